"""Whether the period is filed, how its figures have moved since and why, and what an amendment changed."""

import json
import math
from collections.abc import Mapping
from typing import Any

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import ORIGIN, Bars, Block, Column, Data, Section, Table, Text, filled
from stormline.reports._figures import figure_label, shown_apart, shown_as
from stormline.reports._numbers import hundredths, listed, long_day, significant, whole
from stormline.reports._period import Period

Moves = Mapping[str, tuple[float | None, float | None]]  # each figure that differs, before and after
_MAX_FIGURES = 15
_OTHER_INPUTS = {
    "customers_served": "the customers served",
    "med_threshold_minutes": "the Major Event Day threshold, in minutes,",
    "major_event_days": "the number of Major Event Days",
}


def since_filing(period: Period) -> list[str]:
    moves = _since_filing(period) if period.is_filed else {}
    return [f"{_how(moves, f'since this {period.noun} was filed')} See Filing, below."] if moves else []


def filing(period: Period) -> Section | None:
    filings = period.filed("filings").sort("version")
    if filings.is_empty():
        return None
    latest, moves = filings.row(-1, named=True), _since_filing(period)
    amendment = f" as version {latest['version']}" if latest["version"] > 1 else ""
    filed = f"This {period.noun} was filed{amendment} on {long_day(latest['filed_at'].date())} (UTC)."
    changes = period.warehouse.query("filings/changes", **period.filing_key)
    if moves:
        blocks = _story(moves, changes, "since the filing", ("As filed", "Now"), "filing")
        blocks.append(Text(f"{filed} This report gives the figures as they are now; the filed one stays as it is."))
        blocks.append(
            Data("filing_differences", "Figures that differ from the filing", period.filed("filing_differences"))
        )
    else:
        blocks = [Text(filed if period.is_for_filing else f"{filed} Its figures are still as filed.")]
        blocks += _outages(changes, ("As filed", "Now"), "filing")
    if filings.height > 1:
        amended = _amendment(period, filings.row(-2, named=True), latest)
        blocks = [*blocks, Text("The amendment", "heading"), *amended] if moves else [*amended, *blocks]
    return Section("filing", "Filing", blocks)


def _since_filing(period: Period) -> Moves:
    rows = period.filed("filing_differences")["figure", "filed_value", "current_value"].rows()
    return {figure: (before, after) for figure, before, after in rows}


def _amendment(period: Period, earlier: Mapping[str, Any], latest: Mapping[str, Any]) -> list[Block]:
    before, after = (json.loads(each["figures"]) for each in (earlier, latest))
    # A filing without findings is from a release that recorded fewer figures.
    names = before if earlier["findings"] is None else before | after
    moves = {name: (before.get(name), after.get(name)) for name in names if _differ(before.get(name), after.get(name))}
    version = f"version {earlier['version']} of {long_day(earlier['filed_at'].date())}"
    if not moves:
        return [Text(f"Version {latest['version']} has the same figures as {version}.")]
    changes = period.warehouse.query(
        "filings/amended",
        **period.filing_key,
        version=latest["version"],
        earlier_version=earlier["version"],
        served=after.get("customers_served"),
    )
    labels = f"Version {earlier['version']}", f"Version {latest['version']}"
    rows = [(name, *values) for name, values in moves.items()]
    every = pl.DataFrame(rows, {"figure": pl.String, "before": pl.Float64, "after": pl.Float64}, orient="row")
    story = _story(moves, changes, f"between {version} and version {latest['version']}", labels, "amendment")
    return [*story, Data("amendment_differences", "Figures that the amendment changed", every)]


def _differ(before: float | None, after: float | None) -> bool:
    return before != after if before is None or after is None else not math.isclose(before, after, rel_tol=1e-12)


