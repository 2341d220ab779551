"""Read an outage log. docs/inputs.md states the rules."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice
from pathlib import Path

import polars as pl

from stormline.config import OutageSource
from stormline.readers._frames import ASSUMPTIONS, HEADER, LEFT_OUT, OUTAGES, REJECTED, ParseResult
from stormline.readers.outages._advice import with_tried_advice
from stormline.readers.outages._assumptions import assumption_warnings, merge_assumptions
from stormline.readers.outages._layout import Layout, NotALog, find_layout, keep_renamed
from stormline.readers.outages._repeats import EarlierExports, EarlierRows
from stormline.readers.outages._rows import read_rows
from stormline.readers.outages._time_columns import time_shape
from stormline.readers.outages._timing import read_written_times
from stormline.readers.outages._words import is_log_header, log_roles, score_log_header
from stormline.readers.tables import (
    Columns,
    Table,
    TableOptions,
    Unreadable,
    agreed,
    check_fits_whole,
    described_order,
    iter_tables,
    listed,
    merge_details,
    naming_file,
    naming_part,
    proven_order,
    quoted,
    score_header,
)


def read_outages(path: Path, source: OutageSource, timezone: str | None) -> ParseResult:
    """Every sheet or archive member that has a log's columns, all in memory. `timezone` is the utility's."""
    with naming_file(path):
        check_fits_whole(path, "`stormline run` reads it in chunks. To inspect it, copy its first lines to a file.")
    return join_chunks(list(read_outage_chunks(path, source, timezone)))


def read_outage_chunks(path: Path, source: OutageSource, timezone: str | None) -> Iterator[ParseResult]:
    """The same, a table at a time. Trust none of them until the last has come, and describe them with `join_pieces`."""
    with naming_file(path):
        log = _Log(path, source, timezone)
        tables = log.tables()
        ahead = list(islice(tables, 2))
        is_single, refusals, is_log = len(ahead) == 1, [], False
        while (table := ahead.pop(0) if ahead else next(tables, None)) is not None:
            with naming_part(None if is_single else table.part), _naming_header(table):
                try:
                    parse_result, is_log = log.read(table), True
                except NotALog as error:
                    is_empty = table.section and not table.cells.height
                    if not is_empty and (
                        table.part is None or is_single or table.section or _is_nearly_a_log(table, source)
                    ):
                        raise
                    refusals.append((len(log_roles(table.headers)), table.part, str(error)))
                    parse_result = _left_out(table)
            del table
            yield parse_result
        if not is_log:
            _, part, why = max(refusals, key=lambda refusal: refusal[0])  # not the cover sheet's
            others = [str(name) for _, name, _ in refusals if name != part]
            with naming_part(part):
                raise NotALog(why + (f" Its other parts are no logs either: {listed(others)}." if others else ""))


def read_open_rows(path: Path, table: Table, layout: Layout, source: OutageSource, timezone: str) -> ParseResult:
    """The rows of polls, under a layout that was found for them."""

    def read(rows: Table, settings: OutageSource, known: Layout | None = None) -> ParseResult:
        known = known or find_layout(rows, settings, is_poll=True)
        return read_rows(path, rows, known, settings, timezone, EarlierRows(), EarlierExports())

    return with_tried_advice(read(table, source, layout), table, source, read, layout.chosen, {})


@contextmanager
def _naming_header(table: Table) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        if not table.section or not table.cells.height:
            raise
        raise Unreadable(f"from row {table.rows[0]}, under a new header: {error}", error.guess) from None


@dataclass
class _Log:
    """What one table of a file shows, for the others."""

    path: Path
    source: OutageSource
    timezone: str | None
    earlier: EarlierRows = field(default_factory=EarlierRows)
    exports: EarlierExports = field(default_factory=EarlierExports)
    counts_customers: set[bool] = field(default_factory=set)  # whether each table with rows does
    layout: Layout | None = None
    advice: dict[str, bool] = field(default_factory=dict)  # whether each setting that was tried reads the rows
    places: dict[str, int] = field(default_factory=dict)  # of each role under the last header
    width: int = 0
    # From the earlier chunks under the present header:
    settled: dict[str, str] = field(default_factory=dict)
    order: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    samples: tuple[pl.Series, ...] = ()  # which may show the decimal mark

    def tables(self) -> Iterator[Table]:
        score, is_header = partial(score_log_header, self.source.columns), partial(is_log_header, self.source.columns)
        return iter_tables(self.path, TableOptions(score, self.source.encoding, self.source.sheets, None, is_header))

    def read(self, table: Table) -> ParseResult:
        if table.chunk:
            if self.layout is None:
                raise NotALog("has no outage log's columns.")
            table = replace(table, units=self.units, earlier_samples=self.samples)
        else:
            self.layout, self.settled, self.order = None, {}, None
            self.layout = find_layout(table, self.source)
            if table.section:
                keep_renamed(self.layout, table, self.places, self.width)
            own = {role: name for role, name in self.layout.chosen.items() if name in table.headers}
            self.places = {role: table.headers.index(name) for role, name in own.items()}
            self.width = len(table.headers)
            self.units, self.samples = (
                table.units,
                tuple(pl.Series(each.to_list(), dtype=pl.String) for each in table.samples()),
            )
        source = self.source.model_copy(update=self.settled)
        try:
            parse_result = read_rows(self.path, table, self.layout, source, self.timezone, self.earlier, self.exports)
        except Unreadable as error:
            if not error.guess or error.guess[0] != "date_order" or not (order := self.order or self.shared_order):
                raise
            source = source.model_copy(update={"date_order": order})
            parse_result = read_rows(self.path, table, self.layout, source, self.timezone, self.earlier, self.exports)
            parse_result.details["date order"] = str(described_order(order, "as elsewhere in the file"))
        self._keep_proven(parse_result)
        source = source.model_copy(update={"date_order": source.date_order or self.order})
        parse_result = with_tried_advice(parse_result, table, source, self._try, self.layout.chosen, self.advice)
        if parse_result.rows_read:
            self.counts_customers.add(bool({"customers", "customer_id"} & self.layout.chosen.keys()))
        if len(self.counts_customers) > 1:
            note = "some of its parts have no column of customers, so their outages add nothing to SAIDI or SAIFI."
            parse_result = replace(parse_result, warnings=(*parse_result.warnings, note))
        if table.section and not table.chunk and parse_result.rows_read:
            note = "its header changes part-way. Each part is read under its own; `stormline inspect` shows how."
            return replace(parse_result, warnings=(*parse_result.warnings, note))
        return parse_result

    def _try(self, table: Table, source: OutageSource) -> ParseResult:
        layout = find_layout(table, source)
        return read_rows(self.path, table, layout, source, self.timezone, EarlierRows(), EarlierExports())

    def _keep_proven(self, parse_result: ParseResult) -> None:
        proven, details = dict(parse_result.proven), parse_result.details
        if order := proven.pop("date_order", None):
            if self.order not in (None, order):
                raise Unreadable(
                    f"its later dates are {details['date order']}, but earlier ones are not. Correct the file, "
                    'or set date_order = "dmy" or "mdy" to reject the rows that do not fit.'
                )
            if self.order:
                details["date order"] = ""
            self.order = order
        self.settled |= proven

    @cached_property
    def shared_order(self) -> str | None:
        """The order that the file's other tables prove, for one that holds only days up to the 12th."""
        proven = set()
        for table in self.tables():
            with suppress(Unreadable):
                layout = find_layout(table, self.source)
                written = read_written_times(
                    layout.derived.added_to(table, self.source), layout.chosen, self.source, None
                )
                proven.add(order := proven_order(written.date_order))
                if order and table.chunk:  # a chunk that contradicts it is found when it is read
                    break
        proven.discard(None)
        return proven.pop() if len(proven) == 1 else None


