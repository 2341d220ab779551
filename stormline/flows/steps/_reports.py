"""The step that writes the annual reports that have changed.

A page lies outside the warehouse, and may be deleted, replaced or older than a restore, so it carries its own key.
"""

from pathlib import Path

import polars as pl

from stormline._errors import StormlineError
from stormline._fingerprint import fingerprint
from stormline.flows.actions import project_peers
from stormline.flows.runner import BEGINNING, Step, StepContext
from stormline.reports import ReportYear, reportable_years
from stormline.warehouse import FILE_STEPS, Rows, dated_tables, day_digests

_KEY_WITHIN_BYTES = 300
# The files stand for the large ones, and the others move with every fit.
_NOT_COMPARED = (
    "outages",
    "weather_hourly",
    "weather_states",
    "forecasts",
    "forecast_test_days",
    "weather_adjusted_years",
)


def _refresh(context: StepContext) -> None:
    project, warehouse = context.project, context.warehouse
    try:
        peers = project_peers(project)
    except StormlineError as error:
        context.fail(str(error))
        peers = None
    keys = _keys(context, peers)
    due = [year for year, key in keys.items() if not _is_current(project.reports_folder, year, key)]
    if due:
        from stormline.reports import write_annual_report  # matplotlib is slow to import

        for year in due:
            report, folder = ReportYear(warehouse, year, peers), context.outputs / "reports"
            write_annual_report(report, folder, key=keys[year], mapper=context.mappers.local)
    for page in sorted(project.reports_folder.glob("[0-9]" * 4 + ".html")):
        if int(page.stem) not in keys:
            context.warn(
                f"reports/{page.name} is out of date: the log no longer covers that year. Delete it and its workbook."
            )


def _keys(context: StepContext, peers: pl.DataFrame | None) -> dict[int, str]:
    """What each year's report is made from.

    The fits and models rest on the whole record and move a little every night. Only the latest report has them.
    """
    warehouse = context.warehouse
    steps = (
        warehouse.table("step_status")
        .filter(~pl.col("step").is_in([*FILE_STEPS, "reports", "filings", "forecast", "storm_pages"]))
        .sort("step")
    )
    files = warehouse.table("source_files").filter(pl.col("status").is_in(["held", "current"])).sort("source_file_id")
    shared = [
        context.basis,
        warehouse.table("settings").rows(),
        steps.select("step", "error").rows(),
        files.filter(status="held")["source_file"].to_list(),
        files.filter(~pl.col("kind").is_in(["outages", "weather", "unit_events"]), status="current")[
            "sha256"
        ].to_list(),
        None if peers is None else peers.write_json(),
    ]
    inputs = warehouse.query("reports/year_digests").rows()
    results = [
        day_digests(warehouse, Rows(table, without=("source_file_id", "rank")), BEGINNING)
        for table in dated_tables()
        if table not in _NOT_COMPARED
    ]
    dated = [*inputs, *warehouse.table("filings").select("year", "version", "filed_at").sort(pl.all()).rows()]
    dated += [
        (int(day[:4]), digest) for digests in results for day, digest in sorted(digests.items()) if day > str(BEGINNING)
    ]
    years = reportable_years(warehouse)
    return {
        year: fingerprint(
            shared,
            [row for row in dated if row[0] <= year],
            steps["refreshed_at"].to_list() if year == years[-1] else None,
        )
        for year in years
    }


def _is_current(folder: Path, year: int, key: str) -> bool:
    page = folder / f"{year}.html"
    if not (page.is_file() and page.with_suffix(".xlsx").is_file()):
        return False
    with page.open("rb") as file:
        return key.encode() in file.read(_KEY_WITHIN_BYTES)


STEP = Step("reports", _refresh, is_always_run=True)
