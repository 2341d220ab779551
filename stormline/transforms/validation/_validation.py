"""Sorts rows that were read into accepted, flagged and rejected."""

from dataclasses import dataclass, replace

import polars as pl

from stormline.common import counted
from stormline.readers import REJECTED, Limits, ParseResult, Rule, rules_for, with_flag

_DEFAULT_LIMITS = Limits()
_KIND_OF_RULE = "expect_column_values_to_be_between"  # as Great Expectations would name it
_ORIGIN = ["source_part", "source_row"]


@dataclass(frozen=True)
class Validated:
    parse_result: ParseResult  # with the failing rows moved to ``rejected``, or flagged
    results: pl.DataFrame  # one row per rule, as in validation_results
    max_customers: int = 0  # of any outage, rejected or not


def validate(parse_result: ParseResult, limits: Limits = _DEFAULT_LIMITS) -> Validated:
    tables, results, failing, warnings = dict(parse_result.tables), [], [], list(parse_result.warnings)
    for name, frame in parse_result.tables.items():
        rules = rules_for(name, limits)
        if not rules or frame.is_empty():
            continue
        broken = frame.select(rule.is_broken.alias(rule.reason) for rule in rules)
        counts = list(broken.sum().row(0))
        results += [_result(name, rule, frame.height, count) for rule, count in zip(rules, counts, strict=True)]
        failed = [rule for rule, count in zip(rules, counts, strict=True) if count]
        for rule in failed:
            if rule.flag:
                frame = frame.with_columns(
                    flag_details=with_flag(pl.col("flag_details"), broken[rule.reason], **rule.flag)
                )
            elif rule.loses_value:
                warnings.append(_describe_lost(frame, broken[rule.reason], rule))
                frame = frame.with_columns(frame[rule.column].set(broken[rule.reason], None))
        if rejecting := [rule.reason for rule in failed if rule.action == "reject"]:
            reasons = _reasons(broken, rejecting)
            failing.append(frame.select(*_ORIGIN, reason=reasons).drop_nulls("reason"))
            frame = frame.filter(reasons.is_null())
        tables[name] = frame
    outages = parse_result.tables.get("outages")
    max_customers = 0 if outages is None else outages.select(pl.col("customers").max()).item() or 0
    checked = replace(parse_result, tables=tables, warnings=tuple(warnings))
    return Validated(_reject(checked, failing), pl.DataFrame(results), max_customers)


def _describe_lost(frame: pl.DataFrame, is_broken: pl.Series, rule: Rule) -> str:
    row, value = frame.filter(is_broken).select("source_row", rule.column).row(0)
    return (
        f"lost {int(is_broken.sum()):,} of {counted(frame[rule.column].count(), 'value')} for {rule.reason}, and kept "
        f"the rest of each row. The first is {value:g}, in row {row}. If there are many, check the column's unit; "
        "a code for no value belongs in missing_values."
    )


def _reject(parse_result: ParseResult, failing: list[pl.DataFrame]) -> ParseResult:
    if not failing:
        return parse_result
    rows = pl.concat(failing).unique(_ORIGIN, keep="first", maintain_order=True)  # a row can hold a month of days
    rows = rows.with_columns(raw=parse_result.raw_text(rows)).select(REJECTED.names())
    return replace(
        parse_result,
        rejected=pl.concat([parse_result.rejected.select(REJECTED.names()), rows]).sort(_ORIGIN),
        rows_accepted=parse_result.rows_accepted - rows.height,
    )


def _reasons(broken: pl.DataFrame, reasons: list[str]) -> pl.Series:
    texts = [pl.when(broken[reason]).then(pl.lit(reason)) for reason in reasons]
    return broken.select(pl.concat_str(texts, separator="; ", ignore_nulls=True).replace("", None)).to_series()


def _result(suite: str, rule: Rule, rows_checked: int, rows_failed: int) -> dict[str, object]:
    return {
        "suite": suite,
        "expectation": _KIND_OF_RULE,
        "column_name": rule.column,
        "rule": rule.reason,
        "action": rule.action,
        "rows_checked": rows_checked,
        "rows_failed": rows_failed,
    }
