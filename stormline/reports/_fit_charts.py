"""Charts of fitted models over what was observed."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from stormline.reports._svg import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, log_scale

# A dash of its own for each, so that the lines differ in grey print too.
_FITS = {
    "lognormal": (BLUE, (5, 2)),
    "loglogistic": (VERMILION, (1, 1.5)),
    "weibull": (GREEN, (5, 1.5, 1, 1.5)),
    "gamma": (PURPLE, (2.5, 1.5)),
    "exponential": (ORANGE, (1, 0)),
}


def survival(axes: Axes, curves: pl.DataFrame) -> None:
    observed = curves.filter(distribution="kaplan_meier")
    axes.plot(observed["hours"], 100 * observed["survival"], color=INK, linewidth=2.4, label="observed")
    for name, (colour, dashes) in _FITS.items():
        if (curve := curves.filter(distribution=name)).height:
            axes.plot(curve["hours"], 100 * curve["survival"], color=colour, dashes=dashes, linewidth=1.4, label=name)
    log_scale(axes, "x")
    axes.set(xlabel="Duration (hours, log scale)", ylabel="Outages lasting longer (%)")


def survival_tail(axes: Axes, curves: pl.DataFrame) -> None:
    survival(axes, curves)
    minimum = min(curves.filter(pl.col("survival") > 0, distribution="kaplan_meier")["survival"], default=0.1)
    axes.set_ylim(50 * minimum, 150)
    log_scale(axes, "y")


def wind_response(axes: Axes, curve: pl.DataFrame, bins: pl.DataFrame, unit: str, factor: float) -> None:
    curve, bins = (each.with_columns(pl.col("wind_max_ms") * factor) for each in (curve, bins))
    axes.fill_between(
        curve["wind_max_ms"],
        curve["ci_low"].to_numpy(),
        curve["ci_high"].to_numpy(),
        color=SKY,
        alpha=0.35,
        linewidth=0,
        label="90 % interval",
    )
    axes.plot(curve["wind_max_ms"], curve["outages_per_day"], color=BLUE, label="Fitted")
    bins = bins.filter(pl.col("outages_per_day") > 0)
    axes.plot(bins["wind_max_ms"], bins["outages_per_day"], "o", color=INK, markersize=4, label="Observed")
    log_scale(axes, "y")
    axes.set(xlabel=f"The day's highest hourly wind ({unit})", ylabel="Outages a day (log scale)")


def predicted_against_observed(axes: Axes, days: pl.DataFrame) -> None:
    is_inside = pl.col("forced_outages").is_between("range_low", "range_high")
    for part, marker, colour, label in (
        (days.filter(is_inside), "o", BLUE, "In the 90 % range"),
        (days.filter(~is_inside), "x", VERMILION, "Outside it"),
    ):
        axes.plot(
            part["expected_outages"], part["forced_outages"], marker, color=colour, markersize=3, alpha=0.6, label=label
        )
    equal = np.linspace(min(days["expected_outages"]), max(days["expected_outages"]))
    axes.plot(equal, equal, color=GREY, linewidth=1)
    axes.set_yscale("symlog", linthresh=1, linscale=0.3)  # a day can have none
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.minorticks_off()
    log_scale(axes, "x")
    axes.set(xlabel="Predicted outages (log scale)", ylabel="Observed outages (log scale)")
