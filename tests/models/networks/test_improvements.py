from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from stormline.models import Branch, Component, Load, Network, Tie, analyse_radial
from stormline.models.networks import (
    MEASURES,
    Appraisal,
    Feeders,
    Improvement,
    best_within,
    device_places,
    improved,
    points_km,
    tie_places,
)
from tests.models.networks.test_mishaps import STORMY, unreliable
from tests.models.systems import damage_functions, random_radial

SWITCHING, DAMAGE = {"normal": 1, "adverse": 2}, damage_functions()


def case(seed, size):
    random = np.random.default_rng(seed)
    network = random_radial(random, size, ("residential", "commercial"))
    network = unreliable(network, random) if seed % 2 else network

    def line(name, most):
        hours = {"normal": random.uniform(0.5, 9), "adverse": 12}
        return Component.from_mean(name, random.uniform(0, most), hours, STORMY, {"adverse": random.random()})

    def price():
        return random.uniform(1, 4)

    candidates = []
    for at, branch in enumerate(network.branches):
        candidates += [Improvement("line", price(), at, component=line(branch.name, 0.5)) for _ in range(2)]
        candidates += [Improvement("recloser", price(), at, "breaker", 0.1), Improvement("switch", price(), at)]
        ends = map(str, random.choice(list(network.node_numbers), 2, replace=False))
        candidates.append(Improvement("tie", price(), tie=Tie(f"new{at}", *ends, 900 if seed % 4 == 1 else None)))
    components = [line(name, 1) for name in network.branch_names]

    def full(changes):
        result = analyse_radial(
            *improved(network, components, changes), STORMY, switching_hours=SWITCHING, damage=DAMAGE
        )
        return np.array([[getattr(part.indices(), name) for part in result.by_weather.values()] for name in MEASURES])

    return Appraisal(Feeders(network), components, STORMY, SWITCHING, DAMAGE), candidates, full, random


@pytest.mark.parametrize("seed", range(12))
def test_each_saving_equals_a_full_analysis(seed):
    appraisal, candidates, full, random = case(seed, 12)
    before = full([])
    expected = [(before - full([each])) / before for each in candidates]
    np.testing.assert_allclose(appraisal.savings(candidates) / before, expected, atol=1e-10)
    several = list({each.slot: each for each in random.choice(candidates, 12)}.values())
    np.testing.assert_allclose(before - appraisal.saving(several), full(several), rtol=1e-10)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_set_equals_exhaustive_search(seed):
    appraisal, candidates, full, random = case(seed, 4)
    candidates, budget, row = list(random.choice(candidates, 13, replace=False)), 7, seed % 3
    least = min(
        full(some)[row].sum()
        for count in range(7)
        for some in combinations(candidates, count)
        if sum(each.price for each in some) <= budget and len({each.slot for each in some}) == count
    )
    best = best_within(appraisal, candidates, budget, MEASURES[row])
    assert best.is_proven_best
    assert full(best.chosen)[row].sum() == pytest.approx(least, rel=1e-9)
    rough = best_within(appraisal, candidates, budget, MEASURES[row], most_layouts=1)
    assert not rough.is_proven_best
    assert sum(each.price for each in rough.chosen) <= budget
    assert least * (1 - 1e-9) <= full(rough.chosen)[row].sum() < full([])[row].sum()


def test_sensible_places():
    points = {"s": (0, 0), "a": (1e3, 0), "b": (2e3, 0), "c": (1e3, 1e3), "d": (2e3, 300), "e": (3e3, 0)}
    kinds = {"sa": "breaker", "ab": "none", "ac": "none", "cd": "fuse", "be": "none"}
    branches = [
        Branch(name, *name, kind, length_km=np.hypot(*np.subtract(*map(points.get, name))) / 1e3)
        for name, kind in kinds.items()
    ]
    network = Network(branches, [Load("many", "b", 90), Load("few", "d", 5)], ["s"], coordinates=points)
    assert device_places(Feeders(network)) == {"recloser": [1, 2], "fuse": [2], "switch": [1, 2]}
    assert tie_places(Feeders(network), points_km(network), 0.5) == []  # b and d lie in zones that touch
    network = replace(network, branches=[replace(each, disconnect="upstream") for each in branches])
    assert tie_places(Feeders(network), points_km(network), 0.5) == [("b", "d", pytest.approx(0.3))]
