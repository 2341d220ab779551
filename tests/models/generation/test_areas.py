import numpy as np
import pytest

from stormline import StormlineError
from stormline.models import Area, GeneratingUnit, Interconnection, LoadModel, assess_adequacy, assess_two_areas
from tests.models.generation.chains import entries, fleet_chain, peak_chain, random_units, stationary, together


@pytest.mark.parametrize(
    ("tie_mw", "correlated", "independent"),
    [(0, 1.64035e-3, 1.64035e-3), (125, 1.44838e-4, 1.19425e-4), (250, 5.90150e-5, 2.40163e-5)],
)
def test_the_textbook_example_of_two_like_areas(tie_mw, correlated, independent):
    sizes = np.repeat([250, 150, 100, 75, 50, 25], [1, 3, 2, 4, 9, 3]).tolist()
    units = [GeneratingUnit.from_outage_rate(str(at), size, 0.02, 0.06 * 8760) for at, size in enumerate(sizes)]
    area = Area(units, LoadModel.daily_peaks(np.repeat([1450, 1255, 1155, 1080], [8, 4, 4, 4]), 0.5))
    tie = Interconnection(tie_mw, 0.01 * 365, 24 / 2.5)
    for is_correlated, expected in ((True, correlated), (False, independent)):
        result = assess_two_areas(area, area, tie, are_loads_correlated=is_correlated)
        assert [float(f"{each.probability:.5e}") for each in result[:2]] == [expected, expected]


@pytest.mark.parametrize("is_correlated", [True, False])
@pytest.mark.parametrize(("seed", "tie_mw"), [(0, 10), (1, 14.5), (2, 0), (3, 1000)])
def test_both_areas_match_the_whole_chain(seed, tie_mw, is_correlated):
    random = np.random.default_rng(seed)
    fleets = [random_units(random, 2), random_units(random, 2)]
    (rates_a, states_a), (rates_b, states_b) = map(fleet_chain, fleets)
    if is_correlated:  # one load rises as the other falls
        loads = np.array([[10, 30, 40, 20], [30, 10, 35.5, 40]])
        load_rates, models = np.roll(np.eye(4), 1, axis=1), [LoadModel.hourly(each) for each in loads]
    else:
        (first, levels_a), (second, levels_b) = peak_chain([30, 40], 0.4, 10), peak_chain([35.5], 0.25, 0)
        load_rates, loads = together(first, second), np.array([np.repeat(levels_a, 2), np.tile(levels_b, 3)])
        models = [LoadModel.daily_peaks([30, 40], 0.4, 10), LoadModel.daily_peaks([35.5], 0.25)]
    rates = together(rates_a, rates_b, load_rates, [[0, 50 / 8760], [1 / 20, 0]])
    chances = stationary(rates)
    a, b, level, tie = np.meshgrid(states_a.sum(1), states_b.sum(1), range(len(load_rates)), [tie_mw, 0], indexing="ij")
    margins = [(a - loads[0][level]).ravel(), (b - loads[1][level]).ravel()]
    areas = map(Area, fleets, models)
    result = assess_two_areas(*areas, Interconnection(tie_mw, 50, 20), are_loads_correlated=is_correlated)
    for found, own, other in zip(result[:2], margins, margins[::-1], strict=True):
        short = -(own + other.clip(0, tie.ravel())).round(6)
        assert found.probability == pytest.approx(chances[short > 0].sum(), rel=1e-8)
        assert found.frequency_per_year == pytest.approx(8760 * entries(rates, chances, short > 0), rel=1e-8)
        assert found.eens_mwh == pytest.approx(found.period_hours * chances @ short.clip(0), rel=1e-8)


def test_without_a_tie_an_area_stands_alone():
    units = random_units(np.random.default_rng(5), 6)
    first, second = Area(units, LoadModel.daily_peaks([90, 99], 0.3, 50)), Area(units, LoadModel.hourly(range(48)))
    found = assess_two_areas(first, second, Interconnection(0), are_loads_correlated=True).first
    assert vars(found) == pytest.approx(vars(assess_adequacy(*first).indices))
    with pytest.raises(StormlineError, match="same period"):
        assess_two_areas(first, Area(units, LoadModel.hourly([5])), Interconnection(0), are_loads_correlated=True)
