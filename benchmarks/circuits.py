"""Circuits from the log alone, on BC Hydro and on MEC in Massachusetts, with towns as circuits.

    python benchmarks/circuits.py [--real ../shared/real] [--keep FOLDER]

Each year's circuits, and each pair of a region's busiest towns, are predicted from the years before it. It also picks
towns at random as a programme of work, with nothing done and with a planted effect.
"""

import argparse
import shutil
import tempfile
import zipfile
from datetime import date
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl

from stormline.config import load_project
from stormline.flows.actions import current_parameter_sets
from stormline.flows.steps import run_pipeline, steps_named
from stormline.flows.steps.support import circuit_log
from stormline.transforms.circuits import circuit_tables, pair_row
from stormline.transforms.storms import programme_effect
from stormline.warehouse import read_warehouse

STEPS = ("settings", "files", "outages", "indices", "weather_states", "tallies", "parameters")
YEARS = {"bchydro": (2022, 2023, 2024, 2025), "mec": (2016, 2017, 2018)}
TOWNS_IN_PAIRS, PROGRAMME_DRAWS = 8, 500
MEC = """
[utility]
name = "MEC"
timezone = "America/New_York"
customers_served = 1_300_000
[[outages]]
files = "log.csv"
"""


def write_bchydro(real, folder):
    shutil.copytree(real / "bchydro/outages", folder / "outages", copy_function=shutil.copyfile)
    settings = (real / "bchydro/stormline.toml").read_text().partition("[[weather]]")[0]
    (folder / "stormline.toml").write_text(settings.replace('id = "id",', 'id = "id", feeder = "municipality",'))


def write_mec(real, folder):
    """From 2015, as the extract lacks 2014."""
    folder.mkdir(parents=True)
    with zipfile.ZipFile(real / "massachusetts/outages/MA_SAIDI.zip") as archive:
        log = pl.read_csv(archive.read("MA_SAIDI.csv"), infer_schema=False, encoding="utf8-lossy")
    start, end = (
        pl.concat_str(f"Date.{side}", f"Time.{side}", separator=" ").str.to_datetime("%m/%d/%Y %H:%M:%S", strict=False)
        for side in ("Out", "In")
    )
    log.unique(maintain_order=True).filter(pl.col("Company.Name") == "MEC", start.dt.year() > 2014).select(
        start=start,
        end=end,
        customers="Original.Number.Customers.Affected",
        feeder="City.Town",
        cause=pl.col("Reason.For.Outage").replace("Intentional", "Planned"),
    ).with_row_index("id").write_csv(folder / "log.csv", datetime_format="%F %T")
    (folder / "stormline.toml").write_text(MEC)


def fitted_until(folder, year):
    """A project of the log before that year, with its parameter sets."""
    settings, name = (folder / "stormline.toml").read_text(), f"{folder.name}-{year}"
    earlier = shutil.copytree(
        folder, folder.with_name(name), dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.duckdb")
    )
    (earlier / "stormline.toml").write_text(f"{settings}\n[indices]\nlast_day = {year - 1}-12-31\n")
    run_pipeline(load_project(earlier), steps=steps_named(*STEPS))
    with read_warehouse(earlier / "warehouse.duckdb") as warehouse:
        return circuit_tables(circuit_log(warehouse, date(year, 1, 1))), current_parameter_sets(warehouse)


def logged(warehouse, year):
    """By circuit, without flagged sizes, as the outlook is."""
    return warehouse.connection.execute(
        """
        SELECT circuit AS feeder,
            coalesce(sum(customer_minutes) FILTER (year(local_date) = $1 AND NOT is_major_event_day), 0) AS actual,
            coalesce(sum(customer_minutes) FILTER (year(local_date) = $1 AND is_major_event_day), 0) AS in_storms,
            coalesce(sum(customer_minutes) FILTER (year(local_date) = $1 - 1 AND NOT is_major_event_day), 0)
                AS last_year
        FROM circuit_rows WHERE is_sized AND year(local_date) <= $1 GROUP BY ALL
        """,
        [year],
    ).df()


def outlook_scores(warehouse, year, outlook):
    rows = pl.from_pandas(logged(warehouse, year)).join(outlook, "feeder", "left")
    actual, in_storms = pl.col("actual"), pl.col("in_storms")
    has_storms = "storm_customer_minutes" in rows
    return rows.select(
        error=(pl.col("customer_minutes").fill_null(0) - actual).abs().sum() / actual.sum(),
        last_years_error=(pl.col("last_year") - actual).abs().sum() / actual.sum(),
        held=actual.is_between("customer_minutes_low", "customer_minutes_high").mean(),
        storms_held=in_storms.is_between("storm_customer_minutes_low", "storm_customer_minutes_high").mean()
        if has_storms
        else None,
    ).row(0, named=True)


