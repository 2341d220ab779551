import json
import shutil

import pytest

from tests.projects import CORE_STEPS, command, copy_project, outage, rows, run, write_log, write_settings
from tests.reports.pages import headline, page_text, two_years

STEPS = (*CORE_STEPS, "filings")


@pytest.fixture(scope="module")
def frozen_once(tmp_path_factory):
    folder = two_years(tmp_path_factory.mktemp("frozen"))
    run(folder, STEPS)
    assert command("report", 2023, "--project", folder, "--freeze").returncode == 0
    return folder


@pytest.fixture
def frozen(frozen_once, tmp_path):
    return copy_project(frozen_once, tmp_path / "project")


def filed_files(folder):
    return {path.name: path.read_bytes() for path in (folder / "reports/filed").iterdir()}


def correct(folder):
    """The storm lasted 300 minutes, not 600; one outage was missed; the tree is excluded."""
    later = [outage("storm", "2023-03-01T12:00", 300, 500), outage("missed", "2023-12-31T20:00", 10, 100)]
    write_log(folder, "corrections.csv", later)
    write_settings(folder, '[[exclude]]\nid = "tree"\nreason = "entered twice"')
    return run(folder, STEPS)


def test_corrections_leave_the_filing_as_it_is_and_are_explained(frozen):
    before = filed_files(frozen)
    assert "still as filed" in command("status", "--project", frozen).stdout
    assert any("2023 differ from those filed" in warning for warning in correct(frozen).warnings)
    assert rows(
        frozen, "SELECT outage_id, change, saidi_change_minutes, source_file FROM filing_changes ORDER BY 1"
    ) == [
        ("missed", "added", 1, "outages/corrections.csv"),
        ("storm", "corrected", -150, "outages/corrections.csv"),
        ("tree", "excluded", -0.5, "outages/2023.csv"),
    ]
    status = command("status", "--project", frozen).stdout
    assert "saidi_minutes: filed 848.5, now 699" in status
    assert "storm of 2023-03-01, corrected: 300,000 customer-minutes, now 150,000" in status
    command("report", 2023, "--project", frozen)
    assert "SAIDI (min) 848.5 699.0 −149.5" in page_text(frozen / "reports/2023.html")
    assert "missed 2023-12-31 added" in page_text(frozen / "reports/2023.html")
    assert filed_files(frozen) == before
    assert headline(frozen / "reports/filed/2023.html")["saidi_minutes"] == 848.5


def test_a_day_that_changes_class_is_named_as_the_cause(frozen):
    write_settings(frozen, "[indices]\nmed_multiplier = 1.2")  # the threshold falls to 2.14; 3 January has 2 minutes
    write_log(frozen, "more.csv", [outage("small", "2023-01-03T20:00", 20, 10)])
    run(frozen, STEPS)
    changes = dict(rows(frozen, "SELECT outage_id, change FROM filing_changes"))
    assert changes == {"small": "added", "supply": "day reclassified", "d2023-01-03": "day reclassified"}


def test_filing_again_needs_amend_and_keeps_the_first(frozen):
    before = filed_files(frozen)
    correct(frozen)
    refused = command("report", 2023, "--project", frozen, "--freeze")
    assert (refused.returncode, "--amend" in refused.stderr) == (1, True)
    assert command("report", 2023, "--project", frozen, "--freeze", "--amend").returncode == 0
    assert before.items() <= filed_files(frozen).items()
    assert headline(frozen / "reports/filed/2023-v2.html")["saidi_minutes"] == 699
    assert rows(frozen, "FROM filing_differences") == rows(frozen, "FROM filing_changes") == []


def test_a_filing_outlives_the_loss_of_either_copy(frozen):
    before, filing = filed_files(frozen), rows(frozen, "FROM filings")
    shutil.rmtree(frozen / "reports")
    run(frozen, STEPS)
    assert filed_files(frozen) == before
    (frozen / "warehouse.duckdb").unlink()
    correct(frozen)
    assert rows(frozen, "FROM filings") == filing
    (reported,) = json.loads(command("status", "--project", frozen, "--format", "json").stdout)["filings"]
    assert reported["changed_outages"] == 3
