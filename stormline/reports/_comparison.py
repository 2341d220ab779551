"""Earlier years to compare with. A part year is set against the same days of those years, never against whole ones."""

from dataclasses import dataclass

import polars as pl

from stormline.reports._numbers import listed
from stormline.reports._year import ReportYear

_EARLIER_YEARS = 5
_MIN_COVERED_SHARE = 0.99  # a log seldom begins on 1 January itself


@dataclass(frozen=True)
class Comparison:
    year: int
    days: pl.DataFrame  # of daily_reliability with its year: this year's, and the like days of comparable years
    earlier_years: list[int]
    is_part_year: bool

    @property
    def last_year(self) -> int | None:
        return self.year - 1 if self.year - 1 in self.earlier_years else None

    @property
    def last_year_label(self) -> str:
        return f"{self.year - 1}{', same days' if self.is_part_year else ''}"

    @property
    def mean_label(self) -> str:
        return f"{len(self.earlier_years)}-year mean" if len(self.earlier_years) > 1 else "5-year mean"

    def explanation(self) -> str:
        if not self.earlier_years:
            return "The log covers no earlier year well enough to compare with."
        years = [str(year) for year in self.earlier_years]
        mean = f"The mean is of {listed(years)}." if len(years) > 1 else "A mean needs two earlier years."
        lacking = "" if self.last_year else f" The log does not cover {self.year - 1} well enough to compare with."
        return (
            f"{mean}{' Earlier years are taken over the same days as this one.' if self.is_part_year else ''}{lacking}"
        )

    def values(self, by_year: pl.DataFrame, total: str, per: str | None = None) -> list[float | None]:
        """A column of ``by_year``, or a ratio of two: this year, last year and in the mean."""
        spans = [[self.year], [self.last_year] if self.last_year else [], self.earlier_years]
        if len(self.earlier_years) < 2:
            spans[2] = []
        return [_mean(by_year.filter(pl.col("year").is_in(years)), total, per) if years else None for years in spans]


def comparison_for(report: ReportYear) -> Comparison:
    day, is_part_year = pl.col("local_date"), report.annual["is_part_year"]
    days = report.all_days.with_columns(year=day.dt.year()).filter(
        pl.col("year").is_between(report.year - _EARLIER_YEARS, report.year)
    )
    if is_part_year:
        dates = [f"{each:%m-%d}" for each in report.covered_days]
        days = days.filter(day.dt.strftime("%m-%d").is_in(dates) | (pl.col("year") == report.year))
    is_usable = pl.col("is_covered") & (pl.col("saidi_minutes").is_not_null() | (not report.has_indices))
    matchable = [each for each in report.covered_days if (each.month, each.day) != (2, 29)]
    days = days.filter(
        (is_usable.sum().over("year") >= _MIN_COVERED_SHARE * len(matchable)) | (pl.col("year") == report.year)
    )
    return Comparison(report.year, days, sorted(set(days["year"]) - {report.year}), is_part_year)


def _mean(years: pl.DataFrame, total: str, per: str | None) -> float | None:
    if years.is_empty() or years[total].null_count():
        return None
    divisor = float(years[per].sum()) if per else years.height
    return float(years[total].sum()) / divisor if divisor else None
