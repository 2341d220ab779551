import polars as pl
import pytest
from pytest import approx

from stormline import StormlineError
from stormline.explorer._blocks import Table, Text
from stormline.explorer._downloads import table_file
from stormline.explorer._layout import page
from stormline.explorer._url_state import UrlState
from stormline.explorer._views import VIEWS, opened
from tests.projects import CORE_STEPS, outage, record, run, value, write_log, write_settings


def table(folder, view, name, **query):
    return pl.read_csv(table_file(folder, UrlState(view, query), name, "csv"), infer_schema_length=None)


def said(folder, view):
    with opened(folder, UrlState(view, {})) as site:
        blocks = list(VIEWS[view].blocks(site))
    return " ".join(
        each.text if isinstance(each, Text) else each.if_empty for each in blocks if isinstance(each, Text | Table)
    )


@pytest.mark.parametrize("project", ["demo", "bchydro", "bpa"])
def test_every_view_opens(request, project):
    folder = request.getfixturevalue(project)
    for view in VIEWS:
        for query in ({}, {"from": "2024-02", "region": "None such", "feeder": "F", "cause": "weather"}):
            main = page(folder, UrlState(view, query))[-1]
            assert "This view failed" not in str(main.children), main.children


@pytest.mark.parametrize("dimension", ["cause", "region"])
def test_the_parts_add_up_to_the_reported_year(demo, dimension):
    parts = table(demo, "days", f"by_{dimension}", **{"from": "2024", "to": "2024"})
    year = record(demo, "SELECT saidi_minutes, saidi_minutes_excl_med FROM annual_reliability WHERE year = 2024")
    assert parts.select(list(year)).sum().row(0, named=True) == approx(year)


def test_a_basis_has_its_own_year_rules_and_targets(tmp_path):
    basis = (
        '[[bases]]\nname = "Fiscal"\nyear_starts = "07-01"\nsustained_minutes = 3\ntargets = { saidi_minutes = 2 }\n'
    )
    days = {"2023-07-01": 100, "2023-09-01": 200, "2024-07-01": 4, "2024-08-01": 300}
    write_settings(tmp_path, basis + "[indices]\nmax_gap_days = 400")
    write_log(tmp_path, "a.csv", [outage(day, f"{day}T00:00", minutes) for day, minutes in days.items()])
    run(tmp_path, CORE_STEPS)
    found = table(tmp_path, "", "to_date", basis="Fiscal")
    assert found["year", "saidi_minutes"].rows() == [(2024, approx(3.04)), (2023, approx(1))]
    assert table(tmp_path, "", "targets")["value", "is_met"].rows() == [(approx(3.04), False)]
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability WHERE year = 2024") == 3


def test_a_basis_of_one_region_is_per_its_own_customers(tmp_path):
    served = "".join(f"{year},North,200\n{year},South,800\n" for year in (2023, 2024))
    (tmp_path / "served.csv").write_text("year,region,customers_served\n" + served)
    basis = '[[bases]]\nname = "N"\nregions = ["North"]\nrolling_months = 6\n[indices]\nmax_gap_days = 400\n'
    write_settings(tmp_path, basis, utility='customers_served = "served.csv"')
    (tmp_path / "outages").mkdir(exist_ok=True)
    rows = "2023-01-01 00:00,60,20,North\n2024-03-01 00:00,60,10,North\n2024-03-02 00:00,60,50,South\n"
    (tmp_path / "outages/a.csv").write_text("start,duration_minutes,customers,region\n" + rows)
    run(tmp_path, CORE_STEPS)
    assert table(tmp_path, "", "to_date", basis="N")["saidi_minutes"].to_list() == approx(
        [3, 6]
    )  # 2024 is in no period


def test_a_bare_log_says_what_would_add_the_rest(tmp_path):
    write_log(write_settings(tmp_path, utility=""), "a.csv", [outage(1, "2024-03-01T00:00", 60)])
    run(tmp_path, CORE_STEPS)
    remedies = {"": "customers_served", "map": "latitude", "weather": "[[weather]]", "feeder": "a feeder"}
    assert [view for view, words in remedies.items() if words not in said(tmp_path, view)] == []
    assert "covers only 1 of those 61 days" in said(tmp_path, "")
    assert "Major event" not in str(page(tmp_path, UrlState("days", {}))[-1]["worst_days"].children[1])
    with pytest.raises(StormlineError, match="not a year, month or day"):
        table(tmp_path, "days", "worst_days", to="2024-02-30")
