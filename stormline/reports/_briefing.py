"""The briefing for a weather forecast: what to expect and what to do, and then each region hour by hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any

import polars as pl

from stormline import __version__
from stormline.common import to_digits
from stormline.reports import _briefing_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Section, Table, Text, filled, note
from stormline.reports._credits import credits_in
from stormline.reports._numbers import MISSING, listed, tenths, whole
from stormline.reports._page import render_page

_MAX_DAYS = 10
_FIRST_CIRCUITS, _MAX_CIRCUITS = 5, 25
_RANGES = (
    "Brackets hold the outcome 9 times in 10, if the weather comes as forecast. In the worst storms they may be too "
    "narrow."
)


@dataclass(frozen=True)
class Briefing:
    """Of one region. Its times are on the utility's clock."""

    region: str
    source: str  # the file, in a sentence
    days: pl.DataFrame  # like the tables forecasts and forecast_details together
    hours: pl.DataFrame  # observed_at, expected_outages, storm_chance, stop_chance, wind_speed_ms, weather_condition
    usual_outages: float  # on the region's mean day
    notes: list[str]
    warnings: list[str]
    circuits: pl.DataFrame  # in the worst storm, the hardest hit first
    crew_choices: pl.DataFrame | None = None
    customers_out: pl.DataFrame | None = None

    @property
    def place(self) -> str:
        return "The whole system" if self.region == "all" else self.region

    @property
    def worst_day(self) -> dict[str, Any]:
        return self.days.sort("expected_outages", nulls_last=True, descending=True).row(0, named=True)


def render_briefing(
    title: str, regions: Sequence[Briefing], left_out: Sequence[str] = (), notices: Sequence[str] = (), name: str = ""
) -> str:
    """``left_out`` names the regions that have no forecast."""
    regions = sorted(regions, key=lambda each: -(each.worst_day["expected_outages"] or 0))
    lead: list[Block] = [Text(text, "warning") for text in (*notices, *_warnings(regions))]
    lead += [Text("What to expect", "heading"), *(Text(_expectation(each)) for each in regions)]
    lead.append(note(_RANGES))
    if left_out:
        lead.append(note(f"Not covered, for want of a weather forecast or a station: {listed(left_out)}."))
    lead += [Text("What to do", "heading"), *(Text(text) for each in regions for text in _actions(each))]
    sections = [Section(f"region-{number}", each.place, _details(each)) for number, each in enumerate(regions, 1)]
    byline = f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Stormline {__version__}. Times are local."
    credits = credits_in(each.source for each in regions)
    return render_page(title, byline, [Section("outlook", "Outlook", lead), *sections], name=name, credits=credits)


def _warnings(regions: Sequence[Briefing]) -> list[str]:
    """Each names its regions, unless it is for them all."""
    places = {
        text: [each.place for each in regions if text in each.warnings] for one in regions for text in one.warnings
    }
    return [text if len(own) == len(regions) else f"{listed(own)}: {text}" for text, own in places.items()]


def _expectation(briefing: Briefing) -> str:
    worst = briefing.worst_day
    if worst["expected_outages"] is None:
        return f"{briefing.place}: the record cannot tell what this weather will bring."
    text = (
        f"{briefing.place}: {_storm(briefing)}. "
        f"The worst day is {_day(worst['local_date'])}, with about {_about(worst['expected_outages'])} forced outages"
        f"{_between(worst['range_low'], worst['range_high'])}; the mean day has {_about(briefing.usual_outages)}."
    )
    if worst["expected_customers"] is not None:
        text += f" Expect {_about(worst['expected_customers'])} customers interrupted"
        text += f"{_between(worst['customers_low'], worst['customers_high'])}."
    if worst["major_event_chance"] is not None:
        text += f" The chance of a Major Event Day is {_chance(worst['major_event_chance'])}."
    if briefing.circuits.height > 1:
        text += f" The circuits most at risk are {listed(briefing.circuits['feeder'].head(_FIRST_CIRCUITS).to_list())}."
    return text


def _storm(briefing: Briefing) -> str:
    storms = briefing.days.drop_nulls("storm_hours").sort("storm_outages", nulls_last=True, descending=True)
    if storms.is_empty():
        return "no storm is forecast"
    storm = storms.row(0, named=True)
    start, end = storm["storm_starts_at"], storm["storm_ends_at"]
    hours = briefing.hours.filter(pl.col("observed_at").is_between(start, end, "left"), pl.col("storm_chance") > 0)
    chance = hours.select(pl.max("storm_chance")).item()
    text = "bad weather" if chance > 0.999 else f"a chance ({_chance(chance)}) of bad weather"
    if names := [
        each for each in hours["weather_condition"].unique(maintain_order=True) if each not in (None, "normal")
    ]:
        text += f", with {listed(names)},"
    text += f" from {_day(start.date())} at {start:%H:%M} to {end:%A %H:%M}"
    text += f", the worst of {storms.height} spells" if storms.height > 1 else ""
    if storm["storm_outages"] is not None:
        text += f". Expect about {_about(storm['storm_outages'])} forced outages from it in those hours"
    return text


