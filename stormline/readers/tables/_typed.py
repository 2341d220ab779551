"""Parquet, JSON and JSON Lines as tables of text, so that one set of rules reads every format."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from stormline.readers.tables import _limits
from stormline.readers.tables._json_lists import WRAPPERS, Score, record_lists
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._members import Member, join_in_memory
from stormline.readers.tables._names import key, listed, quoted, unique_headers
from stormline.readers.tables._table import Table, drop_furniture, trimmed
from stormline.readers.tables._text import Text

_RECORDS_PER_BATCH = 50_000


def fetch_from_cells(cells: pl.DataFrame, rows: pl.Series) -> Callable[[pl.Series], pl.Series]:
    """Raw text for formats that have no lines: the row's cells, written as CSV."""

    def fetch(wanted: pl.Series) -> pl.Series:
        if wanted.is_empty() or not cells.width:
            return pl.Series("raw", [""] * len(wanted), dtype=pl.String)
        cell = pl.all().fill_null("")
        escaped = '"' + cell.str.replace_all('"', '""', literal=True) + '"'
        texts = cells[rows.search_sorted(wanted)].select(
            pl.when(cell.str.contains('[",\n]')).then(escaped).otherwise(cell).name.keep()
        )
        return texts.select(raw=pl.concat_str(pl.all(), separator=",")).to_series()

    return fetch


def read_parquet(member: Member) -> Table:
    # On a damaged file pyarrow raises an error, where polars would print a panic.
    import pyarrow
    import pyarrow.parquet

    content = member.whole()
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(content))
        _limits.check_columns(len(file.schema_arrow))
        _limits.check_cells(len(file.schema_arrow) * file.metadata.num_rows)
        _limits.check_memory(len(file.schema_arrow) * file.metadata.num_rows * _limits.MEMORY_PER["parquet cell"])
        stored = file.read()
        stored.validate(full=True)
        frame = pl.DataFrame(stored)
        columns = [_as_text(column) for column in frame]
    except (pyarrow.ArrowException, pl.exceptions.PolarsError, OSError, ValueError) as error:
        raise Unreadable(f"is a damaged Parquet file ({quoted(error, 120)}). Export it again.") from None
    cells = pl.DataFrame(dict(zip(unique_headers(frame.columns), columns, strict=True)))
    return _numbered_table(member.part, cells, None, "Parquet")


def _as_text(column: pl.Series) -> pl.Series:
    kind = column.dtype
    if isinstance(kind, pl.Datetime):
        if kind.time_zone is None:
            return column.dt.strftime("%Y-%m-%d %H:%M:%S%.f")
        return column.dt.convert_time_zone("UTC").dt.strftime("%Y-%m-%dT%H:%M:%S%.fZ")
    if isinstance(kind, pl.Duration):
        return (column.dt.total_microseconds() / 1e6).cast(pl.String) + " s"
    if kind.is_float():
        # pandas stores whole numbers as floats once a column has a gap.
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if kind.is_nested() or kind == pl.Binary:
        values = [None if value is None else json.dumps(value, default=str) for value in column.to_list()]
        return pl.Series(values, dtype=pl.String)
    return column.cast(pl.String)


def is_json(text: Text) -> bool:
    return (
        re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text.member.head[:2000].decode("latin-1").translate(_NOT_TEXT))
        is not None
    )


_NOT_TEXT = dict.fromkeys(b"\x00\xef\xbb\xbf\xff\xfe")


def _written_float(number: str) -> str:
    return number.removesuffix(".0")


# Numbers stay as written, so that a long id loses no digits.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=_written_float, parse_constant=lambda _: None, strict=False)


def parse_json(content: str | bytes) -> Any:
    return _DECODER.decode(content if isinstance(content, str) else content.decode("utf-8-sig", "surrogatepass"))


def load_json(text: Text) -> Any:
    """The document, or None if the file is JSON Lines."""
    content = text.as_utf8(join_in_memory(text.unbroken()))
    try:
        return parse_json(content)
    except json.JSONDecodeError as error:
        if re.match(rb"\s*\{[^\n]*\n\s*\{", content[: 2 * _limits.LINE_BYTES]):
            return None
        raise Unreadable(f"is not valid JSON: {error.msg} at line {error.lineno}. Export it again.") from None
    except RecursionError:
        raise Unreadable("is JSON nested too deeply to be a table. Export it as CSV.") from None


