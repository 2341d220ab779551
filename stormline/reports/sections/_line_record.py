"""Which lines to look at, and which weather drives their outages. These rest on the whole record."""

import polars as pl

from stormline.common import counted
from stormline.reports import _line_charts as charts
from stormline.reports import _line_findings as found
from stormline.reports._blocks import Bars, Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._line_findings import WEATHER_CAUSES, WEATHER_WORDS, cause_words
from stormline.reports._numbers import hundredths, percent, signed_hundredths, tenths, whole
from stormline.reports._year import ReportYear
from stormline.reports.sections._transmission import voltage_table

_INTERVAL = ("ci_low", "ci_high")
_MIN_SEASONS = 5
_CLIMATE = ("thunder_days", "windy_days", "freezing_rain_days", "heavy_snow_days")
_ALL_YEARS = pl.col("year").is_null()
_LINE = (Column("feeder", "Line"), Column("voltage_kv", "kV"), Column("length_km", "km", tenths))
_RATE = Column("outages_per_year", "A year", hundredths, ("outages_per_year_ci_low", "outages_per_year_ci_high"))


def lines_over_the_record(report: ReportYear) -> Section | None:
    warehouse, lines = report.warehouse, report.warehouse.table("line_statistics")
    if not lines["outages"].sum():
        return None
    statistics = warehouse.table("transmission_statistics").filter(_ALL_YEARS)
    worst, lengths = found.lines_to_look_at(lines), warehouse.table("cause_length_correlations")
    columns = [*_LINE, Column("outages", "Outages"), Column("expected_outages", "Usual", tenths), _RATE]
    columns.append(Column("worse_in", "Worse in", lambda causes: causes or "all causes together"))
    blocks: list[Block] = [Text(found.worst_lines_text(lines))]
    if worst.height:
        rows = worst.select("feeder", "outages", above=(pl.col("outages") - pl.col("expected_outages")).clip(0)).rows()
        blocks += [
            Bars("Their outages. Orange is the part above what is usual.", rows[:5]),
            Table("lines_to_look_at", "Lines that are worse than chance explains", worst, filled(worst, columns), 10),
        ]
    else:
        most = lines.filter(_ALL_YEARS, cause="all").drop_nulls("feeder").sort(-pl.col("outages"), "feeder")
        blocks.append(Bars("The lines with the most outages.", most["feeder", "outages"].head(5).rows()))
    blocks.append(Text(found.length_text(lengths)))
    for cause in found.causes_to_draw(lengths):
        frames = {f"length_{cause}"[:31]: found.outages_by_length(lines, cause)}
        blocks.append(
            Chart(
                f"{cause_words(cause).capitalize()} outages against each line's length.", charts.against_length, frames
            )
        )
    blocks += [*_regions(report), *_together(report)]
    blocks.append(
        note(
            f"From the whole record, {tenths(statistics['years'][0])} years, not from this year alone. These are "
            "sustained forced outages that are not terminal-related. What is usual for a line is its share of the "
            "outages at its voltage, by its length and time in service."
        )
    )
    details: list[Block] = [
        voltage_table(statistics, "record_by_voltage", "Forced outages by voltage, over the whole record"),
        *_by_weather(lines),
        *_length_tables(report, lengths),
        Data("line_statistics", "Every line over all years, by cause", lines.filter(_ALL_YEARS)),
        note("Brackets hold 90 % intervals."),
    ]
    return Section("line-record", "Lines over the whole record", blocks, details)


def _by_weather(lines: pl.DataFrame) -> list[Block]:
    every = lines.filter(_ALL_YEARS).drop_nulls("feeder")
    weather = every.filter(pl.col("cause").is_in([*WEATHER_CAUSES, "adverse_weather"]))
    rates = {cause: pl.col("outages_per_year").filter(cause=cause).sum() for cause in WEATHER_CAUSES}
    sums = weather.group_by("feeder", "voltage_kv", "length_km").agg(pl.sum("outages"), **rates)
    ranked = sums.filter(pl.col("outages") > 0).sort(-pl.col("outages"), "feeder")
    columns = [*_LINE, Column("outages", "Weather outages", has_bar=True)]
    columns += [Column(cause, f"{cause.capitalize()}, a year", hundredths) for cause in WEATHER_CAUSES]
    table = Table("lines_by_weather", "Lines ranked by their weather outages", ranked, filled(ranked, columns), 10)
    return [table] if ranked.height else []


def _length_tables(report: ReportYear, by_cause: pl.DataFrame) -> list[Block]:
    coefficient = Column("coefficient", "Rank correlation", signed_hundredths, _INTERVAL)
    columns = [
        Column("cause", "Cause", cause_words),
        Column("outages", "Outages"),
        Column("lines", "Lines"),
        coefficient,
    ]
    columns.append(Column("is_significant", "Linked, allowing for many tests"))
    tested = by_cause.drop_nulls("coefficient").sort(-pl.col("outages"), "cause")
    by_voltage = report.warehouse.table("line_length_correlations").filter(method="spearman").drop_nulls("coefficient")
    voltages = [
        Column("stratum", "Voltage", lambda name: name.removeprefix("voltage:")),
        Column("sample_size", "Lines"),
    ]
    tables = [
        Table("length_by_cause", "Outages against length, among lines of one voltage", tested, columns),
        Table("length_by_voltage", "All causes against length, by voltage", by_voltage, [*voltages, coefficient]),
    ]
    return [*(each for each in tables if each.frame.height), *notes_of(tested)]


