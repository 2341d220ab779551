"""Runs rules as a Great Expectations suite."""

import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import polars as pl

from stormline.readers import Rule

EXPECTATION = "expect_column_values_to_be_between"
_BATCH_ROWS = 1_000_000
_ONE_AT_A_TIME = threading.Lock()  # the context is shared, and keeps the current batch


class SuiteError(RuntimeError):
    """The validation itself failed, so no file that waited for it can be trusted."""


@dataclass
class _Waiting:
    rules: Sequence[Rule]
    values: list[pl.DataFrame] = field(default_factory=list)
    located: list[list[int]] = field(default_factory=list)


class Suites:
    """Has the suites confirm how many rows fail each rule. Call `finish` before trusting any count.

    Running a suite costs as much for one small file as for fifty, so small ones wait and are judged together.
    """

    def __init__(self) -> None:
        self._waiting: dict[tuple[object, ...], _Waiting] = {}

    def confirm(self, suite_name: str, rules: Sequence[Rule], frame: pl.DataFrame, located: list[int]) -> None:
        key = (suite_name, *((rule.column, rule.low, rule.high) for rule in rules))
        waiting = self._waiting.setdefault(key, _Waiting(rules))
        # A column per rule, as two rules may bound one column.
        waiting.values.append(frame.select(rule.value.alias(f"{at}_{rule.column}") for at, rule in enumerate(rules)))
        waiting.located.append(located)
        if sum(each.height for each in waiting.values) >= _BATCH_ROWS:
            self.finish()

    def finish(self) -> None:
        while self._waiting:
            (suite_name, *_), waiting = self._waiting.popitem()
            try:
                assessed = _count_failures(str(suite_name), waiting.rules, pl.concat(waiting.values))
            except Exception as error:
                raise SuiteError(f"Suite {suite_name} did not run ({type(error).__name__}: {error}).") from error
            if assessed != (located := [sum(counts) for counts in zip(*waiting.located, strict=True)]):
                raise SuiteError(f"Suite {suite_name} counted {assessed} failing rows, but {located} were located.")


def _count_failures(suite_name: str, rules: Sequence[Rule], values: pl.DataFrame) -> list[int]:
    with _ONE_AT_A_TIME:
        batches = _batch_definition()
        import great_expectations as gx

        expectations = [
            gx.expectations.ExpectColumnValuesToBeBetween(column=name, min_value=rule.low, max_value=rule.high)
            for name, rule in zip(values.columns, rules, strict=True)
        ]
        suite = gx.ExpectationSuite(name=suite_name, expectations=expectations)
        failures = dict.fromkeys(values.columns, 0)
        for batch in values.iter_slices(_BATCH_ROWS):
            for outcome in (
                batches.get_batch({"dataframe": batch.to_pandas()}).validate(suite, result_format="BASIC").results
            ):
                # An expectation that could not run also says success=False, but counts no rows.
                if "unexpected_count" not in outcome.result:
                    raise RuntimeError(outcome.exception_info)
                failures[outcome.expectation_config.kwargs["column"]] += outcome.result["unexpected_count"]
        return list(failures.values())


def prepare_suites() -> None:
    with _ONE_AT_A_TIME, suppress(Exception):  # a fault shows again when a suite is run
        _batch_definition()


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("stormline").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")
