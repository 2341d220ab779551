"""The overview, and the days of a period."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from stormline.explorer._blocks import Block, Chart, Table, Text
from stormline.explorer._charts import BLUE, COLOURS, VERMILION, chart, trace
from stormline.explorer._context import COUNT, ViewContext
from stormline.explorer._labels import label, written
from stormline.explorer._outlook_views import caveats_on_earlier_years, year_end
from stormline.reports import long_day

SUMS = (COUNT, "customers_interrupted", "customer_minutes", "saidi_minutes", "saidi_minutes_excl_med")
NO_LOG = "This needs an outage log. Add one under [[outages]]."
_NO_FILTERS = "Snapshots give these figures for the whole system only. Clear the filters, or see a region's storms."
_INDICES = ("saidi_minutes", "saidi_minutes_excl_med", "saifi", "saifi_excl_med", "caidi_minutes")
_STORM_COLUMNS = (
    *("storm_id", "name", "outages", "peak_customers_out", "saidi_minutes", "hours_to_50_percent"),
    *("hours_to_90_percent", "hours_to_95_percent", "main_cause", "gust_max_ms", "rank"),
)
_YEARS_DRAWN = 6
_MAX_BARS = 800


def overview(context: ViewContext) -> Iterator[Block]:
    yield from _open_findings(context)
    units = ("level", "name", "failures", "forced_outage_rate", "efor", "eford", "mttr_hours")
    if context.daily.is_empty() or (context.is_filtered and not context.has_log):
        yield from (
            Text(_NO_FILTERS if context.daily.height else NO_LOG),
            Table("Generating units", context.query("units"), units),
        )
        return
    to, basis = context.url.to, context.members["basis"]
    periods = context.rows(context.query("basis_periods"), 1)
    starts = f"{periods['period_start'][0]:%m-%d}" if periods.height else "01-01"
    latest: date = (
        context.daily.filter("is_covered").select(pl.max("local_date")).item() or context.daily["local_date"][-1]
    )
    year = latest.year - (f"{latest:%m-%d}" < starts)
    query = context.query("to_date", year_starts=starts, latest_day=latest, latest_year=year)
    years = context.rows(query)
    first_day = date.fromisoformat(f"{year}-{starts}")
    yield Text(_to_date(context, years, first_day, latest), "lead")
    length, covered = (latest - first_day).days + 1, years["days_covered"][0]
    if covered < length:
        yield Text(f"The record covers only {covered} of those {length} days.", "warning")
    yield from caveats(context)
    yield from caveats_on_earlier_years(context, first_day, latest)
    yield from year_end(context)
    days = context.rows(context.query("days")).filter(pl.col("local_date") <= latest)
    for measure in (context.measure, "saidi_minutes_excl_med")[: 1 + (context.measure == "saidi_minutes")]:
        yield _running_totals(context, days, measure, starts)
    whole_year = {"year": lambda row: to("days", **_year(row["year"], starts))}
    caption = f"Each year up to {latest.day} {latest:%B}"
    yield Table(caption, query, ("year", context.measure, *SUMS, "days_covered"), whole_year)
    yield Table(
        "Targets, in each basis's latest period, which may not be over",
        context.query("targets"),
        ("basis", "period_start", "figure", "value", "target", "is_met"),
        if_empty=f"No targets are set{' for this basis' if basis else ''}. They go under [[bases]].",
    )
    if basis:
        link = {"period_start": lambda row: to("days", **{"from": row["period_start"], "to": row["period_end"]})}
        columns = ("period_start", "period_end", *_INDICES, "days_covered", "note")
        yield Table("The whole basis, as reported", context.query("basis_periods"), columns, link)
    else:
        columns = ("year", "outages", *_INDICES, "major_event_days", "days_covered")
        link = {"year": lambda row: to("days", period=row["year"])}
        yield Table("The whole system by year, as reported", context.query("years"), columns, link)
    yield Table("Generating units", context.query("units"), units)


def _open_findings(context: ViewContext) -> Iterator[Block]:
    if count := context.warehouse.table("findings").filter("is_material", ~pl.col("is_accepted")).height:
        yield Text(f"Material findings that are not accepted: {count:,}. ", "warning", ("See them", "/findings"))


def caveats(context: ViewContext) -> Iterator[Block]:
    if context.measure == COUNT:
        planned = ", planned ones too" if context.settings["indices.include_planned"] else ""
        yield Text(f"Outages are counted{planned}. A column of customers in the log would add SAIDI and SAIFI.")
    elif context.measure == "customer_minutes":
        yield Text("SAIDI and SAIFI need customers_served under [utility].")
    elif (
        any(context.members[name] for name in ("region", "feeder", "cause"))
        or context.storm
        or context.url.view == "feeder"
    ):
        whole = "basis" if context.members["basis"] else "system"
        yield Text(f"SAIDI here is what the chosen outages add to the whole {whole}'s, not their own.")
    is_shown = pl.col("local_date").is_between(context.first_day, context.last_day)
    lacking = context.daily.filter(is_shown, pl.col("saidi_minutes").is_null(), pl.col("customer_minutes") > 0)
    if context.measure == "saidi_minutes" and not context.members["basis"] and lacking.height:
        years = ", ".join(map(str, lacking["local_date"].dt.year().unique().sort()))
        yield Text(
            f"There is no SAIDI and no Major Event Day for {years}, as its customers served are not all given.",
            "warning",
        )


def _to_date(context: ViewContext, years: pl.DataFrame, first_day: date, latest: date) -> str:
    now, measure = years.row(0, named=True), context.measure
    earlier = years[1:6].filter(pl.col("days_covered") >= 0.95 * now["days_covered"])
    name = {"saidi_minutes": "SAIDI is {} minutes", "customer_minutes": "customers have lost {} minutes"}

    def both(row: dict[str, float]) -> str:
        without = written("saidi", row["saidi_minutes_excl_med"] or 0.0)
        return f", or {without} without major events" if measure == "saidi_minutes" else ""

    if now[measure] is None and not context.is_filtered:
        return f"The record ends on {long_day(latest)}, in a year that has no {label(measure)}."
    amount = name.get(measure, "there have been {} sustained outages").format(written(measure, now[measure] or 0))
    since = "In the year up" if first_day == date(latest.year, 1, 1) else f"From {long_day(first_day)}"
    text = f"{since} to {long_day(latest)}, {amount}{both(now)}."
    if chosen := ", ".join(f"{label(name).lower()} {value}" for name, value in context.members.items() if value):
        text = f"For {chosen}: {text[0].lower()}{text[1:]}"
    if not context.is_filtered:
        earlier = earlier.drop_nulls(measure)
    if earlier.height:
        mean = earlier.fill_null(0).mean().row(0, named=True)
        years_text = f"the mean of {earlier.height} earlier years" if earlier.height > 1 else f"{earlier['year'][0]}"
        text += f" By the same day, {years_text} had {written(measure, mean[measure])}{both(mean)}."
    return text


def _year(year: int, starts: str) -> dict[str, object]:
    last_day = date.fromisoformat(f"{year + 1}-{starts}") - timedelta(days=1)
    return {"period": year} if starts == "01-01" else {"from": f"{year}-{starts}", "to": last_day}


def _running_totals(context: ViewContext, days: pl.DataFrame, measure: str, starts: str) -> Chart:
    day = pl.col("local_date")
    is_late = (day.dt.strftime("%m-%d") < starts).cast(int)
    days = days.drop_nulls(measure).with_columns(
        year=day.dt.year() - is_late,
        # Every year on one that has a 29 February.
        at=pl.date(2000 - int(starts > "02-29") + is_late, day.dt.month(), day.dt.day()),
    )
    traces = []
    for age, own in enumerate(days.partition_by("year")[::-1][:_YEARS_DRAWN]):
        links = [context.url.to("outages", period=each) for each in own["local_date"]]
        line = {"color": COLOURS[age], "width": 1.2 if age else 3, "shape": "hv"}
        traces.append(trace("lines", str(own["year"][0]), own["at"], own[measure].cum_sum(), links, line=line))
    axis = {"title": "", "tickformat": "%b", "hoverformat": "%d %b"}
    return chart(f"{label(measure)}, running total", traces, axis, "", showlegend=True)


def days_chart(context: ViewContext) -> Iterator[Block]:
    days, measure, traces = context.rows(context.query("days")), context.measure, []
    is_long = days.height and (days["local_date"][-1] - days["local_date"][0]).days > _MAX_BARS
    if is_long:
        days = days.group_by(pl.col("local_date").dt.truncate("1mo"), "is_major_event").agg(pl.sum(measure))
    for is_major, name, colour in ((False, "Other days", BLUE), (True, "Days with a major event", VERMILION)):
        if (own := days.filter(is_major_event=is_major)).height:
            view, length = ("days", 7) if is_long else ("outages", 10)
            links = [context.url.to(view, period=str(each)[:length]) for each in own["local_date"]]
            style = {"marker": {"color": colour}, "width": (25 if is_long else 0.9) * 86_400_000}
            traces.append(trace("bar", name, own["local_date"], own[measure], links, **style))
    if traces:
        caption = f"{label(measure)} by {'month' if is_long else 'day'}. Click on a bar to open it."
        yield chart(caption, traces, "", "", barmode="relative")


def members_table(context: ViewContext, dimension: str, max_rows: int = 10) -> Table:
    link = {"member": lambda row: row["member"] and context.url.to(context.url.view, **{dimension: row["member"]})}
    query, labels = context.query("by_member", dimension=dimension), {"member": dimension.capitalize()}
    return Table(f"By {dimension}", query, ("member", *SUMS), link, max_rows, labels=labels)


def storms_table(context: ViewContext, max_rows: int) -> Table:
    link = {"storm_id": lambda row: context.url.to("outages", storm=row["storm_id"], period=None)}
    caption = f"Storms of {context.members['region'] or 'the whole system'}" + (
        ", with all their forced outages that count" if context.has_log else ""
    )
    return Table(caption, context.query("storms"), _STORM_COLUMNS, link if context.has_log else {}, max_rows)


def days(context: ViewContext) -> Iterator[Block]:
    if context.is_filtered and not context.has_log:
        yield Text(_NO_FILTERS if context.daily.height else NO_LOG)
        return
    yield from caveats(context)
    yield from days_chart(context)
    link = {"local_date": lambda row: context.url.to("outages", period=row["local_date"])}
    columns = ("local_date", *SUMS[:-1], *(["is_major_event"] if context.measure == "saidi_minutes" else []))
    yield Table(
        "The worst days", context.query("worst_days"), columns, link, 10, "Nothing is on record for this choice."
    )
    yield storms_table(context, 5)
    yield from (members_table(context, each) for each in ("cause", "region") if each in context.choices)
