"""Runs the project's suites of expectations on files and tables, and stores the results."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import polars as pl

from stormline.common import digest_of
from stormline.expectations import Suite, load_suites, run_suite, shown
from stormline.flows.runner import StepContext, reading_code_digest
from stormline.warehouse import FILE_BATCHES, Batches, Warehouse, file_versions, hold_version

_EXAMPLES = 5


def project_suites(context: StepContext) -> list[tuple[Suite, Batches]]:
    """Each with what it runs on. One that names no table or column of it is an error."""
    found = []
    for suite in load_suites(context.project.folder):
        if (batches := Batches.named(suite.table)) is None:
            raise suite.broken(
                f'it cannot run on "{suite.table}". Name its file, or "table" under its "meta", after a table or '
                f"view that is made before the findings, or after the rows of each file: {', '.join(FILE_BATCHES)}"
            )
        suite.needed(batches.columns)
        found.append((suite, batches))
    return found


def hold_failing_files(context: StepContext, file_ids: list[int]) -> set[int]:
    """Hold back those of these stored files that fail a critical expectation. The other suites can wait."""
    warehouse = context.warehouse
    suites = project_suites(context) if context.is_published else []
    critical = [(suite, batches) for suite, batches in suites if batches.file_kind and suite.can_hold_back]
    if not (critical and file_ids):
        return set()
    is_new = pl.col("file_id").is_in(file_ids)
    check_files(context, critical, warehouse.table("store.ranked_files").filter(is_new))
    failed = warehouse.table("store.file_expectations").filter(is_new, is_success=False, severity="critical")
    held = set(failed["file_id"])
    for each in (each for each in file_versions(warehouse) if each.file_id in held):
        texts = map(in_words, failed.filter(file_id=each.file_id).to_dicts())
        way_out = ", or [[exclude]] those rows by their ids" if each.kind == "outages" else ""
        hold_version(warehouse, each, f"it fails {', and '.join(texts)}. Correct the file or the suite{way_out}.")
    return held


def check_files(context: StepContext, suites: Sequence[tuple[Suite, Batches]], files: pl.DataFrame) -> list[str]:
    """Store the results of those ``files``, rows of store.ranked_files, that have none. Returns all their keys."""
    warehouse, keys = context.warehouse, []
    known, new = set(warehouse.table("store.file_expectations")["cache_key"]), []
    exclusions = [each.model_dump(include={"id", "local_date"}) for each in context.project.settings.exclude]
    named = pl.DataFrame(exclusions, warehouse.empty("store.exclusions").schema)
    found = warehouse.query("expectations/excluded_rows", exclusions=named).rows() if exclusions else []
    excluded = {file_id: tuple(row_indices) for file_id, row_indices in found}
    for suite, every in suites:
        if every.file_kind is None:
            continue
        own, suite_key = files.filter(kind=every.file_kind), _key(reading_code_digest(), suite)
        for file_id, path, has_customers in own["file_id", "path", "log_has_customers"].rows():
            batches = replace(every, left_out=excluded.get(file_id, ()))
            keys.append(key := digest_of([suite_key, file_id, path, has_customers, batches.left_out]))
            if key not in known:
                rows = batches.rows(warehouse, suite.needed(batches.columns), file_id)
                is_other_table = rows.is_empty() and batches.file_kind == "weather"  # daily, say, and not hourly
                results = [] if is_other_table else _results(warehouse, suite, batches, rows, file_id)
                new += [each | {"file_id": file_id, "cache_key": key} for each in results]
    _append(warehouse, "store.file_expectations", new)
    return keys


def check_tables(context: StepContext, suites: Sequence[tuple[Suite, Batches]]) -> None:
    warehouse, keys = context.warehouse, []
    known, new = set(warehouse.table("store.table_expectations")["cache_key"]), []
    for suite, batches in suites:
        if batches.file_kind is None:
            rows = batches.rows(warehouse, suite.needed(batches.columns), None)
            keys.append(key := digest_of([_key(context.basis, suite), rows]))
            if key not in known:
                new += [each | {"cache_key": key} for each in _results(warehouse, suite, batches, rows, None)]
    _append(warehouse, "store.table_expectations", new)
    warehouse.execute("expectations/keep_table_results", keys=keys)


def in_words(result: dict[str, Any]) -> str:
    examples = f" ({'; '.join(result['examples'])})" if result["examples"] else ""
    return f'the expectation "{result["rule"]}" of the suite {result["suite"]}: {result["observed"]}{examples}'


def _key(code: str, suite: Suite) -> str:
    return digest_of([code, version("great-expectations"), suite])


def _results(
    warehouse: Warehouse, suite: Suite, batches: Batches, rows: pl.DataFrame, file_id: int | None
) -> list[dict[str, Any]]:
    results = run_suite(suite, rows)
    if any(
        each.failing_rows for each in results
    ):  # labels cost time, and a query keeps no order from one run to the next
        rows = batches.labelled_rows(warehouse, rows.columns, file_id)
        results = run_suite(suite, rows.drop("_year", "_label"))
    found = []
    for each in results:
        row = asdict(replace(each, failing_rows=[])) | {"suite": suite.name, "years": [], "examples": []}
        if each.failing_rows:
            failing = rows[each.failing_rows]
            row["years"] = failing["_year"].drop_nulls().unique().sort().to_list()
            row["examples"] = _examples(failing if batches.file_kind else failing.sort("_label"), each.column_name)
        found.append(row)
    return found


def _examples(failing: pl.DataFrame, column: str | None) -> list[str]:
    """The first rows, each with its value if the expectation is of one column."""
    return [
        ": ".join(filter(None, [row["_label"], shown(row[column]) if column in row else None]))
        for row in failing.unique("_label", keep="first", maintain_order=True).head(_EXAMPLES).to_dicts()
        if row["_label"] or column in row
    ]


def _append(warehouse: Warehouse, table: str, rows: list[dict[str, Any]]) -> None:
    if rows:
        warehouse.append(table, pl.DataFrame(rows, warehouse.empty(table).schema))