def _story(moves: Moves, changes: pl.DataFrame, when: str, labels: tuple[str, str], sheet: str) -> list[Block]:
    first = next((each for each in ("saidi_minutes", "saidi_minutes_excl_med") if each in moves), next(iter(moves)))
    rows = [
        (
            figure_label(name),
            *shown_apart(name, before, after),
            None if before is None or after is None else after - before,
        )
        for name, (before, after) in moves.items()
    ]
    schema = dict.fromkeys(("figure", "before", "after"), pl.String()) | {"difference": pl.Float64()}
    columns = [
        Column("figure", "Figure"),
        *(Column(name, label, is_number=True) for name, label in zip(("before", "after"), labels, strict=True)),
        Column("difference", "Difference", significant),
    ]
    return [
        Text(f"{_how(moves, when)} {_why(moves, changes)}"),
        Bars(f"{figure_label(first)}.", list(zip(labels, moves[first], strict=True)), shown_as(first)),
        Table(
            "", "Figures that differ", pl.DataFrame(rows, schema, orient="row"), columns, _MAX_FIGURES, has_sheet=False
        ),
        *_outages(changes, labels, sheet),
    ]


def _moved(figure: str, before: float | None, after: float | None) -> str:
    way = "went" if before is None or after is None else "rose" if after > before else "fell"
    return "{} from {} to {}".format(way, *shown_apart(figure, before, after))


def _how(moves: Moves, when: str) -> str:
    saidi, ordinary = (moves.get(name) for name in ("saidi_minutes", "saidi_minutes_excl_med"))
    without = ordinary and f"{_moved('saidi', *ordinary)} minutes"
    if saidi:
        return f"SAIDI {_moved('saidi', *saidi)} minutes {when}. Without major events it {without or 'did not move'}."
    if ordinary:
        return f"SAIDI without major events {without} {when}. With them it did not move."
    name, values = next(iter(moves.items()))
    others = f", and {counted(len(moves) - 1, 'other figure')} moved" if len(moves) > 1 else ""
    return f"SAIDI did not move {when}, but {figure_label(name)} {_moved(name, *values)}{others}."


def _why(moves: Moves, changes: pl.DataFrame) -> str:
    parts = []
    others = changes.filter(pl.col("change") != "day reclassified")
    kinds = others.group_by("change", maintain_order=True).agg(pl.len(), pl.col("saidi_change_minutes").sum())
    for change, count, minutes in kinds.rows():
        size = f" ({'+' * (minutes > 0)}{hundredths(minutes)} minutes)" if minutes else ""
        parts.append(f"{counted(count, 'outage')} {'was' if count == 1 else 'were'} {change}{size}")
    for was_major, way in ((False, "became part of"), (True, "ceased to be part of")):
        if (moved := changes.filter(was_major_event=was_major, is_major_event=not was_major)).height:
            days = moved["local_date"].unique()
            when = long_day(days[0]) if days.len() == 1 else counted(days.len(), "day")
            parts.append(f"{counted(moved.height, 'outage')} of {when} {way} a major event")
    parts += [f"{words} {_moved(name, *moves[name])}" for name, words in _OTHER_INPUTS.items() if name in moves]
    if not parts:
        return "No outage counts differently, so the cause is a denominator, the history or a setting."
    text = f"The reason: {listed(parts)}."
    if changes["saidi_change_minutes"].fill_null(0).ne(0).sum() > 1:
        largest = changes.row(0, named=True)
        text += f" The largest change is to outage {largest['outage_id']} of {long_day(largest['local_date'])}."
    return text


def _outages(changes: pl.DataFrame, labels: tuple[str, str], sheet: str) -> list[Block]:
    before, after = labels
    is_other = pl.col("filed_detail") != pl.col("current_detail")
    columns = [
        Column("outage_id", "Outage"),
        Column("local_date", "Day"),
        Column("change", "Change"),
        Column("filed_customers", f"CI, {before.lower()}"),
        Column("current_customers", after),
        Column("filed_duration_minutes", f"Minutes, {before.lower()}", whole),
        Column("current_duration_minutes", after, whole),
        *([Column("filed_detail", before), Column("current_detail", after)] if changes.filter(is_other).height else []),
        Column("saidi_change_minutes", "SAIDI change (min)", hundredths),
        *(each for each in ORIGIN if each.name in changes),
    ]
    table = Table(f"{sheet}_changes", "Outages that count differently", changes, filled(changes, columns))
    return [table] if changes.height else []
