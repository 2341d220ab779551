"""Where to spend without a network model: kinds of work that each cut a circuit's outages of some causes."""

from itertools import combinations
from typing import Self

import numpy as np
import polars as pl
from pydantic import Field, model_validator

from stormline.common import StormlineError, counted, spelt_as
from stormline.config import CauseCategory
from stormline.models.core import FloatArray, listed, unknown_name
from stormline.models.networks import best_choices
from stormline.models.statistics import Z_90
from stormline.studies._classes import Share
from stormline.studies._log_source import LogSource
from stormline.studies._results import Row, StudyResult
from stormline.studies._study import Names, Positive, StudySettings

MAX_KINDS_OF_WORK = 6  # each mixture of them is tried on each circuit
_DRAWS = 400
_MEASURES = {"customers_interrupted": "saifi", "customer_minutes": "saidi_hours"}


class Work(StudySettings):
    """[[improvements.work]]"""

    name: str
    causes: tuple[CauseCategory, ...] = Field(min_length=1)
    price: Positive | None = None  # for each circuit
    price_per_km: Positive | None = None
    rate_ratio: Share | None = None  # what is left of those outages
    rate_ratio_range: tuple[Share, Share] | None = None  # 90 %
    programme: str | None = None
    at: Names | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.price is None and self.price_per_km is None:
            raise ValueError("give price, for each circuit, or price_per_km")
        if (self.rate_ratio is None) == (self.programme is None):
            raise ValueError("give its effect as rate_ratio, or name the programme that measured it")
        low, high = self.rate_ratio_range or (0, 1)
        if self.rate_ratio_range and (self.rate_ratio is None or not low <= self.rate_ratio <= high):
            raise ValueError("rate_ratio_range needs a rate_ratio between its ends")
        return self

    def effect(self, programmes: pl.DataFrame, notes: list[str], warnings: list[str]) -> tuple[float, float, float]:
        """The rate ratio, and the ends of its interval."""
        if self.rate_ratio is not None:
            if self.rate_ratio_range is None:
                notes.append(f"The range takes the effect of {self.name} as certain. Give its rate_ratio_range.")
            return self.rate_ratio, *(self.rate_ratio_range or (self.rate_ratio, self.rate_ratio))
        own = programmes.filter(programme=spelt_as(programmes["programme"])(self.programme or "")).to_dicts()
        if not own:
            raise unknown_name(self.programme or "", "under [[programmes]]", programmes["programme"])
        if own[0]["rate_ratio"] is None:
            raise StormlineError(f'The programme "{self.programme}" has no measured effect. {own[0]["note"]}')
        notes.append(f"{self.name} takes the rate ratio measured for {self.programme}, {own[0]['rate_ratio']:.2f}.")
        if not own[0]["is_effect_shown"]:
            warnings.append(f'The log does not show that "{self.programme}" had any effect, so it may save nothing.')
        return own[0]["rate_ratio"], own[0]["ci_low"], own[0]["ci_high"]

    def prices(self, circuits: pl.DataFrame, notes: list[str]) -> FloatArray:
        """NaN where it is not on offer."""
        names, spelt = circuits["feeder"], spelt_as(circuits["feeder"])
        for name in (name for name in self.at or () if spelt(name) not in names):
            raise unknown_name(name, f"a circuit of the log, yet {self.name} is at it", names)
        is_offered = ~circuits["is_unnamed"] if self.at is None else names.is_in([spelt(name) for name in self.at])
        prices = np.where(is_offered, self.price or 0.0, np.nan)
        if self.price_per_km:
            lengths = circuits["length_km"].replace(0, None)
            if not (lengths.is_not_null() & is_offered).any():
                raise StormlineError(f"{self.name} has a price_per_km, but the asset list gives no circuit's length.")
            if (unknown := names.filter(lengths.is_null() & is_offered)).len():
                notes.append(f"{self.name} is not ranked where the asset list has no length: {listed(unknown)}.")
            prices += self.price_per_km * lengths.to_numpy()
        return prices


