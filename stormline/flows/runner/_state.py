"""The one record of which steps are stale.

When the digests of what a step reads differ from those last seen, it becomes stale from the first such day. It stays
so, through nights on which it fails, until it has run.
"""

import json
from dataclasses import asdict, dataclass, field
from datetime import date

from stormline.common import digest_of
from stormline.flows.runner._step import Parts, Step, StepContext
from stormline.flows.runner._table_digests import BEGINNING, NEVER, Digests, TableDigests, as_rows
from stormline.warehouse import Rows, Warehouse


@dataclass
class Entry:
    basis: str
    reads: list[str]
    stale_from: str = str(BEGINNING)
    has_failed: bool = False
    parts: Parts = field(default_factory=dict)


class StateStore:
    def __init__(self, warehouse: Warehouse, digests: TableDigests) -> None:
        self._warehouse, self._digests = warehouse, digests
        self._steps = {name: Entry(**entry) for name, entry in json.loads(warehouse.get_state("steps") or "{}").items()}

    def save(self) -> None:
        self._warehouse.set_state("steps", json.dumps({name: asdict(entry) for name, entry in self._steps.items()}))
        self._digests.save()

    def look(self, step: Step, context: StepContext) -> Entry:
        """The step's entry, after a fresh look at what it reads."""
        tables = tables_read(step)
        functions = [*filter(callable, step.reads), *filter(None, [step.cutoff])]
        others = {f"{step.name} {number}": function for number, function in enumerate(functions)}
        reads = [*map(str, tables), *others, *(f"[{block}]" for block in step.settings)]
        entry = self._steps.get(step.name)
        if not entry or (entry.basis, entry.reads) != (context.basis, reads):
            entry = self._steps[step.name] = Entry(context.basis, reads)
        self._compare_tables(tables)
        for block in step.settings:
            self._compare(f"[{block}]", {str(BEGINNING): digest_of(getattr(context.project.settings, block))})
        for key, function in others.items():
            value = function(context)
            self._compare(key, {str(value if isinstance(value, date) else BEGINNING): digest_of(value)})
        return entry

    def note_run(self, step: Step, context: StepContext) -> None:
        self._digests.note_writing(step.writes, context.first_days_written)
        self._compare_tables(tables_read(step))  # what it wrote itself is no reason to run it again
        entry = self._steps[step.name]
        entry.stale_from, entry.has_failed, entry.parts = NEVER, bool(context.failures), context.parts

    def note_failure(self, step: Step) -> None:
        self._digests.note_writing(step.writes)  # a page may have seen what was then rolled back
        if entry := self._steps.get(step.name):
            entry.has_failed = True

    def _compare_tables(self, tables: list[Rows]) -> None:
        for rows in tables:
            self._compare(str(rows), self._digests.of(rows))

    def _compare(self, key: str, digests: Digests) -> None:
        # Kept apart from the table's own digests, which a page may have brought up to date unseen.
        if changed := self._digests.get(f"{key} as seen").items() ^ digests.items():
            self._digests.put(f"{key} as seen", digests)
            for entry in self._steps.values():
                if key in entry.reads:
                    entry.stale_from = min(entry.stale_from, min(changed)[0])


def tables_read(step: Step) -> list[Rows]:
    return as_rows([each for each in step.reads if not callable(each)])
