"""The storm desk's planning ranges on real logs, fitted on the earlier years and tested on the later.

    python benchmarks/restoration.py [--real ../shared/real]

A moment is a whole hour with 50 or more forced outages open. It prints mean absolute errors, and how often the 80 %
range held, for the method and its baseline, and which of the two the desk would have shown.
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from storms import write_bchydro, write_massachusetts

from stormline.config import load_project
from stormline.flows.steps import run_in_memory
from stormline.models.restoration import moments_at, open_by_hour, score
from stormline.reports._desk_history import fit_history, history_jobs, local_hours
from stormline.zones import midnight

MIN_OPEN, MAX_DAYS = 50, 30


def write_bchydro_with_unannounced_work(real, folder):
    """Only a cause that says "planned" is planned, so work such as a pole's replacement counts as forced."""
    write_bchydro(real, folder)
    for path in list((folder / "outages").iterdir()):
        log = pl.read_csv(path, infer_schema=False)
        path.parent.chmod(0o755)
        path.unlink()
        is_planned = pl.col("cause").str.contains("(?i)planned").fill_null(False)
        log.with_columns(is_planned=is_planned).write_csv(path.with_suffix(""))


def write_mec(real, folder):
    write_massachusetts(real, folder)
    pl.read_csv(folder / "log.csv", infer_schema=False).filter(region="MEC").write_csv(folder / "log.csv")


def scores(folder, first_tested_year, last_tested_year):
    """The fitted regime, the tested moments, and the scores of a job's hours left and of the hours to 90 %."""
    project = load_project(folder)
    zone = project.settings.utility.timezone
    split, end, later = (
        midnight(date(year, 1, 1), zone) for year in (first_tested_year, last_tested_year + 1, last_tested_year + 2)
    )
    with run_in_memory(project, ("settings", "files", "outages")) as warehouse:
        model = fit_history(warehouse, split, zone, MAX_DAYS)
        jobs = history_jobs(warehouse, midnight(date(1990, 1, 1), zone), later, MAX_DAYS)
    hours = np.arange(split.timestamp() // 3600, end.timestamp() // 3600, dtype=np.int64)
    hours = hours[open_by_hour(jobs, hours) >= MIN_OPEN]
    moments = moments_at(jobs, hours, local_hours(hours, zone))
    return model, moments, score(model.storm.fit, moments)


def report(name, folder, first_year, last_year):
    model, moments, tested = scores(folder, first_year, last_year)
    print(
        f"{name}, fitted to {first_year - 1} from {model.storm_level} open, tested to {last_year}: "
        f"{len(moments.hours):,} moments in {moments.episodes[-1] + 1} storms, {len(moments.moment):,} open outages"
    )
    records = (model.storm.job_score, model.storm.system_score)
    for label, each, record in zip(("Hours left of an outage", "Hours to 90 % restored"), tested, records, strict=True):
        print(
            f"  {label}: method {each.error_hours:.2f} h, held {each.coverage:.1%}; "
            f"baseline {each.baseline_error_hours:.2f} h, held {each.baseline_coverage:.1%}. "
            f"The desk shows the {'baseline' if record.is_baseline_better else 'method'} "
            f"({record.error_hours:.2f} against {record.baseline_error_hours:.2f} h within the fitted years)"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, default=Path(__file__).parents[2] / "shared/real")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for name, write, years in (
            ("BC Hydro", write_bchydro, (2024, 2025)),
            ("BC Hydro, with unannounced work as forced", write_bchydro_with_unannounced_work, (2024, 2025)),
            ("MEC", write_mec, (2018, 2018)),
        ):
            write(options.real, Path(temporary, name))
            report(name, Path(temporary, name), *years)
