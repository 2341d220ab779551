"""A day's expected outages from its weather and the days before it: the mean of two ridge regressions.

Every term rises with its measures and every term's coefficient is held at 0 or above. So worse weather never gives
fewer outages, whatever the record, and a term that does not help on the days fitted drops out.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import polars as pl
from pydantic import BaseModel, ConfigDict

from stormline.models.core import BoolArray
from stormline.models.statistics import Floats, fit_log_linear, predicted
from stormline.transforms.fits._region_days import with_wind

WINDS = ("wind_max_ms", "gust_max_ms", "wind_cubic_mean_ms", "wind_mean_ms")
DIRECTIONS = tuple(f"wind_from_{side}_ms" for side in ("north", "east", "south", "west"))
PRESSURES = ("pressure_range_hpa", "pressure_rise_hpa")
TEMPERATURES = ("temperature_max_c", "temperature_min_c")
SKY = ("precipitation_mm", "snowfall_cm", "rain_hours", "snow_hours", "is_thunder", "is_freezing_rain")
WEATHER_COLUMNS = (*WINDS, "bad_weather_hours", *DIRECTIONS, *SKY, *TEMPERATURES, *PRESSURES)
EARLIER_WINDS = ("wind_yesterday_ms", "wind_two_days_ago_ms")
SO_FAR = ("outages_yesterday", "late_outages_yesterday", "outages_of_a_recent_day")
_OUTCOMES = ("forced_outages", "late_outages", "customers", "customer_minutes", "system_saidi_minutes")
_RECENT_DAYS = 14
_USUALLY = 0.8
_WIND_KNOTS = (0.5, 0.75, 0.9, 0.97)  # quantiles
_PRIOR_SPREAD = 0.12  # of a coefficient, per standard deviation of its term
# Of the cubic mean wind. A record with few gales can leave their length no effect, yet 24 hours must do more than one.
_MIN_DURATION_POWER = 0.15
_FREE_COLUMNS = 5  # of a design: 1 and two yearly harmonics
_FULL_LEAF_DAY = 225  # north of the equator

Measures = Mapping[str, Floats]  # a value for each day, NaN where it is unknown


class Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Factor(Stored):
    """A function of one measure that is never negative and never falls."""

    measure: str
    shape: Literal["excess", "log_ratio", "log", "step"] = "log"
    above: float = 0.0
    or_higher: tuple[str, ...] = ()  # other measures, of which the highest counts

    def of(self, measures: Measures) -> Floats:
        values = measures[self.measure]
        for other in self.or_higher:
            values = np.nan_to_num(np.fmax(values, measures[other]))
        if self.shape == "log_ratio":
            return np.log(np.maximum(values / self.above, 1))
        excess = np.maximum(values - self.above, 0)
        return (
            np.log1p(excess) if self.shape == "log" else np.minimum(excess / 3, 1) if self.shape == "step" else excess
        )


class Curve(Stored):
    """In each regression, ln(expected outages) is linear in 1, two yearly harmonics, and the terms."""

    terms: tuple[tuple[Factor, ...], ...]
    coefficients: tuple[tuple[float, ...], ...]  # a row for each regression
    typical: dict[str, float]  # stands in for a measure that a day lacks
    highest: dict[str, float]
    most_outages: float  # on the worst day seen

    def mean(self, measures: Measures) -> Floats:
        design = _design(self.terms, _filled(measures, self.typical))
        return _mean(design, np.array(self.coefficients), self.most_outages)

    def is_beyond_record(self, measures: Measures) -> BoolArray:
        is_beyond = [measures[name] > highest for name, highest in self.highest.items()]
        return np.asarray(np.any([*is_beyond, self.mean(measures) > self.most_outages], axis=0))


class Record:
    """Rows like region_days, in order, as measures. Those of earlier days are added; days without wind are left out."""

    def __init__(self, days: pl.DataFrame, like: "Record | None" = None, *, is_southern: bool = False) -> None:
        """A forecast's days are ``like`` the record's: they look back on the same measures."""
        absent = [name for name in (*WEATHER_COLUMNS, *_OUTCOMES) if name not in days.columns]
        days = days.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
        self.wind: str = like.wind if like else with_wind(days)[0]
        self.is_southern: bool = like.is_southern if like else is_southern
        has_amounts = days["precipitation_mm"].count() >= _USUALLY * days[self.wind].count()
        self.rain: str = like.rain if like else "precipitation_mm" if has_amounts else "rain_hours"
        numbers = days.select(pl.col(*WEATHER_COLUMNS, *_OUTCOMES).cast(pl.Float64))
        found = {column.name: column.to_numpy() for column in numbers}
        day = days["local_date"].cast(pl.Int64).to_numpy()
        place = day - (day[0] if len(day) else 0) + _RECENT_DAYS

        def earlier(name: str, count: int) -> Floats:
            """A row for one day back, for two, and so on."""
            every = np.full(place.max(initial=0) + 1, np.nan)
            every[place] = found[name]
            return np.asarray(every[place - np.arange(1, count + 1)[:, None]])

        angle = 2 * np.pi * days["local_date"].dt.ordinal_day().to_numpy() / 365.25
        winds, outages = earlier(self.wind, 2), earlier("forced_outages", _RECENT_DAYS)
        summer = np.cos(angle - 2 * np.pi * _FULL_LEAF_DAY / 365.25) * (-1 if self.is_southern else 1)
        found |= {
            "angle": angle,
            "leaf": np.clip(0.5 + summer, 0, 1),
            "cold_c": -found["temperature_min_c"],
            "wind_yesterday_ms": winds[0],
            "wind_two_days_ago_ms": winds[1],
            "rain_before": np.nansum(earlier(self.rain, 3), axis=0),
            "outages_yesterday": outages[0],
            "late_outages_yesterday": earlier("late_outages", 1)[0],
            "outages_of_a_recent_day": np.median(outages, axis=0),
        }
        # An unknown day counts as dry, unless all three are unknown.
        found["rain_before"][np.isnan(earlier(self.rain, 3)).all(axis=0)] = np.nan
        kept = np.ones(days.height, dtype=bool) if like else ~np.isnan(found[self.wind])
        self.days, self.measures = days.filter(kept), {name: each[kept] for name, each in found.items()}

    def columns(self, *, is_coming: bool = False) -> tuple[str, ...]:
        """The weather that it usually has; for the coming day, the outages so far too."""
        wanted = (*WEATHER_COLUMNS, *SO_FAR) if is_coming else WEATHER_COLUMNS
        known = [
            name for name in wanted if np.count_nonzero(~np.isnan(self.measures[name])) >= _USUALLY * self.days.height
        ]
        return tuple(name for name in known if name != "wind_mean_ms" or "wind_cubic_mean_ms" not in known)

    def part(self, rows: BoolArray) -> Measures:
        return {name: each[rows] for name, each in self.measures.items()}


class CurveFit:
    """One regression is Poisson, so the great storms rule it. The other is negative binomial and leaves out the wind's
    direction, which a few storms can seem to decide.
    """

    def __init__(self, record: Record, rows: BoolArray, columns: Sequence[str], start: Floats | None = None) -> None:
        measures = record.part(rows)
        used = [*columns, "cold_c", "rain_before"]
        known = {name: np.sort(measures[name][~np.isnan(measures[name])]) for name in used}
        known = {name: each if len(each) else np.zeros(1) for name, each in known.items()}
        typical = {name: float(each[len(each) // 2]) for name, each in known.items()}
        for count in (1, 2):
            known[_span(count)] = np.sort(
                np.fmax.reduce([measures[name] for name in (record.wind, *EARLIER_WINDS[:count])])
            )
        terms = _terms(known, columns, record.wind, record.rain)
        design, self._counts = _design(terms, _filled(measures, typical)), measures["forced_outages"]
        centre, spread = np.append(0.0, design[:, 1:].mean(axis=0)), np.append(1.0, design[:, 1:].std(axis=0))
        spread[spread < 1e-9] = np.inf
        self._design = (design - centre) / spread
        self._minimum = np.zeros(len(terms))
        for at in [at for at, term in enumerate(terms) if term[0].measure == "wind_cubic_mean_ms"][:1]:
            self._minimum[at] = _MIN_DURATION_POWER * design[:, _FREE_COLUMNS + at].std()
        is_direction = [False] * _FREE_COLUMNS + [term[0].measure in DIRECTIONS for term in terms]
        self._designs = (self._design, np.where(is_direction, 0, self._design))
        self._dispersions, self._penalties = (0.0, 1 / max(self._counts.mean(), 1.0)), np.full(2, _PRIOR_SPREAD**-2)
        # Overdispersed counts carry less information, so the ridge grows with their dispersion.
        first = self._solve(slice(None), start)
        means = predicted(self._design, first.T).T
        variances = means + np.array(self._dispersions)[:, None] * means**2
        self._penalties *= np.maximum(np.mean((self._counts - means) ** 2 / variances, axis=1), 1)
        self.standard = self._solve(slice(None), first)
        plain = self.standard / spread
        plain[:, 0] -= plain @ centre
        watched = ["cold_c" if name == "temperature_min_c" else name for name in columns]
        self.curve = Curve(
            terms=terms,
            coefficients=plain.round(9).tolist(),
            typical=typical,
            highest={name: float(known[name][-1]) for name in watched},
            most_outages=max(float(self._counts.max()), 1.0),
        )

    def held_out(self, folds: int = 4, block_days: int = 28) -> Floats:
        """Each day's mean by a fit that left out its block of days."""
        fold, means = np.arange(len(self._counts)) // block_days % folds, np.empty(len(self._counts))
        for is_held in (fold == number for number in range(folds)):
            means[is_held] = _mean(self._design[is_held], self._solve(~is_held, self.standard), self.curve.most_outages)
        return means

    def _solve(self, rows: BoolArray | slice, starts: Floats | None) -> Floats:
        return np.array(
            [
                fit_log_linear(
                    self._designs[at][rows],
                    self._counts[rows],
                    dispersion=self._dispersions[at],
                    penalty=self._penalties[at],
                    start=None if starts is None else starts[at],
                    minimum=self._minimum,
                )
                for at in range(2)
            ]
        )


