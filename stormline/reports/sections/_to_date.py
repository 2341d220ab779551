"""A month or a quarter beside its year to date and its last twelve months, against last year and the target."""

from datetime import date, timedelta

import polars as pl

from stormline.reports._blocks import Block, Column, Section, Table, Text, filled, note
from stormline.reports._caveats import finding_caveats, flagged_years
from stormline.reports._comparison import Comparison, comparison_for
from stormline.reports._numbers import listed, tenths, thousandths, whole
from stormline.reports._outlook import YEAR_END_FIGURES, seasonal_shares
from stormline.reports._period import Period
from stormline.reports._subject import same_day
from stormline.reports.sections._standing import (
    count_cards,
    index_cards,
    plain_lead,
    verdict,
    what_is_a_major_event,
)
from stormline.reports.sections._summary import cautions

_FIGURES = ("saidi_minutes", "saifi", "caidi_minutes", "customers_interrupted", "customer_minutes")


def to_date(period: Period) -> Section:
    as_of, own = period.covered_days[-1], comparison_for(period)
    after = as_of + timedelta(days=1)
    spans = {
        period.name: own,
        "Year to date": comparison_for(period, period.rules.year_start(as_of), as_of),
        "Last 12 months": comparison_for(period, same_day(after, after.year - 1), as_of),
    }
    lead = (period.has_indices and verdict(period, own)) or plain_lead(period)
    blocks: list[Block] = [
        *cautions(period),
        Text(lead + _against_target(period, spans), "lead"),
    ]
    blocks.append(index_cards(period, own) if period.has_indices else count_cards(own))
    blocks += what_is_a_major_event(period)
    if period.figures["customer_minutes"] is not None:
        blocks += [
            *_tables(period, spans),
            *_caveats(period, spans),
            note(_explanation(period, spans), is_for_everyone=True),
        ]
    return Section("summary", "Summary", blocks)


def _target(period: Period, comparison: Comparison, figure: str) -> float | None:
    """The part of the year's target that usually falls on the days covered."""
    target = period.rules.targets.get(figure)
    if target is None or figure not in YEAR_END_FIGURES:
        return target
    days = comparison.days.filter("is_covered", year=comparison.year)["local_date"]
    start = period.rules.year_start(period.covered_days[-1])
    shares, _ = seasonal_shares(period.rules.daily, start, figure)
    if days.len() >= 365:
        return target
    return target * float(shares[[(day - start).days % len(shares) for day in days]].sum())


def _against_target(period: Period, spans: dict[str, Comparison]) -> str:
    year = spans["Year to date"]
    for figure in YEAR_END_FIGURES:
        value, target = year.index(figure)[0], _target(period, year, figure)
        if value is not None and target is not None:
            name, show = ("SAIDI", tenths) if figure.startswith("saidi") else ("SAIFI", thousandths)
            name += f" {'without' if figure.endswith('_excl_med') else 'with'} {period.rules.major_events}"
            standing = "within" if value <= target else "over"
            return f" The year is {standing} its target so far: {name} is {show(value)}, against {show(target)}."
    return ""


def _tables(period: Period, spans: dict[str, Comparison]) -> list[Block]:
    columns = [
        Column("period", ""),
        Column("saidi_minutes", "SAIDI (min)", tenths),
        Column("saidi_minutes_last_year", "Last year", tenths),
        Column("saidi_minutes_target", "Target", tenths),
        Column("saifi", "SAIFI", thousandths),
        Column("saifi_last_year", "Last year", thousandths),
        Column("saifi_target", "Target", thousandths),
        Column("caidi_minutes", "CAIDI (min)", tenths),
        Column("caidi_minutes_target", "Target", tenths),
        Column("customers_interrupted", "CI", whole),
        Column("customer_minutes", "CMI", whole),
    ]
    tables: list[Block] = []
    for suffix, days, sheet in (("_excl_med", "Without", "to_date_excl_med"), ("", "With", "to_date")):
        rows = []
        for label, each in spans.items():
            covered = int(each.days.filter(year=each.year)["is_covered"].sum())
            is_part = each.is_part_year and label != period.name
            row: dict[str, str | date | float | None] = {"period": f"{label} ({covered} days)" if is_part else label}
            row |= {"first_day": each.first_day, "last_day": min(each.last_day, period.covered_days[-1])}
            for figure in _FIGURES:
                row[figure], row[f"{figure}_last_year"], _ = each.index(figure + suffix)
                row[f"{figure}_target"] = _target(period, each, figure + suffix)
            rows.append(row)
        frame = pl.DataFrame(rows).drop("^customer.*_target$").with_columns(pl.col(pl.Null).cast(pl.Float64))
        if frame["customer_minutes"].count():
            tables.append(
                Table(
                    sheet,
                    f"{days} {period.rules.major_events}" if period.has_indices else "All days",
                    frame,
                    filled(frame, columns),
                )
            )
    return tables


def _caveats(period: Period, spans: dict[str, Comparison]) -> list[Text]:
    if not period.has_indices:
        return []
    texts = []
    for suffix, days in (("", "with"), ("_excl_med", "without")):
        parts = []
        for label, each in spans.items():
            own, earlier, _ = each.index(f"unflagged_saidi_minutes{suffix}")
            if {each.year, each.last_year} & set(flagged_years(period, each, suffix)):
                against = "" if earlier is None else f" against {tenths(earlier)}"
                parts.append(f"{tenths(own)}{against} for {label if label == period.name else f'the {label.lower()}'}")
        if parts:
            texts.append(f"SAIDI {days} {period.rules.major_events} is {listed(parts)}.")
    opening = "Flagged outages, whose size may be wrong, bear on these figures. If they are left out,"
    flagged = [f"{opening} {' '.join(texts)}"] if texts else []
    if not flagged and (years := flagged_years(period, spans[period.name])):
        flagged = [f"The mean includes flagged outages, whose size may be wrong, of {listed([*map(str, years)])}."]
    found = [*flagged, *finding_caveats(period, spans["Year to date"])]
    return [Text(" ".join(found), "warning", is_for_everyone=True)] if found else []


def _explanation(period: Period, spans: dict[str, Comparison]) -> str:
    text = f"CI is customers interrupted, and CMI customer-minutes interrupted. {spans[period.name].explanation()}"
    if any(each.is_part_year for each in spans.values()) and not spans[period.name].is_part_year:
        text += " Where the log lacks days, last year is taken over the same days as this one."
    if not period.has_indices:
        text += " There is no SAIDI or SAIFI, as the customers served are not given."
    if targets := [each for each in YEAR_END_FIGURES if each in period.rules.targets]:
        _, years = seasonal_shares(period.rules.daily, period.rules.year_start(period.covered_days[-1]), targets[0])
        spread = "by season, as earlier years were" if years else "evenly, as there is no earlier whole year"
        text += f" The year's targets are spread {spread}."
    return text
