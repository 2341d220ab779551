"""The fits with their checks, the findings, and the corrections."""

from collections.abc import Iterator

import polars as pl

from stormline.common import StormlineError, counted
from stormline.explorer._blocks import Block, Row, Table, Text
from stormline.explorer._charts import chart, trace
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import written
from stormline.reports import hundredths, percent, tenths

_CLOSE_SHARE, _CLOSE_DISTANCE = 0.1, 0.05
_LOGGED = "kaplan_meier"
TRAIL = (
    *("step", "field", "old_value", "new_value", "status", "saidi_minutes_change", "reason", "author", "date"),
    *("approved_by", "note", "removed_at"),
)


def fits(context: ViewContext) -> Iterator[Block]:
    region = context.members["region"]
    stratum = context.url.query.get("stratum", f"region:{region}" if region else "all")
    curves = context.warehouse.table("duration_curves").filter(stratum=stratum).sort("distribution", "hours")
    name = "all sustained outages" if stratum == "all" else f"the outages of “{written('stratum', stratum)}”"
    yield from _verdict(context, stratum, name)
    yield Text("The fits rest on the whole log. For other outages' durations, click on them in their list.")
    if curves.height:
        traces = [
            trace(*(("markers", "The log") if kind == _LOGGED else ("lines", str(kind))), own["hours"], own["survival"])
            for (kind,), own in curves.partition_by("distribution", as_dict=True).items()
        ]
        share = {"title": "Share still out", "type": "log", "range": [-4, 0.1], "dtick": 1, "exponentformat": "none"}
        yield chart(f"How long {name} last", traces, {"title": "Hours", "type": "log", "dtick": 1}, share)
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
        f"The fitted durations: {name}",
        context.query("duration_fits", stratum=stratum),
        columns,
        if_empty=none,
        labels={"is_best": "Closest"},
    )
    columns = ("stratum", "sample_size", "mean_hours", "median_hours", "p90_hours", "best_distribution")
    link = {"stratum": lambda row: context.url.to("fits", stratum=row["stratum"])}
    yield Table("Durations as logged", context.query("durations"), columns, link, 40)
    columns = ("region", "chain", "quantity", "observed", "modelled", "is_passed")
    yield Table(
        "Each weather model against the log, failures first", context.query("model_checks"), columns, max_rows=20
    )
    columns = ("region", "test_days", "skill_vs_climatology", "ci_low", "ci_high", "interval_90_coverage", "note")
    none = "The daily outage model needs station files under [[weather]]."
    yield Table("The daily outage model, on years that it had not seen", context.query("skill"), columns, if_empty=none)
    columns = ("year", "is_lognormal", "days_above_per_year", "expected_days_above_per_year", "note")
    yield Table(
        "Is daily SAIDI lognormal, as the Beta method supposes? For the whole system",
        context.query("lognormal_checks"),
        columns,
    )


def _verdict(context: ViewContext, stratum: str, name: str) -> Iterator[Block]:
    fits, logged = (context.warehouse.table(each, stratum=stratum) for each in ("duration_fits", "duration_summaries"))
    best = fits.filter("is_best").drop_nulls("ks_distance")
    if best.is_empty() or logged.is_empty():
        return
    fit, seen = best.row(0, named=True), logged.row(0, named=True)
    uses = {"typical durations": "median_hours", "totals such as SAIDI": "mean_hours"}
    is_close = {
        use: fit[figure] is not None and bool(seen[figure]) and abs(fit[figure] / seen[figure] - 1) <= _CLOSE_SHARE
        for use, figure in uses.items()
    }
    is_close["the share out after a given time"] = fit["ks_distance"] <= _CLOSE_DISTANCE
    good, poor = ([use for use, close in is_close.items() if close == wanted] for wanted in (True, False))
    verdict = "; ".join(
        f"{words} {' or '.join(each) if each is poor else ' and '.join(each)}"
        for words, each in (("it is good enough for", good), ("do not use it for", poor))
        if each
    )
    yield Text(f"The closest fit to {name} is the {fit['distribution']}: {verdict}.", "lead")
    median, mean, logged_median, logged_mean = (
        hundredths(each[figure]) for each in (fit, seen) for figure in ("median_hours", "mean_hours")
    )
    text = (
        f"Its median is {median} hours and its mean {mean}, where the log has {logged_median} and {logged_mean}; good "
        f"enough means within {percent(_CLOSE_SHARE)}. Its curve is at most {100 * fit['ks_distance']:.1f} points from "
        f"the log's, where {100 * _CLOSE_DISTANCE:g} are allowed."
    )
    if fit["p_value"] is not None and fit["p_value"] < 0.05:
        text += " Its low p says that it is not exact. With many outages, no fit is."
    yield Text(text)


