"""The indices: each with its inputs, and their trend."""

import polars as pl

from stormline.config import is_target_met
from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._caveats import flagged_minutes, flagged_years
from stormline.reports._comparison import Comparison, comparison_for
from stormline.reports._figures import FIGURE_NAMES, figure_label, shown_as
from stormline.reports._numbers import SUM_PLACES, listed, tenths, thousandths, whole
from stormline.reports._period import TREND_YEARS, BasisPeriod, Period
from stormline.reports._year import ReportYear

_WITH_INPUTS = {
    "customers_served": "Customers served",
    "customers_interrupted": "Customers interrupted (CI)",
    "customer_minutes": "Customer-minutes interrupted (CMI)",
    "saidi_minutes": "SAIDI (min) = CMI ÷ customers served",
    "saifi": "SAIFI = CI ÷ customers served",
    "caidi_minutes": "CAIDI (min) = CMI ÷ CI",
}


def indices(period: Period) -> Section | None:
    figures, major = period.figures, period.rules.major_events
    if not period.has_indices:
        return None
    rows = [
        (name, label, figures[name], figures.get(f"{name}_excl_med", figures[name]))
        for name, label in _WITH_INPUTS.items()
    ]
    data: list[Block] = []
    if isinstance(period, ReportYear):
        system = period.query("reports/system_indices")
        by_basis = {row["includes_major_events"]: row for row in system.iter_rows(named=True)}
        every = [
            (name, label, by_basis[True][name], by_basis.get(False, {}).get(name))
            for name, label in FIGURE_NAMES.items()
            if system[name].count()
        ]
        rows += [row for row in every if row[0] not in _WITH_INPUTS]
        data = [
            Data("indices", f"Every index for {period.year}", _pairs(every)),
            Data("index_intervals", "The year's indices with their intervals and sums", system),
            *notes_of(system),
        ]
    texts = [(label, *map(shown_as(name), values)) for name, label, *values in rows]
    frame = pl.DataFrame(texts, ["index", "with_med", "without_med"], orient="row")
    columns = [
        Column("index", "Figure"),
        Column("with_med", f"With {major}", is_number=True),
        Column("without_med", "Without", is_number=True),
    ]
    blocks: list[Block] = [
        Table("", f"Each index of {period.name}, with its inputs", frame, columns, has_sheet=False),
        Data("inputs", "The same, as numbers", _pairs(rows)),
    ]
    return Section("indices", "The indices and their inputs", details=[*blocks, *_targets(period), *data])


def _pairs(rows: list[tuple[str, str, float | None, float | None]]) -> pl.DataFrame:
    schema = {"index": pl.String, "with_med": pl.Float64, "without_med": pl.Float64}
    return pl.DataFrame([row[1:] for row in rows], schema, orient="row")


def _targets(period: Period) -> list[Block]:
    """And a basis's shares of customers, which are figures of their own."""
    if isinstance(period, BasisPeriod):
        figures = period.filed("basis_figures")
        shown = figures.filter(pl.col("target").is_not_null() | ~pl.col("figure").str.contains("^(sai|caidi)"))
        blocks: list[Block] = [targets_table(shown, "Targets and shares"), Data("figures", "Figures", figures)]
        if figures.filter(pl.col("figure").str.starts_with("cemi"))["value"].has_nulls():
            blocks.append(note("CEMI needs a log with a row for each customer."))
        return blocks
    if period.is_brief or not period.rules.targets:
        return []
    rows = [
        (name, value := period.figures[name], target, is_target_met(name, value, target, is_part=period.is_part))
        for name, target in period.rules.targets.items()
    ]
    schema = {"figure": pl.String, "value": pl.Float64, "target": pl.Float64, "is_met": pl.Boolean}
    figures = pl.DataFrame(rows, schema, orient="row")
    return [targets_table(figures, "Targets"), Data("figures", "Figures against their targets", figures)]


def targets_table(figures: pl.DataFrame, caption: str, *first: Column) -> Table:
    """From rows like those of basis_figures."""
    texts = {
        name: [
            None if row[name] is None else shown_as(row["figure"])(row[name]) for row in figures.iter_rows(named=True)
        ]
        for name in ("value", "target")
    }
    shown = figures.with_columns(pl.Series(name, values, pl.String) for name, values in texts.items())
    result = Column("is_met", "Result", {True: "pass", False: "fail", None: "–"}.__getitem__)
    targets = [Column("target", "Target", is_number=True), result] if figures["target"].count() else []
    columns = [*first, Column("figure", "Figure", figure_label), Column("value", "Value", is_number=True), *targets]
    return Table("", caption, shown, columns, 60, has_sheet=False)


