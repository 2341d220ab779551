"""stormline status"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, print_json, print_rows, say
from stormline.common import counted

_FIGURES_SHOWN = 25
_SHOWN = 15


def status(project: ProjectOption = Path(), output_format: FormatOption = Format.TABLE) -> None:
    """Show the last run, freshness, rejected rows and warnings. Exits 1 on trouble."""
    from stormline.config import load_project
    from stormline.flows.actions import project_health

    health = project_health(load_project(project))
    if output_format is Format.JSON:
        print_json(health)
    elif output_format is Format.CSV:
        print_rows(["item", "value"], health.items(), output_format)
    else:
        _show(health)
    if not health["is_healthy"]:
        raise typer.Exit(1)


def _show(health: dict[str, Any]) -> None:
    run = health["last_run"]
    outcome = "succeeded" if run["is_success"] else "published with failures"
    if health["is_running"]:
        outcome += "; another is under way"
    if health["has_later_failed_run"]:
        say(f"Last run:        published nothing; see Problems. All else here is as of {_when(run['finished_at'])}")
    else:
        say(f"Last run:        {_when(run['finished_at'])}, {outcome}")
    say(f"Latest outage:   {_when(health['latest_outage_at'])}")
    say(f"Latest weather:  {_when(health['latest_weather_at'])}")
    say(
        f"Outages:         {health['outages']:,} ({health['open_outages']:,} open, {health['flagged_rows']:,} flagged, "
        f"{health['excluded_rows']:,} excluded)"
    )
    say(
        f"Rows:            {health['rows_read']:,} read = {health['rows_accepted']:,} accepted + "
        f"{health['rows_rejected']:,} rejected + {health['rows_duplicate']:,} duplicates, "
        f"in {counted(health['files'], 'file')}"
        + (f"; {health['rows_left_out']:,} more left out by where or skip" if health["rows_left_out"] else "")
    )
    _section(
        "Rejected rows (all are in rejected_rows)",
        [
            f"{each['source_file']}: {each['row_count']:,}; first, row {each['first_row']}: {each['first_reason']}"
            for each in health["rejections"]
        ],
    )
    _section(
        "Flagged rows, counted until you correct or [[exclude]] them",
        [f"{each['row_count']:,}: {each['flag']} (such as {', '.join(each['examples'])})" for each in health["flags"]],
    )
    _section(
        "Unmapped causes (add rules under [causes])",
        [f"{each['outages']:,}: {each['cause']}" for each in health["unmapped_causes"]],
    )
    _section(
        "Causes, by their share of customer-minutes (by year in cause_shares)",
        [
            f"{each['share']:6.1%}  {each['cause'] or '(none)'}: {each['cause_category']}"
            + "".join(
                f", {count:,} {fact}"
                for fact, count in (
                    ("planned", each["planned_outages"]),
                    ("loss of supply", each["loss_of_supply_outages"]),
                )
                if count
            )
            for each in health["causes"]
            if each["share"] is not None
        ],
    )
    _section(
        "Failed expectations (all results are in validation_results)", [*map(_failure, health["failed_expectations"])]
    )
    for filing in health["filings"]:
        _show_filing(filing)
    _section("Stale results", health["stale_steps"])
    _section("Warnings", health["warnings"], len(health["warnings"]))
    _section("Problems", health["problems"], len(health["problems"]))


def _failure(each: dict[str, Any]) -> str:
    others = f" and {each['files'] - 1:,} more" if each["files"] > 1 else ""
    where = f" in {each['first_file']}{others}" if each["files"] else ""
    return f"{each['severity']}, {each['suite']}: {each['rule']}; {each['observed']}{where}"


def _what_changed(change: dict[str, Any]) -> str:
    for name, unit in (
        ("customer_minutes", " customer-minutes"),
        ("customers", " customers"),
        ("duration_minutes", " minutes"),
    ):
        if (filed := change[f"filed_{name}"]) != (current := change[f"current_{name}"]):
            return f"{_figure(filed)}{unit}, now {_figure(current)}"
    if change["filed_detail"] != change["current_detail"]:
        return f"{change['filed_detail']}; now {change['current_detail']}"
    return f"{_figure(change['filed_customer_minutes'])} customer-minutes, as filed"


def _show_filing(filing: dict[str, Any]) -> None:
    title = f"{filing['label']} was filed on {filing['filed_at']:%Y-%m-%d}"
    if not filing["differences"]:
        say(f"\n{title}, and its figures are still as filed.")
        return
    lines = [
        f"{each['figure']}: filed {_figure(each['filed_value'])}, now {_figure(each['current_value'])}"
        for each in filing["differences"]
    ]
    _section(f"{title}, and now differs", lines, _FIGURES_SHOWN)
    _section(
        f"{counted(filing['changed_outages'], 'outage')} behind the difference (all are in filing_changes)",
        [
            f"{each['outage_id']} of {each['local_date']}, {each['change']}: {_what_changed(each)} "
            f"({each['source_file']}, row {each['source_row']})"
            for each in filing["largest_changes"]
        ],
    )


def _figure(value: float | None) -> str:
    return "none" if value is None else f"{value:,.10g}"


def _section(title: str, lines: list[str], max_lines: int = _SHOWN) -> None:
    if lines:
        say(f"\n{title}:")
        for line in lines[:max_lines]:
            say(f"  {line}")
        if len(lines) > max_lines:
            say(f"  and {len(lines) - max_lines:,} more; --format json has them all")


def _when(instant: datetime | None) -> str:
    if instant is None:
        return "none"
    hours = (datetime.now(UTC) - instant).total_seconds() / 3600
    age = counted(int(hours // 24), "day") if hours >= 48 else counted(max(int(hours), 0), "hour")
    return f"{instant.astimezone(UTC):%Y-%m-%d %H:%M} UTC ({age} ago)"
