"""The worst feeders, one feeder, and every outage of a circuit, a device or a customer."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from functools import partial

import polars as pl

from stormline.common import counted, spelt_as
from stormline.explorer._blocks import Block, Query, Table, Text
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import written
from stormline.explorer._outage_views import row_link
from stormline.explorer._year_views import NO_LOG, caveats, days_chart, members_table
from stormline.reports import long_day, same_day

_OWN_CUSTOMERS = "A feeder's own SAIDI and SAIFI need its customers, under [[assets]]."
_HISTORY = (
    *("local_start", "local_end", "duration_minutes", "kind", "operations", "customers", "cause", "feeder", "device"),
    *("customer_id", "outage_id"),
)
_HISTORY_ROWS = 500


def feeder(context: ViewContext) -> Iterator[Block]:
    if context.members["feeder"]:
        yield from _one_feeder(context)
    else:
        yield from _worst_feeders(context)


def _worst_feeders(context: ViewContext) -> Iterator[Block]:
    query = context.query("by_feeder")
    worst = context.rows(query, 1)
    if worst.is_empty():
        has_feeders = "feeder" in context.choices
        yield Text(
            "No outage of this choice names a feeder."
            if has_feeders
            else "This needs a feeder or line for each outage in the log."
        )
        return
    name, minutes, count = worst["member", "customer_minutes_excl_med", "sustained_outages"].row(0)
    size = (
        f"{minutes:,.0f} customer-minutes (CMI) without major events" if minutes else counted(count, "sustained outage")
    )
    yield Text(f"The worst feeder (circuit) is {name}, with {size}.", "lead")
    yield from caveats(context)
    columns = (
        *(
            "rank",
            "member",
            "sustained_outages",
            "customers_interrupted",
            "customer_minutes",
            "customer_minutes_excl_med",
        ),
        *("own_saidi_minutes_excl_med", "own_saifi_excl_med", "saidi_minutes"),
    )
    link = {"member": lambda row: context.url.to("feeder", feeder=row["member"])}
    labels = {"member": "Feeder", "saidi_minutes": "Part of SAIDI (min)"}
    yield Table("Feeders, ranked as in the report", query, columns, link, 40, labels=labels)
    if minutes and not worst["own_saidi_minutes_excl_med"].count():
        yield Text(_OWN_CUSTOMERS)
    listed = (
        "period_start",
        "rank",
        "feeder",
        "customers_served",
        "saidi_minutes",
        "saifi",
        "rank_last_year",
        "is_repeat",
    )
    yield Table("Listed as the worst by these reporting rules", context.query("listed_feeders"), listed)
    yield _outlook(context)


def _one_feeder(context: ViewContext) -> Iterator[Block]:
    yield from _twelve_months(context)
    columns = (
        "year",
        "includes_major_events",
        "sample_size",
        "saidi_minutes",
        "saifi",
        "caidi_minutes",
        "customers_interrupted",
    )
    years = context.query("feeder_years")
    yield Table(
        "Its own indices by year, from all its outages",
        years,
        columns,
        max_rows=12,
        labels={"sample_size": "Interruptions"},
    )
    if not context.rows(years)["saidi_minutes"].count():
        yield Text(_OWN_CUSTOMERS)
    yield _outlook(context)
    yield from caveats(context)
    yield from days_chart(context)
    yield members_table(context, "cause")
    yield Text(
        "The list below has all its outages of these days, whatever the other filters. ",
        link=("Open it to print", context.url.to("history")),
    )
    yield _history_table(context, 25)


def _outlook(context: ViewContext) -> Table:
    columns = (
        "feeder",
        "outages_per_year",
        "customers_interrupted",
        "customer_minutes",
        "customer_minutes_low",
        "customer_minutes_high",
        "note",
    )
    link = {"feeder": lambda row: context.url.to("feeder", feeder=row["feeder"])}
    return Table(
        "Expected in the coming year, without major events, from the whole log",
        context.query("feeder_outlook"),
        columns,
        link,
        10,
    )


def history(context: ViewContext) -> Iterator[Block]:
    if not context.has_log:
        yield Text(NO_LOG)
    elif not any(_subject(context).values()):
        yield Text("Choose a feeder, or type a device or a customer, for all of its outages in date order.", "lead")
    else:
        yield from _twelve_months(context)
        yield _history_table(context, _HISTORY_ROWS)


def _subject(context: ViewContext) -> dict[str, str | None]:
    given = {name: context.url.query.get(name, "").strip() or None for name in ("device", "customer")}
    if context.url.view != "history":
        given = dict.fromkeys(given)
    if device := given["device"]:
        given["device"] = spelt_as(context.rows(context.query("devices"))["device"])(device)
    return {"feeder": context.members["feeder"], **given}


def _history(context: ViewContext) -> Query:
    return context.query("history", **_subject(context))


def _history_table(context: ViewContext, max_rows: int) -> Table:
    link = {"outage_id": partial(row_link, context)}
    none = "The log has no outage of this choice. It can only find a device or a customer if it has a column of them."
    return Table(
        "Every outage and restoration step, the latest first", _history(context), _HISTORY, link, max_rows, none
    )


def _twelve_months(context: ViewContext) -> Iterator[Block]:
    covered = context.daily.filter("is_covered", pl.col("local_date") <= context.last_day)["local_date"].sort()
    if covered.is_empty():
        return
    after = covered[-1] + timedelta(days=1)
    first_day, query = same_day(after, after.year - 1), _history(context)
    rows = context.rows(replace(query, values=query.values | {"first_day": first_day, "last_day": covered[-1]}))
    events = rows.filter(pl.col("is_first_step") | (_subject(context)["customer"] is not None))
    sustained = int(events["is_sustained"].sum())
    who = ", ".join(f"{name} {value}" for name, value in _subject(context).items() if value)
    text = (
        f"In the twelve months to {long_day(covered[-1])}, {who} had {counted(sustained, 'sustained outage')} and "
        f"{events.height - sustained:,} momentary."
    )
    longest = rows["duration_minutes"].max()
    yield Text(
        text + (f" The longest lasted {written('minutes', longest)} minutes." if sustained and longest else ""), "lead"
    )
    if (known := int((covered >= first_day).sum())) < (after - first_day).days:
        yield Text(f"The log covers only {known} days of those months.", "warning")
