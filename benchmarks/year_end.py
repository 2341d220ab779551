"""The year-end outlook against what came, at eleven month-ends of each year that has two whole years before it.

    python benchmarks/year_end.py [--real ../shared/real]

The areas are BC Hydro's regions and their total, and three utilities of Massachusetts. Each has a constant million
customers, so SAIDI stands for its customer-minutes. Planned work counts, and records of over 30 days do not.
"""

import argparse
import tempfile
import warnings
from datetime import date, timedelta
from pathlib import Path

import polars as pl

import stormline
from stormline.config import load_project
from stormline.flows.steps import run_in_memory
from stormline.reports import Rules

STEPS = ("files", "outages", "assets", "indices", "bases")
FIGURES = {"saidi_minutes_excl_med": "Without MEDs", "saidi_minutes": "With MEDs"}
MIN_COVERED_DAYS = 362


def bc_hydro(real):
    columns = load_project(real / "bchydro").settings.outages[0].columns
    log = stormline.read_outages(real / "bchydro/outages", "America/Vancouver", columns=columns)
    return log.with_columns(company="region"), "America/Vancouver", True


def massachusetts(real):
    log = stormline.read_outages(real / "massachusetts/outages", "America/New_York", date_order="mdy")
    log = log.with_columns(pl.col("company").replace("EMA", "NSTAR"))
    return log.filter(pl.col("company").is_in(["FG&E", "MEC", "NSTAR"])), "America/New_York", False


def predictions(log, timezone, with_total):
    log = log.filter(pl.col("duration_minutes") <= 30 * 1440)
    areas = log["company"].drop_nulls().unique().sort().to_list()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        columns = {"start": "started_at", "end": "ended_at", "customers": "customers", "company": "company"}
        log.select(id=pl.int_range(pl.len()), **columns).write_parquet(folder / "log.parquet")
        pl.DataFrame({"company": [*areas, "Total"], "customers_served": 10**6}).write_csv(folder / "customers.csv")
        (folder / "stormline.toml").write_text(
            f'[utility]\nname = ""\ntimezone = "{timezone}"\ncustomers_served = "customers.csv"\n'
            '[[outages]]\nfiles = "log.parquet"\n[schedule]\nsettle_seconds = 0\n'
        )
        with run_in_memory(load_project(folder), STEPS) as warehouse:
            for area in [*areas, *([None] if with_total else [])]:
                yield from of_one_area(Rules(warehouse, area, {}))


def of_one_area(rules):
    years = {
        year: rules.figures(date(year, 1, 1), date(year, 12, 31))
        for year in rules.daily["local_date"].dt.year().unique()
    }
    for year, truth in years.items():
        for month in range(2, 13) if truth["days_covered"] >= MIN_COVERED_DAYS else ():
            as_of = date(year, month, 1) - timedelta(days=1)
            for row in rules.outlook(as_of).filter(pl.col("figure").is_in(list(FIGURES))).drop_nulls("p50").to_dicts():
                pro_rata = row["to_date"] * date(year, 12, 31).timetuple().tm_yday / as_of.timetuple().tm_yday
                yield row | {"area": rules.basis or "BC Hydro", "truth": truth[row["figure"]], "pro_rata": pro_rata}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, default=Path(__file__).parents[2] / "shared/real")
    real = parser.parse_args().real
    warnings.simplefilter("ignore", stormline.StormlineWarning)
    rows = pl.DataFrame([row for source in (bc_hydro, massachusetts) for row in predictions(*source(real))])
    truth = pl.col("truth")
    scores = rows.group_by(pl.col("figure").replace(FIGURES), maintain_order=True).agg(
        area_years=pl.struct("area", "year").n_unique(),
        pro_rata_error_percent=100 * (pl.col("pro_rata") / truth - 1).abs().mean(),
        error_percent=100 * (pl.col("p50") / truth - 1).abs().mean(),
        range_held_percent=100 * truth.is_between("p10", "p90").mean(),
        above_range_percent=100 * (truth > pl.col("p90")).mean(),
    )
    with pl.Config(float_precision=1, tbl_rows=-1, tbl_width_chars=200):
        print(rows.group_by("area").agg(pl.col("year").unique().sort().cast(pl.String).str.join(" ")).sort("area"))
        print(scores)


if __name__ == "__main__":
    main()
