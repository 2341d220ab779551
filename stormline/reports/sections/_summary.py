"""The first screen: the headline figures, what a reader must know before using them, and what drove them."""

import re

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Block, Headline, Section, Text, note
from stormline.reports._comparison import Comparison, comparison_for
from stormline.reports._line_findings import line_findings
from stormline.reports._numbers import listed, long_day, tenths, whole
from stormline.reports._year import ReportYear
from stormline.reports.sections._drivers import saidi_drivers, transmission_drivers
from stormline.reports.sections._findings import leading_findings

_NOTABLE_SHARE = 0.01
_FALSE_DISCOVERY_RATE = "statistics.false_discovery_rate"
HEADLINE = pl.Schema(
    dict.fromkeys(("figure", "basis", "label", "unit"), pl.String())
    | dict.fromkeys(("value", "last_year", "five_year_mean"), pl.Float64())
)
Rows = list[list[object]]


def summary(report: ReportYear) -> Section:
    comparison = comparison_for(report)
    if report.has_indices:
        rows, drivers = _indices(report, comparison), saidi_drivers(report, comparison)
    elif report.is_transmission:
        forced = report.query("reports/forced_days").join(comparison.days.select("local_date", "year"), "local_date")
        rows, drivers = _forced_outages(forced, comparison), transmission_drivers(forced, comparison)
    else:
        rows, drivers = _counts(comparison), [_counted_lead(report), report.annual["note"]]
    if report.is_latest and (found := line_findings(report.warehouse, report.settings[_FALSE_DISCOVERY_RATE])):
        at = len(drivers) if report.has_indices else 1
        drivers.insert(
            at, f"{'Transmission, over' if report.has_indices else 'Over'} the whole record: {' '.join(found)}"
        )
    headline = Headline(pl.DataFrame(rows, HEADLINE, orient="row"), comparison.last_year_label, comparison.mean_label)
    blocks: list[Block] = [Text(text, "warning") for text in cautions(report)]
    lead, *rest = re.split(r"(?<=\.) (?=[A-Z])", drivers[0], maxsplit=1)
    blocks += [Text(lead, "lead"), headline, *map(Text, [*rest, *drivers[1:]]), note(comparison.explanation())]
    return Section("summary", "Summary", blocks)


def cautions(report: ReportYear) -> list[str]:
    annual, days, texts = report.annual, report.covered_days, leading_findings(report.findings)
    if annual["is_part_year"] and report.has_units_alone:
        texts.append(f"Part year: no unit is on record for more than {counted(annual['days_covered'], 'day')}.")
    elif annual["is_part_year"]:
        has_gaps = (days[-1] - days[0]).days >= len(days)
        texts.append(
            f"Part year: the log covers {counted(len(days), 'day')}, from {long_day(days[0])} to {long_day(days[-1])}"
            f"{', with gaps' if has_gaps else ''}. The figures are not scaled up to a whole year."
        )
    if held := report.query("reports/held_files")["source_file"].to_list():
        texts.append(f"Held back, and in no figure here: {listed(held[:3])}{' and others' if len(held) > 3 else ''}.")
    if report.is_filed and (differences := report.filed("filing_differences").height):
        texts.append(f"{counted(differences, 'figure')} changed since this year was filed. See Filing, below.")
    if not report.has_indices:
        return texts
    if annual["is_threshold_provisional"] or annual["med_threshold_minutes"] is None:
        texts.append(annual["note"])
    minutes = float(report.excluded["saidi_minutes"].sum())
    if minutes and minutes >= _NOTABLE_SHARE * annual["saidi_minutes"]:
        what = counted(report.excluded.height, "excluded record")
        texts.append(f"{what}, not counted: {tenths(minutes)} minutes of SAIDI. See Data quality.")
    if (annual["open_saidi_minutes"] or 0) >= _NOTABLE_SHARE * annual["saidi_minutes"] > 0:
        what = counted(annual["open_outages"], "outage")
        texts.append(
            f"{what} still open, in SAIFI but not SAIDI: {tenths(annual['open_saidi_minutes'])} minutes so far."
        )
    return texts


def _indices(report: ReportYear, comparison: Comparison) -> Rows:
    indices, has_threshold = pl.col("saidi_minutes", "saifi"), pl.col("med_threshold_minutes").count() > 0
    by_year = comparison.days.group_by("year").agg(
        indices.sum(),
        pl.when(has_threshold).then(indices.filter(~pl.col("is_major_event_day")).sum()).name.suffix("_excl_med"),
    )
    rows: Rows = []
    for suffix, basis in (("", "With Major Event Days"), ("_excl_med", "Without Major Event Days")):
        saidi, saifi = f"saidi_minutes{suffix}", f"saifi{suffix}"
        for figure, label, unit, parts in (
            (saidi, "SAIDI", "minutes per customer", (saidi, None)),
            (saifi, "SAIFI", "interruptions per customer", (saifi, None)),
            (f"caidi_minutes{suffix}", "CAIDI", "minutes per interruption", (saidi, saifi)),
        ):
            rows.append([figure, basis, label, unit, report.annual[figure], *comparison.values(by_year, *parts)[1:]])
    return rows


def _forced_outages(forced: pl.DataFrame, comparison: Comparison) -> Rows:
    totals = forced.group_by("year").agg(pl.col("sustained", "transient", "restored", "hours").sum())
    by_year = comparison.days.select("year").unique().join(totals, "year", "left").fill_null(0)
    return [
        [figure, "Forced outages", label, unit, *comparison.values(by_year, *parts)]
        for figure, label, unit, parts in (
            ("sustained_forced_outages", "Sustained", "outages of 1 minute or more", ("sustained", None)),
            ("transient_forced_outages", "Transient", "outages under 1 minute", ("transient", None)),
            ("mean_hours", "Mean duration", "hours per sustained outage", ("hours", "restored")),
        )
    ]


def _counted_lead(report: ReportYear) -> str:
    minutes = report.days["customer_minutes"]
    lost = f" and {whole(float(minutes.sum()))} customer-minutes lost" if minutes.count() else ""
    return f"The log has {counted(int(report.days['outages'].sum()), 'outage')}{lost} in {report.year}."


def _counts(comparison: Comparison) -> Rows:
    sums = pl.col("outages", "customers_interrupted", "customer_minutes")
    by_year = comparison.days.group_by("year").agg(pl.when(sums.count() > 0).then(sums.sum()))
    return [
        [figure, "All days", label, unit, *comparison.values(by_year, figure)]
        for figure, label, unit in (
            ("outages", "Outages", "events of any length"),
            ("customers_interrupted", "Customers", "interrupted"),
            ("customer_minutes", "Customer-minutes", "lost"),
        )
    ]
