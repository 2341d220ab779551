"""The step that keeps each report up to date: of a year, a company or a closed month, and any that was asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import polars as pl

from stormline.flows.actions import report_options, storm_pages
from stormline.flows.runner import Output, Step, StepContext
from stormline.flows.steps.support import listing_of
from stormline.reports import (
    INDEX,
    BasisChoice,
    BasisPeriod,
    Period,
    ReportOptions,
    ReportYear,
    ShortPeriod,
    is_users_index,
    last_closed_month,
    page_listing,
    report_stem,
    reportable_years,
    short_stem,
    write_index,
)
from stormline.warehouse import Warehouse

_OF_A_COMMAND = r"reports/([^/]+-\d{4}-\d\d|\d{4}-(\d\d|Q\d)(-[^/]+)?)"


@dataclass
class _Pages:
    context: StepContext
    options: ReportOptions = field(default_factory=ReportOptions)
    problems: list[str] = field(default_factory=list)

    def output(self, stem: str, first_day: date, last_day: date | None, period: Callable[..., Period]) -> Output:
        """``period`` takes the warehouse and, by name, the options."""
        years = tuple(str(year) for year in range(first_day.year - 1, (last_day or first_day).year + 1))
        options = replace(
            self.options, storm_pages=frozenset(each for each in self.options.storm_pages if each.startswith(years))
        )
        shown = options.settings.model_dump(mode="json", include={"targets", "units", "currency"})
        inputs = [shown, options.peers, options.actions, sorted(options.storm_pages)]

        def write(source: Warehouse, folder: Path) -> None:
            from stormline.reports import write_period_report  # matplotlib is slow to import

            write_period_report(period(source, options=options), folder, self.context.executors.local)

        return Output(f"reports/{stem}", write, last_day, inputs, self.problems)

    def fail(self, error: str, missing: str) -> None:
        self.context.fail(error)
        self.problems.append(f"{missing} {error}")


def _refresh(context: StepContext) -> None:
    pages = _Pages(context)
    pages.options = report_options(context.project, _folders(context), fail=pages.fail)
    bases = dict(context.warehouse.table("store.basis_rules")["basis", "is_of_company"].rows())
    outputs = [*_years(pages), *_basis_periods(pages, bases)]
    for basis, is_wanted in {None: True, **bases}.items():
        outputs += _months_and_quarters(pages, basis, is_wanted=is_wanted)
    for output in outputs:
        context.refresh(output)
    years = [f"reports/{page.stem}" for page in context.project.reports_folder.glob("[0-9]" * 4 + ".html")]
    kept = {f"reports/{INDEX}", *(output.stem for output in outputs)}
    for stem in context.outputs.left_over(context.step, _OF_A_COMMAND, kept, years):
        is_year = stem.removeprefix("reports/").isdigit()
        context.retire(
            stem, "the log no longer covers that year." if is_year else "there is no such basis or period now."
        )
    if not is_users_index(context.project.reports_folder) and (listing := page_listing(_folders(context))):
        name = context.project.settings.utility.name
        context.refresh(
            Output(f"reports/{INDEX}", lambda _, folder: write_index(name, listing, folder), None, [name, listing])
        )


def _folders(context: StepContext) -> list[Path]:
    return [context.project.reports_folder, context.outputs.staging / "reports"]


def _years(pages: _Pages) -> Iterator[Output]:
    """The fits and models rest on the whole record and move a little every night. Only the latest report has them."""
    years = reportable_years(pages.context.warehouse)
    for year in years:
        last_day = None if year == years[-1] else date(year, 12, 31)
        yield pages.output(str(year), date(year, 1, 1), last_day, partial(ReportYear, year=year))


def _basis_periods(pages: _Pages, bases: dict[str, bool]) -> Iterator[Output]:
    periods = pages.context.warehouse.table("basis_reliability")
    for basis, start, end, saidi_minutes in periods["basis", "period_start", "period_end", "saidi_minutes"].rows():
        stem = report_stem(basis, start)
        if (bases[basis] and saidi_minutes is not None) or pages.context.outputs.exists(f"reports/{stem}"):
            yield pages.output(
                stem, start, end, partial(BasisPeriod, year=start.year, choice=BasisChoice(basis, start.month))
            )


def _months_and_quarters(pages: _Pages, basis: str | None, *, is_wanted: bool) -> Iterator[Output]:
    """Those that there are and, if wanted, each month that has closed since them: at first, only the last."""
    warehouse, exists = pages.context.warehouse, pages.context.outputs.exists
    days = warehouse.table("store.basis_calendar", basis=basis) if basis else warehouse.table("daily_reliability")
    days = days.filter("is_covered").sort("local_date")
    months = days["local_date"].dt.truncate("1mo").unique().to_list()
    spans = [(first, _last_day(first, 1)) for first in sorted(months)]
    quarters = sorted({first.replace(month=first.month - (first.month - 1) % 3) for first in months})
    present = [span for span in spans if exists(f"reports/{short_stem(basis, *span)}")]
    wanted = {
        *present,
        *(
            span
            for first in quarters
            if exists(f"reports/{short_stem(basis, *(span := (first, _last_day(first, 3))))}")
        ),
    }
    with_minutes = days.filter(pl.col("has_customers") if basis else pl.col("customer_minutes").is_not_null())
    if is_wanted and with_minutes.height:
        last = last_closed_month(with_minutes["local_date"][-1])
        closed = [span for span in spans if span[0] <= last]
        since = max((span for span in present if span[0] <= last), default=None)
        wanted |= {span for span in closed if span > since} if since else set(closed[-1:])
    for first, last in sorted(wanted):
        period = partial(ShortPeriod, basis=basis, first_day=first, last_day=last)
        yield pages.output(short_stem(basis, first, last), first, last, period)


def _last_day(first_day: date, months: int) -> date:
    return (first_day + timedelta(days=31 * months)).replace(day=1) - timedelta(days=1)


def _outside_the_warehouse(context: StepContext) -> object:
    report = context.project.settings.report
    return [listing_of(context, [report.peers, report.actions]), sorted(storm_pages(_folders(context)))]


STEP = Step(
    "reports",
    _refresh,
    reads=(_outside_the_warehouse,),
    settings=("report",),
    fed_by=(
        *("settings", "indices", "register", "bases", "regression", "parameters", "correlations", "durations"),
        *("dependent_outages", "lines", "major_events", "adjusted_years", "snapshot_weather", "storms", "costs"),
        *("programmes", "circuits", "feeder_pairs", "unit_statistics", "unit_weather", "studies", "findings"),
        *("filings", "storm_pages"),
    ),
    is_always_run=True,
)
