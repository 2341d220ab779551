"""The one record of what is stale.

It keeps a digest of each day of whatever a step reads. When digests differ, each step that reads them becomes due from
the first such day, and stays so, through nights on which it fails, until it has run.
"""

import json
from dataclasses import asdict, dataclass, field
from datetime import date

from stormline._fingerprint import digest_of
from stormline.flows.runner._step import BEGINNING, Parts, Step, StepContext
from stormline.warehouse import Rows, Warehouse, day_digests

_NEVER = str(date.max)


@dataclass
class Entry:
    basis: str
    reads: list[str]
    due_from: str = str(BEGINNING)
    has_failed: bool = False
    parts: Parts = field(default_factory=dict)


class Ledger:
    def __init__(self, warehouse: Warehouse, *, is_trusted: bool) -> None:
        self._warehouse = warehouse
        stored = json.loads((is_trusted and warehouse.recall("ledger")) or '{"steps": {}, "unwritten": {}}')
        self._steps = {name: Entry(**entry) for name, entry in stored["steps"].items()}
        self._unwritten: dict[str, list[str]] = stored["unwritten"]  # the columns of each digest that still holds

    def save(self) -> None:
        steps = {name: asdict(entry) for name, entry in self._steps.items()}
        self._warehouse.remember("ledger", json.dumps({"steps": steps, "unwritten": self._unwritten}))

    def look(self, step: Step, context: StepContext) -> Entry:
        """The step's entry, after a fresh look at what it reads."""
        tables = tables_read(step)
        functions = [*filter(callable, step.reads), *filter(None, [step.through])]
        others = {f"{step.name} {number}": function for number, function in enumerate(functions)}
        reads = [*map(str, tables), *others]
        entry = self._steps.get(step.name)
        if not entry or (entry.basis, entry.reads) != (context.basis, reads):
            entry = self._steps[step.name] = Entry(context.basis, reads)
        self._digest(tables)
        for key, function in others.items():
            value = function(context)
            self._compare(key, {str(value if isinstance(value, date) else BEGINNING): digest_of(value)})
        return entry

    def note_run(self, step: Step, context: StepContext) -> None:
        written = columns_of(step.writes)
        self._unwritten = {key: columns for key, columns in self._unwritten.items() if written.isdisjoint(columns)}
        self._digest(tables_read(step))  # what it wrote itself is no reason to run it again
        entry = self._steps[step.name]
        entry.due_from, entry.has_failed, entry.parts = _NEVER, bool(context.failures), context.parts

    def note_failure(self, step: Step) -> None:
        if entry := self._steps.get(step.name):
            entry.has_failed = True

    def _digest(self, tables: list[Rows]) -> None:
        for rows in tables:
            if str(rows) not in self._unwritten or not rows.is_derived:
                self._compare(str(rows), day_digests(self._warehouse, rows, undated=BEGINNING))
                self._unwritten[str(rows)] = sorted(columns_of((rows,)))

    def _compare(self, key: str, digests: dict[str, str]) -> None:
        earlier = json.loads(self._warehouse.recall(f"digests of {key}") or "{}")
        if changed := earlier.items() ^ digests.items():
            self._warehouse.remember(f"digests of {key}", json.dumps(digests))
            for entry in self._steps.values():
                if key in entry.reads:
                    entry.due_from = min(entry.due_from, min(changed)[0])


def tables_read(step: Step) -> list[Rows]:
    return [Rows(each) if isinstance(each, str) else each for each in step.reads if not callable(each)]


def columns_of(tables: tuple[str | Rows, ...]) -> set[str]:
    every = (Rows(each) if isinstance(each, str) else each for each in tables)
    return {f"{rows.table}.{column}" for rows in every for column in rows.columns}