def findings(context: ViewContext) -> Iterator[Block]:
    query = context.query("findings")
    found = context.rows(query)
    years = context.warehouse.table("annual_reliability")["year"].sort()
    if found.is_empty() and not years.is_between(context.first_day.year, context.last_day.year).any():
        raise StormlineError(
            f"The log has no day of these years. It has {', '.join(map(str, years)) or 'no outages yet'}."
        )
    unsettled = found.filter(is_material=True, is_accepted=False)
    if unsettled.height:
        yield Text(
            f"{counted(unsettled.height, 'finding')} could move a filed figure materially. Correct or accept each.",
            "lead",
        )
    else:
        yield Text("No material finding of these years is left to settle.", "lead")
    chosen = found.filter(finding_id=context.url.query.get("finding", ""))
    for row in (chosen if chosen.height else unsettled).head(1).iter_rows(named=True):
        yield from _how_to_settle(row)
    columns = (
        "year",
        "finding_id",
        "message",
        "saidi_minutes_at_stake",
        "is_material",
        "is_accepted",
        "reason",
        "row_count",
        "examples",
        "setting",
    )
    link = {
        "year": lambda row: context.url.to("days", period=row["year"]),
        "finding_id": lambda row: context.url.to("findings", finding=row["finding_id"]),
    }
    caption = "Assumptions that could move a filed figure. Click on an id for how to settle it"
    yield Table(caption, query, columns, link, 60, "There is no finding in these years.", {"row_count": "Rows"})
    yield Table(
        "Rejected rows, of any year",
        context.query("rejected"),
        ("source_file", "source_part", "source_row", "reason", "raw"),
    )
    yield from (Text(each, "warning") for each in context.warehouse.table("warnings")["message"].head(30))


def _how_to_settle(row: Row) -> Iterator[Block]:
    yield Text(
        f"{row['finding_id']}: {row['message']}"
        + (f" Its largest rows: {row['examples']}." if row["examples"] else ""),
        "chosen",
    )
    yield Text("If the figures are right as they are, add this to stormline.toml with your reason:")
    yield Text(f'[[check.accept]]\nfinding = "{row["finding_id"]}"\nreason = ""', "code")
    if row["examples"]:
        yield Text("To correct its rows, edit the sheet that this writes, and list it under [[corrections]]:")
        yield Text(f"stormline review {row['year']} --output corrections/{row['year']}.xlsx", "code")
    elif row["setting"]:
        yield Text(f"Otherwise, what settles it is: {row['setting']}")


def corrections(context: ViewContext) -> Iterator[Block]:
    query = context.query("corrections")
    rows = context.rows(query).filter(pl.col("removed_at").is_null())
    applied = rows.filter(status="applied")
    text = f"The figures include {counted(applied.height, 'correction or exclusion', 'corrections and exclusions')}"
    if applied["saidi_minutes_change"].count():
        text += f", which together move SAIDI by {tenths(float(applied['saidi_minutes_change'].sum()))} minutes"
    others = rows.height - applied.height
    yield Text(f"{text}." + (f" Waiting or not applied: {others:,}." if others else ""), "lead")
    link = {"local_date": lambda row: row["local_date"] and context.url.to("outages", period=row["local_date"])}
    none = "To correct the log, start with `stormline review`."
    yield Table(
        "Corrections and exclusions, those not applied first",
        query,
        ("outage_id", "local_date", *TRAIL),
        link,
        60,
        none,
    )
