"""Many small files as a few tables. A record that poll after poll repeats is kept, and later parsed, only once."""

import marshal
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from stormline.common import StormlineError
from stormline.config import PollSource
from stormline.readers._discovery import as_text
from stormline.readers.outages import score_log_header
from stormline.readers.tables import (
    Table,
    TableOptions,
    Text,
    data_members,
    fetch_from_cells,
    is_json,
    key,
    load_json,
    naming_file,
    parse_json,
    read_member,
    record_lists,
    roles_among,
    table_of_records,
)

_QUICK_BYTES = 1 << 22  # a larger file goes the usual way, which checks its size and encoding
_OF_OUTAGES = re.compile("(?i)(outage|incident|interruption)s$")
_MARSHAL_VERSION = 2  # later ones also record which objects are shared, so equal records could differ


@dataclass(slots=True)
class Document:
    """A file, or a member of an archive."""

    file: str
    part: str | None = None
    stamp: str | None = None  # the time that it gives at its top
    lists: tuple[str, ...] = ()
    has_empty_list: bool = False
    problem: str | None = None


@dataclass(frozen=True)
class Listing:
    """One list, through all the documents. `seen` has a row for each time that a document shows a row of `table`."""

    path: str
    table: Table
    seen: pl.DataFrame  # document, record (a value of table.rows), source_row
    broken_rows: int = 0


@dataclass
class _Records:
    numbers: dict[bytes, int] = field(default_factory=dict)
    distinct: list[Any] = field(default_factory=list)
    seen: list[int] = field(default_factory=list)
    documents: list[int] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    last: tuple[list[Any], list[int]] = ([], [])

    def add(self, document: int, records: list[Any]) -> None:
        if records != self.last[0]:
            self.last = records, [self._number(each) for each in records]
        self.seen += self.last[1]
        self.documents.append(document)
        self.sizes.append(len(records))

    def _number(self, record: Any) -> int:
        number = self.numbers.setdefault(marshal.dumps(record, _MARSHAL_VERSION), len(self.distinct) + 1)
        if number > len(self.distinct):
            self.distinct.append(record)
        return number

    def listing(self, path: str) -> Listing:
        sizes = np.array(self.sizes, np.int64)
        seen = {
            "document": np.repeat(self.documents, sizes).astype(np.int64),
            "record": np.array(self.seen, np.int64),
            "source_row": np.arange(len(self.seen)) - np.repeat(sizes.cumsum() - sizes, sizes) + 1,
        }
        return Listing(path, table_of_records(self.distinct, None), pl.DataFrame(seen))


class Gathered:
    def __init__(self, folder: Path, names: Sequence[str], source: PollSource) -> None:
        self.documents: list[Document] = []
        self.warnings: list[str] = []
        self._source = source
        self._score = cache(lambda fields: score_log_header(source.columns, list(fields)))
        self._stamp_key = cache(partial(_stamp_key, source.columns.get("polled_at", "")))
        self._records: dict[str, _Records] = {}
        self._tables: dict[tuple[str, tuple[str, ...]], list[tuple[int, Table]]] = {}
        for name in names:
            path = os.path.join(folder, name)  # noqa: PTH118
            try:
                self._add_json(Document(as_text(name)), self._quickly(path))
            except (OSError, ValueError, RecursionError):
                self._add_file(Path(path), as_text(name))

    def _quickly(self, path: str) -> Any:
        with open(path, "rb") as file:  # noqa: PTH123  (a Path takes longer to make than a small file to read)
            content = file.read(_QUICK_BYTES)
        if len(content) == _QUICK_BYTES or self._source.encoding:
            raise ValueError
        return parse_json(content)

    def _add_file(self, path: Path, name: str) -> None:
        source = self._source
        options = TableOptions(lambda cells: self._score(tuple(cells)), source.encoding, source.sheets)
        try:
            with naming_file(path):
                members = data_members(path)
        except StormlineError as error:
            self.documents.append(Document(name, problem=str(error).removeprefix(f"{path.name}: ")))
            return
        for member in members:
            document = Document(name, member.part)
            try:
                with naming_file(path):
                    text = Text(member, source.encoding) if member.kind == "text" else None
                    if text and is_json(text) and (content := load_json(text)) is not None:
                        self._add_json(document, content)
                        self.warnings += text.warnings()
                    else:
                        self._add_tables(document, read_member(member, options), member.part)
            except StormlineError as error:
                self.documents.append(replace(document, problem=str(error).removeprefix(f"{path.name}: ")))

    def _add_json(self, document: Document, content: Any) -> None:
        lists = record_lists(content, lambda fields: self._score(tuple(fields)))
        if isinstance(content, dict):
            if not lists:  # some maps write a quiet poll's list as null
                lists = {
                    name: [] for name, value in content.items() if value in (None, {}) and _OF_OUTAGES.search(name)
                }
            if content.get("error") or content.get("errors"):
                lists, document.problem = {}, "holds an error from the service"
            elif (name := self._stamp_key(tuple(content))) and isinstance(content[name], str):
                document.stamp = content[name]
        for path, records in lists.items():
            if not records or (isinstance(records[0], dict) and [] in records[0].values()):
                document.has_empty_list = True
            if records:
                if path not in self._records:
                    self._records[path] = _Records()
                self._records[path].add(len(self.documents), records)
        document.lists = tuple(lists)
        self.documents.append(document)

    def _add_tables(self, document: Document, tables: list[Table], member: str | None) -> None:
        for table in tables:
            path = (table.part or "").removeprefix(member or "").lstrip("/")
            document.lists += (path,)
            self.warnings += table.warnings
            self._tables.setdefault((path, tuple(table.headers)), []).append((len(self.documents), table))
        self.documents.append(document)

    def listings(self) -> Iterator[Listing]:
        wanted = {key(name) for name in self._source.sheets or ()}
        for path, records in self._records.items():
            if not wanted or key(path) in wanted:
                yield records.listing(path)
        for (path, _), tables in self._tables.items():
            yield _stacked(path, tables)


def _stacked(path: str, tables: list[tuple[int, Table]]) -> Listing:
    cells = pl.concat([table.cells for _, table in tables], rechunk=True)
    rows = pl.int_range(1, cells.height + 1, dtype=pl.Int64, eager=True)
    first = tables[0][1]
    table = Table(None, cells, rows, fetch_from_cells(cells, rows), first.format, first.separator, units=first.units)
    seen = {
        "document": np.repeat([number for number, _ in tables], [len(each.rows) for _, each in tables]),
        "record": rows,
        "source_row": pl.concat([each.rows for _, each in tables]),
    }
    table = replace(table, has_typed_numbers=first.has_typed_numbers, preamble=first.preamble)
    return Listing(path, table, pl.DataFrame(seen).cast(pl.Int64), sum(len(each.broken) for _, each in tables))


def _stamp_key(mapped: str, names: tuple[str, ...]) -> str | None:
    if mapped:
        return next((name for name in names if key(name) == key(mapped)), None)
    suited = (name for role in ("polled_at", "stamp") for name in names if role in roles_among("polls", [name]))
    return next(suited, None)