def pair_overlaps(warehouse, year, circuits, sets):
    busiest = circuits.filter(~pl.col("has_left"), ~pl.col("is_unnamed")).sort("failures_per_year", descending=True)
    busiest = busiest.group_by("region").head(TOWNS_IN_PAIRS)
    busiest = busiest.with_columns(first_day=date(year, 1, 1), last_day=date(year, 12, 31))
    outages = warehouse.query("circuits/outages", circuits=busiest["feeder"].to_list())
    days = warehouse.table("daily_reliability").filter("is_covered")["local_date"]
    rows = pl.DataFrame(
        pair_row(pair, outages, days, sets) | {"pair": str(sorted(pair["feeder"]))}
        for towns in busiest.partition_by("region")
        for pair in (towns[list(places)] for places in combinations(range(towns.height), 2))
    )
    columns = {"counted": "observed_", "model": "", "independent": "independent_"}
    return rows.select("pair", **{name: f"{start}overlaps_per_year" for name, start in columns.items()}).drop_nulls()


def nearness(pairs):
    """The totals, and the typical factor between a pair's prediction and its count."""
    factors = ((pl.col("model", "independent") + 1) / (pl.col("counted") + 1)).log().abs().mean().exp()
    return pairs.select(pl.sum("counted", "model", "independent"), factors.name.suffix("_off_by")).row(0, named=True)


def programme_claims(warehouse, towns, ratio):
    """The share of draws in which an effect is shown, if the towns' outages from 2024 are thinned to that ratio."""
    every = warehouse.table("store.names").filter(kind="feeder").select(member="name").unique()
    counts = warehouse.query("storms/programme_counts", treated=every, by_feeder=True, causes=None)
    counts = counts.filter(pl.col("left_out").is_null())
    # Work is not spent on a hamlet with an outage a year.
    sizes = counts.group_by("member").agg(pl.sum("outages")).filter(pl.col("outages") >= 100).sort("member")
    rng, shown, day = np.random.default_rng(towns), [], date(2024, 1, 1)
    for _ in range(PROGRAMME_DRAWS):
        treated = pl.DataFrame({"member": rng.choice(sizes["member"], towns, replace=False), "local_date": day})
        is_treated = counts["member"].is_in(treated["member"].implode())
        chances = np.where(is_treated & (counts["local_date"] >= day), ratio, 1)
        drawn = counts.with_columns(
            member=pl.when(is_treated).then("member"), outages=rng.binomial(counts["outages"], chances)
        )
        shown.append(programme_effect(drawn, treated, 2).get("is_effect_shown", False))
    return np.mean(shown)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, default=Path(__file__).parents[2] / "shared/real")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the projects")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, pl.Config(tbl_cols=20, tbl_width_chars=160, float_precision=3):
        root, rows, overlaps = options.keep or Path(scratch), [], []
        for name, write in (("bchydro", write_bchydro), ("mec", write_mec)):
            if not (folder := root / name).exists():
                write(options.real, folder)
            run_pipeline(load_project(folder), steps=steps_named(*STEPS))
            pairs = []
            for year in YEARS[name]:
                tables, sets = fitted_until(folder, year)
                with read_warehouse(folder / "warehouse.duckdb") as warehouse:
                    warehouse.execute("circuits/rows", end_day=date.max)
                    rows.append({"log": name, "year": year} | outlook_scores(warehouse, year, tables["feeder_outlook"]))
                    pairs.append(pair_overlaps(warehouse, year, tables["store.circuits"], sets))
            overlaps.append({"log": name, "over": "each year"} | nearness(pl.concat(pairs)))
            overlaps.append({"log": name, "over": "all years"} | nearness(pl.concat(pairs).group_by("pair").sum()))
        means = pl.DataFrame(rows).drop("year").group_by("log", maintain_order=True).mean()
        print(pl.DataFrame(rows), means, pl.DataFrame(overlaps), sep="\n")
        with read_warehouse(root / "bchydro/warehouse.duckdb") as warehouse:
            for towns in (5, 20):
                nothing, planted = (programme_claims(warehouse, towns, ratio) for ratio in (1, 0.7))
                print(f"{towns} towns: an effect is claimed in {nothing:.1%} with nothing done, {planted:.1%} at 0.7")


if __name__ == "__main__":
    main()
