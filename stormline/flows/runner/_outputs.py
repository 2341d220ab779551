"""Keeps every page, workbook and chart up to date with what it read, or has it say why it is not.

An output is written through a warehouse that records each read. It is current while its files are as they were
written and each read would give the same rows. A read is made again, to see, only if a table behind it has changed.
"""

import json
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, astuple, dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from stormline.common import digest_of, file_sha256, fingerprint
from stormline.flows.runner._attempts import describe
from stormline.flows.runner._table_digests import TableDigests
from stormline.reports import is_own_page, mark_out_of_date
from stormline.warehouse import Read, RecordingWarehouse, Warehouse, must_end_run, publish_files, work_folder

_SUFFIXES = (".html", ".xlsx", ".svg")


@dataclass(frozen=True)
class Output:
    stem: str  # its path in the project, without the suffix
    # Given the warehouse to read and the folder to write in. It may return warnings, which last as long as the output.
    write: Callable[[RecordingWarehouse, Path], Sequence[str] | None]
    last_day: date | None = None  # of the rows that it shows
    inputs: object = None  # what it rests on outside the warehouse
    problems: Sequence[str] = ()  # with those inputs, for its face


@dataclass
class _Record:
    step: str
    files: dict[str, str]  # the digest of each, by suffix
    written_at: str
    key: str = ""
    reads: list[Any] = field(default_factory=list)  # each with the digests of its result and of its tables
    warnings: list[str] = field(default_factory=list)
    out_of_date: str = ""  # why


class Outputs:
    def __init__(self, warehouse: Warehouse, digests: TableDigests, basis: str, project: Path, staging: Path) -> None:
        """Files are written below ``staging``, to be published with the warehouse."""
        self._warehouse, self._digests, self._basis = warehouse, digests, basis
        self._project, self.staging = project, staging
        self._records = _records(warehouse)
        self._table_digests: dict[tuple[str, date | None], str] = {}

    def save(self) -> None:
        rows = [(stem, each.step, json.dumps(asdict(each))) for stem, each in self._records.items()]
        self._warehouse.replace("store.outputs", pl.DataFrame(rows, ["stem", "step", "record"], orient="row"))

    def begin_step(self) -> None:
        self._table_digests.clear()

    def exists(self, stem: str) -> bool:
        return bool(_files(self._project, stem))

    def is_intact(self, stem: str) -> bool:
        """Whether its files are those last written, and not marked as out of date."""
        record = self._records.get(stem)
        return record is not None and not record.out_of_date and _has_files(self._project, stem, record)

    def has_damaged(self, step: str) -> bool:
        own = ((stem, each) for stem, each in self._records.items() if each.step == step)
        return not all(_has_files(self._project, stem, each) for stem, each in own)

    def refresh(self, step: str, output: Output) -> list[str]:
        """Write it unless it is current. Returns its warnings. If writing raises, the old one says so."""
        key = fingerprint(self._basis, output.last_day, digest_of(output.inputs), output.problems)
        source = RecordingWarehouse(self._warehouse, output.last_day, output.problems)
        record = self._records.get(output.stem)
        if record and record.key == key and self.is_intact(output.stem):
            if self._reads_hold(record, output.last_day):
                return record.warnings
            if ".html" in record.files:
                source.earlier_page = (self._project / f"{output.stem}.html").read_text(encoding="utf-8")
        folder = (self.staging / output.stem).parent
        folder.mkdir(parents=True, exist_ok=True)
        try:
            warnings = list(output.write(source, folder) or ())
        except Exception as error:
            for path in _files(self.staging, output.stem):
                path.unlink()
            if not must_end_run(error):
                self.mark(step, output.stem, f"it could not be written again. {describe(error)}")
            raise
        reads = [
            [*astuple(read), result, self._behind(read, output.last_day)] for read, result in source.results.items()
        ]
        files = _digests(self.staging, output.stem)
        self._records[output.stem] = _Record(step, files, _minute(datetime.now(UTC)), key, reads, warnings)
        return warnings

    def mark(self, step: str, stem: str, why: str) -> None:
        """Have its files, if there are any, say that they are out of date."""
        record, paths = self._records.get(stem), _files(self._project, stem)
        if not paths:
            self._records.pop(stem, None)
            return
        is_known = record is not None and _has_files(self._project, stem, record, may_lack_some=True)
        if record and is_known and record.out_of_date == why:
            record.files = _digests(self._project, stem)
            return
        written_at = record.written_at if record and is_known else _modified(paths[0])
        for path in paths:
            _mark(
                path,
                self.staging / path.relative_to(self._project),
                f"This is as of {written_at}, and out of date: {why}",
            )
        files = _digests(self._project, stem) | _digests(self.staging, stem)
        self._records[stem] = _Record(step, files, written_at, out_of_date=why)

    def mark_step(self, step: str, why: str) -> None:
        """After it failed. What it had written by then may rest on rows that were rolled back."""
        before = _records(self._warehouse)
        for stem in [stem for stem, each in self._records.items() if each.step == step]:
            for path in _files(self.staging, stem):
                path.unlink()
            self._records.pop(stem)
            self._records |= {stem: before[stem]} if stem in before else {}
            self.mark(step, stem, why)

    def left_over(self, step: str, pattern: str, kept: Collection[str], also: Collection[str] = ()) -> Iterator[str]:
        """The stems on disk that this step no longer writes.

        They are those that it wrote, those among ``also``, and the pages of a command that match the pattern.
        """
        stems = {*also, *(stem for stem, each in self._records.items() if each.step == step)}
        for page in (self._project / "reports").rglob("*.html"):
            stem = page.relative_to(self._project).with_suffix("").as_posix()
            if stem not in self._records and stem not in kept and re.fullmatch(pattern, stem) and is_own_page(page):
                stems.add(stem)
        for stem in sorted(stems.difference(kept)):
            if self.exists(stem):
                yield stem
            else:
                self._records.pop(stem, None)

    def _reads_hold(self, record: _Record, last_day: date | None) -> bool:
        source = RecordingWarehouse(self._warehouse, last_day)
        for entry in record.reads:
            *call, result, behind = entry
            read = Read(*call)
            if (now := self._behind(read, last_day)) != behind:
                if source.repeat(read) != result:
                    return False
                entry[-1] = now
        return True

    def _behind(self, read: Read, last_day: date | None) -> str:
        for table in read.tables:
            if (table, last_day) not in self._table_digests:
                self._table_digests[table, last_day] = self._digests.up_to(table, last_day)
        return fingerprint([self._table_digests[table, last_day] for table in sorted(read.tables)])


