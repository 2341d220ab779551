"""When each outage began and ended."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from stormline.config import OutageSource
from stormline.readers._flags import RowFlags, Values
from stormline.readers._frames import INSTANT
from stormline.readers.outages._durations import parse_durations
from stormline.readers.tables import (
    NO_YEAR,
    Decision,
    RowNotes,
    Table,
    TimeRules,
    Unreadable,
    blank_missing,
    join_date_and_clock,
    localise,
    parse_amounts,
    parse_stamps,
    proven_order,
    quoted,
    zone_in_header,
)
from stormline.zones import zone_names

NO_ZONE = "its times carry no zone and none was given, so they were read as UTC. Give the utility's time zone."
_STILL_OPEN = (
    r"(?i)^(still\W*(out|open|off)|open|on\W?going|active|pending|in\W?progress|not\W*(yet\W*)?restored|unrestored|"
    r"continuing|current|tb[dac]|unknown|unk|undetermined|not known|en cours|em aberto|offen|[-?./: ]+)$"
)
# What databases and spreadsheets write for "no end yet".
_NO_DATE = (
    r"^(0|-1|0000-00-00.*|0001-01-01.*|(1899-12-3[01]|1900-01-0[01])([ T]00:00.*)?|9999-.*|"
    r"\d\d?/\d\d?/(9999|1900|1899).*)$"
)
_MICROSECONDS_PER_MINUTE = 60_000_000
_TOLERANCE_MINUTES = 1.0


@dataclass
class WrittenTimes:
    """The text and STAMPS of "start" and, if the log has one, "end"."""

    texts: dict[str, pl.Series]
    stamps: dict[str, pl.DataFrame]
    date_order: Decision

    def filter(self, keep: pl.Series) -> "WrittenTimes":
        texts = {role: text.filter(keep) for role, text in self.texts.items()}
        return WrittenTimes(texts, {role: frame.filter(keep) for role, frame in self.stamps.items()}, self.date_order)


class Findings:
    """What reading a table has turned up so far."""

    def __init__(self, height: int, warnings: Sequence[str] = ()) -> None:
        self.reasons, self.flags, self.warnings = RowNotes(height), RowFlags(height), list(warnings)
        self.details: dict[str, str] = {}
        self.proven: dict[str, str] = {}
        # For an outage that ended on its first day at no stated time, the longest that it can have lasted.
        self.unclocked_minutes: pl.Series | None = None

    def decide(self, setting: str, decision: Decision) -> None:
        self.details[setting.replace("_", " ")] = str(decision)
        if decision.proven:
            self.proven[setting] = decision.proven


def read_written_times(table: Table, chosen: dict[str, str], source: OutageSource, zone: str | None) -> WrittenTimes:
    def column(role: str) -> pl.Series:
        return blank_missing(table.cells[chosen[role]])

    texts = {}
    for role in ("start", "end"):
        date, clock = f"{role}_date", f"{role}_time"
        if role in chosen or (date in chosen and clock not in chosen):
            texts[role] = column(role if role in chosen else date)
        elif date in chosen:
            texts[role] = join_date_and_clock(column(date), column(clock))
        elif clock in chosen:  # an end with only a time of day takes the start's date
            day = column("start_date" if "start_date" in chosen else "start").str.replace(r"[ T]+\d\d?:\d\d.*$", "")
            texts[role] = join_date_and_clock(day.set(column(clock).is_null(), None), column(clock)).alias(
                chosen[clock]
            )
    rules = TimeRules(source.date_order, source.time_format, zone)
    stamps, order = parse_stamps(list(texts.values()), rules)
    if "end" in texts and stamps[1]["wall"].null_count() > texts["end"].null_count():
        rules = TimeRules(source.date_order or proven_order(order), None, zone)
        stamps[1] = _with_years(texts["end"], stamps[1], stamps[0]["wall"], rules)
    return WrittenTimes(texts, dict(zip(texts, stamps, strict=True)), order)


def _with_years(text: pl.Series, stamps: pl.DataFrame, start: pl.Series, rules: TimeRules) -> pl.DataFrame:
    """An end with no year is in the start's year, or in the next if that would put it months before the start."""
    rows = (stamps["wall"].is_null() & start.is_not_null() & text.str.contains(NO_YEAR)).arg_true()
    if rows.is_empty():
        return stamps
    parts, began = text.gather(rows).str.extract_groups(NO_YEAR).struct.unnest(), start.gather(rows)
    day, clock = parts["day"].fill_null(parts["day2"]), parts["clock"].fill_null(parts["clock2"])

    def in_year(years: pl.Series) -> pl.DataFrame:
        return parse_stamps([(day + " " + years.cast(pl.String) + " " + clock).alias(text.name)], rules)[0][0]

    is_next_year = (in_year(began.dt.year())["wall"] < began - timedelta(days=180)).fill_null(False)
    dated = in_year(began.dt.year() + is_next_year.cast(pl.Int32))
    return pl.DataFrame([column.rechunk().scatter(rows, dated[column.name]) for column in stamps])


