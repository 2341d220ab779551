import docx
import pytest
from openpyxl import load_workbook
from pytest import approx

from stormline import StormlineError
from stormline.config import load_project
from tests.projects import CORE_STEPS, command, outage, rows, run, write_log, write_settings

# With 1,000 customers: days of 18.3, 12 and 24 minutes of SAIDI, and two small ones.
LOG = [
    outage("small", "2024-01-05T10:00", 60, 10, region="North"),
    outage("A", "2024-02-01T10:00", 120, 100, region="North", cause="Ice storm"),
    outage("B", "2024-02-01T11:00", 420, 15, region="South", cause="Tree"),
    outage("C", "2024-03-01T10:00", 60, 200, region="North"),
    outage("D", "2024-04-01T10:00", 120, 200, region="South"),
    outage("last", "2024-05-01T10:00", 60, 10, region="South"),
]
RULES = {
    "Share": 'major_events = "share"',
    "Days": 'major_events = "threshold"\nthreshold_minutes = 10',
    "Declared": 'major_events = "declared"',
    "North": 'major_events = "threshold"\nthreshold_minutes = 10',
}


def request(day, basis, status, more=""):
    return f'[[exclusion_requests]]\nfirst_day = {day}\nbasis = "{basis}"\nstatus = "{status}"\n{more}\n'


def settings(folder, march):
    text = "[indices]\nmax_gap_days = 99\n"
    for name, rule in RULES.items():
        more = 'regions = ["north"]' if name == "North" else 'text = "Ice <b>fell</b>.\\n\\n{{ All night }}"'
        text += f'[[bases]]\nname = "{name}"\n{rule}\nonly_granted = true\n'
        text += request("2024-02-01", name, "granted", more) + request("2024-03-01", name, march)
        text += request("2024-04-01", name, "refused")
    return write_settings(folder, text + request("2024-01-05", "Days", "granted"))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = settings(tmp_path_factory.mktemp("requests"), "asked")
    write_log(folder, "a.csv", LOG)
    assert any("2024-01-05 was granted, but no event" in each for each in run(folder, CORE_STEPS).warnings)
    return folder


def test_a_basis_leaves_out_only_what_was_granted(project, tmp_path):
    left_out = "SELECT basis, saidi_minutes - saidi_minutes_excl_med FROM basis_reliability"
    expected = {"Share": 18.3, "Days": 18.3, "Declared": 18.3, "North": 12}
    assert dict(rows(project, left_out)) == approx(expected)
    write_log(settings(tmp_path, "granted"), "a.csv", LOG)
    (tmp_path / "warehouse.duckdb").write_bytes((project / "warehouse.duckdb").read_bytes())
    run(tmp_path, CORE_STEPS)
    assert dict(rows(tmp_path, left_out)) == approx({name: minutes + 12 for name, minutes in expected.items()})


@pytest.mark.parametrize(("basis", "minutes"), [("Share", 18.3), ("Days", 18.3), ("Declared", 18.3), ("North", 12)])
def test_a_request_asks_for_just_what_its_grant_leaves_out(project, basis, minutes):
    result = command("request", "2024-02-01", "--basis", basis.lower(), "--project", project)
    _, workbook, word = (line.removeprefix("Wrote ") for line in result.stdout.splitlines())
    sheets = load_workbook(workbook)
    heading, *indices = sheets["indices"].values
    assert [row[heading.index("saidi_minutes")] for row in indices] == approx([55.5, 55.5 - minutes, 55.5 - minutes])
    if basis == "Share":
        assert list(sheets["areas"].values)[1] == ("All", 2, 115, 0.115, 2, 8, 8)
        texts = [each.text for each in docx.Document(word).paragraphs]
        assert {"Ice <b>fell</b>.", "{{ All night }}", "Status: granted."} <= set(texts)
        assert "The first began at 10:00 on 1 February 2024, and the last ended at 18:00" in " ".join(texts)


def test_a_request_that_fails_the_test_or_has_no_event_says_so(project, tmp_path):
    command("request", "2024-05-01", "--basis", "Days", "--project", project, "--output", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "do not meet the test" in page
    assert "Status: a draft." in page
    assert "[[exclusion_requests]]" not in page
    for arguments, words in {
        ("2024-02-01",): "Several requests match",
        ("2024-02-02",): "No interruption with customers",
        ("2031-02-02", "--basis", "Share"): "No interruption with customers",
        ("2024-02-30",): "is not a day",
        ("2024-05-01", "--basis", "Other"): 'There is no basis "Other"',
    }.items():
        assert words in command("request", *arguments, "--project", project).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (request("2024-01-01", "Other", "asked"), r"which is not in \[\[bases"),
        (request("2024-01-01", "B", "pending"), "granted"),
        (request("2024-01-01", "B", "asked", "decided_on = 2024-02-01"), "decided_on needs"),
        (request("2024-01-01", "B", "granted") + request("2024-01-01", "b", "refused"), "cover the same day"),
        ('only_granted = true\nmajor_events = "none"', "only_granted goes with"),
    ],
)
def test_requests_that_cannot_be_meant_are_refused(tmp_path, text, words):
    with pytest.raises(StormlineError, match=words):
        load_project(write_settings(tmp_path, f'[[bases]]\nname = "B"\n{text}'))


def test_a_request_names_a_run_that_began_the_day_before_and_the_outages_that_one_slow_job_brings_in(tmp_path):
    rules = '[[bases]]\nname = "Share"\nmajor_events = "share"\n' + request("2024-02-02", "Share", "asked")
    log = [
        outage("eve", "2024-02-01T23:00", 120, 60),
        outage("night", "2024-02-02T00:30", 60, 60),
        outage("storm", "2024-03-01T10:00", 120, 200),
        outage("slow", "2024-03-01T11:00", 10 * 1440, 1),
        outage("ordinary", "2024-03-08T10:00", 30, 50),
    ]
    write_log(write_settings(tmp_path, rules), "a.csv", log)
    run(tmp_path, CORE_STEPS)

    def written(day):
        command("request", day, "--basis", "Share", "--project", tmp_path, "--output", tmp_path / "a.docx")
        document = docx.Document(tmp_path / "a.docx")
        cells = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
        return " ".join(" ".join(each.text for each in document.paragraphs).split()), cells

    assert "with 12.00 % of the customers, began earlier: at 23:00 on 1 February" in written("2024-02-02")[0]
    text, cells = written("2024-03-01")
    assert "1 later outage that began up to 8 March 2024, with 50 customers and 1,500 customer-minutes" in text
    assert next(row for row in cells if row[0] == "All")[1:3] == ["2", "201"]
