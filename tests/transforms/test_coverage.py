from datetime import date, timedelta

import polars as pl

from stormline.config._project import IndexSettings
from stormline.transforms._coverage import coverage_of


def days_from(first, offsets):
    return [first + timedelta(offset) for offset in offsets]


def covered(active, first_restored):
    log = pl.DataFrame({"local_date": active, "first_restored": first_restored})
    coverage = coverage_of(log, IndexSettings(), 2050)
    return coverage, pl.Series(sorted(coverage.days()))


def gaps(coverage):
    return [(each.first, each.last) for each in coverage.quiet_ranges if each.is_gap]


def test_outages_carried_over_from_long_ago_do_not_start_the_log():
    days, inside = covered([date(1988, 1, 1), *days_from(date(1999, 1, 1), range(365))], date(1999, 1, 1))
    assert (inside.min(), inside.len(), gaps(days)) == (date(1999, 1, 1), 365, [])


def test_a_first_outage_of_a_few_days_does():
    assert covered(days_from(date(2024, 1, 1), [0, 5, 9]), date(2024, 1, 4))[1].len() == 10


def test_a_quiet_quarter_at_a_small_utility_is_no_gap():
    active = days_from(date(2020, 1, 1), [*range(0, 700, 10), *range(790, 1500, 10)])
    assert gaps(covered(active, active[0])[0]) == []


def test_a_mistyped_year_does_not_cover_the_years_between():
    days, inside = covered([*days_from(date(2024, 1, 1), range(100)), date(2042, 2, 1)], date(2024, 1, 1))
    assert (inside.len(), gaps(days)) == (101, [(date(2024, 4, 10), date(2042, 1, 31))])
