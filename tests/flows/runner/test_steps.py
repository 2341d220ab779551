import signal
import threading

import pytest

from stormline import StormlineError
from stormline.config._project import load_project
from stormline.flows.actions._health import project_health
from stormline.flows.runner import Step
from stormline.warehouse import restore_previous
from tests.projects import CORE_STEPS, outage, rows, run, value, write_log, write_settings
from tests.reports.pages import headline


@pytest.fixture
def project(tmp_path):
    write_log(write_settings(tmp_path), "a.csv", [outage(1, "2024-01-01T10:00", 60)])
    return tmp_path


class Fit:
    """A step that notes the number of outages and can be made to fail, and one that needs it."""

    error = None

    def __call__(self, context):
        context.warehouse.set_state("fitted", str(context.warehouse.table("outages").height))
        if self.error:
            raise self.error

    def run(self, project):
        own = Step("fit", self, ("outages",), ("duration_fits",)), Step("model", id, ("duration_fits",))
        return run(project, (*CORE_STEPS, *own))


@pytest.fixture
def fit():
    return Fit()


def test_a_failed_fit_keeps_its_earlier_results_as_stale_and_blocks_no_data(project, fit):
    fit.run(project)
    write_log(project, "b.csv", [outage(2, "2024-01-02T10:00", 60)])
    fit.error = ZeroDivisionError("no luck")
    assert fit.run(project).failures == ["The step fit failed, so its results are stale: ZeroDivisionError: no luck"]
    assert value(project, "SELECT count(*) FROM outages") == 2
    assert value(project, "SELECT value FROM store.notes WHERE key = 'fitted'") == "1"
    health = project_health(load_project(project))
    assert (health["is_healthy"], health["stale_steps"]) == (False, ["fit", "model"])
    fit.error = None
    assert list(fit.run(project).step_seconds) == ["files", "weather_files", "fit", "model"]
    assert rows(project, "FROM step_status WHERE is_stale") == []


def test_ctrl_c_during_a_query_ends_the_run_and_is_not_a_failed_step(project):
    def endless(context):
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        while True:
            context.warehouse.connection.execute("SELECT sum(hash(n)) FROM range(50000000) t(n)").fetchall()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        with pytest.raises((RuntimeError, KeyboardInterrupt)):
            run(project, [Step("fit", endless)])
    finally:
        signal.signal(signal.SIGINT, before)
    assert not (project / "warehouse.duckdb").exists()
    with pytest.raises(StormlineError, match="published nothing: it was stopped"):
        project_health(load_project(project))


def test_only_what_depends_on_a_change_is_computed_again(project, fit):
    fit.run(project)
    assert list(fit.run(project).step_seconds) == ["files", "weather_files"]
    write_settings(project, "nightly = '0 3 * * *'")
    assert list(fit.run(project).step_seconds) == ["settings", "files", "weather_files"]
    write_settings(project, "[indices]\nsustained_minutes = 90")
    assert fit.run(project).files_read == []
    assert value(project, "SELECT saidi_minutes FROM annual_reliability") == 0
    write_settings(project, timezone="Pacific/Kiritimati")
    fit.run(project)
    assert str(value(project, "SELECT local_date FROM daily_reliability")) == "2024-01-02"
    assert rows(project, "SELECT status FROM source_files") == [("current",)]


def test_a_failed_essential_step_publishes_nothing(project):
    def refuse(context):
        raise StormlineError("no good")

    with pytest.raises(StormlineError, match="no good"):
        run(project, ["settings", "files", Step("outages", refuse, is_essential=True)])
    assert not (project / "warehouse.duckdb").exists()
    with pytest.raises(StormlineError, match="published nothing: no good"):
        project_health(load_project(project))


@pytest.mark.parametrize(
    ("setting", "problem"),
    [
        ("outages_stale_after_days = 3", "since the latest outage"),
        ("weather_stale_after_days = 3", "There is no weather observation"),
        ("run_stale_after_hours = 1e-9", "Check the schedule"),
    ],
)
def test_stale_inputs_and_missed_runs_are_problems(project, fit, setting, problem):
    fit.run(project)
    assert project_health(load_project(project))["problems"] == []
    write_settings(project, setting)
    (found,) = project_health(load_project(project))["problems"]
    assert problem in found


def test_after_a_restore_no_page_keeps_undone_figures(project):
    steps, page = (*CORE_STEPS, "reports"), project / "reports/2024.html"
    run(project, steps)
    before = headline(page)
    bad = write_log(project, "b.csv", [outage(2, "2024-01-02T10:00", 60)])
    run(project, steps)
    assert headline(page) != before
    restore_previous(project / "warehouse.duckdb")
    bad.unlink()
    run(project, steps)
    assert headline(page) == before


def test_a_step_may_read_a_view(project):
    steps = (*CORE_STEPS, Step("months", id, ("monthly_reliability",)))
    run(project, steps)
    assert "months" not in run(project, steps).step_seconds
    write_log(project, "b.csv", [outage(2, "2024-01-02T10:00", 60)])
    assert "months" in run(project, steps).step_seconds
