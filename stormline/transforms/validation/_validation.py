"""Sorts rows that were read into accepted, flagged and rejected."""

from dataclasses import dataclass, replace

import polars as pl

from stormline.readers import REJECTED, Limits, Reading, Rule, rules_for
from stormline.transforms.validation._expectations import EXPECTATION, Suites

_DEFAULT_LIMITS = Limits()
_ORIGIN = ["source_part", "source_row"]


@dataclass(frozen=True)
class Validated:
    reading: Reading  # with the failing rows moved to ``rejected``, or flagged
    results: pl.DataFrame  # one row per rule, as in validation_results


def validate(reading: Reading, limits: Limits = _DEFAULT_LIMITS, suites: Suites | None = None) -> Validated:
    """Apply the rules. Their bounds locate the failing rows, and ``suites`` must arrive at the same counts.

    Leaving it out gives the same rows without the seconds that Great Expectations takes to import.
    """
    tables, results, failing = dict(reading.tables), [], []
    for name, frame in reading.tables.items():
        rules = rules_for(name, limits)
        if not rules or frame.is_empty():
            continue
        broken = frame.select(rule.is_broken.alias(rule.reason) for rule in rules)
        counts = list(broken.sum().row(0))
        if suites:
            suites.confirm(name, rules, frame, counts)
        results += [_result(name, rule, frame.height, count) for rule, count in zip(rules, counts, strict=True)]
        failed = [rule for rule, count in zip(rules, counts, strict=True) if count]
        if flagging := [rule.reason for rule in failed if rule.action == "flag"]:
            frame = frame.with_columns(flags=_join(pl.col("flags"), _reasons(broken, flagging)))
        if rejecting := [rule.reason for rule in failed if rule.action == "reject"]:
            reasons = _reasons(broken, rejecting)
            failing.append(frame.select(*_ORIGIN, reason=reasons).drop_nulls("reason"))
            frame = frame.filter(reasons.is_null())
        tables[name] = frame
    return Validated(_reject(replace(reading, tables=tables), failing), pl.DataFrame(results))


def _reject(reading: Reading, failing: list[pl.DataFrame]) -> Reading:
    if not failing:
        return reading
    rows = pl.concat(failing).unique(_ORIGIN, keep="first", maintain_order=True)  # a row can hold a month of days
    rows = rows.with_columns(raw=reading.raw_text(rows)).select(REJECTED.names())
    return replace(
        reading,
        rejected=pl.concat([reading.rejected.select(REJECTED.names()), rows]).sort(_ORIGIN),
        rows_accepted=reading.rows_accepted - rows.height,
    )


def _reasons(broken: pl.DataFrame, reasons: list[str]) -> pl.Series:
    return broken.select(_join(*(pl.when(broken[reason]).then(pl.lit(reason)) for reason in reasons))).to_series()


def _join(*texts: pl.Expr | pl.Series) -> pl.Expr:
    return pl.concat_str(texts, separator="; ", ignore_nulls=True).replace("", None)


def _result(suite: str, rule: Rule, rows_checked: int, rows_failed: int) -> dict[str, object]:
    return {
        "suite": suite,
        "expectation": EXPECTATION,
        "column_name": rule.column,
        "rule": rule.reason,
        "action": rule.action,
        "rows_checked": rows_checked,
        "rows_failed": rows_failed,
    }
