import numpy as np
import pytest
from scipy.stats import binom

from stormline import StormlineError
from stormline.models import CapacityTable, GeneratingUnit, LoadModel, LoadUncertainty, Maintenance, assess_adequacy
from tests.models.generation.chains import entries, fleet_chain, peak_chain, random_units, rts79, stationary, together


def exactly(value):
    return pytest.approx(value, rel=1e-8, abs=1e-13)


def test_the_reliability_test_system(published):
    indices = assess_adequacy(*rts79(published)).indices
    assert indices.lole_hours == pytest.approx(9.394175, abs=5e-7)
    assert indices.lole_days == pytest.approx(1.368863, abs=5e-7)
    assert indices.eens_mwh == pytest.approx(1176.30, abs=5e-3)


@pytest.mark.parametrize("sizes", [(10, 20, 25.5, 30.1), (100.00001, 33.33333, 71.23457)])
@pytest.mark.parametrize("seed", range(4))
def test_the_table_is_that_of_the_whole_chain(seed, sizes):
    units = random_units(np.random.default_rng(seed), 5, sizes)
    rates, capacities = fleet_chain(units)
    chances, table = stationary(rates), CapacityTable.of(units)
    outages = (table.installed_mw - capacities.sum(axis=1)).round(6)
    assert table.rounded_to_mw is None
    assert table.outages_mw == exactly(np.unique(outages))
    for outage in [-1, *np.unique(outages), 12.345, 1000]:
        assert table.probability(outage) == exactly(chances[outages >= outage].sum())
        assert table.frequency_per_year(outage) / 8760 == exactly(entries(rates, chances, outages >= outage))


@pytest.mark.parametrize("seed", range(4))
def test_removing_a_unit_undoes_adding_it(seed):
    units = random_units(np.random.default_rng(seed), 12)
    units.append(GeneratingUnit.from_outage_rate("mostly down", 20, 0.7, 50))
    units.append(GeneratingUnit.from_outage_rate("never down", 20, 0))
    whole, outages = CapacityTable.of(units), np.arange(0, 400, 0.7)
    for unit in units:
        rebuilt = CapacityTable.of([each for each in units if each is not unit])
        for found, expected in ((whole.without_unit(unit.name), rebuilt), (rebuilt.with_unit(unit), whole)):
            assert found.installed_mw == expected.installed_mw
            assert found.probability(outages) == exactly(expected.probability(outages))
            assert found.frequency_per_year(outages) / 8760 == exactly(expected.frequency_per_year(outages) / 8760)


def test_many_removals_of_like_units_stay_accurate():
    table = CapacityTable.of([GeneratingUnit.from_outage_rate(str(number), 50, 0.2, 40) for number in range(300)])
    for number in range(250):
        table = table.without_unit(str(number))
    assert table.probability(np.arange(51) * 50) == pytest.approx(binom.sf(np.arange(51) - 1, 50, 0.2), abs=1e-10)


def test_a_table_too_long_to_be_exact_says_so_and_stays_close():
    sizes = np.random.default_rng(1).uniform(20, 400, 60)
    load = LoadModel.hourly([0.85 * sizes.sum()])
    fine, tenths = (
        assess_adequacy([GeneratingUnit.from_outage_rate(str(x), round(x, places), 0.05, 40) for x in sizes], load)
        for places in (6, 1)
    )
    assert (fine.table.rounded_to_mw, tenths.table.rounded_to_mw) == (0.05, None)
    assert fine.indices.eens_mwh == pytest.approx(tenths.indices.eens_mwh, rel=2e-3)


def test_capacity_equal_to_the_load_is_enough_whatever_the_decimals():
    units = [GeneratingUnit.from_outage_rate("a", 0.1, 0.1), GeneratingUnit.from_outage_rate("b", 0.7, 0.2)]
    indices = assess_adequacy(units, LoadModel.hourly([0.8])).indices
    assert indices.lole_hours == exactly(1 - 0.9 * 0.8)
    assert indices.eir == exactly((0.09 + 0.56) / 0.8)
    assert (indices.loss_events, indices.mean_duration_hours) == (None, None)


@pytest.mark.parametrize("seed", range(4))
def test_daily_peaks_match_the_chain_of_units_and_load(seed):
    random = np.random.default_rng(seed)
    units = random_units(random, 4)
    unit_rates, capacities = fleet_chain(units)
    peaks = random.uniform(0.5, 1, 3) * capacities.sum(axis=1).max()
    load_rates, loads = peak_chain(peaks.round(2), 0.3, 15)
    rates = together(unit_rates, load_rates)
    chances, short = stationary(rates), -np.subtract.outer(capacities.sum(axis=1), loads).ravel().round(6)
    indices = assess_adequacy(units, LoadModel.daily_peaks(loads[1:], 0.3, 15)).indices
    assert indices.probability == exactly(chances[short > 0].sum())
    assert indices.frequency_per_year == exactly(8760 * entries(rates, chances, short > 0))
    assert indices.eens_mwh == exactly(72 * chances @ short.clip(0))
    assert indices.lole_days == exactly(
        sum(stationary(unit_rates)[capacities.sum(axis=1) < x].sum() for x in loads[1:])
    )


