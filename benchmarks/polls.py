"""Times the loading of a year of simulated polls against a bare json.loads of them, and then one more night.

python benchmarks/polls.py FOLDER [--polls 100000] [--elapsed]
"""

import argparse
import json
import resource
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from stormline.common import Executors
from stormline.config import load_project
from stormline.flows.steps import run_pipeline, steps_named

ORIGIN, STEP_MINUTES, NIGHT_POLLS = datetime(2024, 1, 1, tzinfo=UTC), 5, 288
OPEN_AT_ONCE, MEAN_POLLS_OUT = 10, 36
SETTINGS = """[utility]
name = "Simulated"
timezone = "UTC"
customers_served = 500000
[[polls]]
files = "polls"
"""


def stamp(poll: float, pattern: str = "%Y-%m-%dT%H:%M:%SZ") -> str:
    return f"{ORIGIN + timedelta(minutes=STEP_MINUTES * poll):{pattern}}"


def write_polls(folder: Path, first: int, last: int, has_elapsed: bool) -> None:
    """Each outage loses half its customers halfway. A field of the time elapsed makes every record differ."""
    chance, out = np.random.default_rng(first), []
    for poll in range(first, last):
        out = [each for each in out if each[0] > poll]
        for number in range(chance.poisson(OPEN_AT_ONCE / MEAN_POLLS_OUT)):
            length = 1 + int(chance.exponential(MEAN_POLLS_OUT))
            record = {
                "id": f"{poll}-{number}",
                "start": stamp(poll - chance.random()),
                "etr": stamp(poll + 48),
                "customers": int(chance.integers(2, 400)),
                "cause": "Tree",
                "county": f"County {poll % 20}",
                "lat": round(45 + chance.random(), 5),
                "lon": round(-73 + chance.random(), 5),
            }
            out.append((poll + length, poll + length // 2, record))
        for _, halfway, record in out:
            record["customers"] //= 2 if halfway == poll else 1
            record |= {"elapsed": STEP_MINUTES * (poll - int(record["id"].partition("-")[0]))} if has_elapsed else {}
        content = json.dumps({"outages": [record for _, _, record in out]})
        (folder / f"{stamp(poll, '%Y-%m-%dT%H%MZ')}.json").write_text(content)


def timed_load(project: Path) -> tuple[float, float]:
    """Wall and CPU seconds of a run that reads the files and makes the table of outages."""
    wall, cpu = time.perf_counter(), time.process_time()
    summary = run_pipeline(load_project(project), steps=steps_named("files", "outages"), executors=Executors())
    assert not summary.failures, summary.failures
    return time.perf_counter() - wall, time.process_time() - cpu


def main(project: Path, count: int, has_elapsed: bool) -> None:
    (folder := project / "polls").mkdir(parents=True)
    (project / "stormline.toml").write_text(SETTINGS)
    write_polls(folder, 0, count, has_elapsed)
    paths = list(folder.iterdir())
    wall, cpu = time.perf_counter(), time.process_time()
    for path in paths:
        json.loads(path.read_bytes())
    bare = time.perf_counter() - wall, time.process_time() - cpu
    del paths
    first = timed_load(project)
    write_polls(folder, count, count + NIGHT_POLLS, has_elapsed)
    for name, (wall, cpu) in {
        "bare json.loads": bare,
        "first load": first,
        "one more day": timed_load(project),
    }.items():
        print(f"{name}: {wall:.1f} s ({wall / bare[0]:.1f} times), CPU {cpu:.1f} s ({cpu / bare[1]:.1f} times)")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("--polls", type=int, default=100_000)
    parser.add_argument("--elapsed", action="store_true")
    given = parser.parse_args()
    main(given.folder, given.polls, given.elapsed)
