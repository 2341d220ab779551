"""The fits with their checks, and the findings."""

from collections.abc import Iterator

from stormline.explorer._blocks import Block, Table, Text
from stormline.explorer._charts import chart, trace
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import written

_LOGGED = "kaplan_meier"
TRAIL = (
    *("step", "field", "old_value", "new_value", "status", "saidi_minutes_change", "reason", "author", "date"),
    *("approved_by", "note", "removed_at"),
)


def fits(context: ViewContext) -> Iterator[Block]:
    stratum = context.url.query.get("stratum", "all")
    curves = context.warehouse.table("duration_curves").filter(stratum=stratum).sort("distribution", "hours")
    name = written("stratum", stratum)
    yield Text("The fits rest on the whole record. For a region's durations, click on it in their list.")
    if curves.height:
        traces = [
            trace(*(("markers", "The log") if kind == _LOGGED else ("lines", str(kind))), own["hours"], own["survival"])
            for (kind,), own in curves.partition_by("distribution", as_dict=True).items()
        ]
        share = {"title": "Share still out", "type": "log", "range": [-4, 0.1], "dtick": 1, "exponentformat": "none"}
        yield chart(f"How long outages last: {name}", traces, {"title": "Hours", "type": "log", "dtick": 1}, share)
    columns: tuple[str, ...] = (
        "distribution",
        "is_best",
        "mean_hours",
        "median_hours",
        "aic",
        "ks_distance",
        "p_value",
        "note",
    )
    none = "There are too few outages to fit their durations."
    yield Table(
        f"The fitted durations: {name}", context.query("duration_fits", stratum=stratum), columns, if_empty=none
    )
    columns = ("stratum", "sample_size", "mean_hours", "median_hours", "p90_hours", "best_distribution")
    link = {"stratum": lambda row: context.url.to("fits", stratum=row["stratum"])}
    yield Table("Durations as logged", context.query("durations"), columns, link, 40)
    columns = ("region", "chain", "quantity", "observed", "modelled", "is_passed")
    yield Table("Each chain against the log, failures first", context.query("model_checks"), columns, max_rows=20)
    columns = ("region", "test_days", "skill_vs_climatology", "ci_low", "ci_high", "interval_90_coverage", "note")
    none = "The daily outage model needs station files under [[weather]]."
    yield Table("The daily outage model, on years that it had not seen", context.query("skill"), columns, if_empty=none)
    columns = ("year", "is_lognormal", "days_above_per_year", "expected_days_above_per_year", "note")
    yield Table("Is daily SAIDI lognormal, as the Beta method supposes?", context.query("lognormal_checks"), columns)


def findings(context: ViewContext) -> Iterator[Block]:
    columns: tuple[str, ...] = (
        "year",
        "message",
        "saidi_minutes_at_stake",
        "is_material",
        "is_accepted",
        "reason",
        "setting",
    )
    link = {"year": lambda row: context.url.to("days", period=row["year"])}
    caption = "Assumptions that could move a filed figure"
    yield Table(caption, context.query("findings"), columns, link, 60, "There is no finding in this period.")
    columns = ("outage_id", "local_date", *TRAIL)
    link = {"local_date": lambda row: row["local_date"] and context.url.to("outages", period=row["local_date"])}
    yield Table("Corrections and exclusions, those not applied first", context.query("corrections"), columns, link, 60)
    yield from (Text(each, "warning") for each in context.warehouse.table("warnings")["message"].head(30))