def minutes_until(
    table: Table, header: str, chosen: dict[str, str], source: OutageSource, zone: str | None
) -> pl.Series:
    """From each row's start to the time in another column, which is on the same clock."""
    starts = {role: name for role, name in chosen.items() if role.startswith("start")}
    stamps = read_written_times(table, starts | {"end": header}, source, zone).stamps
    clock = source.timezone or zone_in_header(chosen.get("start", "")) or zone or "UTC"
    return _minutes(localise(stamps["end"], clock)["instant"] - localise(stamps["start"], clock)["instant"])


def read_estimates(table: Table, chosen: dict[str, str], source: OutageSource, zone: str | None) -> pl.Series:
    """Null for words such as "Assessing". No figure rests on an estimate, so one that cannot be read stops nothing."""
    starts = {role: name for role, name in chosen.items() if role.startswith("start")}
    roles = starts | {"end": chosen["estimated_end"]}
    try:
        stamps = read_written_times(table, roles, source, zone).stamps["end"]
    except Unreadable:
        return pl.repeat(None, table.cells.height, dtype=INSTANT, eager=True)
    # A crew that gives only a day means by its end.
    wall = stamps["wall"]
    stamps = stamps.with_columns(
        wall=wall.zip_with(stamps["has_clock"].fill_null(True), wall + timedelta(minutes=1439))
    )
    return _place("end", stamps, table, chosen | roles, source, zone, Findings(table.cells.height))["instant"]


def _minutes(span: pl.Series) -> pl.Series:
    return span.dt.total_microseconds() / _MICROSECONDS_PER_MINUTE


def _says_open(text: pl.Series, where: pl.Series) -> pl.Series:
    """Which of the rows `where` hold a word or a dummy date that means the outage has not ended."""
    if not where.any():
        return where
    distinct = text.filter(where).unique()
    words = distinct.filter(distinct.str.contains(_STILL_OPEN) | distinct.str.contains(_NO_DATE))
    return where & text.is_in(words.implode())


def _place(
    role: str,
    stamps: pl.DataFrame,
    table: Table,
    chosen: dict[str, str],
    source: OutageSource,
    zone: str | None,
    found: Findings,
) -> pl.DataFrame:
    """The result of `localise` on the clock that the row, the setting, the header or the utility gives."""
    headers = [chosen[name] for name in (role, f"{role}_date", f"{role}_time") if name in chosen]
    stated = next(filter(None, (zone_in_header(f"{name} {table.units.get(name, '')}") for name in headers)), None)
    if role == "end" and stated is None:
        stated = zone_in_header(chosen.get("start", ""))
    clock = source.timezone or stated or zone
    is_naive = stamps["wall"].is_not_null() & stamps["offset_minutes"].is_null()
    placed = localise(stamps, clock or "UTC")
    if "timezone" in chosen:
        names = blank_missing(table.cells[chosen["timezone"]])
        for name in names.filter(is_naive).drop_nulls().unique():
            rows = (is_naive & (names == name)).fill_null(False)
            if (part := _place_in_named_zone(stamps.filter(rows), name, clock)) is None:
                found.reasons.add_bad_values(rows, names, "a time zone")
            else:
                placed = pl.DataFrame([column.scatter(rows.arg_true(), part[column.name]) for column in placed])
        is_naive &= names.is_null()
    if is_naive.any():
        found.details["zone"] = (
            f"{clock} (from the header)" if stated and not source.timezone else clock or "UTC (assumed)"
        )
        if clock is None:
            found.warnings.append(NO_ZONE)
    found.details.setdefault("zone", "stated in each row")
    return placed


def _place_in_named_zone(stamps: pl.DataFrame, name: str, zone: str | None) -> pl.DataFrame | None:
    if re.fullmatch(r"\w+/[\w/+-]+", name):
        return localise(stamps, name) if name in zone_names() else None
    probe = parse_stamps([pl.Series([f"2000-01-01 00:00 {name}"])], TimeRules(zone=zone))[0][0]
    offset = probe["offset_minutes"][0]
    if offset is None or probe["wall"][0] is None:
        return None
    return localise(stamps.with_columns(offset_minutes=pl.lit(offset, pl.Int16)), "UTC")


