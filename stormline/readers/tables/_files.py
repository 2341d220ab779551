"""Any supported file as tables, and what their readers share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from stormline.readers.tables._delimited import read_delimited
from stormline.readers.tables._limits import Unreadable
from stormline.readers.tables._members import Member, list_members, naming_file
from stormline.readers.tables._names import quoted
from stormline.readers.tables._table import Table, TableOptions
from stormline.readers.tables._text import Text
from stormline.readers.tables._typed import is_json, read_json, read_parquet
from stormline.readers.tables._workbook import read_workbook

_DOCUMENTS = (".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".jpeg", ".html", ".htm", ".xml")


def data_members(path: Path) -> list[Member]:
    """The members of a file, less the documents that an archive carries along."""
    members = list_members(path)
    return [member for member in members if not (member.part or "").lower().endswith(_DOCUMENTS)] or members


def read_member(member: Member, options: TableOptions) -> list[Table]:
    with naming_part(member.part):
        if member.kind == "workbook":
            return list(read_workbook(member, options))
        if member.kind == "parquet":
            return [read_parquet(member)]
        text = Text(member, options.encoding)
        return [read_json(text) if is_json(text) else read_delimited(text, options)]


def read_tables(path: Path, options: TableOptions) -> list[Table]:
    """Every sheet of every member. Call it within `naming_file`."""
    tables = [table for member in data_members(path) for table in read_member(member, options)]
    if not tables:
        raise Unreadable("is empty. Export it again, or move it out of the folder.")
    return tables


@contextmanager
def naming_part(part: str | None) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        if part is None:
            raise
        raise Unreadable(f"in {quoted(part)}: {error}", error.guess) from None


def raw_text_of(
    path: Path, fetchers: Mapping[str | None, Callable[[pl.Series], pl.Series]]
) -> Callable[[pl.DataFrame], pl.Series]:
    def raw_text(rows: pl.DataFrame) -> pl.Series:
        raw = pl.repeat(None, rows.height, dtype=pl.String, eager=True).alias("raw")
        with naming_file(path):
            for part, fetch in fetchers.items():
                positions = rows["source_part"].eq_missing(pl.Series([part], dtype=pl.String)).arg_true()
                if len(positions):
                    raw = raw.scatter(positions, fetch(rows["source_row"].gather(positions)))
        return raw

    return raw_text


def merge_details(parts: Sequence[Mapping[str, str]]) -> dict[str, str]:
    merged: dict[str, dict[str, None]] = {}
    for details in parts:
        for name, text in details.items():
            if text:
                merged.setdefault(name, {})[text] = None
    return {name: "; ".join(texts) for name, texts in merged.items()}


def conform(schema: pl.Schema, frame: pl.DataFrame) -> pl.DataFrame:
    """The frame in the schema's columns, null where it has none."""
    present = frame.schema
    return frame.select(
        pl.col(name).cast(kind) if name in present else pl.lit(None, kind).alias(name) for name, kind in schema.items()
    )
