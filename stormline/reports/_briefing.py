"""The one-page briefing for a weather forecast."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

import polars as pl
from matplotlib.axes import Axes

from stormline import __version__
from stormline.reports._blocks import Block, Chart, Column, Section, Table, Text, filled, note
from stormline.reports._numbers import MISSING, tenths, whole
from stormline.reports._page import render_page
from stormline.reports._svg import BLUE, GREY, INK, ORANGE

_MOST_DAYS = 10


@dataclass(frozen=True)
class Briefing:
    title: str
    source: str  # the file, in a sentence
    days: pl.DataFrame  # like the table forecasts
    usual_outages: float  # on the region's mean day
    notes: list[str]
    warnings: list[str]


def render_briefing(briefing: Briefing) -> str:
    days = briefing.days.head(_MOST_DAYS).with_columns(
        day=pl.format(
            "{}{}",
            pl.col("local_date").dt.strftime("%a %-d %b"),
            pl.when("is_whole_day").then(pl.lit("")).otherwise(pl.format(" ({} h)", "hours")),
        )
    )
    columns = [
        Column("day", "Day"),
        Column("conditions", "Weather"),
        Column("bad_weather_hours", "Bad hours", tenths),
        Column("wind_max_ms", "Wind (m/s)", tenths),
        Column("expected_outages", "Outages", _count, ("range_low", "range_high")),
        Column("total_cost", "Plan's cost", whole),
        Column("saving_over_during", "Saves over repairing all", whole),
        Column("saving_over_deferred", "Saves over deferring all", whole),
    ]
    blocks: list[Block] = [Text(text, "warning") for text in briefing.warnings]
    if days["expected_outages"].count():
        worst = days.sort("expected_outages", nulls_last=True, descending=True).row(0, named=True)
        frame = days.select("local_date", "conditions", "is_whole_day", "expected_outages", "range_low", "range_high")
        caption = "Expected forced outages, with the 90 % range." + " * marks a part day." * (
            not days["is_whole_day"].all()
        )
        blocks += [
            Text(
                f"The worst day is {_day(worst['local_date'])}, with about {_count(worst['expected_outages'])} forced "
                f"outages. The mean day has {_count(briefing.usual_outages)}.",
                "heading",
            ),
            Chart(caption, _outages_by_day, {"days": frame.with_columns(usual=briefing.usual_outages)}, is_wide=True),
        ]
    blocks.append(Table("", "By day", days, filled(days, columns)))
    blocks += [Text(f"{_day(day)}: {plan}") for day, plan in days.select("local_date", "plan").drop_nulls().rows()]
    later = [f"The first {_MOST_DAYS} of {briefing.days.height} days are shown."] * (briefing.days.height > _MOST_DAYS)
    blocks.append(note(" ".join([*later, *briefing.notes])))
    byline = f"{briefing.source} Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by Stormline {__version__}."
    return render_page(briefing.title, byline, [Section("outlook", "Outlook", blocks)])


def _count(outages: float | None) -> str:
    return (
        MISSING if outages is None else whole(outages) if outages >= 10 or outages == int(outages) else tenths(outages)
    )


def _day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B}"


def _outages_by_day(axes: Axes, days: pl.DataFrame) -> None:
    days = days.with_row_index("place")
    is_normal = pl.col("conditions") == "normal"
    for part, colour, label in (
        (days.filter(is_normal), BLUE, "Normal"),
        (days.filter(~is_normal), ORANGE, "Bad weather"),
    ):
        if part.height:
            axes.bar(part["place"], part["expected_outages"].to_numpy(), 0.6, color=colour, label=label)
    ranged = days.drop_nulls("range_low")
    axes.vlines(
        ranged["place"].to_numpy(),
        ranged["range_low"].to_numpy(),
        ranged["range_high"].to_numpy(),
        color=INK,
        linewidth=1.3,
    )
    axes.axhline(days["usual"][0], color=GREY, linestyle="--", linewidth=1, label="Mean day")
    names = [f"{day.day}{'*' * (not is_whole)}" for day, is_whole in days.select("local_date", "is_whole_day").rows()]
    axes.set_xticks(days["place"].to_numpy(), names)
    margin = max(0.6, (5 - days.height) / 2)
    axes.set(
        xlabel=f"Day, from {days['local_date'][0]:%B %Y}",
        ylabel="Forced outages",
        xlim=(-margin, days.height - 1 + margin),
    )
