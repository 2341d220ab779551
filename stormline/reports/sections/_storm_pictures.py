"""Gives the sections on costs, and on the weather's part, their picture, and sends their tables to the appendix."""

from dataclasses import replace

import polars as pl

from stormline.common import to_digits
from stormline.reports._blocks import Bars, Block, Data, Section, Text
from stormline.reports._numbers import hundredths, words
from stormline.reports._year import ReportYear
from stormline.reports.sections import _storms


def costs(report: ReportYear) -> Section | None:
    causes = report.rows_of("interruption_costs").filter(dimension="cause").sort(-pl.col("cost"), "member")
    rows = [(words(cause), cost) for cause, cost in causes.select("member", "cost").rows()]
    return _pictured(
        _storms.costs(report), Bars("The cost by cause.", rows, lambda cost: report.units.money(to_digits(cost, 2)))
    )


def weather_or_us(report: ReportYear) -> Section | None:
    years = report.warehouse.table("weather_adjusted_years").sort("year", "region")
    ratios = years.filter(year=report.year).select(
        pl.col("region").replace("all", "The system"), pl.col("forced_outages") / pl.col("expected_outages")
    )
    work = report.warehouse.table("programme_effects").select("programme", "rate_ratio")
    return _pictured(
        _storms.weather_or_us(report),
        Bars("Forced outages for each one that the year's weather would bring.", ratios.rows(), hundredths),
        *([] if ratios.height else [Bars("Outages after the work, for each one expected.", work.rows(), hundredths)]),
        Data("weather_adjusted_years", "Every year against its weather", years),
    )


def _pictured(section: Section | None, *pictures: Block) -> Section | None:
    if section is None:
        return None
    texts = [block for block in section.blocks if isinstance(block, Text) and block.style != "note"]
    rest = [block for block in section.blocks if not any(block is text for text in texts)]
    return replace(section, blocks=[*texts[:1], *pictures, *texts[1:]], details=rest)
