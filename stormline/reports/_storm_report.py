"""The report of one storm."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

import polars as pl

from stormline.common import Executor, counted, map_here
from stormline.reports import _storm_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note
from stormline.reports._document import single_file, write_sections
from stormline.reports._numbers import long_day, percent, tenths, whole, words
from stormline.reports._storm import Storm, storm_stem
from stormline.reports._storm_local import in_local_time
from stormline.reports._storm_steps import steps_table
from stormline.reports._storm_weather import StormWeather, logged_weather, station_words, unserved
from stormline.reports._units import ReportUnits
from stormline.reports.sections import STORM_COLUMNS, cost_sentence, nearest_places, places_of
from stormline.zones import local_time

_CHART_POINTS = 400
_MAX_CHANGES = 4000  # a larger storm's workbook has only the chart's points, as cells are slow to write
_SHARE_MAPPED = 0.98


def write_storm_report(storm: Storm, units: ReportUnits, folder: Path, executor: Executor = map_here) -> list[Path]:
    stem = folder / storm_stem(storm.row["storm_id"])
    return write_sections(
        _title(storm), _sections(storm, units), storm.warehouse, stem, executor, index="../index.html"
    )


def storm_file(storm: Storm, units: ReportUnits, suffix: str, template: Path | None) -> bytes:
    return single_file(_title(storm), _sections(storm, units), storm.warehouse, suffix, template)


def _title(storm: Storm) -> str:
    row = storm.row
    name = row["name"] or f"the storm of {long_day(row['local_date'])}"
    return f"{storm.settings['utility.name']}: {name}" + (f" in {row['region']}" if row["region"] != "all" else "")


def _sections(storm: Storm, units: ReportUnits) -> Iterator[Section]:
    def section(anchor: str, title: str, blocks: list[Block]) -> Section:
        return in_local_time(units.applied(Section(anchor, title, blocks)), storm.timezone)

    weather = StormWeather(
        storm.warehouse.table("storm_weather", storm_id=storm.row["storm_id"]), units, storm.timezone
    )
    summary = [*_as_of(storm), *map(Text, _sentences(storm, weather, units)), *_charts(storm, weather, units)]
    yield section("summary", "Summary", [*summary, *_notes(storm)])
    yield section("restoration", "Restoration", [_steps(storm)])
    if readings := list(weather.blocks()):
        yield section("weather", "Weather", readings)
    if storm.outages.height:
        yield section("outages", "Where, why and how long", _outages(storm))
    yield section("earlier", "Earlier storms, and the forecast", [_similar(storm), _forecast(storm)])


def _as_of(storm: Storm) -> Iterator[Block]:
    if storm.as_of:
        local = storm.local(storm.as_of)
        yield Text(
            f"As of {local:%H:%M} on {long_day(local.date())}, the last instant on record. It has not ended, so these "
            "figures are provisional.",
            "warning",
        )


def _sentences(storm: Storm, weather: StormWeather, units: ReportUnits) -> list[str]:
    row = storm.row
    at = {
        name: f"{storm.local(row[name]):%H:%M} on {long_day(storm.local(row[name]).date())}"
        for name in ("started_at", "peak_at", "ended_at")
        if row[name]
    }
    size = f"It began at {at['started_at']}."
    if row["outages"]:
        interrupted = row["customers_interrupted"]
        size += f" There were {counted(row['outages'], 'outage')}" + (
            f", which interrupted {whole(interrupted)} customers." if interrupted else "."
        )
    if row["peak_customers_out"]:
        size += f" The most out at once was {whole(row['peak_customers_out'])}, at {at['peak_at']}."
        size += f" Customers lost {whole(row['customer_minutes'])} minutes in all"
        size += (
            f", which is {tenths(row['saidi_minutes'])} minutes of the system's SAIDI." if row["saidi_minutes"] else "."
        )
    size += f" It ranks {row['rank']} by size among the storms on record"
    size += f", and holds {counted(row['major_event_days'], 'Major Event Day')}." if row["major_event_days"] else "."
    reached = [
        f"{share} % after {tenths(hours)} hours"
        for share in (50, 90, 95, 100)
        if (hours := row[f"hours_to_{share}_percent"]) is not None
    ]
    back = [f"Counted from its start, restoration reached {', '.join(reached)}."] if reached else []
    if row["customers_over_12_hours"] is not None:
        back.append(
            f"{whole(row['customers_over_12_hours'])} customers were out for over 12 hours, "
            f"and {whole(row['customers_over_24_hours'])} for over 24."
        )
    if row["ended_at"] and row["outages"]:
        back.append(f"The last restoration was at {at['ended_at']}.")
    why = (
        [
            f"The main cause was {words(row['main_cause'])} ({percent(row['main_cause_share'])} of "
            f"{'customer-minutes' if row['customer_minutes'] else 'outages'})."
        ]
        if row["main_cause"]
        else []
    )
    if row["outages"]:
        regions, span = None if row["region"] == "all" else [row["region"]], (row["started_at"], row["last_started_at"])
        why.append(logged_weather(storm.warehouse, (storm.days["first_day"], storm.days["last_day"]), span, regions))
    if measured := weather.sentence():
        why += [measured, unserved(storm.warehouse, storm.outages)]
    elif row["outages"] is None and row["region"] != "all":
        why.append("Snapshots are set against the weather for the whole system only.")
    else:
        why.append("No station recorded its weather.")
    for cost in storm.warehouse.table("interruption_costs", dimension="storm", member=row["storm_id"]).to_dicts():
        why.append(cost_sentence("It", cost, units.money))
    return [text for text in (size, " ".join(back), " ".join(filter(None, why))) if text]


def _notes(storm: Storm) -> list[Block]:
    rule = f"Times are in {storm.timezone}."
    if storm.outages.height:
        rule += (
            " A storm is a run of forced, sustained outages, each begun while another was out and under "
            f"{storm.settings['storms.link_hours']:g} hours old. Left out are planned work, whatever does not count in "
            "SAIDI, and rows whose time or count is flagged."
        )
        steps, customers = storm.warehouse.query("storms/left_out", **storm.row, **storm.days).row(0)
        if steps:
            size = f", with {whole(customers)} customers" if customers else ""
            rule += f" For a flag or a missing end, this storm leaves out {counted(steps, 'row')}{size}."
    figures = pl.DataFrame([storm.row]).with_columns(pl.col(pl.Null).cast(pl.String))
    return [
        note(" ".join(filter(None, [rule, storm.row["note"]]))),
        Data("storm", "Its figures", figures),
        *([Data("curve", "The curves, at each change", storm.curve)] if storm.curve.height <= _MAX_CHANGES else []),
    ]


def _local(storm: Storm, column: str) -> pl.Expr:
    return local_time(column, storm.timezone).alias("local_time")


def _charts(storm: Storm, weather: StormWeather, units: ReportUnits) -> Iterator[Block]:
    # Snapshots have customers out before and after a storm, which its curve does not hold.
    first, last = storm.curve["at"][0] - timedelta(hours=3 if storm.row["outages"] else 0), storm.shown_until
    station = weather.windiest
    hours = storm.warehouse.query("storms/wind", first=first, last=last, station_id=station and station["station_id"])
    if station and hours.height > 1:
        ends = pl.DataFrame({"observed_at": [first, last]}).cast(
            {"observed_at": hours["observed_at"].dtype}
        )  # so that both charts share one clock
        shown = pl.concat([ends[:1], hours, ends[1:]], how="diagonal").with_columns(_local(storm, "observed_at"))
        options: dict[str, str | float] = {"factor": units.wind.factor, "label": units.wind.label}
        yield Chart(f"Wind at {station_words(station)}.", charts.wind, {"wind": shown}, is_wide=True, options=options)
    grid = pl.DataFrame({"at": [first + (last - first) * n / _CHART_POINTS for n in range(_CHART_POINTS + 1)]}).cast(
        {"at": storm.curve["at"].dtype}
    )
    peak = storm.curve.filter(pl.col("out") == pl.col("out").max()).select("at").head(1)
    shown = (
        pl.concat([grid, peak])
        .sort("at")
        .join_asof(storm.curve, on="at")
        .fill_null(0)
        .with_columns(_local(storm, "at"))
    )
    what = "Customers" if storm.row["peak_customers_out"] else "Outages"
    yield Chart(
        f"{what} out" + (", and those interrupted and restored so far." if "restored" in shown else ""),
        charts.curves,
        {"chart": shown},
        is_wide=True,
    )


def _steps(storm: Storm) -> Table:
    what = "Customers" if storm.row["peak_customers_out"] else "Outages"
    if storm.row["outages"] is None:  # the readings go on after the storm, so its closing zero is not one
        last = storm.row["last_started_at"]
        return steps_table(storm.changes, storm.timezone, what, last, has_last_row=storm.as_of is not None)
    return steps_table(storm.changes, storm.timezone, what, storm.as_of)


def _outages(storm: Storm) -> list[Block]:
    outages, blocks = storm.outages, list[Block]()
    if (places := places_of(outages)).height:
        near = nearest_places(places, _SHARE_MAPPED)
        caption = "Where the outages were, without a few outlying ones. A dot's area goes with its customer-minutes."
        blocks.append(Chart(caption, charts.outage_map, {"places": near}))
    sums = pl.col("customers", "customer_minutes")
    causes = (
        outages.group_by("cause")
        .agg(pl.col("is_first_step").sum().alias("outages"), pl.when(sums.count() > 0).then(sums.sum()))
        .sort("outages", "cause", descending=[True, False])
    )
    customers = Column("customers", "Customers")
    columns = [
        Column("cause", "Cause", lambda cause: cause or "not given"),
        Column("outages", "Outages", has_bar=True),
        customers,
        Column("customer_minutes", "Customer-minutes", whole),
    ]
    blocks.append(Table("causes", "By cause, as logged", causes, filled(causes, columns), 8))
    longest = outages.sort("duration_minutes", descending=True, maintain_order=True).with_columns(
        _local(storm, "started_at").dt.strftime("%Y-%m-%d %H:%M"), hours=pl.col("duration_minutes") / 60
    )
    columns = [
        Column("outage_id", "Outage"),
        Column("local_time", "Began"),
        Column("hours", "Hours", tenths),
        customers,
        Column("region", "Region"),
        Column("feeder", "Feeder"),
        Column("cause", "Cause"),
    ]
    longest = longest.select(*(each.name for each in columns), "customer_minutes", "source_file", "source_row")
    return [*blocks, Table("outages", "The longest outages", longest, filled(longest, columns), 10)]


def _similar(storm: Storm) -> Block:
    """Nearest in the logarithms of the sizes that the record has."""
    row, earlier = storm.row, storm.earlier
    if earlier.is_empty():
        return note("The record has no earlier storm here.")
    distance = pl.sum_horizontal(
        (pl.col(name) / row[name]).log() ** 2
        for name in ("outages", "peak_customers_out", "customer_minutes")
        if row[name]
    )
    both = pl.concat([pl.DataFrame([row], earlier.schema), earlier.sort(distance, "started_at").head(5)])
    return Table("similar", "This storm, and the earlier ones most like it in size", both, filled(both, STORM_COLUMNS))


def _forecast(storm: Storm) -> Block:
    days = storm.warehouse.query(
        "storms/forecasts",
        **storm.days,
        region=storm.row["region"],
        started_at=storm.row["started_at"],
    )
    if days.is_empty():
        return note("No forecast of these days was stored beforehand.")
    columns = [
        Column("local_date", "Day"),
        Column("region", "Region"),
        Column("conditions", "Weather forecast"),
        Column("expected_outages", "Outages expected (90 % range)", whole, ("range_low", "range_high")),
        Column("forced_outages", "Outages"),
    ]
    return Table("forecast", "What was forecast", days, columns)