def _is_nearly_a_log(table: Table, source: OutageSource) -> bool:
    """A sheet of outages with one column misnamed is an error; a sheet of notes or totals is merely left out."""
    columns = Columns(table, "outages", {})
    has_time = any(columns.candidates(role) for role in ("start", "end"))
    return has_time and bool(columns.candidates("id")) and score_header("outages", source.columns, table.headers) >= 4


def _left_out(table: Table) -> ParseResult:
    """A table that is no log. If it has times of day and a log's words, it may be one after all."""
    lines = table.cells.height + len(table.broken) + table.other_lines().total()
    message = f"{quoted(table.part)} was left out: it does not have an outage log's columns."
    is_timed = any(time_shape(table, name) == "full" for name in table.headers)
    may_be_log = is_timed and (table.cells.height > 1 or "customers" in log_roles(table.headers))
    assumptions = [("sheet", table.part, message, None, None, None, table.cells.height)] if may_be_log else []
    return ParseResult(
        {"outages": OUTAGES.to_frame()},
        REJECTED.to_frame(),
        rows_read=0,
        rows_accepted=0,
        rows_duplicate=0,
        raw_text=lambda rows: pl.repeat(None, rows.height, dtype=pl.String, eager=True),
        warnings=() if table.section and not table.cells.height else (message,),
        line_count=lines if table.line_count is None else table.line_count,
        other_lines=Counter({"in a sheet that is no log": lines}),
        assumptions=pl.DataFrame(assumptions, schema=ASSUMPTIONS, orient="row"),
    )


def join_chunks(chunks: Sequence[ParseResult]) -> ParseResult:
    rows_read, lines = sum(each.rows_read for each in chunks), sum(each.line_count for each in chunks)
    others = sum((each.other_lines for each in chunks), Counter[str]())
    skipped = ", ".join(f"{count:,} {why}" for why, count in others.most_common() if why != HEADER)
    headers = others[HEADER]
    account = f"{lines:,} = {rows_read:,} rows + {headers:,} header + {others.total() - headers:,} skipped"
    assumptions = merge_assumptions(each.assumptions for each in chunks)
    warnings = [*(warning for each in chunks for warning in each.warnings), *assumption_warnings(assumptions)]
    if others[LEFT_OUT] and not rows_read:
        warnings.append("where or skip leaves out all of its rows. Check the values that they name.")
    fetchers = [each.raw_text for each in chunks]
    return ParseResult(
        tables={name: pl.concat(each.tables[name] for each in chunks) for name in chunks[0].tables},
        rejected=pl.concat(each.rejected for each in chunks),
        rows_read=rows_read,
        rows_accepted=sum(each.rows_accepted for each in chunks),
        rows_duplicate=sum(each.rows_duplicate for each in chunks),
        raw_text=lambda rows: pl.select(raw=pl.coalesce(fetch(rows) for fetch in fetchers)).to_series(),
        details=merge_details(
            [*(each.details for each in chunks), {"lines": account + (skipped and f" ({skipped})") if lines else ""}]
        ),
        warnings=tuple(dict.fromkeys(warnings)),
        format_name=next((each.format_name for each in chunks if each.format_name), ""),
        proven=agreed([each.proven for each in chunks]),
        line_count=lines,
        other_lines=others,
        assumptions=assumptions,
        rejected_sizes=pl.concat(each.rejected_sizes for each in chunks),
    )
