"""Earlier years to compare with. A part period is set against the same days of those years."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from stormline.reports._numbers import listed
from stormline.reports._period import Period
from stormline.reports._subject import span_name, years_back

_EARLIER_YEARS = 5
_MIN_COVERED_SHARE = 0.99  # a log seldom begins on 1 January itself


@dataclass(frozen=True)
class Comparison:
    """A span is known by the year in which it begins."""

    first_day: date
    last_day: date
    days: pl.DataFrame  # with their year: this span's, and the like days of comparable years
    totals: pl.DataFrame  # the figures of each year's days
    earlier_years: list[int]
    is_part_year: bool

    @property
    def year(self) -> int:
        return self.first_day.year

    @property
    def last_year(self) -> int | None:
        return self.year - 1 if self.year - 1 in self.earlier_years else None

    def span(self, year: int) -> tuple[date, date]:
        return years_back(self.first_day, self.last_day, self.year - year)

    def name(self, year: int) -> str:
        return span_name(*self.span(year))

    @property
    def last_year_label(self) -> str:
        return f"{self.name(self.year - 1)}{', same days' if self.is_part_year else ''}"

    @property
    def mean_label(self) -> str:
        return f"{len(self.earlier_years)}-year mean" if len(self.earlier_years) > 1 else "Earlier mean"

    def explanation(self) -> str:
        if not self.earlier_years:
            return "The log covers no earlier year well enough to compare with."
        years = [str(year) for year in self.earlier_years]
        same = "" if self.name(self.year) == str(self.year) else "the same period in "
        mean = f"The mean is of {same}{listed(years)}." if len(years) > 1 else "A mean needs two earlier years."
        lacking = (
            "" if self.last_year else f" The log does not cover {self.name(self.year - 1)} well enough to compare with."
        )
        return (
            f"{mean}{' Earlier years are taken over the same days as this one.' if self.is_part_year else ''}{lacking}"
        )

    def values(self, by_year: pl.DataFrame, total: str, per: str | None = None) -> list[float | None]:
        """A column of ``by_year``, or a ratio of two: this year, last year and in the mean."""
        spans = [[self.year], [self.last_year] if self.last_year else [], self.earlier_years]
        if len(self.earlier_years) < 2:
            spans[2] = []
        return [_mean(by_year.filter(pl.col("year").is_in(years)), total, per) if years else None for years in spans]

    def index(self, figure: str, totals: pl.DataFrame | None = None) -> list[float | None]:
        """`values` of a column of `totals`. The mean CAIDI of several years is their SAIDI over their SAIFI."""
        totals = self.totals if totals is None else totals
        if "caidi" in figure:
            return self.values(totals, figure.replace("caidi", "saidi"), figure.replace("caidi_minutes", "saifi"))
        return self.values(totals, figure)


def comparison_for(period: Period, first_day: date | None = None, last_day: date | None = None) -> Comparison:
    """Of the period itself, or of other days by its rules."""
    first_day, last_day = first_day or period.first_day, last_day or period.last_day
    rules, day, is_own = period.rules, pl.col("local_date"), pl.col("year") == first_day.year
    spans = [years_back(first_day, last_day, back) for back in range(_EARLIER_YEARS, -1, -1)]
    days = pl.concat(rules.days(*span).with_columns(year=span[0].year) for span in spans)
    covered = days.filter(is_own, "is_covered")["local_date"]
    if is_part := covered.len() <= (last_day - first_day).days:
        days = days.filter(day.dt.strftime("%m-%d").is_in(covered.dt.strftime("%m-%d").implode()) | is_own)
    is_usable = pl.col("is_covered") & (pl.col("saidi_minutes").is_not_null() | (not period.has_indices))
    matchable = sum((each.month, each.day) != (2, 29) for each in covered)
    days = days.filter((is_usable.sum().over("year") >= max(_MIN_COVERED_SHARE * matchable, 1)) | is_own)
    totals = rules.totals(days.rename({"year": "span"})).rename({"span": "year"})
    return Comparison(first_day, last_day, days, totals, sorted(set(days["year"]) - {first_day.year}), is_part)


def _mean(years: pl.DataFrame, total: str, per: str | None) -> float | None:
    if years.is_empty() or years[total].null_count():
        return None
    divisor = float(years[per].sum()) if per else years.height
    return float(years[total].sum()) / divisor if divisor else None