@pytest.mark.parametrize("seed", range(4))
def test_maintenance_and_uncertainty_match_the_chain_hour_by_hour(seed):
    random = np.random.default_rng(seed)
    units = random_units(random, 5)
    rates, capacities = fleet_chain(units)
    chances, loads = stationary(rates), (random.uniform(0.3, 0.7, 48) * capacities.sum(axis=1).max()).round(1)
    away = [("G0", 0, 10), ("G1", 10, 30.5), ("G1", 20, 35), ("G2", 10, 12), ("G3", 40, 48), ("G4", 35, 40.5)]
    expected = np.zeros(3)
    for factor, weight in ((0.9, 0.3), (1.1, 0.7)):
        halves = np.arange(96) / 2
        is_there = [[not any(n == u.name and a <= t < b for n, a, b in away) for u in units] for t in halves]
        shorts = (np.repeat(loads, 2)[:, None] * factor - is_there @ capacities.T).round(6)
        for before, short in zip(np.roll(shorts, 1, axis=0), shorts, strict=True):
            events = entries(rates, chances, short > 0) / 2 + chances[(short > 0) & (before <= 0)].sum()
            expected += weight * np.array([chances[short > 0].sum() / 2, chances @ short.clip(0) / 2, events])
    found = assess_adequacy(
        units,
        LoadModel.hourly(loads),
        uncertainty=LoadUncertainty((0.9, 1.1), (0.3, 0.7)),
        maintenance=[Maintenance(*each) for each in away],
    ).indices
    assert [found.lole_hours, found.eens_mwh, found.loss_events] == exactly(expected)


def test_a_curve_by_levels_is_the_hourly_load_with_those_levels():
    units = random_units(np.random.default_rng(1), 5)
    day = np.array([0.5] * 6 + [0.8] * 3 + [1] * 6 + [0.8] * 3 + [0.5] * 6)
    curve = assess_adequacy(units, LoadModel.daily_curve([90, 70], [1, 0.8, 0.5], [0.25, 0.5, 1])).indices
    assert vars(curve) == exactly(vars(assess_adequacy(units, LoadModel.hourly([*90 * day, *70 * day])).indices))


def test_a_continuous_curve_is_the_limit_of_many_levels():
    units = random_units(np.random.default_rng(2), 5)
    smooth = LoadModel.daily_curve([90, 70], [0.4, 0.8, 1], [1, 0.6, 0], is_continuous=True)
    exposures = 1 - np.arange(20_000) / 20_000
    levels = np.interp(exposures - 1 / 40_000, [0, 0.6, 1], [1, 0.8, 0.4])
    steps = LoadModel.daily_curve([90, 70], [*levels[:-1], 1], exposures.tolist())
    found, expected = (vars(assess_adequacy(units, load).indices) for load in (smooth, steps))
    assert found == pytest.approx(expected, rel=2e-4)


def test_a_derated_unit_keeps_its_probabilities_and_mean_times():
    unit = GeneratingUnit.from_outage_rate(
        "a", 100, 0.04, 50, derated_capacity_mw=60, derated_probability=0.1, derated_hours=20
    )
    assert stationary(np.array(unit.transitions_per_hour)) == exactly([0.86, 0.1, 0.04])
    assert CapacityTable.of([unit]).frequency_per_year(100) == exactly(8760 / 1250)


def test_seven_steps_of_the_normal_distribution():
    steps = LoadUncertainty.normal(0.02)
    assert steps.factors == exactly([0.94, 0.96, 0.98, 1, 1.02, 1.04, 1.06])
    assert steps.probabilities == pytest.approx([0.0062, 0.0606, 0.2417, 0.3829, 0.2417, 0.0606, 0.0062], abs=5e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: GeneratingUnit.from_outage_rate("a", 10, 4), "Write 4 % as 0.04"),
        (lambda: GeneratingUnit.from_outage_rate("a", 0, 0.1), "above 0"),
        (lambda: GeneratingUnit.from_outage_rate("a", 10, 0.1, derated_probability=0.1), "derated_capacity_mw"),
        (lambda: GeneratingUnit("a", (10, 0), (0.9, 0.2)), "add up to 1.1"),
        (lambda: GeneratingUnit.from_rates("a", (10, 0), ((0, 1), (0, 0))), "cannot get from"),
        (lambda: LoadModel.hourly([1, float("nan")]), "list of numbers"),
        (lambda: LoadModel.daily_peaks([10], 12), "share of a day"),
        (lambda: LoadModel.daily_peaks([10], 0.5, 11), "lowest peak"),
        (lambda: LoadModel.daily_curve([10], [0.5, 1], [0.6, 0.4]), "1 for the lowest"),
        (lambda: LoadModel.daily_curve([10], [0.5, 1], [1, 0]), "never reaches"),
        (lambda: CapacityTable.of([]).without_unit("a"), "not a unit"),
    ],
)
def test_impossible_inputs_are_refused(make, message):
    with pytest.raises(StormlineError, match=message):
        make()
