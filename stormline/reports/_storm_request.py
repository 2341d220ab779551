"""The request to a regulator to exclude a major event."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import polars as pl

from stormline.common import counted, slug
from stormline.reports import _storm_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note
from stormline.reports._document import single_file, write_sections
from stormline.reports._numbers import hundredths, listed, long_day, tenths, thousandths, whole, words
from stormline.reports._storm import last_instant
from stormline.reports._storm_event import Event
from stormline.reports._storm_local import in_local_time
from stormline.reports._storm_steps import changes_of, curve_of, steps_table
from stormline.reports._storm_weather import StormWeather, unserved
from stormline.reports._units import ReportUnits
from stormline.zones import local_time, wall_time

_CHART_POINTS, _MAX_RUNS, _MAX_AREAS, _MAX_STEPS = 400, 5, 60, 90
_SHARES = (50, 90, 100)
_MAX_LATER_SHARE = 0.05  # of the customers


def write_request_report(event: Event, units: ReportUnits, template: Path | None, folder: Path) -> list[Path]:
    parts = [str(event.first_day), *(slug(each, "x") for each in (event.rules.basis, *(event.regions or ())) if each)]
    stem, sections = folder / "-".join(parts), _sections(event, units)
    written = write_sections(_title(event), sections, event.source, stem, index="../index.html")
    word = stem.with_suffix(".docx")
    word.write_bytes(single_file(_title(event), sections, event.source, ".docx", template))
    return [*written, word]


def request_file(event: Event, units: ReportUnits, suffix: str, template: Path | None) -> bytes:
    return single_file(_title(event), _sections(event, units), event.source, suffix, template)


def _title(event: Event) -> str:
    name = event.request.name or f"the major event of {long_day(event.outages['local_date'][0])}"
    return f"{event.settings['utility.name']}: request to exclude {name}"


def _sections(event: Event, units: ReportUnits) -> list[Section]:
    paragraphs = [each.strip() for each in event.request.text.split("\n\n") if each.strip()]
    sections = [
        Section("request", "The request", list(_summary(event))),
        Section("account", "The utility's account", [*map(Text, paragraphs)]),
        Section("test", "The test", list(_test(event))),
        Section("restoration", "Restoration", list(_restoration(event))),
        Section("weather", "Weather and causes", list(_weather(event, units))),
        Section("indices", "The indices with and without it", list(_indices(event))),
    ]
    return [in_local_time(each, event.timezone) for each in sections if each.blocks]


def _at(event: Event, instant: datetime) -> str:
    local = wall_time(instant, event.timezone)
    return f"{local:%H:%M} on {long_day(local.date())}"


def _share(value: float | None) -> str:
    return "–" if value is None else f"{100 * value:.2f}\N{NO-BREAK SPACE}%"


def _summary(event: Event) -> Iterator[Block]:
    rows, request = event.outages, event.request
    if not event.is_met:
        yield Text(
            "These days do not meet the test below. The figures are of all their interruptions.", "warning", True
        )
    yield from _beyond_the_days(event)
    customers, served = int(rows["customers"].sum()), event.served(None, rows["local_date"][0])
    where = f" in {listed(event.regions)}" if event.regions else ""
    text = f"{counted(int(rows['is_first_step'].sum()), 'outage')}{where} interrupted {whole(customers)} customers"
    text += f", or {_share(customers / served)} of the {whole(served)} served," if served else ""
    yield Text(f"{text} for {whole(float(rows['customer_minutes'].sum()))} customer-minutes.", "lead")
    peak = curve_of(changes_of(rows, has_customers=True)).sort("out", descending=True, maintain_order=True)
    text = f"The first began at {_at(event, rows['started_at'][0])}"
    if still_out := rows["ended_at"].null_count():
        text += f". The log has no end for {counted(still_out, 'interruption')}, so the figures are provisional."
    else:
        text += f", and the last ended at {_at(event, max(rows['ended_at']))}."
    text += f" The most out at once was {whole(peak['out'][0])}"
    text += f" ({_share(peak['out'][0] / served)})" if served else ""
    yield Text(f"{text}, at {_at(event, peak['at'][0])}.")
    if event.rule == "share" and event.is_met:  # so that the share above is not taken for the one that is tested
        run = event.runs.row(0, named=True)
        yield Text(
            f"It meets the test: its forced outages interrupted {_share(run['share'])} of the customers"
            + (f" in {run['region']}." if run["region"] else ".")
        )
    if (flagged := rows.filter("is_size_uncertain")).height:
        yield Text(
            f"These figures include {counted(flagged.height, 'row')} whose time or count is flagged, with "
            f"{whole(float(flagged['customer_minutes'].sum()))} customer-minutes. The workbook names them.",
            "warning",
            True,
        )
    status = f"Status: {request.status}." if event.is_recorded else "Status: a draft."
    for label, value in (("Asked on", request.asked_on), ("Decided on", request.decided_on)):
        status += f" {label} {long_day(value)}." if value else ""
    yield Text(status + (f" Reference: {request.reference}" if request.reference else ""))
    yield note(
        f"Times are in {event.timezone}. A customer who was interrupted twice counts twice.", is_for_everyone=True
    )
    yield Data("interruptions", "Every interruption that the request covers", rows.drop("is_major_event"))


def _beyond_the_days(event: Event) -> Iterator[Block]:
    if event.rule != "share":
        return
    for run in event.earlier_runs.to_dicts():
        yield Text(
            f"A run that meets the test, with {_share(run['share'])} of the customers, began earlier: at "
            f"{_at(event, run['started_at'])}. It is covered only by a request whose first day is {run['local_date']}.",
            "warning",
            True,
        )
    if _has_long_tail(event):
        later = event.outages.filter(event.is_after_run)
        yield Text(
            f"The rule keeps the event open until its last restoration. So these figures include "
            f"{counted(int(later['is_first_step'].sum()), 'later outage')} that began up to "
            f"{long_day(later['local_date'][-1])}, with {whole(int(later['customers'].sum()))} customers and "
            f"{whole(float(later['customer_minutes'].sum()))} customer-minutes. They may have nothing to do with it, "
            "and the restoration and the weather below leave them out.",
            "warning",
            True,
        )


def _has_long_tail(event: Event) -> bool:
    customers = event.outages["customers"]
    return bool(customers.filter(event.is_after_run).sum() > _MAX_LATER_SHARE * int(customers.sum()))


def _own_outages(event: Event) -> pl.DataFrame:
    return event.outages.filter(~event.is_after_run) if _has_long_tail(event) else event.outages


def _test(event: Event) -> Iterator[Block]:
    if event.rules.basis:
        yield Text(f"{event.rules.basis}: {event.rules.row['description']}")
    else:
        yield Text(
            "A Major Event Day is a day whose SAIDI is above the threshold of IEEE 1366's Beta method, at "
            f"{event.settings['indices.med_multiplier']:g} β."
        )
    if event.rule == "share":
        yield from _share_test(event)
        return
    columns = [
        Column("local_date", "Day", long_day),
        Column("customers_interrupted", "CI"),
        Column("customer_minutes", "CMI", whole),
        Column("saidi_minutes", "SAIDI (min)", hundredths),
        Column("med_threshold_minutes", "Threshold (min)", hundredths),
        Column("is_met", "Met"),
    ]
    yield Table("test", "Each day asked for", event.days, filled(event.days, columns), event.days.height)
    if event.rule != "declared" and event.is_met:
        yield note("The request covers the interruptions that began on the days that meet it.", is_for_everyone=True)
    for year in () if event.rules.basis else event.days["local_date"].dt.year().unique().sort():
        for row in event.source.table("med_thresholds", year=year).drop_nulls("alpha").to_dicts():
            yield Text(
                f"The threshold of {year} is exp(α + {row['multiplier']:g} β), with α = {row['alpha']:.4f} and β = "
                f"{row['beta']:.4f}, from {counted(row['sample_size'], 'day')} of {long_day(row['history_first_day'])} "
                f"to {long_day(row['history_last_day'])}. {row['note'] or ''}".strip()
            )


def _share_test(event: Event) -> Iterator[Block]:
    assert event.basis
    runs = event.runs.filter("is_met") if event.is_met else event.runs.head(_MAX_RUNS)
    runs = runs.with_columns(
        threshold=pl.lit(event.basis.event_share),
        began=local_time("started_at", event.timezone).dt.strftime("%d %b %H:%M"),
        ended=local_time("ended_at", event.timezone).dt.strftime("%d %b %H:%M"),
    )
    columns = [
        Column("region", "Area"),
        Column("began", "From"),
        Column("ended", "To"),
        Column("customers", "CI"),
        Column("customers_served", "Served", whole),
        Column("share", "Share", _share),
        Column("threshold", "Needed", _share),
        Column("is_met", "Met"),
    ]
    yield Table(
        "test",
        "The runs of forced outages" if event.is_met else "The largest runs",
        runs,
        filled(runs, columns),
        _MAX_AREAS,
    )
    if event.is_met:
        yield note(
            "The request covers every interruption that began in that area and time, so it can hold more than the run.",
            is_for_everyone=True,
        )


def _restoration(event: Event) -> Iterator[Block]:
    rows, start = _own_outages(event), event.outages["started_at"][0]
    changes = changes_of(rows, has_customers=True)
    known_until = last_instant(event.source) if rows["restored_at"].has_nulls() else None
    curve = curve_of(changes)
    last = curve.filter(pl.col("out") > 0.005 * pl.col("out").max())["at"].tail(1)
    shown = curve.filter(pl.col("at") <= max([start, *last]))
    shown = shown.filter(
        (pl.int_range(pl.len()) % (1 + shown.height // _CHART_POINTS) == 0) | (pl.col("out") == pl.max("out"))
    )
    if shown.height > 2:
        frames = {"chart": shown.with_columns(local_time=local_time("at", event.timezone))}
        yield Chart("Customers out, and those interrupted and restored so far.", charts.curves, frames, is_wide=True)
    parts = {name or "No region": own for (name,), own in rows.partition_by("region", as_dict=True).items()}
    largest = sorted(parts, key=lambda name: (-parts[name]["customers"].sum(), name)) if len(parts) > 1 else []
    day = rows["local_date"][0]
    areas = pl.DataFrame(
        [_area("All", rows, start, event.served(None, day))]
        + [_area(name, parts[name], start, event.served(name, day)) for name in largest],
        infer_schema_length=None,
    )
    columns = [Column("area", "Area"), Column("outages", "Outages"), Column("customers_interrupted", "CI")]
    columns += [Column("share", "Of those served", _share)]
    columns += [Column(f"hours_to_{each}_percent", f"Hours to {each} %", tenths) for each in _SHARES]
    yield Table("areas", "By area, in hours from the event's start", areas, filled(areas, columns), _MAX_AREAS)
    yield steps_table(changes, event.timezone, "Customers", known_until, _MAX_STEPS)


def _area(name: str, rows: pl.DataFrame, start: datetime, served: float | None) -> dict[str, object]:
    customers = int(rows["customers"].sum())
    back = rows.sort("restored_at", nulls_last=True).with_columns(back=pl.col("customers").fill_null(0).cum_sum())
    reached = {each: back.filter(100 * pl.col("back") >= each * customers)["restored_at"][0] for each in _SHARES}
    reached[100] = None if rows["ended_at"].has_nulls() else max(rows["ended_at"])
    return {
        "area": name,
        "outages": int(rows["is_first_step"].sum()),
        "customers_interrupted": customers,
        "share": customers / served if served else None,
        **{f"hours_to_{each}_percent": at and (at - start).total_seconds() / 3600 for each, at in reached.items()},
    }


def _weather(event: Event, units: ReportUnits) -> Iterator[Block]:
    rows = _own_outages(event)
    places = rows.group_by("region").agg(
        storm_id=pl.lit(""), first_at=pl.min("started_at"), last_at=pl.max("started_at")
    )
    event.source.table("stations")  # so that the page credits their source, and tells of a step that failed
    weather = StormWeather(event.plain.query("storms/weather", places=places), units, event.timezone)
    measured = weather.sentence()
    yield Text(f"{measured} {unserved(event.source, rows)}".strip() if measured else "No station recorded its weather.")
    yield from weather.blocks()
    causes = rows.group_by("cause").agg(
        pl.sum("is_first_step").alias("outages"), pl.sum("customers", "customer_minutes")
    )
    columns = [
        Column("cause", "Cause", lambda cause: cause or words(None)),
        Column("outages", "Outages"),
        Column("customers", "CI"),
        Column("customer_minutes", "CMI", whole),
    ]
    yield Table("causes", "By cause, as logged", causes.sort(-pl.col("customer_minutes"), "cause"), columns, 12)


def _indices(event: Event) -> Iterator[Block]:
    indices = event.indices
    first, last, served = indices.select("first_day", "last_day", "customers_served").row(0)
    columns = [
        Column("case", ""),
        Column("saidi_minutes", "SAIDI (min)", hundredths),
        Column("saifi", "SAIFI", thousandths),
        Column("caidi_minutes", "CAIDI (min)", tenths),
        Column("customers_interrupted", "CI"),
        Column("customer_minutes", "CMI", whole),
    ]
    caption = f"{long_day(first)} to {long_day(last)}" + (f", with {whole(served)} customers served" if served else "")
    yield Table("indices", caption, indices, filled(indices, columns))
    if later := event.outages.filter(pl.col("local_date") > last).height:
        yield note(
            f"Another {counted(later, 'interruption')} of the event began in the next year.", is_for_everyone=True
        )