def _stated_minutes(
    table: Table,
    chosen: dict[str, str],
    source: OutageSource,
    elapsed: pl.Series | None,
    found: Findings,
    scale: float = 1.0,
) -> tuple[pl.Series | None, float]:
    if "duration" in chosen:
        text = table.cells[chosen["duration"]]
        minutes, is_bad, step, unit = parse_durations(text, table, source, elapsed)
        found.decide("duration_unit", unit)
        is_bad &= ~_says_open(text, is_bad)
        has_end = elapsed.is_not_null() if elapsed is not None else pl.repeat(False, len(text), eager=True)
        found.reasons.add_bad_values(is_bad & ~has_end, text, "a duration")
        found.flags.add_unreadable(is_bad & has_end, "unreadable_duration", text)
        return minutes, step
    if "customer_minutes" in chosen and "customers" in chosen and elapsed is None:
        text = table.cells[chosen["customer_minutes"]]
        total, is_bad = parse_amounts(text, table, source.decimal)
        minutes = (
            total * scale / parse_amounts(table.cells[chosen["customers"]], table, source.decimal, is_count=True)[0]
        )
        is_undefined = total.is_not_null() & ~(minutes.abs() < 1e8).fill_null(False)
        found.reasons.add_bad_values(is_bad, text, "a number")
        found.reasons.add(is_undefined, "has customer-minutes but no customers to divide them by")
        found.details["duration unit"] = "customer-minutes divided by customers"
        return minutes.set(is_undefined, None), 0.0
    return None, 0.0


def read_each_time(
    table: Table, chosen: dict[str, str], written: WrittenTimes, source: OutageSource, zone: str | None, found: Findings
) -> pl.DataFrame:
    """start, end and minutes, each as written and not weighed against the others."""
    nothing = pl.repeat(None, table.cells.height, dtype=INSTANT, eager=True)
    times = {
        role: _place(role, stamps, table, chosen, source, zone, found)["instant"]
        for role, stamps in written.stamps.items()
    }
    frame = pl.DataFrame({"end": nothing} | times)
    minutes = _stated_minutes(table, chosen, source, _minutes(frame["end"] - frame["start"]), found)[0]
    return frame.with_columns(minutes=pl.lit(None, pl.Float64) if minutes is None else minutes)


def read_timing(
    table: Table,
    chosen: dict[str, str],
    written: WrittenTimes,
    source: OutageSource,
    zone: str | None,
    found: Findings,
    minutes_per_stated: float = 1.0,
) -> dict[str, pl.Series]:
    """started_at, ended_at and duration_minutes. The last two are both null while an outage is open."""
    found.decide("date_order", written.date_order)
    text, stamps = written.texts["start"], written.stamps["start"]
    found.reasons.add(text.is_null(), f"no start in column {quoted(text.name)}")
    found.reasons.add_bad_values(stamps["wall"].is_null() & text.is_not_null(), text, "a date and time")
    start = _place("start", stamps, table, chosen, source, zone, found)
    started_at = start["instant"]
    end, elapsed = None, None
    if "end" in written.stamps:
        text, end_stamps = written.texts["end"], written.stamps["end"]
        is_unread = end_stamps["wall"].is_null() & text.is_not_null()
        found.reasons.add_bad_values(is_unread & ~_says_open(text, is_unread), text, "a date and time")
        if not {"end", "end_date"} & chosen.keys():
            wall = end_stamps["wall"]
            is_overnight = (wall < stamps["wall"]).fill_null(False)
            end_stamps = end_stamps.with_columns(wall=(wall + timedelta(days=1)).zip_with(is_overnight, wall))
            found.details["end"] = "has no date, so it is the first such time after the start"
        elif {"end_date", "end_time"} <= chosen.keys() and not _is_all_midnight(end_stamps):
            end_stamps = _closing_the_day(end_stamps, stamps["wall"], found)
        end = _place("end", end_stamps, table, chosen, source, zone, found)
        elapsed = _minutes(end["instant"] - started_at)
    stated, step = _stated_minutes(table, chosen, source, elapsed, found, minutes_per_stated)
    ended_at = pl.repeat(None, len(started_at), dtype=INSTANT, eager=True)
    if end is not None:
        started_at, ended_at = _settle_repeated_hour(start, end, stated)
        if stated is not None:
            ended_at = _weigh_end_against_duration(started_at, ended_at, stated, step, chosen, written, found)
    if stated is not None and ended_at.has_nulls():
        ended_at = ended_at.fill_null(
            started_at + (stated * _MICROSECONDS_PER_MINUTE).round().cast(pl.Int64).cast(pl.Duration("us"))
        )
    if end is not None and not written.stamps["end"]["has_clock"].all():
        left = _minutes(ended_at - started_at) + 1440
        is_unclocked = (~written.stamps["end"]["has_clock"] & left.is_between(0, 1440, closed="none")).fill_null(False)
        if is_unclocked.any():
            found.flags.add(is_unclocked, "end_without_time")
            ended_at, found.unclocked_minutes = ended_at.set(is_unclocked, None), left.set(~is_unclocked, None)
    for role, placed in (("start", start), ("end", end)):
        if placed is not None:
            found.flags.add(placed["later"].is_not_null(), "repeated_hour", role)
            found.flags.add(placed["is_skipped"], "skipped_hour", role)
    _note_missing_clocks(written, stated is not None, found)
    return {"started_at": started_at, "ended_at": ended_at, "duration_minutes": _minutes(ended_at - started_at)}


