"""The year's storms and their trend, what its interruptions cost, and what the weather and the work explain."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy.special import stdtrit

from stormline.common import counted, to_digits
from stormline.models.statistics import TAIL, Z_90
from stormline.reports import _storm_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._numbers import hundredths, listed, long_day, percent, tenths, whole, words
from stormline.reports._year import ReportYear

_MIN_FOR_TREND = 8
_MAX_PLACES = 1500
_MAX_FEEDERS_COSTED = 250  # the table interruption_costs has them all
STORM_COLUMNS = (
    Column("storm_id", "Storm"),
    Column("name", "Name"),
    Column("outages", "Outages"),
    Column("peak_customers_out", "Peak out"),
    Column("saidi_minutes", "SAIDI (min)", tenths, has_bar=True),
    Column("hours_to_95_percent", "Hours to 95 %", tenths),
    Column("gust_max_ms", "Gust (m/s)", tenths),
    Column("main_cause", "Main cause", words),
)


def places_of(outages: pl.DataFrame, *, with_far_out: bool = False) -> pl.DataFrame:
    """Outages gathered on a grid that is as fine as a page can hold. A few stray positions would shrink the map."""
    position = pl.col("latitude", "longitude")
    placed = outages.drop_nulls(["latitude", "longitude"]).filter(
        pl.col("latitude").abs() <= 90, (pl.col("latitude") != 0) | (pl.col("longitude") != 0)
    )
    low, high = position.quantile(0.02), position.quantile(0.98)
    if not with_far_out:
        placed = placed.filter(pl.all_horizontal(position.is_between(2 * low - high - 1, 2 * high - low + 1)))
    for places in (4, 3, 2, 1, 0):
        grid = placed.group_by(position.round(places)).agg(size=pl.col("customer_minutes").fill_null(1).sum().round())
        if grid.height <= _MAX_PLACES:
            break
    return grid.sort("size", "latitude", "longitude", descending=True)


def nearest_places(places: pl.DataFrame, share: float) -> pl.DataFrame:
    """Those nearest the middle that hold this share of the size, the largest first."""
    position, size = pl.col("latitude", "longitude"), pl.col("size") + 1
    near = places.sort(pl.sum_horizontal((position - position.median()) ** 2), "latitude", "longitude")
    return near.filter(size.cum_sum() - size < share * size.sum()).sort("size", position, descending=True)


def storms(report: ReportYear) -> Section | None:
    year = pl.col("local_date").dt.year()
    # Ranks are of the whole record, which a past year's report must not follow.
    every = report.warehouse.table("storms", without=("rank",)).filter(year <= report.year)
    size = "customer_minutes" if every["customer_minutes"].count() else "outages"
    record = every.filter(pl.col(size) > 0, region="all").with_columns(
        size=pl.col(size), year_fraction=year + (pl.col("local_date").dt.ordinal_day() - 0.5) / 366
    )
    if record.is_empty():
        return None
    own = record.filter(year == report.year).sort("size", descending=True)
    text = f"{report.year} had {counted(own.height, 'storm')}, {own['is_large'].sum()} of them large."
    for worst in own.head(1).iter_rows(named=True):
        text += f" The worst began on {long_day(worst['local_date'])}"
        text += f" and added {tenths(worst['saidi_minutes'])} minutes to SAIDI." if worst["saidi_minutes"] else "."
    columns = [replace(STORM_COLUMNS[0], link=report.storm_link), *STORM_COLUMNS[1:]]
    blocks: list[Block] = [
        Text(f"{text} {_trend(report, record.filter('is_large'))}"),
        Chart(
            f"Each storm's {words(size).replace('customer m', 'customer-m')}.",
            charts.storm_sizes,
            {"storm_sizes": record.select("storm_id", "year_fraction", "size", "is_large")},
            is_wide=True,
        ),
        Table("", f"The storms of {report.year}", own, filled(own, columns), 10, has_sheet=False),
        Data("storms", "The year's storms, in the system and in each region", every.filter(year == report.year)),
        note("The command stormline storm, with a storm's first day, writes its report."),
    ]
    return Section("storms", "Storms", blocks)


def _trend(report: ReportYear, large: pl.DataFrame) -> str:
    """Sizes are too heavy-tailed for their mean, so the trend is in how often they come, and in their logarithm."""
    days = report.all_days.filter("is_covered", pl.col("local_date").dt.year() <= report.year)["local_date"]
    if large.height < _MIN_FOR_TREND or days.len() < 3 * 365:
        return "The record is too short for a trend."
    # Laplace's test: without a trend, storms fall evenly over the days covered.
    times, when = days.cast(pl.Int64).to_numpy() / 365.25, large["local_date"].cast(pl.Int64).to_numpy() / 365.25
    often = (when.mean() - times.mean()) / times.var(), Z_90 / (times.std() * math.sqrt(len(when)))
    logs = np.log(large["size"].to_numpy())
    slope, base = np.polyfit(when, logs, 1)
    error = np.std(logs - base - slope * when, ddof=2) / (when.std() * math.sqrt(len(when)))
    sizes = slope, stdtrit(len(when) - 2, 1 - TAIL) * error

    def change(rate: float, margin: float) -> str:
        low, high = (f"{100 * math.expm1(each):+.0f}".replace("-", "−") for each in (rate - margin, rate + margin))
        verdict = "shows no clear trend" if abs(rate) <= margin else "is rising" if rate > 0 else "is falling"
        return f"{verdict} ({low} to {high} % a year)"

    return (
        f"Large storms have come {tenths(365.25 * large.height / days.len())} times a year. "
        f"Their frequency {change(*often)}, and their size {change(*sizes)}."
    )


def cost_sentence(subject: str, row: Mapping[str, Any], money: Callable[[float], str] = whole) -> str:
    rounded = to_digits(row["cost"], 2)
    return (
        f"{subject} cost customers about {money(rounded)}, at the prices of {row['price_year']}. Of that, "
        f"{percent(row['share_beyond_table'])} is extrapolated beyond the longest duration of the damage functions."
    )


def costs(report: ReportYear) -> Section | None:
    every = report.rows_of("interruption_costs").sort(-pl.col("cost"), "dimension", "member")
    if every.filter(dimension="system").is_empty():
        return None
    listed = every.filter(
        (pl.col("dimension") != "feeder") | (pl.int_range(pl.len()).over("dimension") < _MAX_FEEDERS_COSTED)
    )
    blocks: list[Block] = [
        Text(
            cost_sentence(
                "The year's interruptions", every.filter(dimension="system").row(0, named=True), report.units.money
            )
        ),
        Data("costs", f"Costs by cause and storm, and of the {_MAX_FEEDERS_COSTED} costliest feeders", listed),
    ]
    whole_system = report.warehouse.table("storms", without=("rank",), region="all")["storm_id"].implode()
    for dimension in ("cause", "storm", "feeder"):
        own = every.filter(
            pl.col("member").is_in(whole_system) | (dimension != "storm"), dimension=dimension
        ).drop_nulls("member")
        name = Column("member", dimension.capitalize(), words if dimension == "cause" else str)
        columns = [
            name,
            Column("cost", "Cost", report.units.money, has_bar=True),
            Column("share_beyond_table", "Extrapolated", percent),
        ]
        blocks.append(Table("", f"The dearest by {dimension}", own, columns, 5, has_sheet=False))
    return Section("costs", "Cost to customers", blocks)


_VERDICT_CAUTION = (
    "Check the log before you rely on that. A thinner log, as when small outages go unrecorded, also reads as better, "
    "and a fuller one, or weather that the station missed, as worse."
)


def weather_or_us(report: ReportYear) -> Section | None:
    years, effects = report.rows_of("weather_adjusted_years"), report.warehouse.table("programme_effects")
    blocks: list[Block] = []
    if years.height:
        regions = {
            verdict: ["the system" if each == "all" else each for each in years.filter(verdict=verdict)["region"]]
            for verdict in ("worse", "better")
        }
        found = [f"{listed(names)} did {verdict}" for verdict, names in regions.items() if names]
        columns = [
            Column("region", "Region"),
            Column("days", "Days"),
            Column("forced_outages", "Forced outages"),
            Column("usual_outages", "In usual weather", whole),
            Column("expected_outages", "In this weather (90 % range)", whole, ("expected_low", "expected_high")),
            Column("verdict", "Result"),
        ]
        blocks += [
            Text(
                f"Allowing for the weather, {' and '.join(found)} than in other years."
                if found
                else "The weather explains the year's outages, as far as the record can tell."
            ),
            *([Text(_VERDICT_CAUTION)] if found else []),
            Table("weather_adjusted", "Outages against what the weather would bring in other years", years, columns),
            note("Chance alone puts about one row in ten outside its range."),
        ]
    if effects.height:
        columns = [
            Column("programme", "Programme"),
            Column("treated", "Treated"),
            Column("rate_ratio", "Outages over those expected (90 %)", hundredths, ("ci_low", "ci_high")),
            Column(
                "placebo_ratio",
                "The same before any work (should be 1)",
                hundredths,
                ("placebo_ci_low", "placebo_ci_high"),
            ),
        ]
        blocks += [Text(_effect(row)) for row in effects.drop_nulls("rate_ratio").iter_rows(named=True)]
        blocks += [
            Table("programmes", "Did the work help? Over the whole record", effects, columns),
            *notes_of(effects),
        ]
    return Section("weather-or-us", "The weather, or us?", blocks) if blocks else None


def _effect(row: Mapping[str, Any]) -> str:
    if not row["is_effect_shown"]:
        return f"{row['programme']}: the record does not show fewer outages."
    ratio, low, high = (percent(1 - row[name]) for name in ("rate_ratio", "ci_high", "ci_low"))
    return f"{row['programme']}: {ratio} fewer outages, between {low} and {high}."
