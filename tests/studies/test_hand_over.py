import numpy as np
import pytest
from pytest import approx

from stormline import StormlineError
from stormline.models.core import Component, WeatherChain
from stormline.models.simulation import SimulationOptions, StoppingRule, simulate_meshed
from stormline.reports import write_sweep_chart
from tests.studies.helpers import example, results

TWO_SETTINGS = """
[sweep]
parameter = "classes.line.failures_per_year"
values = [1, 2, 3]
by = { parameter = "classes.line.repair_hours", values = [5, 10] }
"""
ONE_LINE = """kind = "markov"
cut_sets = [["a"]]
components = { a = "line" }
classes.line = { failures_per_year = 1, repair_hours = 1 }
"""


def test_a_sweep_of_two_settings_has_a_row_for_each_pair_and_a_curve_for_each_second_value(tmp_path):
    rows = results(ONE_LINE + TWO_SETTINGS)["sweep"]
    assert [(row["value"], row["by_value"]) for row in rows] == [
        (rate, hours) for hours in (5, 10) for rate in (1, 2, 3)
    ]
    for row in rows:
        assert row["unavailability_hours_per_year"] == approx(row["value"] * row["by_value"], rel=0.005)
    write_sweep_chart(tmp_path / "a.svg", "Title", "rate", rows, "repair hours")
    assert "repair hours" in (tmp_path / "a.svg").read_text()
    with pytest.raises(StormlineError, match="by must name another setting"):
        results(ONE_LINE + TWO_SETTINGS.replace("repair_hours", "failures_per_year"))


def test_pram_and_fopra_give_caidi_and_asai():
    found = results(example("fopra"))
    system, plan = found["system"], found["plans"]["optimal"]
    assert (plan["caidi_hours"], 1 - plan["asai"]) == approx(
        (plan["saidi_hours"] / plan["saifi"], plan["saidi_hours"] / 8760)
    )
    for basis, hours in (("effective", 8760), ("forecast", 24)):
        saidi = system[f"{basis}_saidi_hours_deferred"]
        assert system[f"{basis}_caidi_hours_deferred"] == approx(saidi / system[f"{basis}_saifi"])
        assert 1 - system[f"{basis}_asai_deferred"] == approx(saidi / hours)


def test_a_months_repair_factor_stretches_its_repairs_and_not_the_years():
    usual, slow = (
        results(example("pram", ("[weather]", f"[weather]\nmonthly_repair_factors = {[factor] * 12}")))["components"][0]
        for factor in (1, 2)
    )
    assert slow["repair_hours"] == usual["repair_hours"]
    assert slow["repair_hours_during"] == approx(2 * usual["repair_hours_during"])


@pytest.mark.parametrize("method", ["duration", "transition"])
def test_failures_in_half_of_the_week_keep_their_rate_and_overlap_twice_as_often(method):
    lines = [Component(name, (20.0,), (0.5,)) for name in "ab"]
    options = SimulationOptions(StoppingRule(20_000), method=method, weekly_factors=np.repeat([2, 0], 84))
    alone, both = (
        simulate_meshed(cuts, lines, WeatherChain(), options).system.saifi for cuts in ([["a"]], [["a", "b"]])
    )
    assert alone == approx(20, rel=0.01)
    assert both == approx(2 * 20 * 20 * 1 / 8760, rel=0.08)
