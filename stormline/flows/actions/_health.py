"""The state of a project, for people and for monitors."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl

from stormline.common import StormlineError
from stormline.config import Project
from stormline.flows.runner import unlike_their_record, unpublished_attempt
from stormline.models.core import listed
from stormline.notify import unsent
from stormline.reports import of_filing, report_label
from stormline.warehouse import FILE_STEPS, Warehouse, read_warehouse, work_folder

_UNSET_OUTAGES_STALE_DAYS = 14
_CHANGES_LISTED = 10


def project_health(project: Project) -> dict[str, Any]:
    """What `stormline status` shows. Anything in ``problems`` makes it exit 1."""
    attempt = unpublished_attempt(project.warehouse_path)
    if attempt and not project.warehouse_path.exists():
        raise StormlineError("".join(_unpublished(project)) or "The first run is under way, and has not yet published.")
    with read_warehouse(project.warehouse_path) as warehouse:
        state = run_state(warehouse)
        health = _stored_health(warehouse, state)
    health["is_running"] = attempt is not None and attempt["state"] == "running"
    health["has_later_failed_run"] = (
        attempt is not None and attempt["state"] != "running" and not _has_published(attempt, state)
    )
    problems = project_problems(project, state) + unsent(work_folder(project.warehouse_path), project.settings.notify)
    return {"is_healthy": not problems, "problems": problems, **health}


def stale_data(project: Project, warehouse: Warehouse) -> list[str]:
    return _staleness(project, run_state(warehouse))


def project_problems(project: Project, state: dict[str, Any]) -> list[str]:
    failures = json.loads(state["last_run"]["summary"])["failures"]
    return [*_unpublished(project, state), *failures, *_staleness(project, state)]


def run_state(warehouse: Warehouse) -> dict[str, Any]:
    return {
        "last_run": warehouse.table("store.runs").sort("finished_at").row(-1, named=True),
        **warehouse.query("runs/totals").row(0, named=True),
        "last_new_file_at": warehouse.query("runs/last_new_file").item(),
    }


def _has_published(attempt: dict[str, Any], state: dict[str, Any]) -> bool:
    return bool(attempt.get("run") and datetime.fromisoformat(attempt["run"]) == state["last_run"]["started_at"])


def _unpublished(project: Project, state: dict[str, Any] | None = None) -> list[str]:
    attempt = unpublished_attempt(project.warehouse_path)
    if not attempt or attempt["state"] == "running":
        return []
    run = f"The last run, at {attempt['started_at']},"
    if not (state and _has_published(attempt, state)):
        return [f"{run} published nothing: {attempt['error']}"]
    with read_warehouse(project.warehouse_path) as warehouse:
        stems = unlike_their_record(warehouse, project.folder)
    if not stems and attempt["state"] == "interrupted":
        return []
    older = f" These may be older than it: {listed(stems)}." if stems else ""
    why = attempt["error"] if attempt["state"] == "failed" else "It was stopped before it could publish them."
    return [f"{run} published the warehouse, but not all of its reports.{older} {why} `stormline run` writes them."]


def _stored_health(warehouse: Warehouse, state: dict[str, Any]) -> dict[str, Any]:
    causes = warehouse.table("causes").filter(~pl.col("is_mapped"), pl.col("outages") > 0)
    return {
        **{name: value for name, value in state.items() if name != "last_new_file_at"},
        "last_run": {name: value for name, value in state["last_run"].items() if name != "summary"},
        "rejections": warehouse.query("runs/rejections").to_dicts(),
        "flags": warehouse.query("runs/flags").to_dicts(),
        "unmapped_causes": causes.sort("outages", "cause", descending=[True, False])
        .select("cause", "outages")
        .to_dicts(),
        "causes": warehouse.query("runs/causes").to_dicts(),
        "failed_expectations": warehouse.query("expectations/failures").to_dicts(),
        "stale_steps": warehouse.table("step_status")
        .filter("is_stale", ~pl.col("step").is_in(FILE_STEPS))["step"]
        .to_list(),
        "warnings": warehouse.table("warnings")["message"].to_list(),
        "filings": _filings(warehouse),
        "last_new_file_at": state["last_new_file_at"],
    }


def _filings(warehouse: Warehouse) -> list[dict[str, Any]]:
    differences = warehouse.table("filing_differences")
    filings = (
        warehouse.table("filings")
        .filter("is_latest")
        .select("year", "version", "filed_at", "basis", "period_start")
        .sort("period_start", "basis")
        .to_dicts()
    )
    for filing in filings:
        key = {name: filing[name] for name in ("basis", "period_start")}
        figures = filing["differences"] = of_filing(differences, **key).drop("year").to_dicts()
        changes = (
            of_filing(warehouse.query("filings/changes", **key), **key).drop("year") if figures else pl.DataFrame()
        )
        filing["label"] = report_label(**key)
        filing |= {"changed_outages": changes.height, "largest_changes": changes.head(_CHANGES_LISTED).to_dicts()}
    return filings


def _staleness(project: Project, health: dict[str, Any]) -> list[str]:
    schedule, now, problems = project.settings.schedule, datetime.now(UTC), []
    since_run = now - health["last_run"]["finished_at"]
    if since_run > timedelta(hours=schedule.run_stale_after_hours):
        problems.append(f"The last run was {since_run / timedelta(hours=1):.0f} hours ago. Check the schedule.")
    for what, latest, limit_days in (
        ("outage", health["latest_outage_at"], schedule.outages_stale_after_days),
        ("weather observation", health["latest_weather_at"], schedule.weather_stale_after_days),
    ):
        if limit_days is not None and (latest is None or now - latest > timedelta(days=limit_days)):
            age = "There is no" if latest is None else f"{(now - latest).days} days have passed since the latest"
            problems.append(f"The inputs are stale. {age} {what}, and the limit is {limit_days:g} days.")
    # With no limit set, old records are fine in a study of the past, but a feed that has stopped is not.
    arrived = health["last_new_file_at"]
    if schedule.outages_stale_after_days is None and arrived and (now - arrived).days >= _UNSET_OUTAGES_STALE_DAYS:
        problems.append(
            f"The inputs are stale. No outage file has been new or changed for {(now - arrived).days} days. "
            "Check the export, or set outages_stale_after_days under [schedule]."
        )
    return problems
