"""Which of a log's columns holds what."""

import math
import re
from dataclasses import dataclass, field, replace

import polars as pl

from stormline.config import OUTAGE_FIELDS, OutageSource
from stormline.readers.outages._attributes import TELLING_WORDS
from stormline.readers.outages._candidates import LogColumns
from stormline.readers.outages._customers import following_the_product, take_customers
from stormline.readers.outages._derived import Derived, ranged_column, summed_columns
from stormline.readers.outages._durations import unit_that_agrees
from stormline.readers.outages._ids import drop_useless_id, take_id
from stormline.readers.outages._planned import ASKS_PLANNED, planned_answers, planned_letters
from stormline.readers.outages._samples import sampled_minutes, sampled_numbers
from stormline.readers.outages._time_columns import sample_of, take_time, time_shape
from stormline.readers.outages._words import LOOSE, asks_if_outage, is_of_power, word_ranks, wording
from stormline.readers.tables import (
    Table,
    Unreadable,
    found_columns,
    key,
    length_unit,
    listed,
    quoted,
    roles_among,
)

END_ROLES = {"end", "end_date", "end_time"}
# These are told from other columns by their values or units. The rest of the attributes go by their names.
_WEIGHED_ROLES = ("id", "length", "device", "planned")
_PLAIN_ROLES = (
    "timezone",
    *(name for name, each in OUTAGE_FIELDS.items() if each.read_as and name not in _WEIGHED_ROLES),
)
_MAX_KINDS_OF_WORK = 50  # distinct values of a column that tells planned work, if its name suits
_MAX_KINDS_OF_WORK_UNNAMED = 20  # and if it does not
_MIN_ANSWERED_SHARE = 0.2  # of the rows, where both planned work and faults are among its values
_ROWS_FOR_REPEATS = 5000
_WORD_LENGTHS = (2, 30)
_FIRST_WORDS = {"first", "1st", "initial", "partial"}
_KIND_OF_DEVICE = (
    r"(?i)^[\p{L} ]{0,12}(fuse|recloser|breaker|switch|transformer|sectionali[sz]er|cutout|other|unknown)$"
)


class NotALog(Unreadable):
    """The table lacks the columns of an outage log."""


@dataclass
class Layout:
    """Settled on the first chunk under a header, and kept for the rest."""

    chosen: dict[str, str]
    description: str = ""
    steps: list[tuple[str, str]] = field(default_factory=list)  # a time of restoration, and the customers restored
    minutes_per_stated: float = 1.0  # 60 for customer-hours
    are_customers_sure: bool = True
    are_customers_by_elimination: bool = False
    derived: Derived = field(default_factory=Derived)
    is_poll: bool = False
    polled_at: str | None = None  # the column that says when each row was collected
    is_end_first_step: bool = False
    guessed_times: dict[str, str] = field(default_factory=dict)  # by role: headers with a word that is not known
    alternatives: dict[str, str] = field(
        default_factory=dict
    )  # by role: a column that may be better than the one taken
    products: list[str] = field(default_factory=list)  # unused, yet close to customers × duration
    estimates: list[str] = field(default_factory=list)  # of the end
    partial_ends: list[str] = field(default_factory=list)  # that have no count of customers
    # Unused columns that may matter: customers, minutes, status, company or planned.
    suspects: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def unused(self, table: Table) -> list[str]:
        used = {*self.chosen.values(), *(name for step in self.steps for name in step), *self.derived.sources}
        return [name for name in table.headers if name not in used]


def find_layout(table: Table, source: OutageSource, *, is_poll: bool = False) -> Layout:
    """A poll lists open outages, so it needs no end, and its durations are only the time so far."""
    mapping = source.columns
    if table.section:  # a mapping may be meant for the first header alone
        known = {"", *map(key, table.headers)}
        mapping = {role: name for role, name in mapping.items() if key(name.partition(" + ")[0]) in known}
    try:
        derived = Derived(summed_columns(table, source, mapping))
    except Unreadable as error:
        raise NotALog(str(error)) from None
    is_one_cell = key(mapping.get("start", "")) == key(mapping.get("end", "")) != ""
    if is_one_cell:
        derived = replace(derived, ranged=ranged_column(table, source))
    try:
        layout = _layout_with(derived, table, source, mapping, is_poll)
    except NotALog:
        if derived.ranged or not (ranged := ranged_column(table, source)):
            raise
    else:
        # Beside an end of its own, or under another name, a range is something else, such as the window announced.
        ranged = None if END_ROLES & layout.chosen.keys() else ranged_column(table, source)
        if not ranged or not roles_among("outages", [ranged]) & {"start", "duration"}:
            return layout
    return _layout_with(replace(derived, ranged=ranged), table, source, mapping, is_poll)


