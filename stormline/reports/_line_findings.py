"""What the whole record says of the transmission lines, for the report and the interactive page alike."""

import polars as pl

from stormline.common import counted
from stormline.reports._numbers import listed, tenths, whole
from stormline.warehouse import Warehouse

LINE_STRATUM = "voltage and cause:"
WEATHER_WORDS = {
    "wind_max_ms": "highest hourly wind",
    "wind_mean_ms": "mean wind",
    "gust_max_ms": "highest gust",
    "temperature_max_c": "highest temperature",
    "temperature_min_c": "lowest temperature",
    "precipitation_mm": "daily precipitation",
    "snowfall_cm": "snowfall",
    "rain_hours": "hours of rain",
    "is_thunder": "thunder",
    "is_freezing_rain": "freezing rain",
    "is_snow": "snow",
    "thunder_days": "days with thunder",
    "windy_days": "days with wind over 30 km/h",
    "freezing_rain_days": "days with freezing rain",
    "heavy_snow_days": "days with over 10 cm of snow",
    "heavy_precipitation_days": "days with over 10 mm of precipitation",
    "snowfall_max_cm": "highest daily snowfall",
    "precipitation_max_mm": "highest daily precipitation",
}
WEATHER_CAUSES = ("lightning", "wind", "precipitation")
_MAX_NAMED = 5


def cause_words(cause: str) -> str:
    return {"adverse_weather": "other weather", "unknown": "unexplained"}.get(cause, cause.replace("_", " "))


def lines_to_look_at(lines: pl.DataFrame) -> pl.DataFrame:
    """From line_statistics: a row for each line that is worse than chance, with the causes in which it is."""
    marked = lines.filter("is_worse_than_chance").sort("p_value", "cause")
    causes = marked.group_by("feeder").agg(
        worse_in=pl.col("cause").filter(pl.col("cause") != "all").str.replace_all("_", " ").str.join(", ")
    )
    whole_lines = lines.filter(pl.col("year").is_null(), cause="all").join(causes, "feeder")
    return whole_lines.sort(pl.col("expected_outages") - pl.col("outages"), "feeder")


def worst_lines_text(lines: pl.DataFrame) -> str:
    named = lines.filter(pl.col("year").is_null(), cause="all").drop_nulls("feeder")
    worst = lines_to_look_at(lines)
    if named.is_empty():
        return "The log names no lines."
    if not named["p_value"].count():
        return "No line can be compared with another of its voltage."
    if worst.is_empty():
        return f"None of the {whole(named.height)} lines has more outages than chance explains."
    items = [
        f"{row['feeder']} ({counted(row['outages'], 'outage')} where {tenths(row['expected_outages'])} would be usual"
        f"{', notably ' + row['worse_in'] if row['worse_in'] else ''})"
        for row in worst.head(3).iter_rows(named=True)
    ]
    verb = "has" if worst.height == 1 else "have"
    return (
        f"{whole(worst.height)} of the {whole(named.height)} lines {verb} more outages than chance explains. "
        f"Look {'first ' if worst.height > 3 else ''}at {listed(items)}."
    )


def length_text(correlations: pl.DataFrame) -> str:
    """From cause_length_correlations."""
    tested = correlations.filter(pl.col("cause") != "all").drop_nulls("coefficient").sort(-pl.col("outages"), "cause")
    if tested.is_empty():
        reasons = correlations.filter(pl.col("coefficient").is_null()).sort(-pl.col("outages"), "cause")["note"]
        return " ".join(["Outages by cause cannot be set against length.", *reasons.drop_nulls().head(1)])

    def named(causes: pl.DataFrame) -> str:
        return listed([cause_words(each) for each in causes["cause"]]).capitalize()

    rising, falling = (tested.filter("is_significant", sign * pl.col("coefficient") > 0) for sign in (1, -1))
    others = tested.filter(~pl.col("is_significant"))
    if others.height == tested.height:
        return "No cause's outages clearly grow with a line's length."
    sentences = [
        f"{named(causes)} outages {what}."
        for causes, what in (
            (rising, "grow with a line's length"),
            (falling, "are commoner on short lines"),
            (others, "do not grow with it, as far as this record can tell"),
        )
        if causes.height
    ]
    return " ".join(sentences)


def line_correlations(warehouse: Warehouse) -> pl.DataFrame:
    """The rows of stratum_correlations that are of line outages, with their voltage and cause."""
    rows = warehouse.table("stratum_correlations").filter(pl.col("stratum").str.starts_with(LINE_STRATUM))
    parts = pl.col("stratum").str.strip_prefix(LINE_STRATUM).str.split_exact(", ", 1)
    return rows.with_columns(parts.struct.rename_fields(["voltage", "cause"])).unnest("stratum")