def _actions(briefing: Briefing) -> list[str]:
    storms = briefing.days.drop_nulls("storm_hours")
    if storms.is_empty():
        return [f"{briefing.place}: work as usual."]
    found = []
    for storm in storms.iter_rows(named=True):
        if advice := " ".join(filter(None, [storm["crew_advice"], storm["plan"]])):
            start = storm["storm_starts_at"]
            found.append(f"{briefing.place}, from {_day(start.date())} at {start:%H:%M}: {advice}")
    first = storms["storm_starts_at"][0]
    return found or [f"{briefing.place}: be ready by {first:%A %H:%M}. The notes below say why there is no plan."]


def _details(briefing: Briefing) -> list[Block]:
    days = briefing.days.head(_MAX_DAYS).with_columns(
        day=pl.format(
            "{}{}",
            pl.col("local_date").dt.strftime("%a %-d %b"),
            pl.when("is_whole_day").then(pl.lit("")).otherwise(pl.format(" ({} h)", "hours")),
        )
    )
    blocks: list[Block] = []
    hours = briefing.hours.filter(pl.col("observed_at").dt.date() <= days["local_date"][-1])
    if hours["expected_outages"].count():
        caption = "Forced outages expected to begin in each hour. A day's total is tested; its split by hour is not."
        blocks.append(Chart(caption, charts.outages_by_hour, {"hours": hours}, is_wide=True))
    columns = [
        Column("day", "Day"),
        Column("conditions", "Weather"),
        Column("wind_max_ms", "Wind (m/s)", tenths),
        Column("expected_outages", "Outages", _count, ("range_low", "range_high")),
        Column("expected_customers", "Customers interrupted", _about, ("customers_low", "customers_high")),
        Column("expected_saidi_minutes", "SAIDI added (min)", _minutes, ("saidi_low_minutes", "saidi_high_minutes")),
        Column("major_event_chance", "Major Event Day", _chance),
    ]
    blocks.append(Table("", "By day, with 90 % ranges", days, filled(days, columns)))
    if (planned := days.drop_nulls("storm_cost")).height:
        columns = [
            Column("day", "Storm from"),
            Column("storm_hours", "Hours"),
            Column("stopped_hours", "Hours stopped", _count),
            Column("storm_cost", "The plan", whole),
            Column("storm_cost_all_during", "Repairing all at once", whole),
            Column("storm_cost_all_deferred", "Deferring all", whole),
        ]
        blocks.append(Table("", "Expected cost of each storm's own failures", planned, columns))
    if briefing.circuits.height > 1:
        columns = [
            Column("feeder", "Circuit"),
            Column("expected_outages", "Outages", _count),
            Column("expected_customers", "Customers interrupted", _about, has_bar=True),
            Column(
                "is_repaired_during", "Repair", {True: "in the storm", False: "after it", None: MISSING}.__getitem__
            ),
            Column("repair_rank", "Order"),
        ]
        caption = "Circuits in the worst storm, by their share of the log's forced outages"
        shown = briefing.circuits.head(_MAX_CIRCUITS)
        caption += (
            f": the first {shown.height} of {briefing.circuits.height:,}"
            if shown.height < briefing.circuits.height
            else ""
        )
        blocks.append(Table("", caption, shown, filled(shown, columns), _MAX_CIRCUITS))
    if briefing.crew_choices is not None and briefing.customers_out is not None:
        choices = briefing.crew_choices.with_columns(
            label=pl.concat_str(
                "crews",
                pl.when("is_given").then(pl.lit("(yours)")),
                pl.when("is_cheapest").then(pl.lit("(cheapest)")),
                separator=" ",
                ignore_nulls=True,
            )
        )
        columns = [
            Column("label", "Crews"),
            Column("peak_customers_out", "Most customers out", _about),
            Column("customer_hours", "Customer-hours", _about),
            Column("crew_cost", "Crews' cost", whole),
            Column("total_cost", "With customers' cost", whole),
        ]
        frames = {"customers_out": briefing.customers_out.join(choices, "crews", maintain_order="left")}
        blocks += [
            Chart("Customers out in the worst storm, on your assumptions.", charts.customers_out, frames, is_wide=True),
            Table("", "By number of crews", choices, columns),
        ]
    later = (
        [f"The first {_MAX_DAYS} of {briefing.days.height} days are shown."] if briefing.days.height > _MAX_DAYS else []
    )
    return [*blocks, note(" ".join([*later, *briefing.notes, briefing.source]))]


def _count(value: float | None) -> str:
    return MISSING if value is None else whole(value) if value >= 10 or value == int(value) else tenths(value)


def _about(value: float | None) -> str:
    """To two digits, which is all that a forecast has."""
    return MISSING if value is None else _count(to_digits(value, 2))


def _minutes(value: float | None) -> str:
    return MISSING if value is None else _about(value) if value >= 0.1 else f"{value:.2f}"


def _between(low: float | None, high: float | None) -> str:
    return "" if low is None else f" ({_about(low)} to {_about(high)})"


def _chance(share: float | None) -> str:
    if share is None:
        return MISSING
    return (
        "under 1 %"
        if share < 0.01
        else "over 99 %"
        if share > 0.99
        else f"{share:.0%}".replace("%", "\N{NO-BREAK SPACE}%")
    )


def _day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B}"
