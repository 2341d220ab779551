"""Any supported file as tables, and what their readers share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from stormline.common import StormlineError
from stormline.readers.tables import _limits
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


def _tables_of(member: Member, options: TableOptions) -> Iterator[Table]:
    with naming_part(member.part):
        if member.kind == "workbook":
            yield from read_workbook(member, options)
        elif member.kind == "parquet":
            yield read_parquet(member)
        else:
            text = Text(member, options.encoding)
            yield from (
                read_json(text, options.score, options.sheets) if is_json(text) else read_delimited(text, options)
            )


def read_member(member: Member, options: TableOptions) -> list[Table]:
    return list(_tables_of(member, options))


def iter_tables(path: Path, options: TableOptions) -> Iterator[Table]:
    """Every sheet of every member, one at a time. Call it within `naming_file`."""
    is_empty = True
    for member in data_members(path):
        for table in _tables_of(member, options):
            is_empty = False
            yield table
    if is_empty:
        raise Unreadable("is empty. Export it again, or move it out of the folder.")


def read_tables(path: Path, options: TableOptions) -> list[Table]:
    return list(iter_tables(path, options))


def is_large(path: Path) -> bool:
    """Whether it unpacks to more than two chunks. A file that cannot be opened is left for its reader to report."""
    with suppress(StormlineError), naming_file(path):
        max_bytes = 2 * _limits.CHUNK_BYTES
        return sum(member.size_bytes(max_bytes) for member in data_members(path)) > max_bytes
    return False


def check_fits_whole(path: Path, remedy: str) -> None:
    size_bytes = sum(member.size_bytes(_limits.FILE_BYTES) for member in data_members(path) if member.kind == "text")
    _limits.check_memory(size_bytes * _limits.MEMORY_PER["text"], remedy)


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
