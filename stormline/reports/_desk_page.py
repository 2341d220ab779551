"""The storm desk in words and narrow tables, for a phone. The page, the terminal and the explorer all show these."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import polars as pl

from stormline.common import counted
from stormline.reports import _storm_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Section, Table, Text, filled, note
from stormline.reports._credits import weather_credits
from stormline.reports._desk import HOUR, TO_90, Desk
from stormline.reports._desk_jobs import clock, hours, job_blocks, log_warnings, range_sentence, track_record
from stormline.reports._desk_log import LogDesk
from stormline.reports._desk_snapshots import SnapshotDesk
from stormline.reports._numbers import hundredths, listed, long_day, percent, tenths, whole
from stormline.reports._page import render_page
from stormline.reports._units import ReportUnits
from stormline.zones import local_time

_STALE = timedelta(hours=1)
_MAX_REGIONS, _MAX_CIRCUITS, _MAX_SHARES, _MAX_DAYS = 15, 10, 3, 4
_CHART_POINTS, _RELOAD_SECONDS = 200, 60


def desk_title(desk: Desk) -> str:
    return f"{desk.settings['utility.name']}: storm desk"


def desk_page(desk: Desk, sections: Sequence[Section], name: str = "") -> str:
    """With a ``name`` it is the page that refreshes write, and a browser that has it open loads it again."""
    page = render_page(desk_title(desk), "", sections, name=name, credits=weather_credits(desk.source), is_brief=True)
    reload = f'\n<meta http-equiv="refresh" content="{_RELOAD_SECONDS}">' if name else ""
    return page.replace("</title>", f"</title>{reload}", 1)


def desk_sections(desk: Desk, units: ReportUnits, now: datetime, problems: Sequence[str] = ()) -> list[Section]:
    """``problems`` are those of the last refresh."""
    unread = desk.source.query("desk/unread")["message"].to_list() if not desk.is_replay else []
    problems = [*problems, *unread]
    lead = [_age(desk, now), *(Text(each, "warning") for each in problems), *_headline(desk)]
    sections = [
        Section("now", "Now", lead),
        Section("where", "Where", list(_where(desk))),
        Section("jobs", "Open jobs", list(job_blocks(desk)) if isinstance(desk, LogDesk) else []),
        Section("major", "Is it a major event?", list(_major_event(desk))),
        Section("forecast", "What the forecast still holds", list(_forecast(desk, units))),
        Section("alike", "Storms like it", list(_alike(desk))),
        Section("record", "How far to trust the ranges", list(track_record(desk)) if isinstance(desk, LogDesk) else []),
    ]
    return [each for each in sections if each.blocks]


def _long(desk: Desk, instant: datetime) -> str:
    local = desk.local(instant)
    return f"{local:%H:%M} on {local:%A} {long_day(local.date())}"


def _span(span: timedelta) -> str:
    minutes = int(span.total_seconds() // 60)
    if minutes < 1:
        return "under a minute"
    if minutes < 120:
        return counted(minutes, "minute")
    return counted(minutes // 60, "hour") if minutes < 48 * 60 else counted(minutes // 1440, "day")


def _age(desk: Desk, now: datetime) -> Text:
    if not desk.is_chosen:
        age = now - desk.as_of
        old = f"{_span(age)} old" if age >= timedelta(0) else f"{_span(-age)} ahead of the clock"
        text = f"The data is {old}: as of {_long(desk, desk.as_of)}. Written at {clock(desk, now, is_dated=True)}."
        return Text(text, "lead" if timedelta(0) <= age < _STALE else "warning")
    text, last = f"Replay as of {_long(desk, desk.as_of)}.", desk.last_entry_at
    if last is None:
        return Text(f"{text} The log has nothing in the {desk.max_days:g} days before.", "warning")
    age = desk.as_of - last
    text += f" The newest entry was {_span(age)} old" + ("." if desk.as_of <= desk.latest else ", and none is later.")
    return Text(text, "lead" if age < _STALE else "warning")


def _headline(desk: Desk) -> Iterator[Block]:
    row, served = desk.system, desk.customers_served(None, desk.day)
    parts = []
    if desk.has_customers:
        share = f" ({percent(row['customers_out'] / served)})" if served and row["customers_out"] else ""
        parts.append(f"{counted(row['customers_out'], 'customer')} out{share}")
    if row["open_outages"] is not None:
        parts.append(counted(row["open_outages"], "open job"))
    yield Text(", ".join(parts), "heading")
    if desk.has_customers:
        text = f"Since this began at about {clock(desk, desk.since)}" if desk.began_at else "In the last 24 hours"
        text += f", the peak was {whole(row['peak_customers_out'])}"
        text += f", at {clock(desk, row['peak_at'])}." if row["peak_at"] else "."
        if row["customers_restored"] is not None:
            text += f" Restored so far: {whole(row['customers_restored'])}."
        earlier = desk.curve.filter(pl.col("at") <= desk.as_of - HOUR)["customers"].tail(1).sum()
        if desk.began_at:
            change = row["customers_out"] - earlier
            text += f" Against an hour ago, {whole(abs(change))} {'more' if change >= 0 else 'fewer'} are out."
        yield Text(text)
    if isinstance(desk, LogDesk):
        yield from range_sentence(desk)
        yield from log_warnings(desk)
    elif isinstance(desk, SnapshotDesk):
        if (silent := desk.silent).height:
            names = listed([f"{name} ({whole(out)})" for name, out in silent["region", "customers_out"].head(5).rows()])
            lacks = f"The newest snapshot lacks {counted(silent.height, 'region')} that had many out, such as {names}."
            yield Text(f"{lacks} They count as none out.", "warning")
        yield note("Snapshots name no job, so there are no open jobs, customers restored or planning ranges.")
    first = desk.since - (2 * HOUR if desk.began_at else timedelta(0))
    times = [first + (desk.as_of - first) * n / _CHART_POINTS for n in range(_CHART_POINTS + 1)]
    points = pl.DataFrame({"at": sorted([*times, row["peak_at"] or first])}, {"at": desk.curve.schema["at"]})
    curve = points.join_asof(desk.curve, on="at").select(
        local_time=local_time("at", desk.timezone),
        out=pl.col("customers" if desk.has_customers else "jobs").fill_null(0),
    )
    if curve["out"].sum():
        yield Chart("Customers out." if desk.has_customers else "Open jobs.", charts.curves, {"curve": curve}, True)


def _where(desk: Desk) -> Iterator[Block]:
    regions = desk.areas[1:].filter(pl.max_horizontal("peak_customers_out", "open_outages") > 0)
    out, jobs = Column("customers_out", "Out"), Column("open_outages", "Jobs")
    restored = Column("customers_restored", "Restored")
    columns = [Column("region", "Region"), out, jobs, Column("peak_customers_out", "Peak"), restored]
    if regions.height:
        yield Table("regions", "By region", regions, filled(regions, columns), _MAX_REGIONS)
    if (ranged := regions.drop_nulls(TO_90[1])).height > 1:
        columns = [columns[0], Column(TO_90[1], "Hours to 90 %", hours, (TO_90[0], TO_90[2]))]
        yield Table("region_ranges", "Until 90 % of those now out are back", ranged, columns, _MAX_REGIONS)
        yield note("These use the whole system's fit. The track record is not of single regions.")
    if isinstance(desk, LogDesk) and desk.circuits.height:
        columns = filled(desk.circuits, [Column("feeder", "Circuit"), out, jobs, restored])
        yield Table("circuits", "By circuit", desk.circuits, columns, _MAX_CIRCUITS)


def _major_event(desk: Desk) -> Iterator[Block]:
    days = desk.days.drop_nulls("saidi_minutes")
    if days.is_empty():
        yield note("There is no SAIDI: it needs an outage of this year with its customers, and the customers served.")
        return
    shown = days.filter(pl.col("is_major_event_day") | (pl.col("local_date") >= desk.day - timedelta(days=1)))
    for day in shown.tail(_MAX_DAYS).to_dicts():
        when = day["local_date"]
        text = f"{when:%A} {when.day} {when:%B}: SAIDI so far is {hundredths(day['saidi_minutes'])}"
        if threshold := day["med_threshold_minutes"]:
            kind = "provisional threshold" if day["is_provisional"] else "threshold"
            text += f" minutes, against a {kind} of {hundredths(threshold)}. "
            text += "It is a Major Event Day." if day["is_major_event_day"] else "It is not a Major Event Day so far."
        else:
            text += " minutes. No threshold from earlier years is known."
        yield Text(text)
    if not isinstance(desk, LogDesk):
        return
    yield note("Open jobs count up to now. Each goes on adding to the day on which it began.")
    for basis in dict.fromkeys(each["basis"] for each in desk.shares):
        own = sorted((each for each in desk.shares if each["basis"] == basis), key=lambda each: -(each["share"] or 0))
        for run in own[:_MAX_SHARES]:
            text = (
                f"{basis}: the event since {clock(desk, run['started_at'])} has interrupted "
                f"{whole(run['customers'])} customers" + (f" in {run['region']}" if run["region"] else "")
            )
            if run["share"] is None:
                yield Text(f"{text}. Their share needs the customers served there.")
                continue
            verdict = "reached" if run["share"] >= run["threshold"] * (1 - 1e-12) else "not reached so far"
            yield Text(f"{text}, or {100 * run['share']:.2f} %. The rule's {100 * run['threshold']:g} % is {verdict}.")
    if not desk.shares and desk.began_at and (served := desk.customers_served(None, desk.day)):
        share = percent(desk.sizes_so_far["customers_by_then"] / served)
        yield Text(f"The customers who have been out since this began are {share} of those served.")


def _forecast(desk: Desk, units: ReportUnits) -> Iterator[Block]:
    if desk.forecast.is_empty():
        yield note("No forecast of these days had been stored." if desk.is_replay else "No forecast covers these days.")
        return
    for (region,), own in desk.forecast.partition_by("region", as_dict=True).items():
        text = f"{'The whole system' if region == 'all' else region}, "
        text += f"by the forecast of {clock(desk, own['issued_at'][0], is_dated=True)}: "
        spells = [
            f"until {clock(desk, end)}" if start <= desk.as_of else f"from {clock(desk, start)} to {clock(desk, end)}"
            for start, end in own.filter(pl.col("storm_ends_at") > desk.as_of)[
                "storm_starts_at", "storm_ends_at"
            ].rows()
        ]
        yield Text(text + (f"bad weather {listed(spells)}." if spells else "no more bad weather."))
        days = own.filter(pl.col("local_date") >= desk.day)
        columns = [
            Column("local_date", "Day", lambda day: f"{day:%a} {day.day} {day:%b}"),
            Column("conditions", "Weather"),
            Column("wind_max_ms", f"Wind ({units.wind.label})", units.wind.number),
            Column("expected_outages", "Outages", whole, ("range_low", "range_high")),
        ]
        yield Table(f"forecast_{region}", "", days, filled(days, columns), _MAX_DAYS)
    yield note("A day's outages are those of the whole day, with a 90 % range, and include any that have come already.")


def _alike(desk: Desk) -> Iterator[Block]:
    if not desk.began_at:
        return
    if desk.alike.is_empty():
        yield note("The history has no earlier storm.")
        return
    storms = desk.alike.with_columns(storm=pl.coalesce("name", "storm_id"))
    if not isinstance(desk, LogDesk):
        columns = [Column("storm", "Storm"), Column("peak_customers_out", "Peak")]
        yield Table("alike", "Those whose peak was nearest the peak so far", storms, columns)
        return
    sizes, elapsed = desk.sizes_so_far, _span(desk.as_of - desk.since)
    what, early, final = (
        ("customers interrupted", "customers_by_then", "customers_interrupted")
        if desk.has_customers
        else ("outages", "outages_by_then", "outages")
    )
    yield Text(f"This one has had {whole(sizes[early])} {what} in {elapsed}. These were nearest after as long.")
    columns = [
        Column("storm", "Storm"),
        Column(early, "By then"),
        Column(final, "In the end"),
        Column("hours_to_90_percent", "Hours from start to 90 %", tenths),
    ]
    yield Table("alike", "", storms, columns)
    if sizes[early] > 1.5 * max(storms[early]):
        yield Text("It is already far larger than these.", "warning")
