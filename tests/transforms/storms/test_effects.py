"""On simulated feeders that share their storms."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from stormline import StormlineError
from stormline.config import StatisticsSettings
from stormline.readers import read_programme
from stormline.transforms.fits import RegionDays, adjusted_years
from stormline.transforms.storms import programme_effect

DAYS, WORK_DAY, FEEDERS = 6 * 365, 4 * 365, 60
DATES = pl.date_range(date(2018, 1, 1), date(2018, 1, 1) + timedelta(DAYS - 1), eager=True)


def effect(seed, ratio, picked_on_years=2, *, picks_worst=False, drift=0):
    random = np.random.default_rng(seed)
    storms = np.repeat(random.lognormal(0, 1, DAYS // 2), 2)
    rates = random.gamma(20, 0.0005, FEEDERS)[:, None] * storms
    if drift:
        rates *= 10
        rates[:, WORK_DAY:] *= random.lognormal(0, drift, (FEEDERS, 1))
    counts = random.poisson(rates)
    recent = counts[:, WORK_DAY - 730 : WORK_DAY].sum(axis=1)
    treated = np.argsort(-recent)[:15] if picks_worst else np.arange(15)
    counts[treated, WORK_DAY:] = random.poisson(ratio * rates[treated, WORK_DAY:])
    rows = np.vstack([counts[treated], counts.sum(axis=0) - counts[treated].sum(axis=0)])
    (member, day), names = np.nonzero(rows), pl.Series([*map(str, treated), None])
    frame = pl.DataFrame({"local_date": DATES[day], "member": names[member], "outages": rows[member, day]})
    return programme_effect(frame, pl.DataFrame({"member": names[:-1], "local_date": DATES[WORK_DAY]}), picked_on_years)


def test_feeders_that_drift_apart_by_themselves_show_no_effect():
    assert np.mean([effect(seed, 1, drift=0.3)["is_effect_shown"] for seed in range(500)]) <= 0.08
    assert np.mean([effect(seed, 0.7, drift=0.3)["is_effect_shown"] for seed in range(40)]) >= 0.9


def test_the_interval_holds_a_planted_effect_nine_times_in_ten():
    held = [each["ci_low"] <= 0.7 <= each["ci_high"] for each in (effect(seed, 0.7) for seed in range(600))]
    assert 0.85 <= np.mean(held) <= 0.95


def test_picking_the_worst_feeders_and_doing_nothing_shows_no_effect():
    claimed, naive = (
        np.mean([effect(seed, 1, years, picks_worst=True)["is_effect_shown"] for seed in range(100)])
        for years in (2, 0)
    )
    assert claimed <= 0.1 < naive


def test_a_programme_with_no_record_before_it_says_so():
    assert "Too little record" in effect(0, 0.7, picked_on_years=4)["note"]


def test_a_bad_date_in_a_programmes_table_is_named(tmp_path):
    (tmp_path / "work.csv").write_text("Feeder,Date\nF1,2024-01-31\nF2,soon\n")
    with pytest.raises(StormlineError, match='row 3 needs a name and a date; its date is "soon"'):
        read_programme(tmp_path / "work.csv")


def test_a_windy_year_is_the_weather_and_a_careless_one_is_not():
    verdicts = []
    for seed in range(5):
        random, year = np.random.default_rng(seed), DATES.dt.year().to_numpy()
        wind = random.weibull(2, DAYS) * np.where(year == 2020, 8, 7)
        outages = random.poisson((5 + 0.5 * np.maximum(wind - 8, 0) ** 2) * np.where(year == 2022, 1.3, 1))
        days = pl.DataFrame({"local_date": DATES, "wind_max_ms": wind, "forced_outages": outages})
        years = {
            row["year"]: row for row in adjusted_years(RegionDays(days, StatisticsSettings()))["weather_adjusted_years"]
        }
        assert years[2020]["expected_outages"] > 1.1 * years[2020]["usual_outages"]
        verdicts.append((years[2020]["verdict"], years[2022]["verdict"]))
    assert verdicts == [("as expected", "worse")] * 5
