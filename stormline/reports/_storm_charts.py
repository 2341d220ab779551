"""Charts of storms. Times come as the local clock shows them."""

import math

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stormline.reports._numbers import tick
from stormline.reports._svg import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, log_scale


def wind(axes: Axes, hours: pl.DataFrame, factor: float = 1, label: str = "m/s") -> None:
    axes.plot(hours["local_time"], factor * hours["wind_speed_ms"], color=BLUE, label="Wind")
    if hours["wind_gust_ms"].count():
        axes.plot(hours["local_time"], factor * hours["wind_gust_ms"], ".", color=VERMILION, label="Gust")
    axes.set_ylabel(label)
    _clock(axes, hours["local_time"])


def curves(axes: Axes, curve: pl.DataFrame) -> None:
    times = curve["local_time"]
    axes.fill_between(times, curve["out"], step="post", color=SKY, linewidth=0, label="Out")
    for name, colour in (("interrupted", VERMILION), ("restored", GREEN)):
        if name in curve:
            axes.step(times, curve[name], where="post", color=colour, label=name.capitalize())
    axes.yaxis.set_major_formatter(FuncFormatter(tick))
    _clock(axes, times)


def _clock(axes: Axes, times: pl.Series) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(
        ConciseDateFormatter(  # type: ignore[no-untyped-call]
            locator,
            formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"],
            zero_formats=["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"],
            show_offset=False,
        )
    )
    axes.set(xlim=(times[0], times[-1]), ylim=(0, None))


def outage_map(axes: Axes, places: pl.DataFrame) -> None:
    """A dot for each place, with an area that goes with its size."""
    sizes = places["size"].to_numpy()
    axes.scatter(
        places["longitude"],
        places["latitude"],
        3 + 400 * sizes / max(sizes.max(), 1),
        VERMILION,
        alpha=0.45,
        linewidths=0,
    )
    axes.set_aspect(1 / max(math.cos(math.radians(float(np.median(places["latitude"])))), 0.1), adjustable="datalim")
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.grid(axis="both")
    axes.margins(0.1)
    axes.set(xlabel="Longitude", ylabel="Latitude")


def storm_sizes(axes: Axes, storms: pl.DataFrame) -> None:
    for is_large, colour, label in ((False, GREY, "Storm"), (True, ORANGE, "Large storm")):
        if (own := storms.filter(is_large=is_large)).height:
            axes.plot(
                own["year_fraction"], own["size"], "o", color=colour, markersize=6 if is_large else 3, label=label
            )
    if storms["size"].n_unique() > 1:
        log_scale(axes, "y")
    first, last = (
        math.floor(storms["year_fraction"].to_numpy().min()),
        math.ceil(storms["year_fraction"].to_numpy().max()),
    )
    axes.set(xlim=(first, last), xticks=range(first, last + 1, 1 + (last - first) // 7), ylabel="Size (log scale)")