def _layout_with(
    derived: Derived, table: Table, source: OutageSource, mapping: dict[str, str], is_poll: bool
) -> Layout:
    made = derived.mapping(table, mapping) | ({"duration": "", "customer_minutes": ""} if is_poll else {})
    try:
        columns = LogColumns(derived.added_to(table, source), source, made)
    except Unreadable as error:
        raise NotALog(str(error)) from None
    columns.excluded |= derived.sources
    chosen, layout = columns.chosen, Layout(columns.chosen, derived=derived, is_poll=is_poll)
    layout.polled_at = next((name for name in columns.free() if _is_poll_time(table, name)), None)
    if len(derived.summed) > 1 and "customers" not in mapping:
        layout.warnings.append(f"the customers are the sum of columns {listed(list(derived.summed))}.")
    take_id(columns)
    # "Length (km)" is no duration, nor "Outage length (min)" a distance; "Time out (min)" is no start.
    lengths = [name for name in columns.candidates("length") if length_unit(table, name, source.length_unit)]
    columns.take("length", lengths)
    _take_times(columns, layout)
    choice = take_customers(columns, prefers_peak=not is_poll)
    layout.minutes_per_stated, layout.are_customers_sure = choice.minutes_per_stated, choice.is_sure
    layout.are_customers_by_elimination = choice.is_by_elimination
    has_minutes = {"customers", "customer_minutes"} <= chosen.keys()
    has_end = {*END_ROLES, "duration"} & chosen.keys() or has_minutes or layout.estimates or layout.steps
    if not (has_end or is_poll):
        raise NotALog(_why_no_end(columns, layout))
    layout.polled_at = layout.polled_at or (None if is_poll else _time_of_repeats(columns))
    if not is_poll and not layout.polled_at:
        layout.warnings += drop_useless_id(columns)
    _take_attributes(columns)
    if "length" not in chosen and "length" not in source.columns:
        layout.warnings += [
            f"column {quoted(name)} is unused until length_unit is set." for name in columns.candidates("length")
        ]
    steps = "".join(f", step = {quoted(time)} for {quoted(count)}" for time, count in layout.steps)
    layout.description = columns.describe() + steps
    layout.suspects = {name: kind for name in columns.free() if (kind := _may_be(columns, name))}
    layout.products = [] if layout.steps or is_poll else following_the_product(columns)
    layout.suspects |= dict.fromkeys(layout.products, "minutes")
    return layout


def _is_poll_time(table: Table, header: str) -> bool:
    return "polled_at" in roles_among("polls", [header]) and time_shape(table, header) in ("full", "date")


def _time_of_repeats(columns: LogColumns) -> str | None:
    """Whatever its name, a time is a poll's if most rows repeat another in all but it and the duration so far."""
    chosen, table = columns.chosen, columns.table
    if END_ROLES & chosen.keys() or not {"customers", "duration"} <= chosen.keys():
        return None
    cells = table.cells.head(_ROWS_FOR_REPEATS).drop(chosen["duration"])
    for name in (name for name in columns.free() if time_shape(table, name) == "full"):
        if 2 * cells.drop(name).n_unique() <= cells.n_unique():
            return name
    return None


def keep_renamed(layout: Layout, table: Table, places: dict[str, int], width: int) -> None:
    """Under a later header with the rest in their `places`, a column of an unknown name is what it was above."""
    headers, chosen = table.headers, layout.chosen
    if len(headers) == width and all(headers[places[role]] == chosen[role] for role in places.keys() & chosen.keys()):
        for role in ("customers", "cause"):
            if role in places and role not in chosen and (name := headers[places[role]]) in layout.unused(table):
                chosen[role] = name
                layout.suspects.pop(name, None)
                layout.description += f", {role} = {quoted(name)}"
                layout.warnings.append(f"column {quoted(name)} is taken as the {role}, by its place alone.")


