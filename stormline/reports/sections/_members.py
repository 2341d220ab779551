"""A period's interruptions by cause, region and substation, and its largest outages."""

from collections.abc import Callable

import polars as pl

from stormline.reports._blocks import ORIGIN, Bars, Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import MISSING, hundredths, long_day, percent, tenths, thousandths, tied, whole, words
from stormline.reports._period import BasisPeriod, Period
from stormline.reports._year import ReportYear

_SUMS = (Column("customers_interrupted", "CI", whole), Column("customer_minutes", "CMI", whole))
_PARTS = (
    Column("system_saidi_minutes", "Part of SAIDI (min)", tenths, has_bar=True),
    Column("system_saidi_minutes_excl_med", "Without major events (min)", tenths, has_bar=True),
)
_OWN = (
    Column("customers_served", "Customers", whole),
    Column("saidi_minutes", "Own SAIDI (min)", tenths),
    Column("saifi", "Own SAIFI", thousandths),
    Column("saidi_minutes_excl_med", "SAIDI without major events", tenths),
    Column("saifi_excl_med", "SAIFI without", thousandths),
)


def _small(value: float | None) -> str:
    return "< 0.001" if value and value < 0.0005 else MISSING if value is None else f"{value:.3f}"


def _given(name: str | None) -> str:
    return name or "not given"


def causes(period: Period) -> Section:
    frame = period.members("cause").with_columns(share=pl.col("outages") / pl.col("outages").sum()).fill_nan(None)
    if frame.is_empty():
        return Section("causes", "Causes", [note(f"No sustained interruption began this {period.noun}.")])
    columns = [
        *(Column("member", "Cause", words), Column("outages", "Outages"), Column("share", "Share", percent)),
        *(*_SUMS, *_PARTS, Column("system_saifi", "Part of SAIFI", _small)),
    ]
    details: list[Block] = [Table("causes", "By cause", frame, filled(frame, columns))]
    if isinstance(period, ReportYear):
        written = period.query("reports/causes")
        columns = [
            Column("cause", "Cause as written", _given),
            Column("cause_category", "Category", words),
            Column("outages", "Outages"),
            Column("planned_outages", "Planned"),
            Column("loss_of_supply_outages", "Loss of supply"),
            Column("saidi_share", "Share of SAIDI", percent, has_bar=True),
        ]
        details.append(
            Table(
                "causes_as_written",
                "How each cause was taken",
                written,
                filled(written, columns),
                12,
                is_for_everyone=False,
            )
        )
    return Section("causes", "Causes", _largest_part(period, frame, "cause", words), details)


def regions(period: Period) -> Section:
    section = _places(period, "region", "places", "Regions")
    if isinstance(period, BasisPeriod):  # its sheet has the columns of basis_regions
        sheet = Data("regions", "By region", period.filed("basis_regions"))
        return Section(section.anchor, section.title, section.blocks, [*section.details, sheet])
    return section


def substations(period: Period) -> Section | None:
    if period.warehouse.table("store.names", kind="substation").is_empty():
        return None
    return _places(period, "substation", "substations", "Substations")


def _places(period: Period, dimension: str, anchor: str, title: str) -> Section:
    frame = period.members(dimension)
    if not frame["member"].count():
        return Section(anchor, title, [note(f"The log names no {dimension}s.")])
    columns = [Column("member", dimension.capitalize(), _given), Column("outages", "Outages"), *_SUMS]
    columns += _OWN if frame["customers_served"].count() else _PARTS
    details: list[Block] = [Table(f"{dimension}s", f"By {dimension}", frame, filled(frame, columns))]
    if period.has_indices and not frame["customers_served"].count():
        details.append(note(f"Indices by {dimension} need the customers served in each."))
    return Section(anchor, title, _largest_part(period, frame, dimension, _given), details)


def _largest_part(period: Period, members: pl.DataFrame, kind: str, name: Callable[[str], str]) -> list[Block]:
    """Which member had most, in a sentence and as bars."""
    column, what, show = "system_saidi_minutes", "minutes of SAIDI", tenths
    if not period.has_indices:
        has_minutes = members["customer_minutes"].count()
        column, what = ("customer_minutes", "customer-minutes") if has_minutes else ("sample_size", "interruptions")
        show = whole
    has_major, major_events = bool(period.has_indices and period.figures["major_event_days"]), period.rules.major_events
    value = pl.col(column).fill_null(0)
    major = value - pl.col("system_saidi_minutes_excl_med").fill_null(0) if has_major else pl.lit(0)
    parts = members.select("member", value=value, major=major).sort("value", descending=True, maintain_order=True)
    rows = [(name(member), each, of_major) for member, each, of_major in parts.rows()]
    if not (total := sum(row[1] for row in rows)):
        return [note(f"The {period.noun} has no {what} to split by {kind}.")]
    share = percent(rows[0][1] / total) + tied(parts["value"])
    text = f"By {kind}, the largest part of the {period.noun}'s {what} was “{rows[0][0]}”, with {share}."
    ordinary = max(rows, key=lambda row: row[1] - row[2])
    if ordinary is not rows[0]:
        text += f" Without {major_events} it was “{ordinary[0]}”{tied(row[1] - row[2] for row in rows)}."
    caption = f"The {what} by {kind}.{f' Orange is the part from {major_events}.' if has_major else ''}"
    return [Text(text), Bars(caption, rows, show)]


def largest_outages(period: Period) -> Section | None:
    frame = period.largest_events
    if frame.is_empty() or not period.figures["customer_minutes"]:
        return None
    marks = (
        pl.when("is_major_event").then(pl.lit("major event")),
        pl.when("is_size_uncertain").then(pl.lit("flagged")),
    )
    frame = frame.with_columns(
        place=pl.coalesce("feeder", "region"),
        marks=pl.concat_str(marks, separator=", ", ignore_nulls=True).replace("", None),
    )
    columns = [
        Column("outage_id", "Outage", is_for_everyone=not frame["outage_id"].str.starts_with("auto-").all()),
        Column("local_date", "Day"),
        Column("place", "Place"),
        Column("customers", "CI"),
        Column("duration_minutes", "Minutes", whole),
        Column("customer_minutes", "CMI", whole),
        Column("saidi_minutes", "Part of SAIDI (min)", hundredths),
        Column("cause", "Cause"),
        Column("marks", "Note", lambda text: text or ""),
        *ORIGIN,
    ]
    first = frame.row(0, named=True)
    share = percent(first["customer_minutes"] / period.figures["customer_minutes"])
    text = (
        f"The largest outage, on {long_day(first['local_date'])}, made {share} of the {period.noun}'s customer-minutes"
        f"{tied(frame['customer_minutes'])}{', and is flagged' if first['is_size_uncertain'] else ''}."
    )
    rows = [
        (", ".join(filter(None, [long_day(day), place])), minutes)
        for day, place, minutes in frame["local_date", "place", "customer_minutes"].head(5).rows()
    ]
    details: list[Block] = [
        Table("largest_outages", "The largest outages", frame, filled(frame, columns), 10, is_cut_told=True)
    ]
    if isinstance(period, ReportYear):
        details.append(note(f"The command stormline explain {period.year} lists them all."))
    blocks: list[Block] = [Text(text), Bars("Customer-minutes of the largest outages.", rows, whole)]
    return Section("largest-outages", "The largest outages", blocks, details)
