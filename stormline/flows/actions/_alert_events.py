"""Finds the events that now hold in a project. Which of them are new is for the outbox to say."""

import json
import re
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from stormline.common import counted, fingerprint
from stormline.config import EventKind, Project
from stormline.flows.actions._health import stale_data
from stormline.flows.runner import unpublished_attempt
from stormline.notify import Event
from stormline.reports import figure_label, report_label, short_stem, shown_apart
from stormline.warehouse import Warehouse
from stormline.zones import wall_time

_AT_RISK_BELOW = 0.5  # the chance of meeting a target
_FIGURES_SHOWN = 3
_HEADLINE = ["saidi_minutes", "saidi_minutes_excl_med", "saifi", "saifi_excl_med"]
_OF_SOME_DAYS = ("gap", "quiet_days")  # findings of which a year can have several, told apart by their dates


def unpublished_run(published: Path) -> Iterator[Event]:
    attempt = unpublished_attempt(published)
    if attempt and attempt["state"] == "interrupted":
        began = datetime.fromisoformat(attempt["started_at"])
        text = f"The run of {began:%Y-%m-%d %H:%M} UTC was stopped before it had finished. The warehouse is whole."
        yield Event("failed_run", (f"stopped {attempt.get('run') or began}",), text)
    elif attempt and attempt["state"] == "failed":
        yield Event("failed_run", (_cause(attempt["error"]),), attempt["error"])


def _cause(text: str) -> str:
    """The same from night to night, though its counts and times move."""
    return fingerprint(re.sub(r"\d[\d,.]*", "", text))


