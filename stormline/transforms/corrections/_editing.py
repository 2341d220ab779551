"""One row with its corrected fields, what follows from them, and its flags afresh."""

import json
import math
from dataclasses import replace
from datetime import timedelta
from typing import Any

import polars as pl

from stormline.config import OUTAGE_FIELDS
from stormline.readers import INSTANT, OUTAGES, Limits, rules_for, with_flag

Values = dict[str, Any]  # by column

TIMES = ("start", "end", "duration")
_SAME_SHARE = 0.01  # within this, stated customer-minutes are just the product
_OF_THE_END = ("end_without_time", "end_at_midnight", "end_against_duration", "unreadable_duration", "unused_step")
# The flags of the reader that a corrected field settles.
_SETTLED = {
    "start": ("end_against_duration", "minutes_above_product"),
    "end": (*_OF_THE_END, "minutes_above_product"),
    "duration": (*_OF_THE_END, "minutes_above_product"),
    "customers": ("blank_count", "inexact_count", "minutes_above_product"),
    "customer_minutes": ("unreadable_minutes", "minutes_above_product", "minutes_not_stated", "unused_step"),
    **{name: (f"unreadable_{name}",) for name in ("latitude", "longitude", "terminal", "secondary")},
    **dict.fromkeys(("planned", "loss_of_supply"), ("unreadable_yes_or_no",)),
    **dict.fromkeys(("voltage", "length", "kva", "mw", "operations", "customers_served"), ("unreadable_number",)),
}
_OF_A_CLOCK = ("no_time_of_day", "repeated_hour", "skipped_hour")  # their subject is start or end


def edited(logged: Values, edits: dict[str, Any], *, is_new: bool = False) -> Values:
    """``edits`` are by field. A new start leaves the end where it was."""
    values = logged | {OUTAGE_FIELDS[name].column: value for name, value in edits.items()}
    if is_new or edits.keys() & {*TIMES}:
        start, minutes = values["started_at"], edits.get("duration")
        if "duration" in edits:
            values["ended_at"] = (
                None if start is None or minutes is None else start + timedelta(minutes=min(minutes, 1e8))
            )
        end = values["ended_at"]
        values["duration_minutes"] = (end - start).total_seconds() / 60 if start and end else None
    if "customer_minutes" not in edits and logged["customer_minutes"] is not None:
        values["customer_minutes"] = _followed(logged, values)
    flags = [each for each in json.loads(logged["flag_details"] or "[]") if not _is_settled(each, edits)]
    return values | {"flag_details": json.dumps(flags, separators=(",", ":")) if flags else None}


def _product(values: Values) -> float | None:
    customers, minutes = values["customers"], values["duration_minutes"]
    return None if customers is None or minutes is None else float(customers * minutes)


def _followed(logged: Values, values: Values) -> float | None:
    """Stated customer-minutes that were the product stay so. Others go with the customers, up to the product."""
    stated, before, after = logged["customer_minutes"], _product(logged), _product(values)
    if (before, logged["customers"]) == (after, values["customers"]):
        return float(stated)
    if after is None or (before is not None and math.isclose(stated, before, rel_tol=_SAME_SHARE)):
        return None
    return float(min(stated * (values["customers"] / logged["customers"] if logged["customers"] else 1), after))


def _is_settled(flag: dict[str, str], edits: dict[str, Any]) -> bool:
    if flag["code"] in _OF_A_CLOCK:
        return flag["subject"] in edits or (flag["subject"] == "end" and "duration" in edits)
    return any(flag["code"] in _SETTLED.get(name, ()) for name in edits)


def validated(rows: list[Values], latest_instants: list[Any], limits: Limits) -> list[tuple[Values, str | None]]:
    """Each with the flags of the log's own rules, and why those reject it. An open row is as old as its file says."""
    if not rows:
        return []
    open_days = pl.when(pl.col("ended_at").is_null()).then(
        (pl.col("latest") - pl.col("started_at")).dt.total_seconds() / 86_400
    )
    rules = [
        replace(each, derivation=open_days) if each.column == "open_days" else each
        for each in rules_for("outages", limits)
    ]
    codes = {rule.flag["code"] for rule in rules if rule.flag}
    kept = [[each for each in json.loads(row["flag_details"] or "[]") if each["code"] not in codes] for row in rows]
    frame = pl.DataFrame(rows, {name: OUTAGES[name] for name in rows[0]}).with_columns(
        latest=pl.Series(latest_instants, dtype=INSTANT),
        flag_details=pl.Series(
            [json.dumps(each, separators=(",", ":")) if each else None for each in kept], dtype=pl.String
        ),
    )
    for rule in (each for each in rules if each.flag):
        frame = frame.with_columns(flag_details=with_flag(pl.col("flag_details"), rule.is_broken, **(rule.flag or {})))
    faults = [pl.when(pl.col("started_at").is_null()).then(pl.lit("has no start"))]
    faults += [pl.when(rule.is_broken).then(pl.lit(rule.reason)) for rule in rules if rule.action == "reject"]
    found = frame.select("flag_details", fault=pl.coalesce(faults)).rows()
    return [(row | {"flag_details": flags}, fault) for row, (flags, fault) in zip(rows, found, strict=True)]
