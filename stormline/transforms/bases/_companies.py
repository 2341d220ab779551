"""A company is a basis of its own: the rules of [indices] on its own outages, days and customers."""

from collections.abc import Iterable, Sequence

import polars as pl

from stormline.common import slug
from stormline.config import Basis, IndexSettings
from stormline.transforms._coverage import covered_days

_YEAR = pl.col("local_date").dt.year().alias("year")


def company_bases(companies: Iterable[str], rules: IndexSettings, given: Sequence[Basis]) -> list[Basis]:
    """One for each company, unless a basis among ``given`` has its name."""
    shared = rules.model_dump(
        include={"sustained_minutes", "include_planned", "include_loss_of_supply", "med_multiplier"}, exclude_none=True
    )
    taken = {slug(each.name, "") for each in given} | {""}
    bases = []
    for company in sorted(companies):
        if slug(company, "") not in taken:
            taken.add(slug(company, ""))
            bases.append(Basis(name=company, company=(company,), **shared))
    return bases


def company_days(
    outage_days: pl.DataFrame, served: pl.DataFrame, rules: IndexSettings, this_year: int, poll_days: pl.DataFrame
) -> pl.DataFrame:
    """The days as daily_reliability would have them, if these outage days were the whole log.

    ``served`` has the year, member and customers_served of their companies. A company counts in the years in which it
    has outages, so one that was renamed can be given by both names.
    """
    days = covered_days(outage_days.filter("has_customers"), rules, this_year, poll_days)
    own = outage_days.select(_YEAR, member="company").unique().join(served, ["year", "member"], "left")
    count = pl.col("customers_served")
    counts = own.group_by("year").agg(pl.when(count.null_count() == 0).then(count.sum()))
    quiet = served.join(counts, "year", "anti").group_by("year").agg(count.sum())
    is_known = pl.col("is_covered") | pl.col("local_date").is_in(outage_days["local_date"].implode())
    return (
        days.select("local_date", "is_covered", _YEAR, customer_minutes=pl.when(is_known).then(0.0))
        .join(pl.concat([counts, quiet]), "year", "left", maintain_order="left")
        .drop("year")
    )
