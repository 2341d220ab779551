"""Options and printing that the commands share."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated, TextIO

import typer

from stormline.common import spreadsheet_safe

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


BasisOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="One of [[bases]]: take its period that begins in that year.")
]
MonthOption = Annotated[
    int | None, typer.Option(min=1, max=12, help="With a rolling basis: the month in which it begins.")
]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


ProjectOption = Annotated[Path, typer.Option("--project", metavar="DIR", help="The folder that holds stormline.toml.")]
FormatOption = Annotated[Format, typer.Option("--format", case_sensitive=False, help="How to print the result.")]


def say(text: str) -> None:
    """A result, on standard output."""
    print(_printable(text))


def note(text: str) -> None:
    """Progress or a warning, on standard error."""
    print(_printable(text), file=sys.stderr, flush=True)


def print_json(document: object) -> None:
    print(json.dumps(_plain(document), indent=2, ensure_ascii=False))


def print_records(records: Sequence[Mapping[str, object]], output_format: Format, title: str | None = None) -> None:
    columns = list(dict.fromkeys(key for record in records for key in record))
    print_rows(columns, [[record.get(column) for column in columns] for record in records], output_format, title)


def print_rows(
    columns: Sequence[str], rows: Iterable[Sequence[object]], output_format: Format, title: str | None = None
) -> None:
    """Print a table. For a polars frame, pass ``frame.columns`` and ``frame.iter_rows()``."""
    if output_format is Format.CSV:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")
        write_csv(sys.stdout, columns, rows)
    elif output_format is Format.JSON:
        write_json(sys.stdout, columns, rows)
    else:
        _print_table(columns, list(rows), title)


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(spreadsheet_safe, columns))
    writer.writerows([spreadsheet_safe(each) if isinstance(each, str) else _text(each) for each in row] for row in rows)


def write_json(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    file.write("[")
    for index, row in enumerate(rows):
        record = json.dumps(_plain(dict(zip(columns, row, strict=True))), ensure_ascii=False)
        file.write(f"{',' if index else ''}\n  {record}")
    file.write("\n]\n")


def _print_table(columns: Sequence[str], rows: list[Sequence[object]], title: str | None) -> None:
    from rich.cells import cell_len

    is_number = [
        all(isinstance(row[index], int | float | Decimal | None) for row in rows) for index in range(len(columns))
    ]
    lines = [[" ".join(_printable(_display(each)).splitlines()) for each in row] for row in [columns, *rows]]
    widths = [max(cell_len(line[index]) for line in lines) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    if title:
        say(title)
    # Never wrapped or cut to fit the terminal: half a number looks like a whole one.
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, is_number, strict=True)]
        print("  ".join(cells).rstrip())


def _printable(text: str) -> str:
    """Text from a log must not steer the terminal."""
    return _CONTROL_CHARACTERS.sub("\N{REPLACEMENT CHARACTER}", text)


def _display(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    return _text(value)


def _text(value: object) -> str:
    plain = value if isinstance(value, float) else _plain(value)
    if plain is None:
        return ""
    return json.dumps(plain, ensure_ascii=False) if isinstance(plain, bool | list | dict) else str(plain)


def _plain(value: object) -> object:
    """The value as JSON can hold it."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Decimal):
        return int(value) if value == value.to_integral_value() else float(value)
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if hasattr(value, "tolist"):  # numpy
        return _plain(value.tolist())
    return str(value)
