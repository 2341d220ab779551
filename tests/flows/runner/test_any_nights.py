"""Any sequence of nights ends in the tables, pages and workbooks of one fresh run."""

import os
import random
from datetime import datetime, timedelta

import pytest
from openpyxl import load_workbook

from stormline.config import load_project
from stormline.flows.actions import withdrawal
from tests.projects import CORE_STEPS, assert_same_results, outage, rows, run, write_log, write_settings
from tests.reports.pages import assert_same_outputs

SEEDS = int(os.environ.get("STORMLINE_SEEDS", "1"))
START, DAYS = datetime(2022, 11, 20), 80
NEW_YEAR_MINUTE, STORM_MINUTE = 42 * 1440, 30 * 1440
# These tell how the warehouse got here.
HISTORY = ("corrections", "parameter_sets", "runs", "source_files", "step_status", "superseded_outages", "warnings")
SETTINGS = (
    "",
    "[indices]\nsustained_minutes = 45",
    "[indices]\ninclude_planned = false\nmed_multiplier = 1.5",
    '[[bases]]\nname = "Fiscal"\nyear_starts = "07-01"',
    '[[exclude]]\nid = "o3"\nreason = "a test"',
)
STATION = """[storms]
large_saidi_minutes = 1
[[weather]]
files = "wind/*"
columns = { time = "time", wind_speed = "wind", station = "station" }
units = { wind_speed = "m/s" }
[[weather_states.levels]]
name = "adverse"
wind_speed_ms = 10
"""


class Utility:
    def __init__(self, seed):
        self.rng, self.count, self.settings = random.Random(seed), 0, ""
        self.logs = {f"{n}.csv": [self.event(day * 1440 + 600) for day in range(n, n + 20)] for n in (0, 20, 50)}
        self.logs["20.csv"].append(self.event(NEW_YEAR_MINUTE - 2, feeder="F0") | {"end": self.at(NEW_YEAR_MINUTE - 1)})
        self.logs["storm.csv"] = [self.event(STORM_MINUTE + 9 * n, cause="Tree") for n in range(24)]
        for row in self.logs["storm.csv"]:
            row.update(end=self.at(STORM_MINUTE + self.rng.randrange(300, 900)))
        self.winds = [self.rng.choice([1, 2, 3, 12]) for _ in range(24 * DAYS)]
        self.wind_hours, self.served = 24 * 60, {2022: 1000, 2023: 1100}

    def at(self, minute):
        return f"{(START + timedelta(minutes=minute)).isoformat()}+00:00"

    def event(self, minute=None, **given):
        rng, self.count = self.rng, self.count + 1
        start = self.at(rng.randrange(DAYS * 1440) if minute is None else minute)
        others = {"feeder": rng.choice(["F0", "F1", "f1"]), "region": rng.choice(["East", "West"])}
        others["cause"] = rng.choice(["Tree", "Planned work", "Lightning"])
        minutes = rng.choice([1, 30, 90, 700, 3000, None])
        return outage(f"o{self.count}", start[:19], minutes, rng.choice([1, 5, 40, 200]), **others | given)

    def add(self):
        self.logs[f"new{self.count}.csv"] = [self.event() for _ in range(self.rng.randint(1, 8))]

    def add_at_new_year(self):
        row = self.event(NEW_YEAR_MINUTE + 1, feeder="F0") | {"end": self.at(NEW_YEAR_MINUTE + 60)}
        self.logs[f"new{self.count}.csv"] = [row]

    def export_again(self):
        earlier = self.rng.choice(list(self.logs.values()))
        self.logs[f"again{self.count}.csv"] = [row | {"customers": 7} for row in earlier[-3:]] + [self.event()]

    def correct(self):
        log = self.rng.choice([log for name, log in self.logs.items() if name != "storm.csv"])
        at = self.rng.randrange(len(log))
        log[at] = self.event() | {"id": log[at]["id"]}

    def correct_storm(self):
        """But for its first row, which names it."""
        row = self.rng.choice(self.logs["storm.csv"][1:])
        row.update(self.rng.choice([{"cause": "Lightning"}, {"customers": 333}, {"end": ""}, {"region": "North"}]))

    def remove_row(self):
        log = max(self.logs.values(), key=len)
        log.pop(self.rng.randrange(1, len(log)))

    def withdraw(self):
        name = self.rng.choice(sorted(self.logs)[1:-1])
        del self.logs[name]
        return f"outages/{name}"

    def change_weather(self):
        first = self.rng.randrange(self.wind_hours)
        self.winds[first : first + 30] = [13 - wind for wind in self.winds[first : first + 30]]
        self.wind_hours = min(self.wind_hours + self.rng.randrange(300), len(self.winds))

    def change_settings(self):
        self.settings = self.rng.choice([each for each in SETTINGS if each != self.settings])

    def change_customers(self):
        self.served[self.rng.choice([2022, 2023])] += 50

    def write(self, folder):
        write_settings(folder, STATION + self.settings, utility='customers_served = "served.csv"')
        counts = [f"{year},{count}" for year, count in self.served.items()]
        (folder / "served.csv").write_text("\n".join(["year,customers_served", *counts]))
        (folder / "wind").mkdir(exist_ok=True)
        hours = [f"S,{self.at(60 * n)},{wind}" for n, wind in enumerate(self.winds[: self.wind_hours])]
        (folder / "wind/s.csv").write_text("\n".join(["station,time,wind", *hours]))
        for name, log in self.logs.items():
            write_log(folder, name, log)
        return folder


ACTS = [name for name in vars(Utility) if name not in ("at", "event", "write") and not name.startswith("_")]


@pytest.mark.parametrize("seed", range(SEEDS))
def test_any_sequence_of_nights_equals_one_fresh_run(tmp_path, seed):
    utility, nightly = Utility(seed), tmp_path / "nightly"
    assert run(utility.write(nightly)).failures == []
    # A change of settings redoes everything, and would hide what earlier nights left stale, so compare often.
    for night, act in enumerate(["correct_storm", *utility.rng.sample(ACTS, 5)]):
        withdrawn = getattr(utility, act)()
        amend = withdrawn and withdrawal(load_project(nightly), withdrawn, "a test", undo=False)
        assert run(utility.write(nightly), amend=amend).failures == []
        if night in (0, 2, 5):
            fresh = utility.write(tmp_path / f"fresh{night}")
            assert run(fresh).failures == []
            assert_same_results(nightly, fresh, without=HISTORY)
            assert_same_outputs(nightly, fresh)


def test_an_outage_after_midnight_ends_last_years_momentary_event(tmp_path):
    maifi_e = "SELECT DISTINCT maifi_e FROM reliability_indices WHERE period_start = '2022-01-01' AND period = 'year'"
    maifi_e += " AND dimension = 'system' AND includes_major_events"
    log = [outage("A", "2022-01-01T10:00", 60, feeder="F2"), outage("M", "2022-12-31T23:58", 0.1, 500, feeder="F1")]
    write_log(write_settings(tmp_path), "2022.csv", [*log, outage("Z", "2023-01-02T10:00", 60, feeder="F2")])
    run(tmp_path, (*CORE_STEPS, "reports"))
    assert rows(tmp_path, maifi_e) == [(0.5,)]
    write_log(tmp_path, "2023.csv", [outage("S", "2023-01-01T00:01", 60, 500, feeder="F1")])
    run(tmp_path, (*CORE_STEPS, "reports"))
    assert rows(tmp_path, maifi_e) == [(0,)]
    sheet = load_workbook(tmp_path / "reports/2022.xlsx")["indices"]
    assert next(row[1] for row in sheet.values if row[0] == "MAIFI_E") == 0
