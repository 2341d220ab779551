"""The storm levels and the daily outage model on real logs: BC Hydro's, and those of Massachusetts.

    python benchmarks/storms.py [--real ../shared/real] [--keep FOLDER]

It prints each region's counted and modelled error factor, and the skill of the outage model in four areas.
"""

import argparse
import gzip
import shutil
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import polars as pl

from stormline.config import load_project
from stormline.flows.steps._order import run_pipeline
from stormline.models.statistics import poisson_deviances
from stormline.studies.outlook._midnight import calm_day, outages_by_start, runs_of_bad_hours, storm_outages
from stormline.transforms.fits._outage_curve import WEATHER_COLUMNS, CurveFit, Record
from stormline.transforms.fits._skill import tested_variant, years_to_test
from stormline.warehouse import read_warehouse

AREAS = ("Lower Mainland, hourly", "Lower Mainland, daily", "South VI", "MEC", "EMA")
_MASSACHUSETTS = """\
[utility]
name = "Massachusetts"
timezone = "America/New_York"
customers_served = 2_700_000
[schedule]
settle_seconds = 0
[[outages]]
files = "log.csv"
[[weather]]
files = "buoy.csv"
"""


def write_bchydro(real, folder):
    """The one station serves every region here, so that each has its days."""
    shutil.copytree(real / "bchydro", folder, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    settings = folder / "stormline.toml"
    settings.write_text(settings.read_text().replace('["Lower Mainland"]', '["Lower Mainland", "South VI"]'))


def write_massachusetts(real, folder):
    """A region for each company. MEC lacks 2014, so it starts in 2015; NSTAR became EMA, and is thin in 2016."""
    folder.mkdir()
    with zipfile.ZipFile(real / "massachusetts/outages/MA_SAIDI.zip") as archive:
        log = pl.read_csv(archive.read("MA_SAIDI.csv"), infer_schema=False, encoding="utf8-lossy").unique(
            maintain_order=True
        )
    start, end = (
        pl.concat_str(f"Date.{side}", f"Time.{side}", separator=" ").str.to_datetime("%m/%d/%Y %H:%M:%S", strict=False)
        for side in ("Out", "In")
    )
    region, year = pl.col("region"), pl.col("start").dt.year()
    log.select(
        start=start,
        end=end,
        customers="Original.Number.Customers.Affected",
        region=pl.col("Company.Name").replace("NSTAR", "EMA"),
        cause=pl.col("Reason.For.Outage").replace("Intentional", "Planned"),
    ).filter(
        (region == "FG&E") | (region == "MEC") & (year > 2014) | (region == "EMA") & (year != 2016)
    ).with_row_index("id").write_csv(folder / "log.csv", datetime_format="%Y-%m-%d %H:%M:%S")
    lines = ["time,wind_direction_deg,wind_speed_ms,wind_gust_ms,pressure_hpa,temperature_c"]
    for path in sorted((real / "massachusetts/buoy").iterdir()):
        for row in map(str.split, gzip.decompress(path.read_bytes()).decode().splitlines()[2:]):
            missing = {5: "999", 6: "99.0", 7: "99.0", 12: "9999.0", 13: "999.0"}
            values = ["" if row[at] == code else row[at] for at, code in missing.items()]
            lines.append(",".join(["{}-{}-{}T{}:{}Z".format(*row), *values]))
    (folder / "buoy.csv").write_text("\n".join(lines))
    (folder / "stormline.toml").write_text(_MASSACHUSETTS)


def with_daily_weather(days, path):
    weather = pl.read_csv(path, try_parse_dates=True).select(
        local_date="date",
        wind_max_ms=pl.col("wind_speed_10m_max") / 3.6,
        gust_max_ms=pl.col("wind_gusts_10m_max") / 3.6,
        temperature_max_c="temperature_2m_max",
        temperature_min_c="temperature_2m_min",
        precipitation_mm="precipitation_sum",
    )
    return days.drop(WEATHER_COLUMNS).join(weather, "local_date").sort("local_date")


def areas(real, folder):
    """Each area's days, from the projects in the folder."""

    def days(project, region):
        with read_warehouse(folder / project / "warehouse.duckdb") as warehouse:
            return warehouse.query("statistics/impact_days", end_day="9999-01-01").filter(region=region)

    mainland = days("bchydro", "Lower Mainland")
    found = (
        mainland,
        with_daily_weather(mainland, real / "bchydro-daily/vancouver.csv.gz"),
        with_daily_weather(days("bchydro", "South VI"), real / "bchydro-daily/victoria.csv.gz"),
        days("massachusetts", "MEC"),
        days("massachusetts", "EMA"),
    )
    return dict(zip(AREAS, found, strict=True))


def skill_table(days_by_area):
    rows = []
    for area, days in days_by_area.items():
        record = Record(days)
        for is_coming in (False, True):
            variant, tested = tested_variant(record, record.columns(is_coming=is_coming))
            top = tested.top_k(tested.height // 20, by="expected_outages")
            held = top.select(pl.col("outages").is_between("outages_low", "outages_high").mean()).item()
            found = {each.quantity: dict(each) for each in variant.scores}
            rows.append(
                {"area": area, "coming_day": is_coming, "days": tested.height}
                | {name: found["outages"][name] for name in ("skill", "coverage")}
                | {"top_coverage": held}
                | {name: row["skill"] for name, row in found.items() if name != "outages"}
            )
    return pl.DataFrame(rows).sort("coming_day", maintain_order=True)


def gale_table(folder, days_by_area):
    """Skill without the terms for how long the wind blew, with hours of gale added, and as a forecast gives it."""
    rows = []
    for area, project, region in (
        ("Lower Mainland, hourly", "bchydro", "Lower Mainland"),
        ("MEC", "massachusetts", "MEC"),
        ("EMA", "massachusetts", "EMA"),
    ):
        with read_warehouse(folder / project / "warehouse.duckdb") as warehouse:
            station = warehouse.table("region_stations", region=region, rank=1)["station_id"].item()
            rules, hours = (warehouse.table(name, station_id=station) for name in ("weather_rules", "weather_hourly"))
            states = warehouse.table("weather_states", region=region)[
                "observed_at", "local_date", "weather_state", "weather_condition"
            ]
        hours, days = (
            states.join(hours.drop("local_date", strict=False), "observed_at").sort("observed_at"),
            days_by_area[area],
        )
        record, wind = Record(days), pl.col("wind_speed_ms")
        # In the place of a measure that these stations lack, so that it enters as the other counts of hours do.
        strong = hours.group_by("local_date").agg(snowfall_cm=(wind > hours["wind_speed_ms"].quantile(0.99)).sum())
        with_hours = Record(days.drop("snowfall_cm").join(strong, "local_date", "left", maintain_order="left"))
        peaks = [name for name in record.columns() if name not in ("wind_cubic_mean_ms", "bad_weather_hours")]
        variant, tested = tested_variant(record, record.columns())
        rows.append(
            {
                "area": area,
                "model": variant.scores[0].skill,
                "peaks_only": tested_variant(record, peaks)[0].scores[0].skill,
                "with_hours_of_gale": tested_variant(with_hours, with_hours.columns())[0].scores[0].skill,
                "as_forecast": skill_as_forecast(record, tested, hours, rules),
            }
        )
    return pl.DataFrame(rows)


def skill_as_forecast(record, tested, hours, rules):
    """Each tested day as `stormline forecast` would give it from the observed hours."""
    years, dates = record.days["local_date"].dt.year().to_numpy(), record.days["local_date"]
    curves = {year: CurveFit(record, years < year, record.columns()).curve for year in years_to_test(record)}
    expected = dict(tested["local_date", "expected_outages"].rows())
    for storm in runs_of_bad_hours(hours.filter(pl.col("weather_condition") != "normal")):
        if (days := set(storm["local_date"])) <= expected.keys():
            curve, measures = curves[min(days).year], {day: record.part((dates == day).to_numpy()) for day in days}
            outages = storm_outages(curve, measures[min(days)], storm, rules, record)
            for day in days:
                own = storm["local_date"] == day
                alone = outages_by_start(curve, measures[day], storm.filter(own), rules, record)[0]
                rest = max(expected[day] - alone, 0.1) if len(days) > 1 else curve.mean(calm_day(measures[day]))[0]
                expected[day] = max(rest + outages[own].sum(), expected[day] if len(days) == 1 else 0)
    counts, usual = tested["outages"].to_numpy(), tested["usual_outages"].to_numpy()
    return 1 - poisson_deviances(counts, np.array([*expected.values()])).sum() / poisson_deviances(counts, usual).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--real", type=Path, default=Path(__file__).parents[2] / "shared/real")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the two projects")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as scratch,
        pl.Config(tbl_rows=60, tbl_cols=20, tbl_width_chars=160, float_precision=3),
    ):
        folder = options.keep or Path(scratch)
        for name, write in (("bchydro", write_bchydro), ("massachusetts", write_massachusetts)):
            if not (folder / name).exists():
                write(options.real, folder / name)
            run_pipeline(load_project(folder / name))
            with read_warehouse(folder / name / "warehouse.duckdb") as warehouse:
                checks = warehouse.table("model_checks").filter(chain="storm_levels")
            wanted = checks.filter(pl.col("quantity").is_in(["error_factor", "mean_outage_hours"]))
            print(wanted.pivot("quantity", index="region", values=["observed", "modelled"]))
        table = skill_table(days_by_area := areas(options.real, folder))
        print(table, table.group_by("coming_day", maintain_order=True).agg(pl.col("skill").mean()))
        print(gale_table(folder, days_by_area))


if __name__ == "__main__":
    main()
