"""When forced outages begin, and whether repairs take longer in some months."""

import calendar

import polars as pl

from stormline.reports._blocks import Bars, Block, Data, Section, Text
from stormline.reports._numbers import hundredths, percent
from stormline.reports._year import ReportYear

_BAND_HOURS = 3


def calendar_effects(report: ReportYear) -> Section | None:
    values = report.warehouse.table("parameter_values").filter(pl.col("asset_class").is_null())
    sizes = values.filter(dimension="weekday").group_by("region").agg(pl.sum("sample_size"))
    if sizes.is_empty():
        return None
    region = sizes.sort(-pl.col("sample_size"), "region")[0, 0]
    values = (
        values.filter(region=region).with_columns(number=pl.col("member").cast(pl.Int32, strict=False)).sort("number")
    )
    weekdays, hours, months = (
        values.filter(**kind)
        for kind in ({"dimension": "weekday"}, {"dimension": "hour"}, {"parameter": "repair_factor"})
    )
    bands = hours.group_by(first=pl.col("number") // _BAND_HOURS * _BAND_HOURS, maintain_order=True).agg(
        pl.sum("value")
    )
    overlaps = values.filter(parameter="weekly_overlap_factor")["value"]
    text = (
        f"In normal weather, the weekday and the hour make outages overlap {percent(overlaps[0] - 1)} more often, and "
        "simulations on the weather chain follow them."
        if overlaps.len()
        else "The log does not show that the weekday and the hour matter in normal weather, so no model uses them."
    )
    if months.height:
        slowest = months.sort("value").row(-1, named=True)
        text += (
            f" Repairs in normal weather are slowest in {calendar.month_name[slowest['number']]}, at "
            f"{hundredths(slowest['value'])} times their mean; PRAM takes each month's."
        )
    place = "" if region == "all" else f" in {region}"
    by_day = [(calendar.day_name[number - 1], share) for number, share in weekdays["number", "value"].rows()]
    by_hour = [(f"{first:02}:00 to {first + _BAND_HOURS:02}:00", share) for first, share in bands.rows()]
    details: list[Block] = [
        Bars(f"Forced outages{place} by weekday, over the whole record.", by_day, percent),
        Bars("By the hour in which they began.", by_hour, percent),
        Text(text),
        Data("weekdays_and_hours", "By weekday, hour and month", pl.concat([weekdays, hours, months]).drop("number")),
    ]
    return Section("calendar", "When outages begin", (), details)
