"""One kind of outage on every circuit, such as those of ordinary days: shrunk rates and sizes, and ranges."""

from functools import cache, cached_property

import numpy as np
import polars as pl

from stormline.models.statistics import Floats, Integers, Rates, shrunk_means, shrunk_rates, total_ranges

SIZES = ("customers", "customer_minutes", "minutes", "excess_customers", "excess_customer_minutes")
# The most that the system's mean size can weigh. Only one outage in a hundred has an excess.
_MAX_PRIOR_OUTAGES, _MAX_PRIOR_OUTAGES_OF_EXCESS = 30, 3000
_MIN_PEERS, _MIN_PEER_OUTAGES = 5, 100
_TAIL = 0.1
_YEAR_DAYS = 365


class Part:
    def __init__(
        self,
        spans: pl.DataFrame,
        sums: pl.DataFrame,
        sample: pl.DataFrame,
        days: pl.Series,
        prior: Floats | None = None,
    ) -> None:
        """``sample`` has each outage of some circuits. ``prior`` is each circuit's rate but for a common factor."""
        self._spans, self._days = spans.with_row_index("at"), days
        own = sums.group_by("circuit").agg(pl.col("outages", "sized", *SIZES).cast(pl.Float64).round(6).sum())
        own = spans.select("circuit").join(own, "circuit", "left", maintain_order="left").fill_null(0)
        self.sums = {name: own[name].to_numpy().round(4) for name in ("outages", "sized", *SIZES)}
        self._sample = sample.join(self._spans["circuit", "at"], "circuit", maintain_order="left")
        outages, years = (np.bincount(self._groups, each) for each in (self.sums["outages"], spans["years"].to_numpy()))
        of_region = (outages / np.maximum(years, 1e-9))[self._groups]
        is_alone = self._groups == 0  # in too small a region to say, so like the system
        of_region[is_alone] = outages.sum() / years.sum()
        factors = np.maximum(of_region if prior is None else prior, 1e-9)
        rates = shrunk_rates(self.sums["outages"], spans["years"].to_numpy() * factors, self.dispersion)
        self.rates = Rates(rates.means * factors, rates.shapes)
        self._shrunk_size = cache(self._shrink_size)

    @cached_property
    def dispersion(self) -> float:
        """Of a circuit's count, as outages come several on a day."""
        daily = self._sample.group_by("at", "local_date").len().with_columns(pl.col("len").cast(pl.Int64))
        own = daily.group_by("at").agg(pl.sum("len"), squares=(pl.col("len") ** 2).sum()).sort("at")
        counts, days = own["len"].to_numpy(), 365.25 * self._spans["years"].to_numpy()[own["at"]]
        return max(float(np.sum(own["squares"].to_numpy() - counts**2 / days) / max(counts.sum(), 1)), 1.0)

    def size(self, name: str) -> tuple[Floats, Floats]:
        """Its mean for each outage, and that mean's squared coefficient of variation."""
        means, variations = self._shrunk_size(name)
        if name == "minutes":
            return means, variations
        # No outage interrupts more than the circuit has, unless the log itself says so.
        limits = np.maximum(self._spans["customers_served"].to_numpy(), self._spans["largest"].to_numpy())
        return means * np.fmin(limits / np.maximum(self._shrunk_size("customers")[0], 1e-9), 1), variations

    def _shrink_size(self, name: str) -> tuple[Floats, Floats]:
        sized, excess = self._sample.filter("is_sized"), f"excess_{name}"
        totals, values = self.sums[name], sized[name].to_numpy()
        parts = [(totals, values, _MAX_PRIOR_OUTAGES)]
        if excess in self.sums:
            large_totals, large_values = self.sums[excess], sized[excess].to_numpy()
            parts = [
                (totals - large_totals, values - large_values, _MAX_PRIOR_OUTAGES),
                (large_totals, large_values, _MAX_PRIOR_OUTAGES_OF_EXCESS),
            ]
        counts, scales = self.sums["sized"], self._scales(name)
        means, variances = np.zeros(len(counts)), np.zeros(len(counts))
        for sums, each, prior in parts:
            mean, variation = shrunk_means(
                sums / scales, counts, _relative_variance(sized["at"].to_numpy(), each), prior
            )
            means, variances = means + mean * scales, variances + (mean * scales) ** 2 * variation
        variations = variances / np.maximum(means, 1e-9) ** 2
        # Shrinking moves a little between regions. Each gets its own total back.
        expected = self.rates.means * self._spans["years"].to_numpy()
        logged, shrunk, with_size, outages = (
            np.bincount(self._groups, each) for each in (totals, expected * means, counts, self.sums["outages"])
        )
        wanted = logged * outages / np.maximum(with_size, 1)
        return means * np.divide(wanted, shrunk, out=np.ones(len(wanted)), where=shrunk > 0)[self._groups], variations

    @cached_property
    def _groups(self) -> Integers:
        """A number for each region with enough circuits and outages to be its circuits' peers, and 0 for the rest."""
        regions = np.unique(self._spans["region"].to_numpy(), return_inverse=True)[1]
        has_peers = (np.bincount(regions) >= _MIN_PEERS) & (
            np.bincount(regions, self.sums["sized"]) >= _MIN_PEER_OUTAGES
        )
        return np.where(has_peers[regions], regions + 1, 0)

    def _scales(self, name: str) -> Floats:
        """Each circuit's size before its own outages are seen, but for a common factor: by its customers and region."""
        counts, totals, served = self.sums["sized"], self.sums[name], self._spans["customers_served"].to_numpy()
        scales, is_seen = np.ones(len(counts)), (served > 0) & (totals > 0) & (counts > 0)
        if name != "minutes" and (served > 0).any():
            logs, power = np.log(np.where(served > 0, served, np.nan)), 1.0
            if is_seen.sum() >= _MIN_PEERS and np.ptp(logs[is_seen]) > 0:
                sizes = np.log(totals[is_seen] / counts[is_seen])
                power = float(np.clip(np.polyfit(logs[is_seen], sizes, 1, w=np.sqrt(counts[is_seen]))[0], 0, 1))
            scales = np.exp(power * np.nan_to_num(logs - np.nanmean(logs)))
        logged, usual = (np.bincount(self._groups, each) for each in (totals, counts * scales))
        factors = np.divide(logged, usual, out=np.zeros(len(logged)), where=usual > 0)
        return scales * np.where(factors > 0, factors, factors.max() or 1)[self._groups]

    def ranges(self, name: str | None, least_drift: float) -> tuple[Floats, Floats]:
        """80 %, of a year's count or of its sum of a size."""
        variation = 1 / self.rates.shapes + max(self._drift, least_drift**2)
        if name is None:
            return total_ranges(self.rates.means, variation, 0 * variation, self.dispersion, np.ones(1), _TAIL)
        means, size_variation = self.size(name)
        # By day, as a day with many outages also has long ones.
        sized = self._sample.filter("is_sized")
        daily = sized.group_by("at", "local_date", maintain_order=True).agg(pl.sum(name))
        sizes = daily[name].to_numpy() / np.maximum(means[daily["at"]], 1e-9)
        days_each = daily.height / sized.height if sizes.any() else 1.0
        sizes = sizes if sizes.any() else np.ones(1)
        low, high = total_ranges(self.rates.means * days_each, variation, size_variation, 1.0, sizes, _TAIL)
        return low * means / days_each, high * means / days_each

    @cached_property
    def _drift(self) -> float:
        """The squared coefficient by which a circuit's rate itself differs from year to year."""
        years = len(self._days) // _YEAR_DAYS
        whole = self._spans.filter(first_day=self._days[0], has_left=False)["at"]
        rows = self._sample.filter(pl.col("at").is_in(whole.implode()))
        back = (len(self._days) - 1 - self._days.search_sorted(rows["local_date"]).to_numpy()) // _YEAR_DAYS
        if years < 2 or not (back < years).any():
            return 0.0
        counts = np.zeros((self._spans.height, years))
        np.add.at(counts, (rows["at"].to_numpy()[back < years], back[back < years]), 1)
        means = counts.mean(axis=1)
        # Each circuit weighs by its count, and not by the square of it.
        excess = (counts.var(axis=1, ddof=1)[means > 0] / means[means > 0] - self.dispersion).sum()
        return max(float(excess / means.sum()), 0.0) * (1 + 1 / years)


def _relative_variance(at: Integers, values: Floats) -> float:
    """Of the values about the mean of their own circuit, which ``at`` gives."""
    counts, totals, squares = (np.bincount(at, each) for each in (None, values, values**2))
    several = (counts > 1) & (totals > 0)
    if not several.any():
        return 1.0
    counts, totals, squares = counts[several], totals[several], squares[several]
    return max(float(np.sum(counts**2 * squares / totals**2 - counts) / np.sum(counts - 1)), 0.0)
