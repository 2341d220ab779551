from datetime import date

import numpy as np
import polars as pl
from pytest import approx

from stormline.config import StatisticsSettings
from stormline.transforms.fits._sampled_events import _Sample

DAYS = pl.date_range(date(2018, 1, 1), date(2023, 12, 31), eager=True).alias("local_date")


def sample(seed, by_day=1.0, by_hour=1.0, winter_factor=1.0, size=6000):
    random = np.random.default_rng(seed)
    days, hours = np.ones(len(DAYS)) * by_day, np.ones(24) * by_hour
    dates = DAYS.gather(random.choice(len(DAYS), size, p=days / days.sum()))
    events = dates.to_frame().with_columns(
        hour=random.choice(24, size, p=hours / hours.sum()) + 0.5,
        hours=random.exponential(2, size) * np.where(dates.dt.month() == 1, winter_factor, 1),
        weight=1.0,
    )
    return _Sample(events, DAYS, StatisticsSettings())


def test_planted_effects_of_the_calendar_come_back():
    is_daytime = np.isin(np.arange(24), range(8, 16))
    found = sample(0, by_hour=np.where(is_daytime, 4, 1), winter_factor=2)
    week = np.array(found.weekly_factors(found.events)).reshape(7, 24)
    assert (week[:, is_daytime].mean(), week[:, ~is_daytime].mean()) == approx((2, 0.5), rel=0.05)
    factors = [each.value for each in found.monthly_repair_factors(found.events)]
    assert factors[0] == approx(2 / (1 + 31 / 365), rel=0.1)


def test_chance_is_taken_for_an_effect_about_once_in_a_hundred():
    found = [sample(seed, size=900) for seed in range(100)]
    claims = sum(bool(each.weekly_factors(each.events) or each.monthly_repair_factors(each.events)) for each in found)
    assert claims <= 5  # exceeded with a chance of 0.0005