def _terms(known: Measures, columns: Sequence[str], wind: str, rain: str) -> list[tuple[Factor, ...]]:
    """``known`` has each measure's values in rising order."""

    def hinge(name: str, share: float) -> Factor:
        knot = round(float(known[name][int(share * (len(known[name]) - 1))]), 2)
        return Factor(measure=name, shape="log_ratio" if name.endswith("_ms") and knot > 0 else "excess", above=knot)

    def given(*names: str) -> list[str]:
        return [name for name in names if name in columns]

    winds, leaf = given(*WINDS), Factor(measure="leaf", shape="excess")
    top = (given("gust_max_ms") or winds)[0]
    terms: list[tuple[Factor, ...]] = [(hinge(name, share),) for name in winds for share in _WIND_KNOTS]
    terms += [(hinge(name, 0.75), leaf) for name in winds]
    # A gale leaves outages to the days after it, but does not make the next gale worse.
    for count, share in ((1, 0.5), (1, 0.75), (1, 0.95), (2, 0.9)):
        terms.append(
            (hinge(_span(count), share).model_copy(update={"measure": wind, "or_higher": EARLIER_WINDS[:count]}),)
        )
    terms += [(hinge(name, 0.9),) for name in given(*DIRECTIONS, "temperature_max_c")]
    terms += [(Factor(measure=name),) for name in given(*SKY, "bad_weather_hours", *SO_FAR)]
    terms += [(Factor(measure="rain_before"),) for _ in given(rain)]
    terms += [(hinge("cold_c", 0.9),) for _ in given("temperature_min_c")]
    for name in given(*PRESSURES):
        terms += [(hinge(name, 0.5),), (hinge(name, 0.9),), (hinge(top, 0.5), Factor(measure=name))]
    for name in given("precipitation_mm"):  # heavy, in wind, or near freezing, where it may be snow or ice
        terms += [(hinge(name, 0.9),), (Factor(measure=name), hinge(top, 0.75))]
        terms += [
            (Factor(measure=name), Factor(measure="cold_c", shape="step", above=-3)) for _ in given("temperature_min_c")
        ]
    return terms


def _span(earlier_days: int) -> str:
    return f"wind_of_{earlier_days + 1}_days_ms"


def _filled(measures: Measures, typical: Mapping[str, float]) -> Measures:
    return {
        **measures,
        **{name: np.where(np.isnan(measures[name]), each, measures[name]) for name, each in typical.items()},
    }


def _design(terms: Sequence[Sequence[Factor]], measures: Measures) -> Floats:
    angle = measures["angle"]
    products = (np.prod([factor.of(measures) for factor in term], axis=0) for term in terms)
    return np.vstack(
        [np.ones(len(angle)), np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle), *products]
    ).T


def _mean(design: Floats, coefficients: Floats, most_outages: float) -> Floats:
    """A log-linear curve runs away, so from half the worst day seen it goes on only as its logarithm."""
    means, bend = predicted(design, coefficients.T), most_outages / 2
    return np.asarray(np.mean(np.minimum(means, bend) + bend * np.log(np.maximum(means / bend, 1)), axis=1))
