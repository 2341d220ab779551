"""The storm levels and the daily outage model on real logs: BC Hydro's, and those of Massachusetts.

    python benchmarks/storms.py [--real ../shared/real] [--keep FOLDER]

It prints each region's counted and modelled error factor, and the skill of the outage model in five areas.
"""

import argparse
import gzip
import shutil
import tempfile
import zipfile
from pathlib import Path

import polars as pl

from stormline.config import load_project
from stormline.flows.steps._order import run_pipeline
from stormline.transforms.fits._outage_curve import WEATHER_COLUMNS, Record
from stormline.transforms.fits._skill import tested_variant
from stormline.warehouse import read_warehouse

# The skill of release d0b7979's model on the same days.
EARLIER = {"Lower Mainland, hourly": 0.57, "Lower Mainland, daily": 0.55, "South VI": 0.41, "MEC": 0.40, "EMA": 0.42}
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
    return dict(zip(EARLIER, found, strict=True))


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
                {"area": area, "coming_day": is_coming, "earlier": EARLIER[area], "days": tested.height}
                | {name: found["outages"][name] for name in ("skill", "coverage")}
                | {"top_coverage": held}
                | {name: row["skill"] for name, row in found.items() if name != "outages"}
            )
    return pl.DataFrame(rows).sort("coming_day", maintain_order=True)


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
        table = skill_table(areas(options.real, folder))
        print(table, table.group_by("coming_day", maintain_order=True).agg(pl.col("skill").mean()))


if __name__ == "__main__":
    main()