def _regions(report: ReportYear) -> list[Block]:
    every = report.warehouse.table("line_regions").filter(_ALL_YEARS)
    regions = every.filter(cause="all").sort(-pl.col("outages"), "region")
    if regions.height < 2:
        return []
    names = [name or "not given" for name in regions["region"]]
    blocks: list[Block] = [
        Bars("Share of the line outages, by region.", list(zip(names, regions["share"], strict=True)), percent)
    ]
    if regions["outages_per_100_km_year"].count():
        rates = list(zip(names, regions["outages_per_100_km_year"], strict=True))
        blocks.append(Bars("Outages per 100 km·year, by region.", rates, hundredths))
    return [*blocks, Data("line_regions", "Line outages by region and cause, over all years", every)]


def _together(report: ReportYear) -> list[Block]:
    pairs = report.warehouse.table("dependent_outages")
    often = pairs.filter(pl.col("outages") > 1, pl.col("ci_low") > 0).sort(
        -pl.col("failures_per_year"), "line_a", "line_b"
    )
    data = Data("dependent_outages", "Every pair of lines that went out within a minute of each other", pairs)
    if often.is_empty():
        return [Text("No two lines have gone out together repeatedly, beyond what chance gives."), data]
    first = often.row(0, named=True)
    columns = [
        *(Column(f"line_{each}", label) for each, label in (("a", "Line"), ("b", "With"))),
        Column("outages", "Times"),
        Column("failures_per_year", "A year, beyond chance", hundredths, _INTERVAL),
        Column("both_out_hours", "Both out (h)", hundredths),
    ]
    text = (
        f"{counted(often.height, 'pair')} of lines went out together repeatedly, beyond what chance gives. "
        f"{first['line_a']} and {first['line_b']} did so {whole(first['outages'])} times."
    )
    return [Text(text), Table("", "Dependent outages", often, columns, 5, has_sheet=False), data]


def lines_and_weather(report: ReportYear) -> Section | None:
    warehouse = report.warehouse
    months = warehouse.query("reports/line_months")
    if months.is_empty():
        return None
    correlations, series = found.line_correlations(warehouse), found.main_series(warehouse)
    limit = report.settings["statistics.false_discovery_rate"]
    blocks: list[Block] = [
        Text(found.weather_text(warehouse, correlations, limit)),
        Chart(
            "Line outages by cause, in each month. Over several years, their mean.",
            charts.causes_by_month,
            {"line_months": months},
            True,
        ),
    ]
    details: list[Block] = []
    if series.height:
        blocks += _series(series, found.season_correlations(correlations, series))
        links = found.weather_links(correlations, limit)
        columns = [
            Column("cause", "Cause", cause_words),
            Column("voltage", "Voltage"),
            Column("variable", "Rises with", WEATHER_WORDS.__getitem__),
            Column("period", "By", lambda period: period.replace("_", "-")),
            Column("region", "Region"),
            Column("coefficient", "Correlation", signed_hundredths, _INTERVAL),
        ]
        details += [Table("line_weather_links", "The clearest links, season and trend removed", links, columns)] * bool(
            links.height
        )
        details += _climate(found.monthly_climate(warehouse))
        details.append(Data("line_correlations", "Every correlation of line outages with weather", correlations))
    return Section("line-weather", "Line outages against weather", blocks, details)


def _series(series: pl.DataFrame, correlations: pl.DataFrame) -> list[Block]:
    blocks: list[Block] = []
    for cause in (each for each in WEATHER_CAUSES if each in series["cause"]):
        months, seasons = (series.filter(cause=cause, period=period) for period in ("month", "season_year"))
        means = months.group_by(month=pl.col("period_start").dt.month()).agg(pl.mean("outages", "weather_days"))
        caption = f"{cause.capitalize()} outages and {WEATHER_WORDS[months['variable'][0]]}"
        blocks.append(
            Chart(f"{caption}, by month.", charts.months_beside_weather, {f"{cause}_months": means.sort("month")})
        )
        if seasons.height > 1:
            blocks.append(Chart(f"{caption}, by season.", charts.seasons_beside_weather, {f"{cause}_seasons": seasons}))
    region = series["region"][0]
    blocks.append(Data("line_weather_series", "Each month and season of those charts", series))
    if correlations.height:
        caption = "Season-year correlations of those series, by voltage, with 90 % intervals."
        blocks.append(Chart(caption, charts.correlations, {"season_correlations": correlations}, True))
    else:
        most = series.filter(period="season_year").group_by("cause").len()["len"].max() or 0
        blocks.append(
            Text(
                f"There is too little to conclude anything from season to season: it takes {_MIN_SEASONS} whole "
                f"seasons and enough outages of a cause, and the record has {most!s}."
            )
        )
    place = "the whole system" if region == "all" else region
    return [
        *blocks,
        note(f"From the whole record in {place}. Thunder's season is summer, and that of snow and ice winter."),
    ]


def _climate(months: pl.DataFrame) -> list[Block]:
    count = months["region"].n_unique()
    cut = f" The first {len(charts.COLOURS)} of {count} regions." if count > len(charts.COLOURS) else ""
    pictures: list[Block] = [
        Chart(
            f"Each region's {WEATHER_WORDS[name]}.{cut}",
            charts.climate,
            {name: months.select("region", "month", days=name).drop_nulls()},
        )
        for name in _CLIMATE
        if months[name].sum()
    ]
    return [*pictures, Data("monthly_climate", "Each region's mean weather in each month", months)]