def _failed_steps(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    held = tuple(f"{name} is held back" for name in warehouse.table("source_files", status="held")["source_file"])
    for failure in json.loads(warehouse.table("store.runs").sort("finished_at")["summary"][-1])["failures"]:
        if not failure.startswith(held):
            yield Event("failed_run", (_cause(failure),), f"{failure} The rest was published.")


def _held_files(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    current = set(warehouse.table("source_files", status="current")["source_file"])
    for file in warehouse.table("source_files", status="held").sort("source_file").iter_rows(named=True):
        size = f" ({counted(file['rows_read'], 'row')})" if file["rows_read"] else ""
        key = f"{file['source_file']} {_cause(file['reason'] or '')}"
        earlier = ", and its earlier version still counts" if file["source_file"] in current else ""
        yield Event("held_file", (key,), f"{file['source_file']}{size} is held back{earlier}: {file['reason']}")


def _stale_data(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    for problem in stale_data(project, warehouse):
        yield Event("stale_data", (_cause(problem),), problem)


def _major_event_days(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    for company, day, saidi, threshold, customers in warehouse.query("alerts/major_event_days").rows():
        sizes = [] if saidi is None else [f"SAIDI {saidi:,.2f} minutes"]
        sizes += [] if threshold is None else [f"against a threshold of {threshold:,.2f}"]
        sizes += [] if customers is None else [f"with {counted(customers, 'customer')} interrupted"]
        text = f"{day} is a Major Event Day{_of(company)}: {', '.join(sizes)}."
        yield Event("major_event_day", (f"{day} {company or ''}",), text, day)


def _findings(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    findings = warehouse.table("findings").filter("is_material", ~pl.col("is_accepted"))
    findings = findings.filter(pl.col("code") != "held_file")  # an event of its own, and a finding in every year
    for row in findings.sort("year", "saidi_minutes_at_stake", descending=True, nulls_last=True).iter_rows(named=True):
        year, minutes = row["year"], row["saidi_minutes_at_stake"]
        size = (
            "Its effect on SAIDI is unknown." if minutes is None else f"It could move SAIDI by {minutes:,.2f} minutes."
        )
        text = f"{year}: {row['message']} {size}"
        yield Event("material_finding", (_subject(row),), text, date(year, 12, 31), minutes and abs(minutes))


def _subject(finding: dict[str, Any]) -> str:
    """What it is about. Its finding_id would not do, as that changes with each row or day that is added to it."""
    names = {
        name: value
        for name, value in json.loads(finding["details"] or "{}").items()
        if not isinstance(value, int | float | None)
        and (not name.endswith("_day") or (name == "first_day" and finding["code"] in _OF_SOME_DAYS))
    }
    return fingerprint(finding["year"], finding["code"], names)


def _filing_changes(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    differences = warehouse.table("filing_differences")
    for (basis, start), own in differences.group_by("basis", "period_start", maintain_order=True):
        headline_first = own.sort(~pl.col("figure").is_in(_HEADLINE), maintain_order=True)
        changes = [
            "{} was {} and is now {}".format(figure_label(figure), *shown_apart(figure, filed, current))
            for figure, filed, current in headline_first["figure", "filed_value", "current_value"].rows()
        ]
        text = (
            f"{report_label(basis, start)} differs from its filing in {counted(len(changes), 'figure')}: "
            f"{'; '.join(changes[:_FIGURES_SHOWN])}."
        )
        yield Event("filing_change", (fingerprint(basis, start, sorted(changes)),), text)


def _targets(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    for row in warehouse.table("year_end_outlook").drop_nulls(["target", "to_date"]).iter_rows(named=True):
        chance, is_past = row["chance_of_meeting"], row["left_to_target"] < 0
        if not (is_past or (chance is not None and chance < _AT_RISK_BELOW)):
            continue
        index = "SAIDI" if row["figure"].startswith("saidi") else "SAIFI"
        index += " without major events" if row["figure"].endswith("_excl_med") else ""
        unit = " minutes" if index.startswith("SAIDI") else ""
        text = f"{index} for {row['year']}{_of(row['basis'])} is {_number(row['to_date'])}{unit} as of {row['as_of']}, "
        if is_past:
            text += f"and is past its target of {row['target']:,g}."
        else:
            text += (
                f"and is heading for {_number(row['p50'])}. The chance of meeting its target of {row['target']:,g} is "
                f"{_percent(chance)}."
            )
        key = fingerprint(row["basis"], row["year"], row["figure"], row["target"], is_past)
        yield Event("target_at_risk", (key,), text, row["as_of"])


def _storms(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    """A storm is known by its days, so that it stays the same one as forecasts move its start."""
    zone = project.settings.utility.timezone
    for storm in warehouse.query("alerts/storms", now=datetime.now(UTC)).iter_rows(named=True):
        start, end = wall_time(storm["storm_starts_at"], zone), wall_time(storm["storm_ends_at"], zone)
        length = ((end - timedelta(seconds=1)).date() - start.date()).days + 1
        keys = tuple(f"{start.date() + timedelta(days=each)} {storm['region']}" for each in range(length))
        place, outages = "" if storm["region"] == "all" else f" in {storm['region']}", storm["storm_outages"]
        text = f"Bad weather may come{place} from {start:%a %Y-%m-%d %H:%M} to {end:%a %H:%M}, local time"
        text += "." if storm["conditions"] in (None, "normal") else f" ({storm['conditions']})."
        if outages is not None:
            text += f" Expect about {outages:,.{0 if outages >= 10 else 1}f} forced outages from it."
        if (chance := storm["major_event_chance"]) is not None:
            text += f" The chance that its first day is a Major Event Day is {_percent(chance)}."
        yield Event("storm_forecast", keys, f"{text} See {storm['page']}.html.", size=outages)


def _monthly_reports(project: Project, warehouse: Warehouse) -> Iterator[Event]:
    """Only the latest month that has a page, as an older one was asked for by someone who knows of it."""
    stems, found = set(warehouse.table("store.outputs")["stem"]), set()
    for company, first_day, saidi, saifi, ordinary in warehouse.query("alerts/months").rows():
        last_day = (first_day + timedelta(days=31)).replace(day=1) - timedelta(days=1)
        stem = f"reports/{short_stem(company, first_day, last_day)}"
        if company in found or stem not in stems or not (project.folder / f"{stem}.html").exists():
            continue
        found.add(company)
        text = f"{stem}.html has {first_day:%B %Y}{_of(company)}"
        if saidi is not None:
            without = "" if ordinary is None else f" ({ordinary:,.2f} without major events)"
            text += f": SAIDI {saidi:,.2f} minutes{without} and SAIFI {saifi:,.3f}"
        yield Event("monthly_report", (stem,), f"{text}.", last_day)


def _of(basis: str | None) -> str:
    return f" of {basis}" if basis else ""


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _percent(chance: float) -> str:
    return "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else f"{chance * 100:.0f} %"


FINDERS: dict[EventKind, Callable[[Project, Warehouse], Iterator[Event]]] = {
    "failed_run": _failed_steps,
    "held_file": _held_files,
    "stale_data": _stale_data,
    "major_event_day": _major_event_days,
    "material_finding": _findings,
    "filing_change": _filing_changes,
    "target_at_risk": _targets,
    "storm_forecast": _storms,
    "monthly_report": _monthly_reports,
}
