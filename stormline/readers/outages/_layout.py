"""Which of a log's columns holds what."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import polars as pl

from stormline.config import OUTAGE_FIELDS, OutageSource
from stormline.readers.outages._attributes import TELLING_WORDS
from stormline.readers.outages._candidates import LogColumns
from stormline.readers.outages._durations import unit_that_agrees
from stormline.readers.outages._planned import ASKS_PLANNED, planned_answers
from stormline.readers.outages._time_columns import sample_of, take_time, time_shape
from stormline.readers.outages._timing import Findings, read_timing, read_written_times
from stormline.readers.outages._words import LOOSE, word_ranks, wording
from stormline.readers.tables import (
    Table,
    Unreadable,
    key,
    length_unit,
    listed,
    parse_numbers,
    quoted,
)

END_ROLES = {"end", "end_date", "end_time"}
# These are told from other columns by their values or units. The rest of the attributes go by their names.
_WEIGHED_ROLES = ("id", "length", "device", "planned")
_PLAIN_ROLES = (
    "timezone",
    *(name for name, each in OUTAGE_FIELDS.items() if each.read_as and name not in _WEIGHED_ROLES),
)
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
        used = {*self.chosen.values(), *(name for step in self.steps for name in step)}
        return [name for name in table.headers if name not in used]


def find_layout(table: Table, source: OutageSource) -> Layout:
    mapping = source.columns
    if table.section:  # a mapping may be meant for the first header alone
        mapping = {role: name for role, name in mapping.items() if key(name) in {"", *map(key, table.headers)}}
    try:
        columns = LogColumns(table, source, mapping)
    except Unreadable as error:
        raise NotALog(str(error)) from None
    chosen, layout = columns.chosen, Layout(columns.chosen)
    columns.take("id")
    # "Length (km)" is no duration, nor "Outage length (min)" a distance; "Time out (min)" is no start.
    lengths = [name for name in columns.candidates("length") if length_unit(table, name, source.length_unit)]
    columns.take("length", lengths)
    _take_times(columns, layout)
    _take_customers(columns, layout)
    has_minutes = {"customers", "customer_minutes"} <= chosen.keys()
    if not {*END_ROLES, "duration"} & chosen.keys() and not (has_minutes or layout.estimates or layout.steps):
        raise NotALog(_why_no_end(columns))
    _take_attributes(columns)
    if "length" not in chosen and "length" not in source.columns:
        layout.warnings += [
            f"column {quoted(name)} is unused until length_unit is set." for name in columns.candidates("length")
        ]
    steps = "".join(f", step = {quoted(time)} for {quoted(count)}" for time, count in layout.steps)
    layout.description = columns.describe() + steps
    layout.suspects = {name: kind for name in columns.free() if (kind := _may_be(columns, name))}
    layout.products = _following_the_product(columns, layout)
    layout.suspects |= dict.fromkeys(layout.products, "minutes")
    return layout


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
    columns.excluded.update(estimates)
    columns.take("duration", columns.named("duration"), must_be_sure=True)
    _set_steps_apart(columns, layout)
    if "duration" in chosen:  # words alone are too weak to overrule a stated duration
        columns.excluded.update(set(columns.candidates("end")) - {*columns.named("end"), *columns.named("start")})
    take_time(columns, "end")
    take_time(columns, "start")
    if not {"start", "start_date"} & chosen.keys():
        raise NotALog(
            f"no column is recognised as the start date and time among {listed(table.headers)}. "
            'Name it under [[outages]], as in columns = { start = "...", end = "..." }.'
        )
    layout.guessed_times = {
        role: name
        for role, name in chosen.items()
        if role.startswith(("start", "end")) and name not in columns.mapping.values()
        if columns.ranks(name).get(role.partition("_")[0], 0) >= LOOSE
    }
    durations = columns.candidates("duration")
    if durations and END_ROLES & chosen.keys():
        elapsed = _sampled_minutes(columns)
        durations = [name for name in durations if unit_that_agrees(_sampled_numbers(columns, name), elapsed)]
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
            numbers, minutes = _sampled_numbers(columns, name), _sampled_minutes(columns)
            if (numbers > 0).any() and not unit_that_agrees(numbers, minutes):
                layout.alternatives.setdefault("duration", name)


def _set_steps_apart(columns: LogColumns, layout: Layout) -> None:
    """Pair each time of restoration with its count, by the words that tell it from the other steps."""

    def tag(name: str) -> list[str]:
        return [word for word in wording(name).words if wording(word).meanings & {"partial", "final"}]

    given = [columns.chosen[role] for role in ("end",) if role in columns.chosen]
    ends = [name for name in columns.table.headers if name in (*given, *columns.candidates("end"))]
    partial = [name for name in ends if "partial" in wording(name).meanings and name not in given]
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
    ordinals = {"first": 1, "second": 2, "third": 3}
    numbers = [
        ordinals.get(word) or int(word[0])
        for word in wording(header).words
        if word in ordinals or word[0] in "123456789"
    ]
    return numbers[0] if numbers else math.inf if "final" in wording(header).meanings else 0


def _sampled_minutes(columns: LogColumns) -> pl.Series:
    """The durations of the sampled rows, as far as the columns chosen so far give them."""
    cells, source = columns.rows_sampled(), columns.source
    table, height = replace(columns.table, cells=cells), cells.height
    chosen = {role: name for role, name in columns.chosen.items() if role != "customer_minutes"}
    for order in (source.date_order, "mdy"):  # an open order is reported when the rows are read
        with suppress(Unreadable):
            trial = source.model_copy(update={"date_order": order})
            written = read_written_times(table, chosen, trial, "UTC")
            found = Findings(height)
            return read_timing(table, chosen, written, trial, "UTC", found)["duration_minutes"]
    return pl.repeat(None, height, dtype=pl.Float64, eager=True)


def _sampled_numbers(columns: LogColumns, name: str) -> pl.Series:
    text = columns.rows_sampled()[name]
    try:
        return parse_numbers(text, columns.table, columns.source.decimal, is_count=columns.holds("customers", name))[0]
    except Unreadable:
        return text.cast(pl.Float64, strict=False)


def _take_customers(columns: LogColumns, layout: Layout) -> None:
    """Names propose, and customers × duration = customer-minutes decides where the log has all three."""
    chosen, by_name = columns.chosen, columns.candidates("customers")
    stated = columns.take("customer_minutes")
    proven: list[str] = []
    if stated:
        said = wording(stated).meanings
        layout.minutes_per_stated = 60.0 if "hours" in said and "minutes" not in said else 1.0
        mean_minutes, total = _sampled_minutes(columns), _sampled_numbers(columns, stated)

        def ratios(name: str, scale: float) -> pl.Series:
            product = _sampled_numbers(columns, name) * mean_minutes
            return (total * scale / product).filter((product > 0) & (total > 0))

        def agreement(name: str, scale: float) -> float:
            each = ratios(name, scale)
            return int(each.is_between(0.97, 1.03).sum()) / max(len(each), 1)

        others = [name for name in columns.free() if name not in by_name and columns.holds("customers", name)]
        tried = [chosen["customers"]] if "customers" in chosen else [*by_name, *others]
        for scale in dict.fromkeys((layout.minutes_per_stated, 1.0, 60.0, 1 / 60)):
            # Another unit than the header's is believed only of a column that its name proposes.
            named = tried if scale == layout.minutes_per_stated else [name for name in tried if name not in others]
            if proven := [name for name in named if agreement(name, scale) >= 0.5]:
                proven.sort(key=lambda name: -agreement(name, scale))
                layout.minutes_per_stated = scale
                break
    is_named = bool(by_name) and by_name[0] in columns.named("customers")
    taken = columns.take("customers", proven[:1] or by_name, must_be_sure=is_named)
    if taken and not proven and "customers" not in columns.mapping:
        said, rank = wording(taken).meanings, columns.ranks(taken)["customers"]
        is_contradicted = "total" in said and (bool(stated) or _is_one_per_feeder(columns, taken))
        is_contradicted |= _is_one_per_feeder(columns, taken, min_repeats=10, min_counts=3)
        layout.are_customers_sure = "hit" in said or (rank < LOOSE and not is_contradicted)
    if stated and taken and not proven and "customer_minutes" not in columns.mapping:
        # Steps can only lower the figure, and a column that is mostly 1 / customers of it is a duration.
        each = ratios(taken, layout.minutes_per_stated)
        is_duration = unit_that_agrees(total, mean_minutes) and columns.ranks(stated)["customer_minutes"] > 0
        # A tiny one is per customer served, as CML often is; and "Rural CMI" beside another is only a part.
        is_part = columns.ranks(stated)["customer_minutes"] >= LOOSE and any(
            wording(name).meanings & wording(stated).meanings & {"product", "minutes", "hours"}
            for name in columns.free()
        )
        is_outlier = (~each.is_between(0.02, 1.5)).sum() * 2 > len(each)
        if is_outlier or is_duration or (is_part and len(each)):
            del chosen["customer_minutes"]
    if proven:
        columns.excluded.update(by_name)


def _following_the_product(columns: LogColumns, layout: Layout) -> list[str]:
    """Whatever its name, a column that stays at or somewhat under customers × duration may be customer-minutes."""
    if "customers" not in columns.chosen or "customer_minutes" in columns.chosen or layout.steps:
        return []
    names = [name for name in columns.free() if columns.holds("customer_minutes", name)]
    if not names:
        return []
    customers = _sampled_numbers(columns, columns.chosen["customers"])
    product = customers * _sampled_minutes(columns)
    is_informative = ((customers > 5) & (product > 5 * customers)).fill_null(False)  # else it may be either factor
    product = product.filter(is_informative)
    if len(product) < 5 or not (product / 10 > product.min()).any():
        return []
    shares = {name: _sampled_numbers(columns, name).filter(is_informative) / product for name in names}
    return [name for name, share in shares.items() if share.is_between(0.25, 1.03).sum() >= 0.8 * len(product)]


def _is_one_per_feeder(columns: LogColumns, name: str, min_repeats: int = 2, min_counts: int = 1) -> bool:
    """A "Total Customers" that never varies within a feeder is what the feeder serves."""
    feeder = columns.chosen.get("feeder") or next(iter(columns.candidates("feeder")), None)
    if feeder is None:
        return False
    rows = columns.rows_sampled().select(feeder, name).drop_nulls()
    is_varied = rows[name].n_unique() >= min_counts
    return is_varied and rows.n_unique() == rows[feeder].n_unique() <= rows.height - min_repeats


def _take_attributes(columns: LogColumns) -> None:
    table, chosen = columns.table, columns.chosen
    devices = [
        name
        for name in columns.candidates("device")
        if key(name) != "device" or not sample_of(table, name).str.contains(_KIND_OF_DEVICE).all()
    ]
    device = columns.take("device", devices)
    if "customers" in chosen and columns.candidates("customer_id"):
        counts = _sampled_numbers(columns, chosen["customers"])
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
    if values.n_unique() > 50:
        return False
    answers = planned_answers(values.filter(values.str.len_chars() > 1), header, columns.source)
    is_answered = values.is_in([value for value, answer in answers.items() if answer is not None])
    is_split = {True, False} <= set(answers.values()) and is_answered.sum() * 5 > len(values)
    # "Sustained" and "Momentary" say nothing of planning, unless they stand beside "Planned".
    is_explicit = any(re.search("(?i)plan|sched|forced|auto|program|emerg|fault|imprev", value) for value in answers)
    return is_split or (is_answered.sum() * 2 > len(values) and (is_explicit or True in answers.values()))


def _may_be(columns: LogColumns, name: str) -> str | None:
    said, sample = wording(name).meanings, sample_of(columns.table, name)
    is_of_customers = bool(said & {"customers", "customer"}) or re.search("cust|consum", key(name))
    if "customer_minutes" in columns.ranks(name):
        return "minutes"
    if is_of_customers and not said & {"minutes", "hours", "duration", "when"} and columns.holds("customers", name):
        return "customers"
    is_count_of_hit = "hit" in said and not said & {"when", "minutes", "hours"} and columns.holds("customers", name)
    is_count_of_hit &= not any(role in columns.ranks(name) for role in ("mw", "kva", "feeder", "equipment"))
    if ("customers" in word_ranks(name) or is_count_of_hit) and not {"customers", "customer_id"} & {*columns.chosen}:
        return "customers"
    if "duration" in columns.ranks(name):
        return "minutes"
    if said & {"voided", "valid"}:
        return "status"
    if "status" in said and ("state" not in wording(name).words or said >= {"filler"}):
        return "status"
    is_other_party = re.search("^operator(name|id)?$|crew|contract|pole|action", key(name))
    if "company" in said and not is_other_party and not said & {"equipment", "cause"}:
        return "company"
    if sample.n_unique() <= 20:
        answers = planned_answers(sample.filter(sample.str.len_chars().is_between(2, 30)), name, columns.source)
        if True in answers.values() or ("planned" in said and "when" not in said):
            return "planned"
    return None


def _why_no_end(columns: LogColumns) -> str:
    why = (
        f"no column is recognised as the end or the duration among {listed(columns.unused())}. "
        'Name one under [[outages]], as in columns = { end = "..." } or { duration = "..." }.'
    )
    if {"start", "customers"} <= columns.chosen.keys():
        times = sample_of(columns.table, columns.chosen["start"])
        if len(times) > 2 and times.str.contains(r"[ T]\d\d?:\d[05](:00)?([^:\d]|$)").all():
            return f"looks like snapshots of customers out, which belong under [[snapshots]]. Or {why}"
    return why