def _take_times(columns: LogColumns, layout: Layout) -> None:
    table, chosen = columns.table, columns.chosen
    estimates = [name for role in ("end", "duration") for name in columns.candidates(role) if columns.is_estimate(name)]
    layout.estimates = [name for name in estimates if "end" in columns.ranks(name)]
    columns.take("estimated_end", [name for name in layout.estimates if time_shape(table, name) == "full"][:1])
    if "estimated_end" in chosen:
        layout.estimates = list(dict.fromkeys([chosen["estimated_end"], *layout.estimates]))
    columns.excluded.update(estimates)
    columns.take("duration", columns.named("duration"), must_be_sure=True)
    _set_steps_apart(columns, layout)
    if "duration" in chosen:  # words alone are too weak to overrule a stated duration
        columns.excluded.update(set(columns.candidates("end")) - {*columns.named("end"), *columns.named("start")})
    take_time(columns, "end")
    take_time(columns, "start")
    if not {"start", "start_date"} & chosen.keys() and not layout.is_poll:
        raise NotALog(
            f"no column is recognised as the start date and time. {found_columns(table)} "
            'Name it under [[outages]], as in columns = { start = "...", end = "..." }.'
        )
    ends = [chosen[role] for role in sorted(END_ROLES) if role in chosen and role not in columns.mapping]
    layout.is_end_first_step = not layout.steps and any(_FIRST_WORDS & set(wording(name).words) for name in ends)
    layout.guessed_times = {
        role: name
        for role, name in chosen.items()
        if role.startswith(("start", "end")) and name not in columns.mapping.values()
        if columns.ranks(name).get(role.partition("_")[0], 0) >= LOOSE
    }
    durations = columns.candidates("duration")
    if durations and END_ROLES & chosen.keys():
        elapsed = sampled_minutes(columns)
        durations = [name for name in durations if unit_that_agrees(sampled_numbers(columns, name), elapsed)]
    columns.take("duration", durations)
    # A ticket is reported after its outage begins, and closed after it ends.
    for role in ("start", "end"):
        is_clerical = role in chosen and re.search("report|call|close|resolved|complete", key(chosen[role]))
        if is_clerical and role not in columns.mapping:
            for name in columns.passed_over.get(role, ()):
                if time_shape(table, name) == "full":
                    layout.alternatives.setdefault(role, name)
    if "duration" in chosen and "duration" not in columns.mapping and not END_ROLES & chosen.keys():
        _weigh_lone_duration(columns, layout)


def _weigh_lone_duration(columns: LogColumns, layout: Layout) -> None:
    """With no end to bear it out, a duration may be one part of the outage, as Hours is beside Minutes."""
    taken = columns.chosen["duration"]
    if columns.ranks(taken)["duration"] >= LOOSE:
        layout.guessed_times["duration"] = taken
    for name in columns.free():
        said = wording(name).meanings
        if said & {"minutes", "hours", "duration"} and not said & {"aside", "customers", "customer", "product"}:
            numbers, minutes = sampled_numbers(columns, name), sampled_minutes(columns)
            if (numbers > 0).any() and not unit_that_agrees(numbers, minutes):
                layout.alternatives.setdefault("duration", name)


def _set_steps_apart(columns: LogColumns, layout: Layout) -> None:
    """Pair each time of restoration with its count, by the words that tell it from the other steps."""

    def tag(name: str) -> list[str]:
        return [
            word for word in wording(name).words if wording(word).meanings & {"partial", "final"} or word == "initial"
        ]

    given = [columns.chosen[role] for role in ("end",) if role in columns.chosen]
    ends = [name for name in columns.table.headers if name in (*given, *columns.candidates("end"))]
    partial = [name for name in ends if "partial" in wording(name).meanings or "initial" in wording(name).words]
    partial = [name for name in partial if name not in given]
    counts = {
        tuple(tag(name)): name
        for name in columns.unused()
        if (meant := wording(name).meanings) & {"customers", "customer"} and "ended" in meant
        if not meant & {"aside", "when"} and name not in columns.excluded
    }
    timed = [name for name in ends if tag(name) and time_shape(columns.table, name) in ("full", "blank")]
    steps = [(name, counts[tuple(tag(name))]) for name in timed if tuple(tag(name)) in counts]
    if any(time in partial for time, _ in steps):
        layout.steps = sorted(steps, key=lambda step: _place_among_steps(step[0]))
        columns.excluded.update(count for _, count in steps)
    if layout.steps or len(partial) < len(ends):
        columns.excluded.update(partial)
        layout.partial_ends = [name for name in partial if name not in dict(layout.steps)]


def _place_among_steps(header: str) -> float:
    ordinals = {"initial": 1, "first": 1, "second": 2, "third": 3}
    numbers = [
        ordinals.get(word) or int(word[0])
        for word in wording(header).words
        if word in ordinals or word[0] in "123456789"
    ]
    return numbers[0] if numbers else math.inf if "final" in wording(header).meanings else 0


