import openpyxl
import polars as pl
import pytest

from stormline import StormlineError
from stormline.readers._peers import read_peers
from tests.projects import command, run_core
from tests.reports.pages import sheet, two_years


def write_table(path, saidi_values):
    """Laid out like EIA's, with made-up figures."""
    workbook = openpyxl.Workbook()
    table = workbook.active
    table.append([None, None, None, "IEEE Standard", *[None] * 5, "Other Standard"])
    table.append([None, None, None, "With Major Event Days", None, None, "Without Major Event Days", None, None, "All"])
    table.append(["Data Year", "Utility Number", "State", *["SAIDI", "SAIFI", "CAIDI"] * 3])
    for number, saidi in [*enumerate(saidi_values), (0, saidi_values[0])]:
        table.append([2023, number, "XX", saidi, 1, saidi, ".", ".", ".", 5, 5, 1])
    table.append(["A footnote"])
    workbook.save(path)
    return path


def test_the_utility_is_ranked_among_those_that_report_by_ieee_1366(tmp_path):
    peers = write_table(tmp_path / "peers.xlsx", [100, 800, 900, ".", 2000])
    run_core(two_years(tmp_path, '[report]\npeers = "peers.xlsx"'))
    assert command("report", 2023, "--project", tmp_path).returncode == 0
    saidi = sheet(tmp_path / "reports/2023.xlsx", "peers")[0]
    assert (saidi["value"], saidi["rank"], saidi["peers"], saidi["peer_median"]) == (848.5, 3, 4, 850)
    assert saidi["share_of_peers_worse"] == 0.5
    assert read_peers(peers)["basis"].unique().to_list() == ["with_med"]


def test_eias_own_table_is_read_whole(real):
    (path,) = (real / "peers").glob("*.xlsx")
    peers = read_peers(path)
    # Columns F, I and L by position, with another library.
    rows = {row for each in openpyxl.load_workbook(path) for row in each.iter_rows(min_row=4, values_only=True)}
    for basis, column in (("with_med", 5), ("without_med", 8), ("with_med_less_loss_of_supply", 11)):
        expected = sorted(row[column] for row in rows if isinstance(row[column], int | float))
        found = peers.filter(pl.col("basis") == basis)["saidi_minutes"].drop_nulls().sort().to_list()
        assert found == pytest.approx(expected)
        assert len(found) > 600


def test_another_file_is_refused(tmp_path):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    (tmp_path / "text.xlsx").write_text("a,b\n")
    for name, message in (("empty", "not EIA's reliability table"), ("text", "not a workbook"), ("none", "no file")):
        with pytest.raises(StormlineError, match=message):
            read_peers(tmp_path / f"{name}.xlsx")
