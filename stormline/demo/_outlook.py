"""The demo's small network, its studies, and a simulated forecast of a storm tomorrow."""

from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from stormline.demo._truth import TIMEZONE
from stormline.zones import local_now

_SETTINGS = """
[[studies]]
file = "studies/feeders.toml"

[[forecast]]
folder = "forecasts"
region = "Lakeside"
study = "studies/repairs.toml"
crews = 4  # these three are assumed, as no log gives them
hours_per_job = 3
crew_cost_per_hour = 300
cost_per_customer_hour = 10
"""
_NETWORK = """\
# Two invented feeders, under the weather and repair times fitted from the simulated records.
kind = "{kind}"
parameters = "latest"
network = "network"
sources = ["SUB"]
switching_hours = 1

[classes.overhead]  # a class of the asset list, so its failure rate is fitted too

[classes.transformer]
failures_per_year = 0.02
"""
_COSTS = """
[repair]
slowdown = "observed"
stop_above_wind_ms = 22
forbidden_conditions = ["ice"]

[costs]
damage_functions = "damage_functions.csv"
labour_per_hour = 600
per_repair = 1200
tariff_per_kwh = 0.12
"""
# Cost per kW of an interruption of 1 minute, 1 hour, 4 hours and 8 hours.
_DAMAGE = {"residential": (0.02, 0.7, 6, 17), "commercial": (0.5, 10, 36, 80), "industrial": (2, 12, 30, 60)}
_LOADS = {"residential": (40, 90), "commercial": (6, 120), "industrial": (1, 400)}  # customers and kW
_FEEDERS = {
    "A": ("residential",) * 3 + ("commercial",),
    "B": ("industrial", "commercial", "residential", "residential"),
}
_FORECAST_DAYS = 4
# By folder: the wind that a front adds, and the chance of the freezing rain behind it.
_WEATHER = {"forecasts": (20, 0.7), "forecasts-northfield": (10, 0), "forecasts-prairie": (3, 0)}


def write_outlook(folder: Path) -> None:
    """Add them to a project that `write_demo` has made."""
    regions = pl.read_csv(folder / "assets.csv")["region"]  # a demo with few stations lacks some
    others = {f"forecasts-{name.lower()}": name for name in ("Northfield", "Prairie") if name in regions}
    with (folder / "stormline.toml").open("a", encoding="utf-8") as settings:
        settings.write(_SETTINGS)
        settings.writelines(f'\n[[forecast]]\nfolder = "{name}"\nregion = "{each}"\n' for name, each in others.items())
    studies = folder / "studies"
    _write_network(studies / "network")
    (studies / "feeders.toml").write_text(_NETWORK.format(kind="feeder"), encoding="utf-8")
    (studies / "repairs.toml").write_text(_NETWORK.format(kind="fopra") + _COSTS, encoding="utf-8")
    costs = [
        (sector, *point)
        for sector, each in _DAMAGE.items()
        for point in zip((1, 60, 240, 480), map(float, each), strict=True)
    ]
    pl.DataFrame(costs, ["sector", "minutes", "cost_per_kw"], orient="row").write_csv(studies / "damage_functions.csv")
    for name in ("forecasts", *others):
        _write_forecast(folder / name, *_WEATHER[name])


def _write_network(folder: Path) -> None:
    components, loads = (
        ["name,feeder,from_node,to_node,class,length_km,protection,disconnect"],
        ["name,node,customers,average_load_kw,sector"],
    )
    for feeder, sectors in _FEEDERS.items():
        for number, sector in enumerate(sectors, 1):
            node, before = f"{feeder}{number}", f"{feeder}{number - 1}"
            start = (
                f"SUB,{node},overhead,2,breaker,none" if number == 1 else f"{before},{node},overhead,1.5,none,upstream"
            )
            components += [
                f"main-{node},{feeder},{start}",
                f"tap-{node},{feeder},{node},{node}-high,overhead,0.8,fuse,none",
                f"transformer-{node},{feeder},{node}-high,{node}-low,transformer,,none,none",
            ]
            loads.append(f"load-{node},{node}-low,{_LOADS[sector][0]},{_LOADS[sector][1]},{sector}")
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in (("components", components), ("loads", loads), ("ties", ["name,node_a,node_b", "tie,A4,B4"])):
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")


def _write_forecast(folder: Path, front_ms: float, ice_chance: float) -> None:
    """From today, so that it is not stale."""
    midnight = datetime.combine(local_now(TIMEZONE).date(), time())
    hour = np.arange(24 * _FORECAST_DAYS)
    front, showers = (np.exp(-(((hour - peak) / width) ** 2)) for peak, width in ((44, 6), (64, 4)))
    folder.mkdir(exist_ok=True)
    pl.DataFrame(
        {
            "time": [f"{midnight + timedelta(hours=each):%Y-%m-%d %H:%M}" for each in hour.tolist()],
            "wind_speed_ms": (4.5 + np.sin(hour / 4) + front_ms * front).round(1),
            "weather": np.where((showers > 0.5) & (ice_chance > 0), "Freezing rain", "Cloudy"),
            "precipitation_probability": (ice_chance * showers).round(1),
        }
    ).write_csv(folder / "simulated.csv")