def read_json(text: Text, score: Score, wanted: tuple[str, ...] | None) -> Iterator[Table]:
    """A table for each list of records, the longest first. Where there are several, each is a part."""
    is_lines = re.match(rb"\s*\{[^\n]*\}\s*\n\s*\{", text.member.head.removeprefix(b"\xef\xbb\xbf"))
    factor = _limits.MEMORY_PER["json lines" if is_lines else "json"]
    _limits.check_memory(text.member.size_bytes(_limits.FILE_BYTES) * factor)
    document, part = None if is_lines else load_json(text), text.member.part
    if document is None:
        broken: dict[int, str] = {}
        cells, rows = _flatten_all(_json_lines(text, broken), broken)
        table = _numbered_table(part, cells, rows, "JSON Lines")
        yield replace(table, fetch=text.fetch, broken=broken, warnings=text.warnings())
        return
    every = record_lists(document, score)
    lists = {path: records for path, records in every.items() if records} or {"": [] if every else [document]}
    paths = [path for path in every if not wanted or key(path) in map(key, wanted)]
    if len(every) > 1 and not paths:
        raise Unreadable(f"has no list {listed(list(wanted or ()))}; it has {listed(list(every))}. Correct sheets.")
    if len(every) > 1 and wanted:
        lists = {path: every[path] for path in paths}
    for path in sorted(lists, key=lambda path: -len(lists[path])):
        name = "/".join(filter(None, (part, _encodable(path)))) if len(lists) > 1 else part
        yield replace(table_of_records(lists[path], name), warnings=text.warnings())


def table_of_records(records: list[Any], part: str | None) -> Table:
    broken: dict[int, str] = {}
    cells, rows = _flatten_all(enumerate(records, 1), broken)

    def fetch(wanted: pl.Series) -> pl.Series:
        return pl.Series("raw", [json.dumps(records[row - 1], ensure_ascii=True) for row in wanted], dtype=pl.String)

    return replace(_numbered_table(part, cells, rows, "JSON"), fetch=fetch, broken=broken)


def _json_lines(text: Text, broken: dict[int, str]) -> Iterator[tuple[int, Any]]:
    for frame in text.lines():
        for line, row in frame.iter_rows():
            if line.strip():
                try:
                    yield row, parse_json(line)
                except (json.JSONDecodeError, RecursionError):
                    broken[row] = "is not valid JSON"


def _flatten(record: dict[str, Any], prefix: str, depth: int, flat: dict[str, str | None]) -> dict[str, str | None]:
    for name, value in record.items():
        if type(value) is str and value.isascii() and name.isascii() and not prefix:  # nearly all, so the quickest way
            flat[name] = value
        elif isinstance(value, dict) and depth < 3:
            _flatten(value, prefix if name in WRAPPERS else f"{prefix}{name}.", depth + 1, flat)
        else:
            text = value if value is None or isinstance(value, str) else json.dumps(value)
            flat[_encodable(prefix + name)] = text and _encodable(text)
    return flat


def _encodable(text: str) -> str:
    """JSON escapes can spell half of a surrogate pair, which is no character."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def _flatten_all(records: Iterator[tuple[int, Any]], broken: dict[int, str]) -> tuple[pl.DataFrame, pl.Series]:
    frames: list[pl.DataFrame] = []
    rows: list[int] = []
    batch: list[dict[str, str | None]] = []
    names: dict[str, None] = {}

    def flush() -> None:
        _limits.check_cells(len(names) * len(rows))
        columns = {f"c{at}": [record.get(name) for record in batch] for at, name in enumerate(names)}
        frames.append(pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String)))
        batch.clear()

    for row, record in records:
        if not isinstance(record, dict):
            broken[row] = "is not a JSON object"
        elif flat := _flatten(record, "", 0, {}):
            batch.append(flat)
            rows.append(row)
            if not flat.keys() <= names.keys():
                names.update(dict.fromkeys(flat))
                _limits.check_columns(len(names))
            if len(batch) == _RECORDS_PER_BATCH:
                flush()
    flush()
    cells = pl.concat(frames, how="diagonal")
    cells.columns = unique_headers(list(names))
    return cells, pl.Series(rows, dtype=pl.Int64)


def _numbered_table(part: str | None, cells: pl.DataFrame, rows: pl.Series | None, name: str) -> Table:
    if rows is None:
        rows = pl.int_range(1, cells.height + 1, dtype=pl.Int64, eager=True)
    cells = trimmed(cells)
    table = Table(part, cells, rows, fetch_from_cells(cells, rows), name, has_typed_numbers=True)
    return drop_furniture(table, cells.columns)
