"""Each line's rate, whether it is worse than its peers', and which causes grow with length."""

import numpy as np
import polars as pl
import scipy

from stormline.config import StatisticsSettings
from stormline.models.statistics import TAIL, Floats, basis_of, correlate, false_discovery_rates, ranks
from stormline.transforms.fits._correlations import MIN_LINES
from stormline.transforms.fits._tables import Row, floats, interval

_SHARES_BY_LENGTH = np.linspace(0, 1, 21)
_COUNTS = ("outages", "transient_outages", "terminal_outages", "outage_days")


def line_rows(sums: pl.DataFrame, population: pl.DataFrame, false_discovery_rate: float) -> pl.DataFrame:
    """The rows of line_statistics, from those of lines/sums.sql and lines/population.sql."""
    key = ["feeder", "year"]
    lines = population.filter(pl.col("year").is_null())
    sums = sums.join(lines, "feeder", "semi", nulls_equal=True)
    whole = lines.select(*key, cause=pl.lit("all")).join(sums, [*key, "cause"], "anti", nulls_equal=True)
    rows = (
        pl.concat([sums, whole], how="diagonal_relaxed")
        .with_columns(pl.col(_COUNTS).fill_null(0))
        .join(population, key, "left", nulls_equal=True)
    )
    # Exact Poisson limits, on a count that is worth less where outages come several on a day.
    outages, years = floats(rows, "outages"), floats(rows, "years")
    clustering = np.nan_to_num(floats(rows, "daily_squared") / np.maximum(outages, 1), nan=1)
    low = np.nan_to_num(scipy.special.gammaincinv(outages / clustering, TAIL))
    high = scipy.special.gammaincinv(outages / clustering + 1, 1 - TAIL)
    rows = rows.with_columns(
        outages_per_year=outages / years,
        outages_per_year_ci_low=low * clustering / years,
        outages_per_year_ci_high=high * clustering / years,
        outages_per_100_km_year=100 * pl.col("outages") / pl.col("km_years"),
    )
    verdicts = _against_peers(rows, lines, false_discovery_rate)
    return (
        rows.join(verdicts, [*key, "cause"], "left", nulls_equal=True)
        .drop("outage_days", "daily_squared", "km_years")
        .sort("feeder", "year", "cause")
    )


def _by_cause(rows: pl.DataFrame, lines: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Every named line under each cause, also where it had no such outage."""
    whole = rows.filter(pl.col("year").is_null(), pl.col("outages") > 0)
    counts = pl.col(name for name in ("outages", "outage_days") if name in rows)
    named = lines.drop_nulls("feeder").select("feeder", "voltage_kv", "years", "length_km").sort("feeder")
    return {
        str(cause): named.join(own.select("feeder", counts), "feeder", "left", maintain_order="left").with_columns(
            counts.fill_null(0)
        )
        for (cause,), own in whole.sort("cause").partition_by("cause", as_dict=True).items()
    }


def _against_peers(rows: pl.DataFrame, lines: pl.DataFrame, false_discovery_rate: float) -> pl.DataFrame:
    """A line's peers have its voltage. Days with an outage are tested, as one storm can trip a line many times."""
    schema = {"feeder": pl.String, "cause": pl.String, "expected_outages": pl.Float64, "p_value": pl.Float64}
    tests = [pl.DataFrame(schema=schema)]
    for cause, own in _by_cause(rows, lines).items():
        peers = own.select(pl.struct("voltage_kv", pl.col("length_km").is_null()).rank("dense")).to_series().to_numpy()
        days, shares = floats(own, "outage_days"), _expected_shares(own, peers)
        tests.append(
            own.select(
                "feeder",
                cause=pl.lit(cause),
                expected_outages=shares * np.bincount(peers, floats(own, "outages"))[peers],
                p_value=scipy.stats.binom.sf(days - 1, np.bincount(peers, days)[peers], np.minimum(shares, 1)),
            ).filter(np.bincount(peers)[peers] > 1)
        )
    found = pl.concat(tests).with_columns(year=pl.lit(None, rows["year"].dtype), is_whole=pl.col("cause") == "all")
    families = [
        each.with_columns(is_worse_than_chance=false_discovery_rates(floats(each, "p_value")) <= false_discovery_rate)
        for each in found.partition_by("is_whole")
    ]
    return pl.concat(families or [found.with_columns(is_worse_than_chance=False)]).drop("is_whole")


def _expected_shares(lines: pl.DataFrame, peers: np.ndarray) -> Floats:
    """Of their peers' outages. Some go by length and the rest by the line, in the likeliest proportion."""
    years, days = floats(lines, "years"), floats(lines, "outage_days")
    each, by_length = (
        weights / np.bincount(peers, weights)[peers]
        for weights in (years, years * np.nan_to_num(floats(lines, "length_km"), nan=1))
    )
    mixes = np.outer(_SHARES_BY_LENGTH, by_length) + np.outer(1 - _SHARES_BY_LENGTH, each)
    return np.asarray(mixes[np.argmax((np.log(mixes) @ days).round(9))])


def cause_length_rows(rows: pl.DataFrame, lines: pl.DataFrame, settings: StatisticsSettings) -> list[Row]:
    """Lines of one voltage are compared with each other, as higher voltages have longer lines that fail less."""
    lines = lines.filter(pl.col("year").is_null()).drop_nulls("length_km")
    if lines["is_listed"].any():
        lines = lines.filter("is_listed")
    caveat = None if lines["is_listed"].all() else "Lengths are from the log, so lines that it never names are missing."
    found = []
    for cause, own in _by_cause(rows, lines).items():
        row: Row = {"cause": cause, "lines": own.height, "outages": own["outages"].sum(), "is_significant": False}
        voltages = own["voltage_kv"].fill_null(0).to_dummies().to_numpy().astype(np.float64) if own.height else None
        if voltages is None or own.height - voltages.shape[1] + 1 < MIN_LINES:
            row["note"] = f"It needs {MIN_LINES} lines of one voltage with a length, from an asset list or the log."
        elif row["outages"] < settings.min_durations:
            row["note"] = f"It needs {settings.min_durations} outages on lines with a length."
        else:
            values = np.column_stack([floats(own, "length_km"), floats(own, "outages") / floats(own, "years")])
            length, rate = np.hsplit(ranks(values.round(9)), 2)
            result = correlate(length, rate, np.arange(own.height), 0, basis_of(voltages))
            if np.isnan(result.coefficient.item()):
                row["note"] = "One of the two never varies."
            else:
                row |= {"coefficient": result.coefficient.item(), "p_value": result.p_value.item(), "note": caveat}
                row |= interval((result.low.item(), result.high.item()))
        found.append(row)
    tested = [row for row in found if "p_value" in row]
    for row, adjusted in zip(tested, false_discovery_rates(np.array([row["p_value"] for row in tested])), strict=True):
        row["is_significant"] = bool(adjusted <= settings.false_discovery_rate)
    return found