def rank_work(
    works: tuple[Work, ...], budget: float | None, objective: str, circuits: pl.DataFrame, source: LogSource
) -> StudyResult:
    """``circuits`` is from `log_circuits`, and ``objective`` is saifi or saidi_hours."""
    notes, warnings = list[str](), list[str]()
    savings = _Savings(works, circuits, source, [each.effect(source.programmes, notes, warnings) for each in works])
    prices = np.array([each.prices(circuits, notes) for each in works])
    measure = next(name for name, index in _MEASURES.items() if index == objective)
    if not savings.totals[measure].any():
        raise StormlineError("The log gives no customers, so there is no saving to rank by.")

    def rows(kinds: tuple[int, ...], places: list[int]) -> list[Row]:
        saved, price = savings.of(kinds), prices[list(kinds)].sum(axis=0)
        work, names = " and ".join(works[kind].name for kind in kinds), circuits["feeder"].to_list()
        return [
            {"name": f"{work} on {names[at]}", "feeder": names[at], "work": work, "price": float(price[at])}
            | savings.figures({name: float(each[at]) for name, each in saved.items()})
            for at in places
        ]

    def ranked(found: list[Row]) -> list[Row]:
        return sorted(found, key=lambda row: -row[f"{measure}_saved"] / row["price"])

    singles = [row for kind in range(len(works)) for row in rows((kind,), np.flatnonzero(prices[kind] > 0).tolist())]
    system = savings.figures({name: float(each.sum()) for name, each in savings.totals.items()}, "")
    best: list[Row] = []
    if budget is not None:
        mixtures = [kinds for size in range(len(works)) for kinds in combinations(range(len(works)), size + 1)]
        values = np.concatenate([savings.of(kinds)[measure] for kinds in mixtures])
        costs = np.concatenate([prices[list(kinds)].sum(axis=0) for kinds in mixtures])
        offered = np.flatnonzero(costs > 0)
        picked, system["is_proven_best"] = best_choices(
            values[offered], costs[offered], offered % circuits.height, budget
        )
        mixture, place = np.divmod(np.sort(offered[picked]), circuits.height)
        chosen = {mixtures[each]: place[mixture == each].tolist() for each in np.unique(mixture)}
        best = [row for kinds, places in chosen.items() for row in rows(kinds, places)]
        system["spent"] = float(sum(row["price"] for row in best))
        system |= savings.figures({name: float(sum(row[f"{name}_saved"] for row in best)) for name in _MEASURES})
        system["intervals"] = savings.intervals(chosen)
        if not system["is_proven_best"]:
            warnings.append("The set is the best found, not proven best, as there are too many to try.")
    notes.append(
        "Savings are for a year, with major events, and prices are not annualised. Each row of the ranking is for that "
        "work alone. The set's 90 % interval is of its long-run mean: a single year will differ far more."
    )
    description = f"{counted(len(works), 'kind')} of work on {counted(circuits.height, 'circuit')} of the log."
    return StudyResult(
        description, system, {"best_set": ranked(best), "improvements": ranked(singles)}, notes, warnings
    )


class _Savings:
    def __init__(
        self,
        works: tuple[Work, ...],
        circuits: pl.DataFrame,
        source: LogSource,
        effects: list[tuple[float, float, float]],
    ) -> None:
        self._circuits, self._effects = circuits, np.array(effects)
        self._served, rates = float(circuits["customers_served"].sum()), circuits["failures_per_year"].to_numpy()
        self.totals = {
            "customers_interrupted": rates * circuits["customers_per_failure"].to_numpy(),
            "customer_minutes": rates * circuits["customer_hours_per_failure"].to_numpy() * 60,
        }
        causes = sorted(set(source.causes["cause_category"]))
        self._addressed = np.array([[cause in each.causes for cause in causes] for each in works])
        self._by_cause = {}
        for name, column in zip(_MEASURES, ("customers_share", "customer_minutes_share"), strict=True):
            shares = circuits.select("feeder").join(
                source.causes.pivot("cause_category", index="feeder", values=column),
                "feeder",
                "left",
                maintain_order="left",
            )
            self._by_cause[name] = shares.select(causes).fill_null(0).to_numpy() * self.totals[name][:, None]

    def of(self, kinds: tuple[int, ...], ratios: FloatArray | None = None) -> dict[str, FloatArray]:
        """By circuit. Two kinds of work on one cause each leave their share of what the other left."""
        ratios = self._effects[:, 0] if ratios is None else ratios
        left = np.where(self._addressed, ratios[:, None], 1)[list(kinds)].prod(axis=0)
        return {name: each @ (1 - left) for name, each in self._by_cause.items()}

    def figures(self, amounts: dict[str, float], suffix: str = "_saved") -> Row:
        row: Row = {f"{name}{suffix}": amount for name, amount in amounts.items()}
        if self._served:
            row[f"saifi{suffix}"] = amounts["customers_interrupted"] / self._served
            row[f"saidi_hours{suffix}"] = amounts["customer_minutes"] / 60 / self._served
        return row

    def intervals(self, chosen: dict[tuple[int, ...], list[int]]) -> dict[str, list[float]]:
        """From the doubt in each circuit's rate and size, and in each effect."""
        rng, drawn = np.random.default_rng(0), []
        variations = 1 / self._circuits["rate_shape"].to_numpy() + self._circuits["size_variation"].to_numpy()
        ratio, low, high = self._effects.T
        for _ in range(_DRAWS):
            scores = rng.normal(size=len(ratio)) / Z_90
            ratios = np.maximum(ratio + scores * np.where(scores > 0, high - ratio, ratio - low), 0)
            totals = dict.fromkeys(_MEASURES, 0.0)
            for kinds, places in chosen.items():
                factors = rng.gamma(1 / variations[places], variations[places])
                for name, each in self.of(kinds, ratios).items():
                    totals[name] += float(each[places] @ factors)
            drawn.append(self.figures(totals))
        return {name: np.percentile([each[name] for each in drawn], [5, 95]).tolist() for name in drawn[0]}
