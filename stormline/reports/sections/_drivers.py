"""Plain sentences on what drove the year's figures."""

from collections.abc import Callable
from datetime import date

import polars as pl

from stormline.common import counted
from stormline.reports._caveats import flagged_years
from stormline.reports._comparison import Comparison
from stormline.reports._numbers import SUM_PLACES, listed, long_day, percent, tenths, whole, words
from stormline.reports._year import ReportYear

_NOTABLE_SHARE = 0.05


def saidi_drivers(report: ReportYear, comparison: Comparison) -> list[str]:
    saidi = report.annual["saidi_minutes"]
    if not saidi and report.annual["saifi"]:
        return ["SAIDI is not known yet: every interruption that would count in it is still open."]
    if not saidi:
        return ["No customer lost supply for long enough to count in SAIDI."]
    paragraphs = [_major_events(report, comparison)]
    if report.annual["saidi_minutes_excl_med"]:
        paragraphs.append(_ordinary_days(report, comparison))
    largest = report.largest_events.row(0, named=True)
    if largest["saidi_minutes"] >= _NOTABLE_SHARE * saidi:
        paragraphs[0] += (
            f" One outage, {largest['outage_id']} of {long_day(largest['local_date'])}, is "
            f"{percent(largest['saidi_minutes'] / saidi)} of the year's SAIDI"
            f"{', and is flagged' if largest['flags'] else ''}."
        )
    return paragraphs


def transmission_drivers(forced: pl.DataFrame, comparison: Comparison) -> list[str]:
    by_cause = forced.group_by("year", member="cause").agg(value=(pl.col("sustained") + pl.col("transient")).sum())
    total = whole(float(by_cause.filter(year=comparison.year)["value"].sum()))
    text = f"The year's forced outages came to {total}"
    causes = f"Their main causes were {_largest(by_cause, comparison.year, words, whole)}."
    if comparison.last_year:
        before = float(by_cause.filter(year=comparison.last_year)["value"].sum())
        text += f", against {whole(before)} in {comparison.last_year_label}"
        if changes := _changes(by_cause, comparison.year, words, whole):
            causes += f" The largest changes were {changes}."
    return [
        f"{text}. {causes}",
        "The log gives no customers, so there are no customer indices and no Major Event Days.",
    ]


def _major_events(report: ReportYear, comparison: Comparison) -> str:
    saidi, major = report.annual["saidi_minutes"], report.days.filter("is_major_event_day")
    last = comparison.days.filter(year=comparison.year - 1)
    same_days = "the same days of " if comparison.is_part_year else ""
    text = f"The average customer was without power for {tenths(saidi)} minutes"
    if comparison.last_year:
        change = round(saidi - float(last["saidi_minutes"].sum()), SUM_PLACES)
        than = f"{tenths(abs(change))} {'more' if change > 0 else 'fewer'} than" if change else "as"
        text += f", {than} in {same_days}{comparison.last_year}"
        own, before, _ = comparison.index("unflagged_saidi_minutes")
        if {comparison.year, comparison.last_year} & set(flagged_years(report, comparison)) and own and before:
            text += f" (without flagged outages, {tenths(abs(own - before))} {'more' if own > before else 'fewer'})"
    if report.annual["med_threshold_minutes"] is None:
        return f"{text}."
    if major.is_empty():
        text += ". There was no Major Event Day"
    else:
        major_minutes = tenths(float(major["saidi_minutes"].sum()))
        text += f". Of the total, {major_minutes} minutes came from {counted(major.height, 'Major Event Day')}"
    if comparison.last_year and last["med_threshold_minutes"].count():
        earlier = last.filter("is_major_event_day")["saidi_minutes"]
        text += (
            f"; {same_days}last year had {earlier.len()}, with {tenths(float(earlier.sum()))} minutes"
            if earlier.len()
            else f"; {same_days}last year had none"
        )
    if major.height:
        worst = major.sort("saidi_minutes").row(-1, named=True)
        text += f". The worst day was {long_day(worst['local_date'])}, at {tenths(worst['saidi_minutes'])} minutes"
    return f"{text}."


def _ordinary_days(report: ReportYear, comparison: Comparison) -> str:
    year = report.year
    days = comparison.days.filter(~pl.col("is_major_event_day"), pl.col("year") >= (comparison.last_year or year))
    members = report.query(
        "reports/saidi_by_member",
        days=days["local_date"].to_list(),
        first_day=date(year - 1, 1, 1),
        last_day=date(year, 12, 31),
    ).rename({"saidi_minutes": "value"})
    causes = members.filter(dimension="cause")
    regions = members.filter(dimension="region").drop_nulls("member")
    last = days.filter(year=year - 1)
    if not last["med_threshold_minutes"].count() or not last["saidi_minutes"].sum():
        return f"On ordinary days the main causes, in minutes of SAIDI, were {_largest(causes, year, words, tenths)}."
    saidi, saifi = float(last["saidi_minutes"].sum()), float(last["saifi"].sum())
    change = round(report.annual["saidi_minutes_excl_med"] - saidi, SUM_PLACES)
    often = _relative(report.annual["saifi_excl_med"] / saifi, "more often", "less often", "as often")
    long = _relative(report.annual["caidi_minutes_excl_med"] * saifi / saidi, "longer", "shorter", "as long")
    moved = f"{'rose' if change > 0 else 'fell'} by {tenths(abs(change))} minutes" if change else "did not change"
    text = f"On ordinary days SAIDI {moved}: customers lost power {often}, and interruptions were {long}."
    if changes := _changes(causes, year, words, tenths):
        text += f" By cause, the largest changes in minutes were {changes}."
    if regions["member"].n_unique() > 1 and (changes := _changes(regions, year, str, tenths)):
        text += f" By region they were {changes}."
    return text


def _relative(ratio: float, more: str, less: str, same: str) -> str:
    return f"about {same}" if abs(ratio - 1) < 0.005 else f"{percent(abs(ratio - 1))} {more if ratio > 1 else less}"


def _largest(members: pl.DataFrame, year: int, name: Callable[[str], str], show: Callable[[float], str]) -> str:
    top = members.filter(year=year).sort("value", "member", descending=[True, False]).head(3)
    return listed([f"{name(member)} ({show(value)})" for member, value in top.select("member", "value").rows()])


def _changes(members: pl.DataFrame, year: int, name: Callable[[str], str], show: Callable[[float], str]) -> str:
    value = pl.col("value").cast(pl.Float64)
    change = value.filter(pl.col("year") == year).sum() - value.filter(pl.col("year") == year - 1).sum()
    changes = members.group_by("member").agg(change=change).filter(pl.col("change").abs() > 1e-9)
    top = changes.sort(-pl.col("change").abs(), "member").head(2).rows()
    return listed([f"{name(member)} ({'+' if each > 0 else ''}{show(each)})" for member, each in top]) if top else ""
