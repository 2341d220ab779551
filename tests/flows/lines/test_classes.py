"""Each class of a mixed, simulated log reaches a study with its own figures."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from stormline import StormlineError
from stormline.models.core import ParameterSet
from stormline.studies._calendar_factors import _mean
from tests.projects import CORE_STEPS, outage, run, value, write_log, write_settings
from tests.studies.helpers import results

HEAD = 'parameters = "latest"\ndraws = 0\ncut_sets = [["a"]]\ncomponents = { a = "Autotransformer" }\n'


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("classes"), '[[assets]]\nfiles = "assets.csv"')
    (folder / "assets.csv").write_text(
        "asset_id,class,voltage_kv,length_km\nL1,line,144,100\nL2,line,144,\nT1,Autotransformer,240,\n"
    )
    random = np.random.default_rng(0)
    kinds = [("L1", 120)] * 300 + [("L2", 120)] * 500 + [("T1", 6000), ("T1", 18_000)] * 2
    hours = [0, *random.uniform(0, 8759, len(kinds) - 2), 8759]
    log = [
        outage(at, (datetime(2023, 1, 1) + timedelta(hours=hour)).isoformat(), minutes, line=line, cause="Wind")
        for at, (hour, (line, minutes)) in enumerate(
            zip(sorted(hours), random.permutation(np.array(kinds, object)), strict=True)
        )
    ]
    write_log(folder, "log.csv", log, without=["customers"])
    assert run(folder, (*CORE_STEPS, "weather_states", "tallies", "parameters")).failures == []
    return ParameterSet.model_validate_json(value(folder, "SELECT document FROM store.fitted_sets"))


def test_a_line_without_a_length_leaves_the_rate_per_km_to_the_others(fitted):
    assert fitted.asset_classes["line"].failures_per_km_year.value == approx(3, rel=0.01)


def test_a_few_long_repairs_keep_their_own_mean_and_borrow_no_causes(fitted):
    found = results(f'kind = "markov"\n{HEAD}', parameter_set=fitted)
    assert found["system"]["outage_hours"] == approx(200, rel=0.03)
    with pytest.raises(StormlineError, match="too few outages"):
        results(f'kind = "simulation"\n{HEAD}classes.Autotransformer.causes = "fitted"', parameter_set=fitted)


def test_a_pattern_counts_by_the_share_of_the_failures_that_follow_it():
    assert _mean([((2, 0), 1), ((), 3)]) == (1.25, 0.75)
    assert _mean([((), 3)]) == ()
