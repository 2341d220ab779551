"""Charts of line outages against weather and length."""

import calendar

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stormline.reports._line_findings import cause_words
from stormline.reports._svg import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION

COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)


def _month_axis(axes: Axes) -> None:
    axes.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
    axes.set(xlabel="Month", xlim=(0.4, 12.6))


def _beside_weather(axes: Axes, places: pl.Series, series: pl.DataFrame) -> None:
    axes.set_position(axes.get_position().shrunk(0.89, 1))  # room for a second scale
    axes.bar(places, series["outages"], 0.7, color=BLUE, label="Outages")
    axes.plot([], [], "o-", color=ORANGE, markersize=4, label="Days of that weather")
    weather = axes.figure.add_axes(axes.get_position().bounds, sharex=axes, frameon=False)
    weather.plot(places, series["weather_days"], "o-", color=ORANGE, markersize=4)
    weather.yaxis.tick_right()
    weather.yaxis.set_label_position("right")
    weather.xaxis.set_visible(False)
    weather.grid(visible=False)
    weather.set(ylabel="Days", ylim=(0, None))
    axes.set_ylabel("Outages")


def months_beside_weather(axes: Axes, months: pl.DataFrame) -> None:
    _beside_weather(axes, months["month"], months)
    _month_axis(axes)


def seasons_beside_weather(axes: Axes, seasons: pl.DataFrame) -> None:
    _beside_weather(axes, seasons["period_start"].dt.year(), seasons)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes.set_xlabel("Year in which the season began")


def causes_by_month(axes: Axes, months: pl.DataFrame) -> None:
    for colour, own in zip(COLOURS, months.partition_by("cause"), strict=False):
        axes.plot(own["month"], own["outages"], "o-", color=colour, markersize=3, label=cause_words(own["cause"][0]))
    _month_axis(axes)
    axes.set(ylabel="Outages in the month", ylim=(0, None))


def climate(axes: Axes, months: pl.DataFrame) -> None:
    for colour, own in zip(COLOURS, months.partition_by("region"), strict=False):
        name = own["region"][0].replace("_", " ")[:16]  # matplotlib hides a label that begins with an underscore
        axes.plot(
            own["month"], own["days"], "o-", color=colour, markersize=3, label="The system" if name == "all" else name
        )
    _month_axis(axes)
    axes.set(ylabel="Days in the month", ylim=(0, None))


def correlations(axes: Axes, rows: pl.DataFrame) -> None:
    places = pl.int_range(rows.height, eager=True)
    axes.set_position(axes.get_position().shrunk(1, 0.9).anchored("N", axes.get_position()))
    for colour, own in zip(COLOURS, rows.with_columns(at=places).partition_by("cause"), strict=False):
        axes.vlines(own["at"], own["ci_low"], own["ci_high"], color=colour, linewidth=1.5)
        axes.plot(own["at"], own["coefficient"], "o", color=colour, label=cause_words(own["cause"][0]))
    axes.axhline(0, color=GREY, linewidth=1)
    axes.set_xticks(places, rows["voltage"].str.strip_suffix(" kV").to_list(), rotation=90 if rows.height > 9 else 0)
    axes.set(xlabel="Voltage (kV)", ylabel="Correlation", ylim=(-1.05, 1.05))


def against_length(axes: Axes, lines: pl.DataFrame) -> None:
    sizes = lines["voltage_kv"].drop_nulls().value_counts().sort(-pl.col("count").cast(int), "voltage_kv")
    voltages = sorted(sizes["voltage_kv"].head(3))
    groups = [
        (f"{kv:g} kV", colour, lines.filter(voltage_kv=kv)) for kv, colour in zip(voltages, COLOURS, strict=False)
    ]
    groups.append(
        ("Others" if voltages else "Line", INK, lines.filter(~pl.col("voltage_kv").is_in(voltages).fill_null(False)))
    )
    for name, colour, own in groups:
        if own.height:
            axes.plot(
                own["length_km"], own["outages_per_year"], "o", color=colour, markersize=3.5, alpha=0.7, label=name
            )
    axes.set(xlabel="Length (km)", ylabel="Outages a year")
