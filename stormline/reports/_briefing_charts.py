"""The briefing's charts, by the hour."""

from itertools import cycle

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from stormline.reports._svg import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION


def outages_by_hour(axes: Axes, hours: pl.DataFrame) -> None:
    outages, edges = hours["expected_outages"].fill_null(0).to_numpy(), np.arange(hours.height + 1)
    is_stopped, is_storm = hours["stop_chance"].to_numpy() > 0, hours["storm_chance"].to_numpy() > 0
    for chosen, colour, label in (
        (~is_storm, BLUE, "Normal"),
        (is_storm & ~is_stopped, ORANGE, "Bad weather"),
        (is_stopped, VERMILION, "Work stops"),
    ):
        if chosen.any():
            axes.stairs(outages * chosen, edges, fill=True, color=colour, label=label, linewidth=0)
    axes.set_ylabel("Outages an hour")
    _clock(axes, hours["observed_at"], hours.height)


def customers_out(axes: Axes, curves: pl.DataFrame) -> None:
    parts = curves.partition_by("crews")
    for part, colour in zip(parts, cycle((GREY, PURPLE, SKY))):
        is_given, is_cheapest = part["is_given"][0], part["is_cheapest"][0]
        axes.plot(
            part["customers_out"].to_numpy(),
            color=GREEN if is_cheapest else BLUE if is_given else colour,
            linestyle="-" if is_given or is_cheapest else "--",
            label=part["label"][0].replace(str(part["crews"][0]), f"{part['crews'][0]} crews", 1),
        )
    axes.set(ylim=(0, None), ylabel="Customers out")
    axes.yaxis.set_major_formatter(lambda value, _: f"{value / 1000:g}k" if value >= 1000 else f"{value:g}")
    _clock(axes, parts[0]["at"], parts[0].height - 1)


def _clock(axes: Axes, times: pl.Series, length: int) -> None:
    """Ticks at round local hours, as many as fit."""
    room = int(axes.figure.bbox.width / axes.figure.dpi * 1.5)
    step = next((each for each in (1, 3, 6, 12, 24, 48, 96) if length / each <= room), 168)
    ticks = [(at, time) for at, time in enumerate(times) if time.hour % min(step, 24) == 0][:: max(step // 24, 1)]
    axes.set_xticks(
        [at for at, _ in ticks],
        [
            f"{time:%H:%M}" + (f"\n{time:%a} {time.day}" if time.hour == 0 or at == ticks[0][0] else "")
            for at, time in ticks
        ],
    )
    axes.set_xlim(0, length)
