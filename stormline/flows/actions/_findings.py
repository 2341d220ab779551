"""A year's findings, from the published warehouse."""

import polars as pl

from stormline.common import StormlineError
from stormline.warehouse import Warehouse


def findings_of(warehouse: Warehouse, years: list[int]) -> pl.DataFrame:
    findings = warehouse.table("findings").filter(pl.col("year").is_in(years))
    known = warehouse.table("annual_reliability")["year"].sort()
    if findings.is_empty() and not known.is_in(years).any():
        raise StormlineError(
            f"The log has no day of {years[0]}. It has {', '.join(map(str, known)) or 'no outages yet'}."
        )
    return findings