def _take_attributes(columns: LogColumns) -> None:
    table, chosen = columns.table, columns.chosen
    devices = [
        name
        for name in columns.candidates("device")
        if key(name) != "device" or not sample_of(table, name).str.contains(_KIND_OF_DEVICE).all()
    ]
    device = columns.take("device", devices)
    if "customers" in chosen and columns.candidates("customer_id"):
        counts = sampled_numbers(columns, chosen["customers"])
        if (counts > 1).sum() * 2 > counts.count():  # the caller's meter, not a row for each customer
            columns.excluded.update(columns.candidates("customer_id"))
    for role in _PLAIN_ROLES:
        columns.take(role, columns.named(role) or columns.candidates(role))
    if device and "equipment" in columns.ranks(device) and "equipment" not in columns.mapping:
        chosen.setdefault("equipment", device)
    for role, meanings in TELLING_WORDS.items():
        columns.take(role, [name for name in columns.free() if _holds_both(sample_of(table, name), meanings)])
    columns.take("planned", [name for name in columns.candidates("planned") if _marks_planned(columns, name)])


def _holds_both(values: pl.Series, meanings: dict[str, bool]) -> bool:
    distinct = values.drop_nulls().unique()
    return len(distinct) < 20 and {meanings.get(key(each)) for each in distinct} == {True, False}


def _marks_planned(columns: LogColumns, header: str) -> bool:
    """A column called "Type" says whether work was planned only if its values do."""
    if re.search(ASKS_PLANNED, key(header)):
        return True
    values = columns.table.cells[header].drop_nulls()
    if values.n_unique() > _MAX_KINDS_OF_WORK:
        return False
    answers = planned_answers(values.filter(values.str.len_chars() > 1), header, columns.source)
    is_answered = values.is_in([value for value, answer in answers.items() if answer is not None])
    is_split = {True, False} <= set(answers.values()) and is_answered.sum() > _MIN_ANSWERED_SHARE * len(values)
    # "Sustained" and "Momentary" say nothing of planning, unless they stand beside "Planned".
    is_explicit = any(re.search("(?i)plan|sched|forced|auto|program|emerg|fault|imprev", value) for value in answers)
    return is_split or (is_answered.sum() * 2 > len(values) and (is_explicit or True in answers.values()))


def _may_be(columns: LogColumns, name: str) -> str | None:
    said, sample = wording(name).meanings, sample_of(columns.table, name)
    is_of_customers = bool(said & {"customers", "customer"}) or re.search("cust|consum", key(name))
    if is_of_power(name):
        return None
    if "customer_minutes" in columns.ranks(name):
        return "minutes"
    if is_of_customers and columns.is_minimum(name) and columns.holds("customers", name):
        return "customers"
    if is_of_customers and not said & {"minutes", "hours", "duration", "when"} and columns.holds("customers", name):
        return "customers"
    is_count_of_hit = "hit" in said and not said & {"when", "minutes", "hours"} and columns.holds("customers", name)
    is_count_of_hit &= not any(role in columns.ranks(name) for role in ("mw", "kva", "feeder", "equipment"))
    if ("customers" in word_ranks(name) or is_count_of_hit) and not {"customers", "customer_id"} & {*columns.chosen}:
        return "customers"
    if "duration" in columns.ranks(name):
        return "minutes"
    if said & {"voided", "valid"} or asks_if_outage(name):
        return "status"
    if "status" in said and ("state" not in wording(name).words or said >= {"filler"}):
        return "status"
    is_other_party = re.search("^operator(name|id)?$|crew|contract|pole|action", key(name))
    if "company" in said and not is_other_party and not said & {"equipment", "cause"}:
        return "company"
    if sample.n_unique() <= _MAX_KINDS_OF_WORK_UNNAMED:
        answers = planned_answers(
            sample.filter(sample.str.len_chars().is_between(*_WORD_LENGTHS)), name, columns.source
        )
        is_lettered = "planned" in columns.ranks(name) and planned_letters(columns.table.cells[name])
        if True in answers.values() or is_lettered or ("planned" in said and "when" not in said):
            return "planned"
    return None


def _why_no_end(columns: LogColumns, layout: Layout) -> str:
    others = f" among {listed(columns.unused())}" if columns.unused() else ""
    why = (
        f"no column is recognised as the end or the duration{others}. Found: {columns.describe()}. "
        + ('Name one under [[outages]], as in columns = { end = "..." } or { duration = "..." }. ' if others else "")
        + "Repeated lists of open outages belong under [[polls]]."
    )
    if {"start", "customers"} <= columns.chosen.keys() and not layout.polled_at:
        times = sample_of(columns.table, columns.chosen["start"])
        if len(times) > 2 and times.str.contains(r"[ T]\d\d?:\d[05](:00)?([^:\d]|$)").all():
            return f"looks like snapshots of customers out, which belong under [[snapshots]]. Or {why}"
    return why
