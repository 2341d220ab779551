"""Charts of the indices and of Major Event Days."""

import calendar
from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stormline.reports._numbers import hundredths
from stormline.reports._svg import BLUE, GREY, INK, ORANGE, SKY, VERMILION, log_scale

_MIN_YEARS_FOR_TREND = 5


def saidi_by_year(axes: Axes, years: pl.DataFrame) -> None:
    _index_by_year(axes, years, "saidi_minutes")
    axes.set_ylabel("SAIDI (minutes per customer)")


def saifi_by_year(axes: Axes, years: pl.DataFrame) -> None:
    _index_by_year(axes, years, "saifi")
    axes.set_ylabel("SAIFI (per customer)")


def _index_by_year(axes: Axes, years: pl.DataFrame, index: str) -> None:
    ordinary = years[f"{index}_excl_med"].fill_null(years[index])
    _stack(axes, years["year"], {"Ordinary days": ordinary, "Major events": years[index] - ordinary})
    whole = years.with_columns(ordinary=ordinary).filter(~pl.col("is_part_year"))
    if whole.height >= _MIN_YEARS_FOR_TREND:
        line = np.polynomial.Polynomial.fit(whole["year"].to_numpy(), whole["ordinary"].to_numpy(), 1)
        axes.plot(*line.linspace(2), color=INK, linestyle="--", linewidth=1, label="Trend")
    _year_axis(axes, years)


def forced_by_year(axes: Axes, years: pl.DataFrame) -> None:
    _forced(axes, years, "year")
    _year_axis(axes, years)


def forced_by_month(axes: Axes, months: pl.DataFrame) -> None:
    _forced(axes, months, "month")
    axes.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    axes.set(xlabel="Month", xlim=(0.4, 12.6))


def _forced(axes: Axes, counts: pl.DataFrame, period: str) -> None:
    _stack(axes, counts[period], {"Sustained": counts["sustained"], "Transient": counts["transient"]})
    axes.set_ylabel("Forced outages")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))


def _stack(axes: Axes, places: pl.Series, parts: dict[str, pl.Series]) -> None:
    (lower_name, lower), (upper_name, upper) = parts.items()
    axes.bar(places, lower, 0.7, color=BLUE, label=lower_name)
    axes.bar(places, upper, 0.7, lower, color=ORANGE, label=upper_name)
    axes.use_sticky_edges = False
    axes.set_ylim(bottom=0)


def _year_axis(axes: Axes, years: pl.DataFrame) -> None:
    numbers: Sequence[int] = years["year"].to_list()
    span = numbers[-1] - numbers[0]
    names = [f"’{year % 100:02}" if span > 6 else str(year) for year in numbers]
    axes.set_xticks(
        numbers, [f"{name}*" if part else name for name, part in zip(names, years["is_part_year"], strict=True)]
    )
    margin = max(0.6, (4 - span) / 2)
    axes.set(xlabel="Year", xlim=(numbers[0] - margin, numbers[-1] + margin))


def daily_saidi(axes: Axes, days: pl.DataFrame) -> None:
    year, threshold = days["local_date"][0].year, days["med_threshold_minutes"][0]
    days = days.filter(pl.col("saidi_minutes") > 0).with_columns(day=pl.col("local_date").dt.ordinal_day())
    ordinary, major = days.filter(is_major_event_day=False), days.filter("is_major_event_day")
    axes.plot(ordinary["day"], ordinary["saidi_minutes"], "o", color=BLUE, markersize=2.5, label="Day")
    if major.height:
        axes.plot(major["day"], major["saidi_minutes"], "^", color=VERMILION, markersize=7, label="Major event")
    if threshold is not None:
        label = f"Threshold, {hundredths(threshold)}"
        axes.plot([0, 367], [threshold] * 2, color=INK, linestyle="--", linewidth=1, label=label)
    log_scale(axes, "y")
    is_wide = axes.bbox.width > 2 * axes.bbox.height * 1.2
    starts = [date(year, month, 1).timetuple().tm_yday for month in range(1, 13)]
    axes.set_xticks(starts, [name if is_wide else name[0] for name in calendar.month_abbr[1:]], ha="left")
    axes.set(xlabel=f"Day of {year}", ylabel="SAIDI (minutes, log scale)", xlim=(-2, 369))


def saidi_histogram(axes: Axes, bands: pl.DataFrame) -> None:
    bands = bands.sort("saidi_from_minutes")
    edges = np.append(bands["saidi_from_minutes"].to_numpy(), bands["saidi_to_minutes"][-1])
    axes.stairs(bands["days"].to_numpy(), edges, fill=True, color=SKY, label="Observed")
    axes.plot(np.sqrt(edges[:-1] * edges[1:]), bands["lognormal_days"], color=INK, linewidth=1.3, label="Lognormal")
    log_scale(axes, "x")
    axes.set(xlabel="Daily SAIDI (minutes, log scale)", ylabel="Days")


def probability_plot(axes: Axes, days: pl.DataFrame) -> None:
    days = days.sort("normal_quantile")
    # The middle is a solid line of points, so one from each sliver of it looks the same.
    shown = days.filter(
        (pl.col("normal_quantile") * 40).round().is_first_distinct() | (pl.col("normal_quantile").abs() > 2)
    )
    axes.plot(shown["normal_quantile"], shown["saidi_minutes"], "o", color=BLUE, markersize=2.5, label="Observed")
    axes.plot(shown["normal_quantile"], shown["lognormal_saidi_minutes"], color=INK, linewidth=1.1, label="Lognormal")
    log_scale(axes, "y")
    axes.set(xlabel="Standard normal quantile", ylabel="SAIDI (minutes, log scale)")


def year_so_far(axes: Axes, days: pl.DataFrame) -> None:
    """Running totals of SAIDI. The last row has the range of the year's end, if there is one."""
    at, end = np.arange(1, days.height + 1), days.row(-1, named=True)
    for name, label, style in (
        ("last_year", "Last year", {"color": GREY, "linewidth": 1.2}),
        ("target", "Target", {"color": VERMILION, "linewidth": 1.2, "linestyle": "--"}),
        ("this_year", "This year", {"color": BLUE, "linewidth": 2.2}),
    ):
        if days[name].count():
            axes.plot(at, days[name].to_numpy(), label=label, **style)  # type: ignore[arg-type]
    if days["p50"].count():
        axes.plot(at, days["p50"].to_numpy(), color=BLUE, linewidth=1.2, linestyle=":")
        reach = [[end["p50"] - end["p10"]], [end["p90"] - end["p50"]]]
        axes.errorbar(at[-1:], [end["p50"]], reach, fmt="o", color=BLUE, capsize=4, markersize=4)
    firsts = days.with_row_index("at", 1).filter(pl.col("local_date").dt.day() == 1)
    axes.set_xticks(firsts["at"], [f"{day:%b}"[0] for day in firsts["local_date"]], ha="left")
    axes.set(xlim=(0, days.height + 8), ylim=(0, None), ylabel="SAIDI (minutes)")