def trend(period: Period) -> Section:
    if not period.has_indices:
        why = period.annual["note"] if isinstance(period, ReportYear) else "There are no indices for this period."
        return Section("trend", "Trend", [note(why)])
    years = period.history.drop_nulls("saidi_minutes")
    part = " * marks a part year." if years["is_part_year"].any() else ""
    blocks: list[Block] = [
        Text(_standing(period)),
        Chart(f"SAIDI by year.{part}", charts.saidi_by_year, {"trend": years}),
        Chart(f"SAIFI by year.{part}", charts.saifi_by_year, {"trend": years}),
    ]
    details: list[Block] = []
    for suffix, days in (("", "With"), ("_excl_med", "Without")):
        columns = [
            Column("period", "Year" if period.name.isdigit() else "Period"),
            Column("major_event_days", "Days left out") if suffix else Column("days_covered", "Days covered"),
            Column("customers_served", "Customers served", whole),
            Column(f"customers_interrupted{suffix}", "CI", whole),
            Column(f"customer_minutes{suffix}", "CMI", whole),
            Column(f"saidi_minutes{suffix}", "SAIDI (min)", tenths),
            Column(f"saifi{suffix}", "SAIFI", thousandths),
            Column(f"caidi_minutes{suffix}", "CAIDI (min)", tenths),
        ]
        if suffix and period.rules.major_events != "Major Event Days":
            del columns[1]
        caption = f"{days} {period.rules.major_events}"
        details.append(
            Table("", caption, years.drop_nulls(f"saidi_minutes{suffix}"), filled(years, columns), has_sheet=False)
        )
    if years.height < TREND_YEARS:
        details.append(
            note(f"The log gives indices for {years.height} of the last {TREND_YEARS} years.", is_for_everyone=True)
        )
    return Section("trend", "Trend", blocks, [*details, *_flagged_note(period), *_sheets(period)])


def _flagged_note(period: Period) -> list[Text]:
    names, flagged = dict(period.history["year", "period"].rows()), flagged_minutes(period, period.history)
    parts = [f"{tenths(minutes)} minutes in {names[year]}" for year, minutes in flagged.items()]
    text = f"SAIDI includes flagged outages, whose size may be wrong: {listed(parts or [''])}."
    return [note(text, is_for_everyone=True)] if parts else []


def _sheets(period: Period) -> list[Block]:
    if isinstance(period, BasisPeriod):
        return [Data("periods", "Indices by period", period.periods.filter(pl.col("period_start") <= period.first_day))]
    if not isinstance(period, ReportYear):
        return []
    years = period.warehouse.table("annual_reliability").join(period.history, "year", "semi").sort("year")
    months = period.warehouse.table("monthly_reliability").filter(pl.col("month_start").dt.year() == period.year)
    return [
        Data("years", "Indices by year", years.drop_nulls("saidi_minutes")),
        Data("months", "Indices by month", months),
    ]


def _standing(period: Period) -> str:
    """Ordinary days show the state of the network, where the whole year shows its storms."""
    comparison = comparison_for(period)
    if not comparison.earlier_years:
        return "There is no trend yet: the log covers no earlier year well enough to compare with."
    suffix = "" if comparison.totals["saidi_minutes_excl_med"].has_nulls() else "_excl_med"
    days = f" without {period.rules.major_events}" if suffix else ""
    text = f"SAIDI{days} was {_among(comparison, f'saidi_minutes{suffix}')}"
    text += ", over the same days." if comparison.is_part_year else "."
    if flagged_years(period, comparison, suffix):
        text += f" Without flagged outages it was {_among(comparison, f'unflagged_saidi_minutes{suffix}')}."
    return text


def _among(comparison: Comparison, figure: str) -> str:
    *earlier, own = comparison.totals[figure].round(SUM_PLACES)
    low, high = min(earlier), max(earlier)
    verdict = "above" if own > high else "below" if own < low else "level with" if low == high else "within"
    others = (
        f"the range of the {len(earlier)} earlier years compared, {tenths(low)} to {tenths(high)}"
        if len(earlier) > 1
        else f"the {tenths(low)} of {comparison.name(comparison.earlier_years[0])}"
    )
    return f"{tenths(own)} minutes: {verdict} {others}"
