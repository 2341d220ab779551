"""Simulated hourly weather, and its station files in Environment Canada's flat form."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.signal import lfilter
from scipy.special import ndtr

from stormline.demo._truth import HOURLY_CHANGE, STORM_RANGE, storminess, winter

NORMAL, WIND, LIGHTNING, SNOW, ICE = range(5)


@dataclass(frozen=True)
class SimulatedWeather:
    state: NDArray[np.int64]
    condition: NDArray[np.int64]
    severity: NDArray[np.float64]  # uniform on 0 to 1 in every state; raises both the wind and the outage rate
    strength: NDArray[np.float64]  # of the whole extreme storm, from 0 to 1; 0 outside one

    @property
    def storm_factors(self) -> NDArray[np.float64]:
        """On each hour's outage rate. Their mean over the extreme hours is 1, so that state keeps its true rate."""
        factors, is_extreme = STORM_RANGE**self.strength, self.state == 2
        return np.asarray(np.where(is_extreme, factors / (factors[is_extreme].mean() if is_extreme.any() else 1), 1))


def simulate_weather(hours: NDArray[np.datetime64], random: np.random.Generator) -> SimulatedWeather:
    state = _simulate_states(storminess(hours), random)
    spell = np.cumsum(np.diff(state, prepend=0) != 0)
    draw = random.random(spell[-1] + 1)[spell]
    season = winter(hours)
    condition = np.select(
        [state == 0, (state == 2) | (draw < 0.5), season < -0.2, season < 0.3, draw < 0.9],
        [NORMAL, WIND, LIGHTNING, WIND, SNOW],
        ICE,
    )
    return SimulatedWeather(
        state, condition, ndtr(_drifting(len(hours), 0.93, random)), np.where(state == 2, draw**2, 0)
    )


def _simulate_states(season: NDArray[np.float64], random: np.random.Generator) -> NDArray[np.int64]:
    limits = np.cumsum(HOURLY_CHANGE, axis=1).tolist()
    states, state = [], 0
    for draw, factor in zip(random.random(len(season)).tolist(), season.tolist(), strict=True):
        states.append(state)
        scaled = draw / factor if state == 0 else draw
        if scaled < limits[state][2]:
            state = 0 if scaled < limits[state][0] else 1 if scaled < limits[state][1] else 2
    return np.array(states)


def _drifting(size: int, memory: float, random: np.random.Generator) -> NDArray[np.float64]:
    """A standard normal series with the given correlation from hour to hour."""
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(size)))


def station_position(number: int) -> tuple[float, float]:
    return 50.2 + 0.5 * (number // 5 % 12), -106.5 + 0.6 * (number % 5)


def write_station(
    folder: Path,
    station_id: str,
    number: int,
    hours: NDArray[np.datetime64],
    weather: SimulatedWeather,
    random: np.random.Generator,
) -> None:
    """A file a year. The first station is silent for nine days, as real ones sometimes are."""
    observed = _observations(hours, weather, random)
    is_silent = pl.lit(number == 0) & pl.int_range(pl.len()).is_between(3000, 3000 + 9 * 24, closed="left")
    time = pl.col("time")
    latitude, longitude = station_position(number)
    columns = {
        "Longitude (x)": pl.lit(f"{longitude:.2f}"),
        "Latitude (y)": pl.lit(f"{latitude:.2f}"),
        "Station Name": pl.lit(f"SIMULATED STATION {number + 1}"),
        "Climate ID": pl.lit(station_id),
        "Date/Time (LST)": time.dt.strftime("%Y-%m-%d %H:%M"),
        "Year": time.dt.year(),
        "Month": time.dt.month().cast(pl.String).str.zfill(2),
        "Day": time.dt.day().cast(pl.String).str.zfill(2),
        "Time (LST)": time.dt.hour().cast(pl.String).str.zfill(2) + ":00",
    }
    for name, unit, source in (
        ("Temp", " (°C)", "temperature"),
        ("Dew Point Temp", " (°C)", None),
        ("Rel Hum", " (%)", None),
        ("Precip. Amount", " (mm)", "precipitation"),
        ("Wind Dir", " (10s deg)", "direction"),
        ("Wind Spd", " (km/h)", "wind"),
        ("Visibility", " (km)", None),
        ("Stn Press", " (kPa)", "pressure"),
        ("Hmdx", "", None),
        ("Wind Chill", "", None),
    ):
        columns[name + unit] = pl.when(~is_silent).then(source) if source else pl.lit("")
        columns[f"{name} Flag"] = pl.lit("")
    columns["Weather"] = pl.when(~is_silent).then("text")
    folder.mkdir(parents=True, exist_ok=True)
    for (year,), rows in observed.select(**columns).partition_by("Year", as_dict=True).items():
        rows.write_csv(folder / f"{station_id}_{year}.csv", include_bom=True, quote_style="always")


def _observations(
    hours: NDArray[np.datetime64], weather: SimulatedWeather, random: np.random.Generator
) -> pl.DataFrame:
    size, condition, severity = len(hours), weather.condition, weather.severity
    # Each range lies inside its state's wind limits, so the states can be read back exactly.
    wind_kmh = np.select(
        [weather.state == 2, condition == WIND],
        [66 + 10 * severity**2 + 45 * weather.strength, 41 + 22 * severity**2],
        np.minimum(15 * np.sqrt(-np.log1p(-0.998 * severity)), 38),
    )
    hour_of_day = np.arange(size) % 24
    temperature = (
        5 - 15 * winter(hours) - 4 * np.cos((hour_of_day - 3) * np.pi / 12) + 4 * _drifting(size, 0.98, random)
    )
    temperature = np.where(condition >= SNOW, np.minimum(temperature, -0.5), temperature)
    is_raining = (_drifting(size, 0.9, random) > 1.5) & (temperature > 1)
    text = pl.Series(["Cloudy", "Cloudy", "Thunderstorms,Rain", "Snow", "Freezing Rain", "Rain"])
    amount = np.select([condition == LIGHTNING, condition >= SNOW, is_raining], [2.5, 0.7, 0.6], 0)
    return pl.DataFrame(
        {
            "time": hours,
            "temperature": temperature.round(1),
            "precipitation": (amount * random.exponential(size=size)).round(1),
            "direction": (27 + 7 * _drifting(size, 0.95, random)).astype(np.int64) % 36 + 1,
            "wind": wind_kmh.round().astype(np.int64),
            "pressure": (95 + 0.7 * _drifting(size, 0.99, random) - 0.6 * weather.state).round(2),
            "text": text.gather(np.where(is_raining & (condition <= WIND), 5, condition)),
        }
    )
