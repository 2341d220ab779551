"""Forty circuits of 100 customers. Those that fail do so as the table says, so every rank is known."""

import pytest

from stormline import StormlineError
from stormline.config import load_project
from tests.projects import CORE_STEPS, command, outage, rows, run, write_log, write_settings
from tests.reports.pages import page_text, sheet

# The minutes and customers of each circuit's one outage of the year.
YEARS = {
    2022: {"A": (900, 50), "B": (100, 60), "C": (800, 50), "D": (10, 100)},
    2023: {"A": (700, 50), "B": (800, 50), "C": (100, 60), "D": (10, 100), "E": (10, 90), "F": (20, 10)},
}
RULES = {
    "Share": 'worst_feeders = "4 %"',  # 1.6 circuits
    "Both": 'worst_feeders = "5%"\nfeeder_index = "both"',
    "Multiple": "worst_feeders = 0\nfeeder_multiple = 2.9",  # the system's 2023 is 20.775, and C's 60
    "Running": "worst_feeders = 2\nfeeder_years_in_a_row = 2\nfeeder_multiple = 18",
}


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    bases = "".join(f'[[bases]]\nname = "{name}"\nmajor_events = "none"\n{rule}\n' for name, rule in RULES.items())
    others = '[[assets]]\nfiles = "assets.csv"\n[report]\nactions = "actions.csv"\n'
    period = "[indices]\nfirst_day = 2022-01-01\nlast_day = 2023-12-31\nmax_gap_days = 400\n"
    folder = write_settings(
        tmp_path_factory.mktemp("circuits"), bases + others + period, utility="customers_served = 4000"
    )
    log = [
        outage(f"{year}{name}", f"{year}-03-0{at}T10:00", minutes, customers, feeder=name, cause="tree")
        for year, circuits in YEARS.items()
        for at, (name, (minutes, customers)) in enumerate(circuits.items(), 1)
    ]
    write_log(folder, "log.csv", log)
    names = [*"ABCDEF", *(f"N{n}" for n in range(34))]
    (folder / "assets.csv").write_text("circuit,customers\n" + "".join(f"{name},100\n" for name in names))
    (folder / "actions.csv").write_text(
        "Circuit,Action,Status,Year\na,Trim <all>,planned,2023\nA,Old,,2022\nZ,Bury,,\n"
    )
    assert not run(folder, CORE_STEPS).failures
    return folder


@pytest.mark.parametrize(
    ("basis", "listed"), {"Share": "AB", "Both": "ABDE", "Multiple": "AB", "Running": "AB"}.items()
)
def test_each_rule_lists_its_circuits(utility, basis, listed):
    found = f"SELECT feeder FROM basis_worst_feeders WHERE basis = '{basis}' AND period_start = '2023-01-01' ORDER BY 1"
    assert "".join(name for (name,) in rows(utility, found)) == listed


def test_the_report_has_earlier_ranks_repeats_causes_and_actions(utility):
    assert command("report", 2023, "--basis", "Share", "--project", utility).returncode == 0
    found = sheet(utility / "reports/share-2023-01.xlsx", "feeders")
    names = ("feeder", "rank", "saidi_minutes", "rank_last_year", "is_repeat", "feeders_ranked", "action")
    assert [tuple(row[name] for name in names) for row in found] == [
        ("B", 1, 400, 3, False, 40, None),
        ("A", 2, 350, 1, True, 40, "Trim <all> (planned)"),
    ]
    text = page_text(utility / "reports/share-2023-01.html")
    assert "2 years vegetation 100 % Trim <all> (planned)" in text
    assert "names circuits that no log or list has: Z" in text


@pytest.mark.parametrize("value", ['"0%"', '"120%"', "0.05", "-1", '"five"'])
def test_a_count_or_share_that_is_neither_is_refused(tmp_path, value):
    write_settings(tmp_path, f'[[bases]]\nname = "A"\nworst_feeders = {value}')
    with pytest.raises(StormlineError, match="a count such as 10, or a share"):
        load_project(tmp_path)
