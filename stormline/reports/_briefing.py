"""The briefing for a weather forecast: what to do and what to expect, and then each region hour by hour."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import polars as pl

from stormline import __version__
from stormline.reports import _briefing_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Section, Table, Text, filled, note
from stormline.reports._briefing_actions import actions, crew_assumptions, repair_lists
from stormline.reports._briefing_parts import Briefing, about, chance, count, day_name
from stormline.reports._credits import credits_in
from stormline.reports._numbers import MISSING, listed, long_day
from stormline.reports._page import render_page
from stormline.reports._units import ReportUnits

_MAX_DAYS = 10
_FIRST_CIRCUITS, _MAX_CIRCUITS = 5, 25
FORECAST_RANGES = (
    "Brackets hold the outcome 9 times in 10, if the weather comes as forecast. In the worst storms they may be too "
    "narrow."
)


def render_briefing(
    title: str,
    regions: Sequence[Briefing],
    units: ReportUnits,
    left_out: Sequence[str] = (),
    notices: Sequence[str] = (),
    name: str = "",
) -> str:
    """``left_out`` names the regions that have no forecast."""
    regions = sorted(regions, key=lambda each: -(each.worst_day["expected_outages"] or 0))
    lead: list[Block] = [Text(text, "warning") for text in notices]
    lead += [*_for_each(regions, [[_issued(each), *each.warnings("file")] for each in regions])]
    if left_out:
        lead.append(note(f"Not covered, for want of a weather forecast or a station: {listed(left_out)}."))
    expected = [block for each in regions for block in (Text(_expectation(each)), *each.warnings("outages"))]
    sections = [
        Section("outlook", "Outlook", lead),
        Section("actions", "What to do", [block for each in regions for block in actions(each, units)]),
        Section("expect", "What to expect", [*expected, note(FORECAST_RANGES)]),
        *(Section(f"region-{at}", each.place, list(_details(each, units))) for at, each in enumerate(regions, 1)),
    ]
    byline = f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Stormline {__version__}. Times are local."
    credits = credits_in(each.source for each in regions)
    return render_page(title, byline, sections, name=name, credits=credits, is_brief=True)


def _issued(briefing: Briefing) -> Text:
    if at := briefing.issued_at:
        return Text(f"The forecast was issued at {at:%H:%M} on {at:%A} {long_day(at.date())}.")
    first = long_day(briefing.days["local_date"][0])
    return Text(f"The forecast does not say when it was issued. It begins on {first}.")


def _for_each(regions: Sequence[Briefing], texts: list[list[Text]]) -> Iterator[Text]:
    """Each text once. It names its regions, unless it is for them all."""
    for text in dict.fromkeys(text for own in texts for text in own):
        places = [each.place for each, own in zip(regions, texts, strict=True) if text in own]
        yield text if len(places) == len(regions) else Text(f"{listed(places)}: {text.text}", text.style)


def _expectation(briefing: Briefing) -> str:
    worst = briefing.worst_day
    if worst["expected_outages"] is None:
        return f"{briefing.place}: the record cannot tell what this weather will bring."
    text = f"{briefing.place}: {_storm(briefing)}. {worst_day_words(worst, briefing.usual_outages)}"
    if briefing.circuits.height > 1:
        text += f" The circuits most at risk are {listed(briefing.circuits['feeder'].head(_FIRST_CIRCUITS).to_list())}."
    return text


def worst_day_words(worst: dict[str, Any], usual_outages: float | None = None) -> str:
    text = f"The worst day is {day_name(worst['local_date'])}, with about {about(worst['expected_outages'])} forced "
    text += f"outages{_between(worst['range_low'], worst['range_high'])}"
    text += "." if usual_outages is None else f"; the mean day has {about(usual_outages)}."
    if worst["expected_customers"] is not None:
        text += f" On that day, expect {about(worst['expected_customers'])} customers interrupted"
        text += f"{_between(worst['customers_low'], worst['customers_high'])}."
    if worst["major_event_chance"] is not None:
        text += f" The chance of a Major Event Day is {chance(worst['major_event_chance'])}."
    return text


def _storm(briefing: Briefing) -> str:
    storms = briefing.days.drop_nulls("storm_hours").sort("storm_outages", nulls_last=True, descending=True)
    if storms.is_empty():
        return "no storm is forecast"
    storm = storms.row(0, named=True)
    start, end = storm["storm_starts_at"], storm["storm_ends_at"]
    hours = briefing.hours.filter(pl.col("observed_at").is_between(start, end, "left"), pl.col("storm_chance") > 0)
    likeliest = hours.select(pl.max("storm_chance")).item()
    text = "bad weather" if likeliest > 0.999 else f"a chance ({chance(likeliest)}) of bad weather"
    if names := [
        each for each in hours["weather_condition"].unique(maintain_order=True) if each not in (None, "normal")
    ]:
        text += f", with {listed(names)},"
    text += f" from {day_name(start.date())} at {start:%H:%M} to {end:%A %H:%M}"
    text += f", the worst of {storms.height} spells" if storms.height > 1 else ""
    if storm["storm_outages"] is not None:
        text += f". Expect about {about(storm['storm_outages'])} forced outages from it in those hours"
    return text


def _details(briefing: Briefing, units: ReportUnits) -> Iterator[Block]:
    days = briefing.days.head(_MAX_DAYS).with_columns(
        day=pl.format(
            "{}{}",
            pl.col("local_date").dt.strftime("%a %-d %b"),
            pl.when("is_whole_day").then(pl.lit("")).otherwise(pl.format(" ({} h)", "hours")),
        )
    )
    hours = briefing.hours.filter(pl.col("observed_at").dt.date() <= days["local_date"][-1])
    if hours["expected_outages"].count():
        caption = "Forced outages expected to begin in each hour. A day's total is tested; its split by hour is not."
        yield Chart(caption, charts.outages_by_hour, {"hours": hours}, is_wide=True)
    yield from _by_day(briefing, days, units)
    yield from _plans(briefing, days, units)
    if briefing.circuits.height > 1:
        yield _circuits(briefing)
    yield from _crews(briefing, units)
    yield note(briefing.source)


def _by_day(briefing: Briefing, days: pl.DataFrame, units: ReportUnits) -> Iterator[Block]:
    """In several tables, as one would not fit a phone."""

    def table(caption: str, *columns: Column) -> list[Block]:
        own = filled(days, columns)
        return [Table("", caption, days, [Column("day", "Day"), *own])] if own else []

    wind = Column("wind_max_ms", f"Wind ({units.wind.label})", units.wind.number)
    yield from table("The weather", Column("conditions", "Weather"), wind)
    yield from briefing.notes("weather")
    yield from table(
        "By day, with 90 % ranges",
        Column("expected_outages", "Outages", count, ("range_low", "range_high")),
        Column("major_event_chance", "Major Event Day", chance),
    )
    yield from table(
        "", Column("expected_customers", "Customers interrupted", about, ("customers_low", "customers_high"))
    )
    saidi = ("saidi_low_minutes", "saidi_high_minutes")
    yield from table("", Column("expected_saidi_minutes", "SAIDI added (min)", _minutes, saidi))
    if briefing.days.height > _MAX_DAYS:
        yield note(f"The first {_MAX_DAYS} of {briefing.days.height} days are shown.")
    yield from briefing.notes("outages")


def _plans(briefing: Briefing, days: pl.DataFrame, units: ReportUnits) -> Iterator[Block]:
    if (planned := days.drop_nulls("storm_cost")).height:
        costs = {
            "The plan": "storm_cost",
            "Repairing all during the storm": "storm_cost_all_during",
            "Deferring all": "storm_cost_all_deferred",
        }
        for storm in planned.to_dicts():
            frame = pl.DataFrame({"choice": list(costs), "cost": [storm[name] for name in costs.values()]})
            caption = (
                f"Expected cost of the failures in the storm from {day_name(storm['local_date'])}: "
                f"{storm['storm_hours']} h, with work stopped for {count(storm['stopped_hours'])} h"
            )
            yield Table("", caption, frame, [Column("choice", "Choice"), Column("cost", "Cost", units.money)])
    for storm in briefing.days.drop_nulls("storm_cost").to_dicts():
        for words, names in zip(("Repair during", "Defer until after"), repair_lists(storm), strict=True):
            if names:
                yield note(f"{words} the storm from {day_name(storm['local_date'])}, in order: {listed(names)}.")
    if briefing.days["storm_cost"].count():
        yield from briefing.notes("plan")


def _circuits(briefing: Briefing) -> Table:
    columns = [
        Column("feeder", "Circuit"),
        Column("expected_outages", "Outages", count),
        Column("expected_customers", "Customers", about, has_bar=True),
        Column("is_repaired_during", "Repair", {True: "during", False: "after", None: MISSING}.__getitem__),
        Column("repair_rank", "Order"),
    ]
    caption = "Circuits in the worst storm, by their share of the log's forced outages"
    shown = briefing.circuits.head(_MAX_CIRCUITS)
    if shown.height < briefing.circuits.height:
        caption += f": the first {shown.height} of {briefing.circuits.height:,}"
    return Table("", caption, shown, filled(shown, columns), _MAX_CIRCUITS)


def _crews(briefing: Briefing, units: ReportUnits) -> Iterator[Block]:
    if briefing.crew_choices is None or briefing.customers_out is None:
        return
    choices = briefing.crew_choices.with_columns(
        label=pl.concat_str(
            "crews",
            pl.when("is_given").then(pl.lit("(yours)")),
            pl.when("is_cheapest").then(pl.lit("(cheapest)")),
            separator=" ",
            ignore_nulls=True,
        )
    )
    frames = {"customers_out": briefing.customers_out.join(choices, "crews", maintain_order="left")}
    yield Chart("Customers out in the worst storm, on your assumptions.", charts.customers_out, frames, is_wide=True)
    crews = Column("label", "Crews")
    waits = [
        Column("peak_customers_out", "Most customers out", about),
        Column("customer_hours", "Customer-hours", about),
    ]
    yield Table("", "By number of crews", choices, [crews, *waits])
    costs = [Column("crew_cost", "Crews' cost", units.money), Column("total_cost", "With customers' cost", units.money)]
    yield Table("", "", choices, [crews, *costs])
    yield crew_assumptions(briefing, units)


def _minutes(value: float | None) -> str:
    return MISSING if value is None else about(value) if value >= 0.1 else f"{value:.2f}"


def _between(low: float | None, high: float | None) -> str:
    return "" if low is None else f" ({about(low)} to {about(high)})"