def _closing_the_day(stamps: pl.DataFrame, start: pl.Series, found: Findings) -> pl.DataFrame:
    """People write "12:00 a.m." under the day that it ends."""
    wall = stamps["wall"]
    is_closing = (stamps["has_clock"] & (wall < start) & (wall == start.dt.truncate("1d"))).fill_null(False)
    found.flags.add(is_closing, "end_at_midnight")
    return stamps.with_columns(wall=(wall + timedelta(days=1)).zip_with(is_closing, wall))


def _settle_repeated_hour(
    start: pl.DataFrame, end: pl.DataFrame, stated: pl.Series | None
) -> tuple[pl.Series, pl.Series]:
    """Take the earlier instants, unless that ends the outage before it began or the stated duration says otherwise."""
    rows = (start["later"].is_not_null() | end["later"].is_not_null()).arg_true()
    if rows.is_empty():
        return start["instant"], end["instant"]
    frame = pl.DataFrame(
        {
            "start": start["instant"].gather(rows),
            "late_start": start["later"].gather(rows),
            "end": end["instant"].gather(rows),
            "late_end": end["later"].gather(rows),
            "stated": stated.gather(rows) if stated is not None else pl.Series([None] * len(rows), dtype=pl.Float64),
        }
    )

    def misfit(first: str, last: str) -> pl.Expr:
        return ((pl.col(last) - pl.col(first)).dt.total_seconds() / 60 - pl.col("stated")).abs()

    is_end_late = (pl.col("end") < pl.col("start")) | (misfit("start", "late_end") < misfit("start", "end"))
    is_start_late = misfit("late_start", "end") < misfit("start", "end")
    frame = frame.select(
        start=pl.when(is_start_late & (pl.col("late_start") <= pl.col("end"))).then("late_start").otherwise("start"),
        end=pl.when(is_end_late & pl.col("late_end").is_not_null()).then("late_end").otherwise("end"),
    )
    return start["instant"].scatter(rows, frame["start"]), end["instant"].scatter(rows, frame["end"])


def _weigh_end_against_duration(
    started_at: pl.Series,
    ended_at: pl.Series,
    stated: pl.Series,
    step: float,
    chosen: dict[str, str],
    written: WrittenTimes,
    found: Findings,
) -> pl.Series:
    """The end wins, unless it is only a date or only a time of day. Null means "work it out from the duration"."""
    elapsed = _minutes(ended_at - started_at)
    gap = stated - elapsed
    is_vague = ~written.stamps["end"]["has_clock"] | ~written.stamps["start"]["has_clock"]
    if _is_all_midnight(written.stamps["end"]):
        is_vague = pl.repeat(True, len(gap), eager=True)
    allowance = _TOLERANCE_MINUTES + step
    is_outranked = is_vague & (gap.abs() <= 1500)
    if not {"end", "end_date"} & chosen.keys():
        is_outranked |= (gap > 720) & (((gap + 720) % 1440 - 720).abs() <= allowance + 60)
    is_outranked = is_outranked.fill_null(False)

    def written_out(minutes: pl.Series) -> Values:
        return lambda rows: minutes.gather(rows).round(1).cast(pl.String).str.strip_suffix(".0")

    disagree = (gap.abs() > allowance) & ~is_outranked
    found.flags.add(disagree, "end_against_duration", value=written_out(elapsed), other_value=written_out(stated))
    return ended_at.set(is_outranked, None) if is_outranked.any() else ended_at


def _is_all_midnight(stamps: pl.DataFrame) -> bool:
    wall = stamps["wall"].head(2000).drop_nulls()
    return len(wall) > 2 and bool((wall == wall.dt.truncate("1d")).all())


def _note_missing_clocks(written: WrittenTimes, has_duration: bool, found: Findings) -> None:
    for role, stamps in written.stamps.items():
        is_bare = ~stamps["has_clock"] & stamps["wall"].is_not_null()
        if role == "end" and has_duration:
            continue
        if role == "end" and found.unclocked_minutes is not None:
            is_bare &= found.unclocked_minutes.is_null()
        if _is_all_midnight(stamps) or (is_bare.any() and is_bare.sum() == stamps["wall"].count()):
            found.warnings.append(f"column {quoted(written.texts[role].name)} has no times of day; midnight is used.")
        else:
            found.flags.add(is_bare, "no_time_of_day", role)
