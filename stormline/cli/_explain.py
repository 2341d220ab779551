"""stormline explain"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import BasisOption, Format, FormatOption, MonthOption, ProjectOption, print_rows, say
from stormline.cli._period import PERIOD_HELP, period_days
from stormline.common import StormlineError, counted

if TYPE_CHECKING:
    import polars as pl

_TABLE_ROWS = 50
_TABLE_COLUMNS = [
    "outage_id",
    "local_date",
    "duration_minutes",
    "customers",
    "saidi_minutes",
    "is_major_event_day",
    "is_major_event",
    "cause",
    "source_file",
    "source_part",
    "source_row",
    "flags",
]
_TRAIL_COLUMNS = (
    *("outage_id", "step", "field", "old_value", "new_value", "status", "saidi_minutes_change", "reason", "author"),
    *("date", "approved_by", "note", "removed_at"),
)


def explain(
    period: Annotated[str, typer.Argument(help=PERIOD_HELP)] = "",
    project: ProjectOption = Path(),
    output_format: FormatOption = Format.TABLE,
    without_med: Annotated[bool, typer.Option("--without-med", help="Leave out Major Event Days.")] = False,
    limit: Annotated[
        int | None, typer.Option(min=1, help=f"Rows to show; by default {_TABLE_ROWS} in a table, else all.")
    ] = None,
    basis: BasisOption = None,
    month: MonthOption = None,
    outage: Annotated[
        str | None, typer.Option(metavar="ID", help="In place of a period: one outage, and its trail.")
    ] = None,
) -> None:
    """List the outages behind a period's SAIDI, largest first, each with its file and row."""
    if bool(outage) == bool(period):
        raise typer.BadParameter("give a period, or --outage", param_hint="PERIOD")
    if outage:
        return _explain_outage(project, outage, output_format)
    first_day, last_day = period_days(period)
    if (basis or month) and not (basis and period.isdigit()):
        raise typer.BadParameter("give a year, and --basis", param_hint="--basis, --month")
    if basis:
        return _explain_basis(project, first_day.year, basis, month, output_format, without_med, limit)
    import polars as pl

    from stormline.config import warehouse_path
    from stormline.warehouse import read_warehouse

    is_table = output_format is Format.TABLE
    asked = {"first_day": first_day, "last_day": last_day, "without_major_events": without_med}
    with read_warehouse(warehouse_path(project)) as warehouse:
        every_day = warehouse.table("daily_reliability").filter(pl.col("is_covered") | (pl.col("outages") > 0))
        days = every_day.filter(pl.col("local_date").is_between(first_day, last_day))
        _require_saidi(period, days, every_day)
        totals = warehouse.query("reports/explain_totals", **asked).row(0, named=True)
        max_rows = limit or (_TABLE_ROWS if is_table else totals["steps"])
        outages = warehouse.query("reports/explain", **asked, max_rows=max_rows)
        trail = warehouse.query("corrections/of_period", **asked, with_history=False)
    if not is_table:
        print_rows(outages.columns, outages.iter_rows(), output_format)
        return None
    major = days.filter("is_major_event_day")
    saidi_minutes = (days.filter(is_major_event_day=False) if without_med else days)["saidi_minutes"].sum()
    say(
        f"SAIDI for {period} is {saidi_minutes:.6g} minutes, from {counted(totals['steps'], 'interruption')}, "
        f"{'without' if without_med else 'with'} {counted(major.height, 'Major Event Day')}."
    )
    if totals["open_steps"]:
        say(f"{totals['open_steps']:,} still open, and so not yet in SAIDI.")
    _show_largest(outages, totals["steps"], float(saidi_minutes))
    return _show_trail(trail.head(max_rows), f"Corrections of these days ({trail.height:,})")


def _explain_outage(project: Path, outage_id: str, output_format: Format) -> None:
    """The other formats give the trail alone."""
    from stormline.config import warehouse_path
    from stormline.warehouse import read_warehouse

    with read_warehouse(warehouse_path(project)) as warehouse:
        rows, trail = (warehouse.query(f"corrections/{name}", outage_id=outage_id) for name in ("outage", "of_outage"))
    if rows.is_empty() and trail.is_empty():
        raise StormlineError(f'There is no outage "{outage_id}", and no correction names it.')
    if output_format is not Format.TABLE:
        return print_rows(trail.columns, trail.iter_rows(), output_format)
    rows = rows.select(column for column in rows if column.count())
    print_rows(
        rows.columns, rows.iter_rows(), Format.TABLE, "As it counts now" if rows.height else "It is not in the log."
    )
    return _show_trail(trail, "Its trail") if trail.height else say("It has never been corrected.")


def _show_trail(trail: "pl.DataFrame", title: str) -> None:
    if trail.height:
        trail = trail.select(name for name in _TRAIL_COLUMNS if trail[name].count())
        say("")
        print_rows(trail.columns, trail.iter_rows(), Format.TABLE, title)


def _explain_basis(
    project: Path, year: int, basis: str, month: int | None, output_format: Format, without_med: bool, limit: int | None
) -> None:
    from stormline.config import warehouse_path
    from stormline.reports import BasisChoice, BasisPeriod
    from stormline.warehouse import read_warehouse

    with read_warehouse(warehouse_path(project)) as warehouse:
        period = BasisPeriod(warehouse, year, BasisChoice(basis, month))
        if (saidi_minutes := period.row["saidi_minutes_excl_med" if without_med else "saidi_minutes"]) is None:
            raise StormlineError(f"There is no such SAIDI for {period.label}. {period.row['note']}")
        outages = period.outages(without_major_events=without_med)
    if output_format is not Format.TABLE:
        print_rows(outages.columns, outages.head(limit or outages.height).iter_rows(), output_format)
        return
    say(
        f"SAIDI for {period.label} is {saidi_minutes:.6g} minutes, from {counted(outages.height, 'interruption')}, "
        f"{'without' if without_med else 'with'} major events. {period.rules.row['description']}"
    )
    _show_largest(outages.head(limit or _TABLE_ROWS), outages.height, saidi_minutes)


def _show_largest(outages: "pl.DataFrame", count: int, saidi_minutes: float) -> None:
    if outages.height:
        outages = outages.select(name for name in _TABLE_COLUMNS if name in outages and outages[name].count())
        print_rows(outages.columns, outages.iter_rows(), Format.TABLE)
    if outages.height < count:
        rest_minutes = max(saidi_minutes - float(outages["saidi_minutes"].sum()), 0)
        say(f"The other {count - outages.height:,} add {rest_minutes:.6g} minutes. --format csv has all.")


def _require_saidi(period: str, days: "pl.DataFrame", every_day: "pl.DataFrame") -> None:
    if days.is_empty():
        dates = every_day["local_date"].sort()
        span = f"Its days run from {dates[0]} to {dates[-1]}." if dates.len() else "It has no outages yet."
        raise StormlineError(f"The log does not cover {period}. {span}")
    if not days["saidi_minutes"].count():
        raise StormlineError(
            f"There is no SAIDI for {period}: it needs customers in the log, and customers_served under [utility]. "
            "To list the outages, query the table outages with `stormline sql`."
        )
