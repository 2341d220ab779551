"""The step that holds the files, and the tables about to be published, to the project's suites of expectations."""

from stormline.common import StormlineError, counted
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import check_files, check_tables, in_words, project_suites


def _check(context: StepContext) -> None:
    warehouse, suites = context.warehouse, project_suites(context)
    keys = check_files(context, suites, warehouse.table("store.ranked_files"))
    warehouse.execute("expectations/keep_file_results", keys=keys)
    check_tables(context, suites)
    failed = warehouse.query("expectations/failed")
    of_tables = failed.filter(failed["path"].is_null())
    if critical := of_tables.filter(severity="critical").to_dicts():
        texts = [f"The new results fail {in_words(each)}." for each in critical]
        raise StormlineError(
            f"{' '.join(texts)} As that is critical, nothing is published. Correct the data or the suite."
        )
    for each in of_tables.filter(severity="warning").to_dicts():
        context.warn(f"The results fail {in_words(each)}.")
    of_files = failed.filter(failed["severity"] != "info", status="current")
    for same in of_files.partition_by("suite", "rule", "severity"):
        first = same.row(0, named=True)
        others = f" Likewise {counted(same.height - 1, 'other file')}." if same.height > 1 else ""
        earlier = (
            " It counts, as it was loaded before; `stormline withdraw` takes it out."
            if first["severity"] == "critical"
            else ""
        )
        context.warn(f"{first['path']} fails {in_words(first)}.{earlier}{others}")


STEP = Step(
    "expectations",
    _check,
    reads=(project_suites,),
    writes=("store.table_expectations",),
    fed_by=("files", "weather_files", "outages", "indices"),
    is_essential=True,
    is_always_run=True,  # a suite can name any table, and time alone can fail one
)
