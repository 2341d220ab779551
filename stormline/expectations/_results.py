"""Runs a suite with Great Expectations."""

import logging
import os
import threading
import warnings
from dataclasses import dataclass
from functools import cache
from typing import Any

import polars as pl

from stormline.common import counted
from stormline.expectations._suites import Suite, columns_of

_ONE_AT_A_TIME = threading.Lock()  # the context is shared, and keeps the current batch
_NOT_TERMS = ("column", "column_A", "column_B", "column_list", "row_condition", "condition_parser", "result_format")


@dataclass(frozen=True)
class Result:
    expectation: str
    column_name: str | None
    rule: str
    severity: str
    is_success: bool
    rows_checked: int
    rows_failed: int | None  # None for an expectation of the whole, such as a mean
    observed: str | None  # if it failed
    failing_rows: list[int]  # likewise, by position


def run_suite(suite: Suite, frame: pl.DataFrame) -> list[Result]:
    """One result for each expectation, in order. One that cannot run is an error, and never a failure or a pass."""
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")

        @cache
        def as_pandas(bounded: str | None) -> Any:
            # JSON has dates as text, which equals no date. The library turns only the bounds of a range into dates.
            as_text = frame.with_columns(pl.selectors.date().exclude(bounded or []).cast(pl.String))
            return as_text.to_pandas(date_as_object=True)

        results = []
        for number, written in enumerate(suite.expectations, 1):
            terms = written["kwargs"]
            kind = frame.schema.get(str(terms.get("column")))
            if kind == pl.Datetime and "value_set" in terms:
                raise suite.broken(f"expectation {number} has a set of times. Use a range, or a column of dates")
            is_range = kind == pl.Date and bool({"min_value", "max_value"} & terms.keys())
            rows = as_pandas(terms["column"] if is_range else None)
            results.append(_run(suite, number, load_library().get_batch({"dataframe": rows}), frame.height))
        return results


def _run(suite: Suite, number: int, batch: Any, height: int) -> Result:
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    written = suite.expectations[number - 1]
    try:  # one by one, as the library's own suite leaves out in silence one that it cannot make
        expectation = ExpectationConfiguration(**written).to_domain_obj()
        outcome = batch.validate(expectation, result_format="BASIC")
        _raise_its_error(outcome.exception_info)
        if not outcome.success and outcome.result.get("unexpected_count"):
            outcome = batch.validate(expectation, result_format="COMPLETE")
    except Exception as error:
        why = " ".join(str(error).split())
        raise suite.broken(f"expectation {number}, {written['type']}, cannot run: {why}") from error
    found, columns = outcome.result, columns_of(written["kwargs"])
    terms = ", ".join(f"{key} {value}" for key, value in written["kwargs"].items() if key not in _NOT_TERMS)
    default_rule = f"{written['type']}({', '.join(filter(None, [columns, terms]))})"
    return Result(
        expectation=written["type"],
        column_name=columns,
        rule=(written.get("description") or default_rule).rstrip("."),
        severity=expectation.severity.value,
        is_success=bool(outcome.success),
        rows_checked=found.get("element_count", height),
        rows_failed=found.get("unexpected_count"),
        observed=None if outcome.success else _observed(found),
        failing_rows=[] if outcome.success else found.get("unexpected_index_list") or [],
    )


def _raise_its_error(info: dict[str, Any]) -> None:
    """An expectation that raised also says success=False. Its error is given alone, or under each metric."""
    for each in [info] if "raised_exception" in info else info.values():
        if each["raised_exception"]:
            raise RuntimeError(each["exception_message"])


def _observed(found: dict[str, Any]) -> str:
    if not found.get("unexpected_count"):
        return f"found {shown(found.get('observed_value'))}"
    return f"{found['unexpected_count']:,} of {counted(found['element_count'], 'row')} failed"


def shown(value: object) -> str:
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return "nothing"
    return f"{value:.6g}" if isinstance(value, float) else str(value)[:200]


@cache
def load_library() -> Any:
    """Returns what makes a batch of a frame."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    shown_by = warnings.showwarning
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    if warnings.showwarning is not shown_by:  # the import sends every warning of the process to a log that nobody sees
        logging.captureWarnings(False)
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)  # its errors are raised here, in plain words
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("stormline").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")
