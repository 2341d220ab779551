"""Runs rules as a Great Expectations suite."""

import os
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any

import polars as pl

from stormline.transforms._rules import Rule

EXPECTATION = "expect_column_values_to_be_between"
_BATCH_ROWS = 500_000
_ONE_AT_A_TIME = threading.Lock()  # the context is shared, and keeps the current batch


def count_failures(suite_name: str, rules: Sequence[Rule], frame: pl.DataFrame) -> list[int]:
    """The number of rows that fail each rule."""
    with _ONE_AT_A_TIME:
        batches = _batch_definition()
        import great_expectations as gx

        # A column per rule, as two rules may bound one column.
        names = [f"{index}_{rule.column}" for index, rule in enumerate(rules)]
        expectations = [
            gx.expectations.ExpectColumnValuesToBeBetween(column=name, min_value=rule.low, max_value=rule.high)
            for name, rule in zip(names, rules, strict=True)
        ]
        suite = gx.ExpectationSuite(name=suite_name, expectations=expectations)
        values = frame.select(rule.value.alias(name) for name, rule in zip(names, rules, strict=True))
        failures = dict.fromkeys(names, 0)
        for batch in values.iter_slices(_BATCH_ROWS):
            for outcome in (
                batches.get_batch({"dataframe": batch.to_pandas()}).validate(suite, result_format="BASIC").results
            ):
                # An expectation that could not run also says success=False, but counts no rows.
                if "unexpected_count" not in outcome.result:
                    raise RuntimeError(f"An expectation of suite {suite_name} did not run: {outcome.exception_info}")
                failures[outcome.expectation_config.kwargs["column"]] += outcome.result["unexpected_count"]
        return list(failures.values())


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("stormline").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("batch")