def weather_links(correlations: pl.DataFrame, false_discovery_rate: float) -> pl.DataFrame:
    """The strongest link of each voltage and cause. Each region is one more try, and so raises the bar."""
    limit = false_discovery_rate / max(correlations["region"].n_unique(), 1)
    links = correlations.filter(
        pl.col("adjusted_p_value") <= limit,
        pl.col("coefficient") > 0,
        pl.col("method").str.ends_with("_deseasonalised"),
    )
    kilovolts = pl.col("voltage").str.strip_suffix(" kV").cast(pl.Float64, strict=False)
    return (
        links.sort("p_value", -pl.col("coefficient"), "region", "variable", "method")
        .unique(["voltage", "cause"], keep="first")
        .sort("cause", kilovolts, nulls_last=True)
    )


def weather_text(warehouse: Warehouse, correlations: pl.DataFrame, false_discovery_rate: float) -> str:
    if warehouse.table("stations").is_empty():
        return "No weather station file is loaded, so line outages cannot be set against the weather."
    if not correlations["p_value"].count():
        return "There are too few line outages of any one cause, on days with weather, to set against it."
    links, sentences = weather_links(correlations, false_discovery_rate), []
    causes = sorted(set(links["cause"]), key=lambda cause: (cause not in WEATHER_CAUSES, cause))
    for cause in causes[:_MAX_NAMED]:
        own = links.filter(cause=cause)
        by_voltage = own.filter(pl.col("voltage") != "all")
        clauses = [
            f"with {WEATHER_WORDS[str(variable)]}"
            + (f" at {listed(each['voltage'].to_list())}" if by_voltage.height else "")
            for (variable,), each in (by_voltage if by_voltage.height else own).group_by(
                "variable", maintain_order=True
            )
        ]
        sentences.append(f"{cause_words(cause).capitalize()} outages rise {', and '.join(clauses)}.")
    return " ".join(sentences) or "No weather is clearly linked to line outages, once the seasons are allowed for."


def line_findings(warehouse: Warehouse, false_discovery_rate: float) -> list[str]:
    """Empty without line outages."""
    lines = warehouse.table("line_statistics")
    if not lines["outages"].sum():
        return []
    return [
        worst_lines_text(lines),
        weather_text(warehouse, line_correlations(warehouse), false_discovery_rate),
        length_text(warehouse.table("cause_length_correlations")),
    ]


def main_series(warehouse: Warehouse) -> pl.DataFrame:
    """The rows of line_weather_series to draw: one region, and for each cause the weather that follows it best."""
    series = warehouse.table("line_weather_series")
    if series.is_empty():
        return series
    sizes = series.filter(period="month").group_by("region").agg(pl.sum("outages"))
    series = series.filter(region=sizes.sort(-pl.col("outages"), "region")[0, 0]) if sizes.height else series.clear()
    seen = (
        series.filter(period="month")
        .group_by("cause", "variable")
        .agg(fit=pl.corr("outages", "weather_days").fill_nan(-2).round(9))
    )
    chosen = seen.sort(-pl.col("fit"), "variable", nulls_last=True).unique("cause", keep="first")
    return series.join(chosen, ["cause", "variable"], "semi").sort("cause", "period", "period_start")


def monthly_climate(warehouse: Warehouse) -> pl.DataFrame:
    """Each region's mean in each calendar month."""
    months = warehouse.table("monthly_weather").sort("region", "month_start")
    months = months.filter((pl.col("region") != "all") | (pl.col("region") == "all").all())
    means = months.group_by("region", month=pl.col("month_start").dt.month()).agg(
        pl.col("^.*_days$").mean(), years=pl.len()
    )
    return means.sort("region", "month")


def season_correlations(correlations: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """By voltage, the season-year correlation of each pair in ``series``."""
    pairs = series.select("region", "cause", "variable").unique()
    rows = correlations.filter(period="season_year", method="pearson").join(pairs, pairs.columns, "semi")
    return rows.sort("cause", pl.col("voltage").str.strip_suffix(" kV").cast(pl.Float64, strict=False))


def outages_by_length(lines: pl.DataFrame, cause: str) -> pl.DataFrame:
    """Every line that has a length, also without an outage of that cause."""
    whole_record = lines.filter(pl.col("year").is_null())
    every = (
        whole_record.filter(cause="all").drop_nulls(["feeder", "length_km"]).select("feeder", "voltage_kv", "length_km")
    )
    own = whole_record.filter(cause=cause).select("feeder", "outages_per_year")
    return every.join(own, "feeder", "left").with_columns(pl.col("outages_per_year").fill_null(0)).sort("feeder")


def causes_to_draw(correlations: pl.DataFrame) -> list[str]:
    """Of cause_length_correlations: the weather first."""
    tested = correlations.filter(pl.col("cause") != "all").drop_nulls("coefficient")
    return tested.sort(~pl.col("cause").is_in(WEATHER_CAUSES), -pl.col("outages"), "cause")["cause"].to_list()[:4]
