"""A forecast's storms: when they come, when work must stop, the repair plan, and how many crews to call."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from stormline.common import StormlineError, counted, to_digits
from stormline.config import CONDITIONS, ForecastSettings
from stormline.models.core import BoolArray, FloatArray, unknown_name
from stormline.models.fopra import backlogs, storm_spans
from stormline.studies._storm_plan import HourlyCourse, Planner
from stormline.studies.outlook._history import RegionHistory
from stormline.transforms.weather_states import NORMAL, UNKNOWN, classify_hours
from stormline.zones import wall_time

_MAX_CREW_NUMBERS = 300


@dataclass(frozen=True)
class CrewOutlook:
    """For the worst storm. It rests on the user's figures, which no log can check."""

    choices: pl.DataFrame  # crews, is_given, is_cheapest, peak_customers_out, customer_hours, crew_cost, total_cost
    customers_out: pl.DataFrame  # crews, at, customers_out
    advice: str
    assumptions: str


class WorkStop(NamedTuple):
    weather: str | None  # that is forbidden, in words; else it is the wind
    above_wind_ms: float | None
    is_certain: bool
    hours: int
    starts_at: datetime
    ends_at: datetime


class Storms:
    def __init__(
        self,
        courses: list[tuple[float, pl.DataFrame, pl.DataFrame]],
        history: RegionHistory,
        planner: Planner | None,
        settings: ForecastSettings,
    ) -> None:
        self._planner, self._settings, fitted = planner, settings, history.parameter_set
        known = courses[0][1]["observed_at"]
        self._times = pl.datetime_range(known[0], known[-1], "1h", eager=True).cast(known.dtype).alias("observed_at")
        self._timezone = history.timezone
        self._forbidden = planner.rules.forbidden_conditions if planner else ()
        self._courses = [self._hourly(*course, history.rules) for course in courses]
        self._chances = np.array([each.chance for each in self._courses])

        limits = [each for each in (settings.stop_above_wind_ms, planner and planner.rules.stop_above_wind_ms) if each]
        self._limit = min(limits, default=None)
        for name in sorted(set(self._forbidden) - set(self._courses[0].weather)):
            raise unknown_name(name, "weather in which to forbid repair", self._courses[0].weather)
        self._stops = np.array([each.stopped(self._forbidden, self._limit) for each in self._courses])
        self._is_bad = self._stops | [each.is_bad for each in self._courses]
        normal_repair = (fitted.states[0].repair if fitted.states else None) or fitted.repair
        self._lull_hours = planner.lull_hours if planner else normal_repair.mean_hours.value
        self._windows: dict[date, BoolArray] = defaultdict(lambda: np.zeros(len(self._times), dtype=bool))
        for span in storm_spans(np.asarray(self._is_bad.any(axis=0)), self._lull_hours):
            self._windows[wall_time(self._times[int(span.start)], self._timezone).date()][span] = True

    def hours(self) -> pl.DataFrame:
        """Means over the courses."""
        return self._times.to_frame().with_columns(
            expected_outages=pl.Series(self._chances @ [each.outages for each in self._courses], nan_to_null=True),
            storm_chance=self._chances @ [self._in_storm(each) for each in self._is_bad],
            stop_chance=self._chances @ self._stops,
        )

    def rows(self) -> dict[date, dict[str, Any]]:
        """By the day on which each begins. Two that begin on one day share a row and a plan."""
        found = {}
        for day, window in self._windows.items():
            hours, outages = np.flatnonzero(window).tolist(), float(self._chances @ self._arrivals(window).sum(axis=1))
            found[day] = row = {
                "storm_starts_at": self._times[hours[0]],
                "storm_ends_at": self._times[hours[-1]] + timedelta(hours=1),
                "storm_hours": len(hours),
                "storm_outages": None if np.isnan(outages) else outages,
                "stopped_hours": float(self._chances @ self._stops @ window),
            }
            if self._planner and not np.isnan(outages):
                try:
                    row |= self._planner.storm(self._courses, list(self._stops), window)
                except StormlineError as error:  # rules that this storm defeats must not cost the whole outlook
                    row["plan"] = row["note"] = f"There is no repair plan. {error}"
            row["stops"] = stops = list(self._work_stops(window))
            row["plan"] = " ".join(filter(None, [*map(self._in_words, stops), row.get("plan")])) or None
        return found

    def crews(self, day: date, customers_per_outage: float) -> CrewOutlook | None:
        settings, hours = self._settings, np.flatnonzero(self._windows[day])
        if settings.crews is None or settings.hours_per_job is None or settings.crew_cost_per_hour is None:
            return None
        first, given = int(hours[0]), settings.crews
        arrivals = self._arrivals(self._windows[day])[:, first : hours[-1] + 1]
        max_crews = max(int(arrivals.sum(axis=1).max()) + 1, 2 * given)
        tried = (
            np.geomspace(1, max_crews, _MAX_CREW_NUMBERS).round()
            if max_crews > _MAX_CREW_NUMBERS
            else np.arange(max_crews) + 1.0
        )
        shown = {given, (given + 1) // 2, 2 * given}
        crews = np.union1d(tried, list(shown))
        found = backlogs(arrivals, self._stops[:, first:], self._chances, crews, settings.hours_per_job)
        customer_hours, wages = (
            found.outage_hours * customers_per_outage,
            crews * found.hours_kept * settings.crew_cost_per_hour,
        )
        totals = wages + customer_hours * settings.cost_per_customer_hour
        best, own = int(np.argmin(np.where(found.is_cleared, totals, np.inf))), int(np.searchsorted(crews, given))
        choices = pl.DataFrame(
            {
                "crews": crews.astype(int),
                "is_given": crews == given,
                "is_cheapest": crews == crews[best],
                "peak_customers_out": found.outages.max(axis=1) * customers_per_outage,
                "customer_hours": customer_hours,
                "crew_cost": wages,
                "total_cost": np.where(found.is_cleared, totals, np.nan),
            },
            nan_to_null=True,
        )
        rows = np.flatnonzero(np.isin(crews, [*shown, crews[best]]))
        length = min(int(1.3 * found.hours_kept[[own, best]].max()) + 6, found.outages.shape[1])
        times = [self._times[first] + timedelta(hours=hour) for hour in range(length + 1)]
        curves = [
            pl.DataFrame(
                {
                    "crews": int(crews[at]),
                    "at": times,
                    "customers_out": np.append(0, found.outages[at, :length]) * customers_per_outage,
                }
            )
            for at in rows
        ]
        advice = f"Keep to {counted(given, 'crew')}, the cheapest number for this storm."
        if best != own:
            rounded = to_digits(totals[own] - totals[best], 2)
            saving = f"{'about' if found.is_cleared[own] else 'at least'} {rounded:,.0f}"
            cheapest = counted(int(crews[best]), "crew")
            advice = (
                f"Have {cheapest} ready. For the outages expected that is the cheapest number, and saves {saving} "
                f"against your {given:,}, customers' costs included."
                if best > own
                # The queue knows only the mean, which is no ground for standing crews down.
                else f"Keep to your {counted(given, 'crew')}. If only the outages expected come, {cheapest} would be "
                f"cheapest, by {saving}; a worse storm needs more."
            )
        assumptions = (
            f"Crew figures are assumed, not fitted or tested, and are no restoration times to publish: a job takes "
            f"{settings.hours_per_job:g} h, a crew costs {settings.crew_cost_per_hour:g} an hour, and a customer out "
            f"costs {settings.cost_per_customer_hour:g} an hour. They leave out the outages before and after "
            "the storm's hours. Outages queue for crews here, so these costs are higher than the plan's."
        )
        return CrewOutlook(choices[rows], pl.concat(curves), advice, assumptions)

    def _in_storm(self, is_bad: BoolArray) -> BoolArray:
        found = np.zeros_like(is_bad)
        for span in storm_spans(is_bad, self._lull_hours):
            found[span] = True
        return found

    def _arrivals(self, window: BoolArray) -> FloatArray:
        """The outages of each course in the hours of its own storms."""
        pairs = zip(self._courses, self._is_bad, strict=True)
        return np.array([np.where(window & self._in_storm(is_bad), each.outages, 0) for each, is_bad in pairs])

    def _work_stops(self, window: BoolArray) -> Iterator[WorkStop]:
        rules = {f"the {name}" if name in CONDITIONS else f"{name} weather": ([name], None) for name in self._forbidden}
        for weather, (names, limit) in (*rules.items(), (None, ([], self._limit))):
            chances = window * (self._chances @ [each.stopped(names, limit) for each in self._courses])
            if hours := np.flatnonzero(chances).tolist():
                span = (self._times[hours[0]], self._times[hours[-1]] + timedelta(hours=1))
                yield WorkStop(weather, limit, bool(chances.max() > 0.999), len(hours), *span)

    def _in_words(self, stop: WorkStop) -> str:
        start, end = (wall_time(each, self._timezone) for each in (stop.starts_at, stop.ends_at))
        reason = stop.weather or f"wind above {stop.above_wind_ms:g} m/s"
        return (
            f"Work {'stops' if stop.is_certain else 'may have to stop'} for {reason}: "
            f"{counted(stop.hours, 'hour')} between {start:%a %H:%M} and {end:%a %H:%M}."
        )

    def _hourly(self, chance: float, hours: pl.DataFrame, in_full: pl.DataFrame, rules: pl.DataFrame) -> HourlyCourse:
        """A ban goes by all that the file says, even what the station never measured."""
        every, in_full = (
            self._times.to_frame().join(each, "observed_at", "left", maintain_order="left") for each in (hours, in_full)
        )
        weather = self._weather(every, rules)
        if self._forbidden:
            weather |= {name: each for name, each in self._weather(in_full, rules).items() if name in self._forbidden}
        outages, winds = every["outages"].fill_null(0).to_numpy(), every["wind_speed_ms"].fill_null(0).to_numpy()
        return HourlyCourse(chance, outages, winds, weather)

    @staticmethod
    def _weather(every: pl.DataFrame, rules: pl.DataFrame) -> dict[str, BoolArray]:
        """An hour is named by one condition, but a ban holds for each that it meets: ice in a gale is still ice."""
        is_bad, states = ~pl.col("weather_state").is_in([NORMAL, UNKNOWN]), rules.sort("level")["weather_state"]
        weather: dict[str, BoolArray] = {}
        for name in CONDITIONS:
            alone = classify_hours(every, rules.with_columns(priority=pl.lit(name)))
            is_named = (every["weather_condition"] == name).fill_null(False)
            is_met = alone.select(is_bad & (pl.col("weather_condition") == name)).to_series()
            weather[name] = (is_met | is_named).to_numpy()
        for at, state in enumerate(states):
            weather[state] = every["weather_state"].is_in(states[at:].to_list()).fill_null(False).to_numpy()
        return weather
