"""The first screen: the headline figures, what a reader must know before using them, and what drove them."""

import re

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Block, Headline, Section, Text, note
from stormline.reports._comparison import Comparison, comparison_for
from stormline.reports._line_findings import line_findings
from stormline.reports._numbers import listed, tenths, whole
from stormline.reports._period import BasisPeriod, Period
from stormline.reports._year import ReportYear
from stormline.reports.sections._drivers import saidi_drivers, transmission_drivers
from stormline.reports.sections._filing import since_filing
from stormline.reports.sections._findings import leading_findings
from stormline.reports.sections._standing import (
    HEADLINE,
    count_cards,
    index_cards,
    part_period,
    plain_lead,
    under_the_cards,
    verdict,
)

_NOTABLE_SHARE = 0.01
_FALSE_DISCOVERY_RATE = "statistics.false_discovery_rate"


def summary(period: Period) -> Section:
    comparison = comparison_for(period)
    if isinstance(period, ReportYear):
        headline, drivers = _of_a_year(period, comparison)
    else:
        headline = index_cards(period, comparison) if period.has_indices else count_cards(comparison)
        drivers = [plain_lead(period)]
    if period.has_indices and (lead := verdict(period, comparison)):
        rest = drivers if isinstance(period, ReportYear) else []
    else:
        lead, *rest = re.split(r"(?<=\.) (?=[A-Z])", drivers[0], maxsplit=1) + drivers[1:]
    blocks: list[Block] = [*cautions(period), Text(lead, "lead"), headline, *under_the_cards(period, comparison)]
    blocks += [*map(Text, rest), note(comparison.explanation(), is_for_everyone=True)]
    return Section("summary", "Summary", blocks)


def _of_a_year(report: ReportYear, comparison: Comparison) -> tuple[Headline, list[str]]:
    if report.has_indices:
        headline, drivers = index_cards(report, comparison), saidi_drivers(report, comparison)
    elif report.is_transmission:
        forced = report.query("reports/forced_days").join(comparison.days.select("local_date", "year"), "local_date")
        headline, drivers = _forced_outages(forced, comparison), transmission_drivers(forced, comparison)
    else:
        headline, drivers = count_cards(comparison), [plain_lead(report), report.annual["note"]]
    rate = report.settings[_FALSE_DISCOVERY_RATE]
    if report.is_latest and report.has_fits and (found := line_findings(report.warehouse, rate)):
        at = len(drivers) if report.has_indices else 1
        drivers.insert(
            at, f"{'Transmission, over' if report.has_indices else 'Over'} the whole record: {' '.join(found)}"
        )
    return headline, drivers


def cautions(period: Period) -> list[Text]:
    """What a reader must know before using the figures."""
    if isinstance(period, ReportYear):
        return _of_the_calendar_year(period)
    texts = [*_of_the_whole_log(period), *part_period(period), *_held_files(period), *_left_out(period)]
    if isinstance(period, BasisPeriod):
        texts += [_warning(each) for each in since_filing(period)]
        texts += [_warning(period.row["note"], is_for_everyone=period.has_indices)] if period.row["note"] else []
    return texts


def _of_the_whole_log(period: Period) -> list[Text]:
    if period.is_brief:  # it names the findings beside its comparisons
        return []
    if not period.rules.companies:
        return [_warning(each) for each in leading_findings(period.findings)]
    count = period.findings.filter(is_material=True, is_accepted=False).height
    text = f"The log of all companies has {counted(count, 'material finding')}, which may bear on this one. "
    text += f"`stormline check {period.year}` lists them."
    return [_warning(text)] if count else []


def _of_the_calendar_year(report: ReportYear) -> list[Text]:
    annual, texts = report.annual, _of_the_whole_log(report)
    if annual["is_part_year"] and report.has_units_alone:
        days = counted(annual["days_covered"], "day")
        texts.append(_warning(f"Part year: no unit is on record for more than {days}.", is_for_everyone=True))
    elif not report.has_units_alone:
        texts += part_period(report)
    texts += _held_files(report)
    texts += map(_warning, since_filing(report))
    if not report.has_indices:
        return texts
    if annual["is_threshold_provisional"] or annual["med_threshold_minutes"] is None:
        texts.append(_warning(annual["note"], is_for_everyone=True))
    minutes = float(report.excluded["saidi_minutes"].sum())
    if minutes and minutes >= _NOTABLE_SHARE * annual["saidi_minutes"]:
        what = counted(report.excluded.height, "excluded record")
        texts.append(_warning(f"{what}, not counted: {tenths(minutes)} minutes of SAIDI. See Data quality."))
    if (annual["open_saidi_minutes"] or 0) >= _NOTABLE_SHARE * annual["saidi_minutes"] > 0:
        what, so_far = counted(annual["open_outages"], "outage"), tenths(annual["open_saidi_minutes"])
        texts.append(
            _warning(f"{what} still open, in SAIFI but not SAIDI: {so_far} minutes so far.", is_for_everyone=True)
        )
    return texts


def _held_files(period: Period) -> list[Text]:
    """A held log is a finding, which only a month's and a company's report do not list."""
    held = period.query("reports/held_files", with_logs=period.is_brief or bool(period.rules.companies))[
        "source_file"
    ].to_list()
    others = " and others" if len(held) > 3 else ""
    return [_warning(f"Held back, and in no figure here: {listed(held[:3])}{others}.")] if held else []


def _left_out(period: Period) -> list[Text]:
    """What the figures of a month or a basis lack, if it is notable."""
    texts, figures = [], period.figures
    count, customers = period.query("periods/open_outages").row(0)
    if count and (customers or 0) >= _NOTABLE_SHARE * (figures["customers_interrupted"] or 0):
        what = f"{counted(count, 'outage')} of {whole(customers)} customers"
        texts.append(f"Still open, and so in SAIFI but not in SAIDI: {what}.")
    count, minutes = period.query("periods/without_company").row(0) if period.rules.companies else (0, 0)
    if count and minutes >= _NOTABLE_SHARE * (figures["customer_minutes"] or 0):
        size = f", against the {whole(figures['customer_minutes'])} that are" if figures["customer_minutes"] else ""
        texts.append(
            f"The log names no company for {counted(count, 'outage')} of these days, so they are not in these figures: "
            f"{whole(minutes)} customer-minutes{size}."
        )
    return [_warning(each, is_for_everyone=True) for each in texts]


def _warning(text: str, *, is_for_everyone: bool = False) -> Text:
    return Text(text, "warning", is_for_everyone)


def _forced_outages(forced: pl.DataFrame, comparison: Comparison) -> Headline:
    totals = forced.group_by("year").agg(pl.col("sustained", "transient", "restored", "hours").sum())
    by_year = comparison.days.select("year").unique().join(totals, "year", "left").fill_null(0)
    rows = [
        [figure, "Forced outages", label, unit, *comparison.values(by_year, *parts)]
        for figure, label, unit, parts in (
            ("sustained_forced_outages", "Sustained", "outages of 1 minute or more", ("sustained", None)),
            ("transient_forced_outages", "Transient", "outages under 1 minute", ("transient", None)),
            ("mean_hours", "Mean duration", "hours per sustained outage", ("hours", "restored")),
        )
    ]
    return Headline(pl.DataFrame(rows, HEADLINE, orient="row"), comparison.last_year_label, comparison.mean_label)
