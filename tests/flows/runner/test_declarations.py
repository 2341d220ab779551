"""A table that a step uses without saying so would leave results stale in silence."""

import re
from unittest.mock import patch

from stormline.flows.runner._state import tables_read
from stormline.flows.runner._table_digests import columns_of
from stormline.flows.steps._order import STEPS
from stormline.flows.steps.support import region_names
from stormline.warehouse import Warehouse
from stormline.warehouse._dictionary import relations, sql_text
from tests.projects import copy_project, run

WRITING = r"(?:INSERT INTO|UPDATE|DELETE FROM)"


def tables_in(sql, verbs=r"(?:FROM|JOIN|USING)"):
    sql = re.sub(r"--.*|\bmain\.", "", sql)
    own_names = set(re.findall(r"(\w+) AS (?:NOT )?(?:MATERIALIZED )?\(", sql))
    for name in set(re.findall(rf"{verbs} ([\w.]+)", sql)) & set(relations()) - own_names:
        relation = relations()[name]
        yield from tables_in(sql_text(f"views/{relation.name}")) if relation.is_view else [name]


def test_each_step_comes_after_those_that_write_what_it_reads():
    for at, step in enumerate(STEPS):
        read = columns_of(tuple(tables_read(step)))
        assert [later.name for later in STEPS[at + 1 :] if read & columns_of(later.writes)] == [], step.name


def test_steps_use_only_the_tables_that_they_declare(demo, tmp_path):
    used, written, running = {}, {}, []

    def watched(name, as_sql):
        def method(self, first, /, *others, **named):
            for step in running:
                used[step] |= set(tables_in(as_sql(first)))
                written[step] |= set(tables_in(as_sql(first), WRITING))
            return real(self, first, *others, **named)

        real = getattr(Warehouse, name)
        return patch.object(Warehouse, name, method)

    def run_task(name, work, _fed_by):
        used[name], written[name], running[:] = set(), set(), [name]
        done = work()
        running.clear()
        return done

    project = copy_project(demo, tmp_path / "demo")
    with (
        patch("stormline.flows.runner._pipeline.code_digest", lambda: "other code, so that every step is stale"),
        watched("_statements", sql_text),
        watched("table", "FROM {}".format),
        watched("append", "INSERT INTO {}".format),
    ):
        assert run(project, without=["reports"], run_task=run_task).failures == []
    assert len(used) == len(STEPS) - 1
    unwatched = {}
    for step in (each for each in STEPS if not each.is_always_run):
        writes = {getattr(each, "table", each) for each in step.writes}
        assert written[step.name] <= writes, step.name
        if tables_read(step) or not step.reads:
            undeclared = used[step.name] - writes - {each.table for each in tables_read(step)}
            undeclared -= {"store.names"} if region_names in step.reads else set()
            unwatched[step.name] = {name for name in undeclared if not relations()[name].is_durable}
            unwatched[step.name] -= WATCHED.get(step.name, set())
    assert {name: tables for name, tables in unwatched.items() if tables} == {}


WATCHED = {
    "unit_weather": {"weather_states"},  # by a function among the step's reads
    "regression": {"daily_reliability", "weather_hourly", "weather_rules"},  # likewise
    # The first two are in source_files, whose counts it does not read. A function watches the others.
    "findings": {
        "store.mismatched_rows",
        "store.overlap_counts",
        "store.file_expectations",
        "store.table_expectations",
    },
    "parameters": {"daily_reliability"},  # through the last settled day
    "indices": {"causes", "settings"},  # both follow from the settings and the outages
    "tallies": {"causes", "settings"},  # likewise
    "dependent_outages": {"settings", "store.names"},  # likewise
}