def unlike_their_record(warehouse: Warehouse, project: Path) -> list[str]:
    """The outputs whose files are not those that this warehouse's run wrote."""
    return [stem for stem, record in _records(warehouse).items() if not _has_files(project, stem, record)]


def mark_split_pairs(unpublished: dict[Path, str], warehouse_path: Path) -> None:
    """Where only one of a page and its workbook could be replaced, the new one says so."""
    with suppress(OSError), TemporaryDirectory(dir=work_folder(warehouse_path)) as folder:
        for old in (path for path in unpublished if path.parent.name != "filed"):
            for new in (path for path in _files(old.parent, old.stem) if path not in unpublished):
                age = f", and is as of {_modified(old)}" if old.is_file() else ""
                text = (
                    f"This is up to date, but {old.name} beside it could not be replaced{age}. Close it, and run again."
                )
                _mark(new, Path(folder, new.relative_to(warehouse_path.parent)), text)
        publish_files(Path(folder), warehouse_path.parent)


def _mark(source: Path, target: Path, text: str) -> None:
    try:
        mark_out_of_date(source, target, text)
    except Exception as error:  # one that is damaged or locked stays as it is, and the run's warning names it
        target.unlink(missing_ok=True)
        if must_end_run(error):
            raise


def _records(warehouse: Warehouse) -> dict[str, _Record]:
    return {stem: _Record(**json.loads(record)) for stem, _, record in warehouse.table("store.outputs").rows()}


def _files(folder: Path, stem: str) -> list[Path]:
    return [path for suffix in _SUFFIXES if (path := folder / f"{stem}{suffix}").is_file()]


def _digests(folder: Path, stem: str) -> dict[str, str]:
    found = {}
    for path in _files(folder, stem):
        with suppress(OSError):
            found[path.suffix] = file_sha256(path)
    return found


def _has_files(project: Path, stem: str, record: _Record, *, may_lack_some: bool = False) -> bool:
    found = _digests(project, stem)
    return found.items() <= record.files.items() if may_lack_some else found == record.files


def _modified(path: Path) -> str:
    return _minute(datetime.fromtimestamp(path.stat().st_mtime, UTC))


def _minute(instant: datetime) -> str:
    return f"{instant:%Y-%m-%d %H:%M} UTC"
