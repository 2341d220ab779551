"""The rules and settings that the figures were computed with."""

import polars as pl

from stormline.reports._blocks import Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import tenths, whole
from stormline.reports._period import Period
from stormline.reports._year import ReportYear


def rules(report: Period) -> Section:
    if not isinstance(report, ReportYear):
        return Section("rules", "Rules", details=[Text(each) for each in _sentences(report)])
    is_whole = report.is_latest or report.is_for_filing
    settings = report.warehouse.table("settings") if is_whole else report.query("reports/settings")
    but = "" if is_whole else ", but for the exclusions and accepted findings of other years"
    blocks: list[Block] = [
        *map(Text, [] if report.has_units_alone else _sentences(report)),
        *_weather_rules(report),
        note(f"The workbook lists every setting of the run{but}."),
        Data("settings", "Every setting, the defaults too", settings),
    ]
    return Section("rules", "Rules and settings", details=blocks)


def _sentences(report: Period) -> list[str]:
    settings = report.settings
    day = (
        f"An outage belongs wholly to the day on which it began, in the zone {settings['utility.timezone']}. "
        "Durations are elapsed time. An outage in several exports counts once, as the latest gives it."
    )
    if report.basis:
        return [day, report.rules.row["description"]]
    if isinstance(report, ReportYear) and report.is_transmission:
        return [f"{day} Planned work is left out of the forced outages."]
    boundary_minutes = 5 if settings["indices.sustained_minutes"] is None else settings["indices.sustained_minutes"]
    planned, supply = (
        "counts" if settings[f"indices.include_{name}"] else "is left out" for name in ("planned", "loss_of_supply")
    )
    served = report.figures["customers_served"]
    denominator = f" The indices are per {whole(served)} customers served." if served else ""
    ends = [
        f"{word} {settings[f'indices.{end}_day']}"
        for word, end in (("before", "first"), ("after", "last"))
        if settings[f"indices.{end}_day"]
    ]
    declared = f" Outages that began {' or '.join(ends)} do not count." if ends else ""
    return [
        f"{day} An interruption is sustained if it lasts more than {boundary_minutes:g} minutes. Planned work "
        f"{planned}. Loss of supply {supply}.{denominator}{declared}",
        f"A Major Event Day has a SAIDI above exp(α + {settings['indices.med_multiplier']:g} β), where α and β are the "
        "mean and sample standard deviation of the logarithm of daily SAIDI over the five years before, or all that "
        "exist. Days without interruptions are left out of that history, and earlier Major Event Days stay in. "
        "The mean CAIDI of several years is their mean SAIDI over their mean SAIFI. These rules follow published "
        "accounts of IEEE 1366; the report claims no certification.",
    ]


def _weather_rules(report: ReportYear) -> list[Block]:
    # The count of hours behind a limit grows with the record, which a past year's report must not follow.
    frame = report.warehouse.table("weather_rules", without=() if report.is_latest else ("sample_size",))
    frame = pl.concat([report.warehouse.empty("weather_rules"), frame], how="diagonal").sort("station_id", "level")
    columns = [
        Column("station_id", "Station"),
        Column("weather_state", "State"),
        Column("wind_speed_ms", "Wind (m/s)", tenths),
        Column("wind_gust_ms", "Gust (m/s)", tenths),
        Column("precipitation_mm", "Precip. (mm/h)", tenths),
        Column("temperature_c", "Heat (°C)", tenths),
        Column("is_thunder", "Thunder"),
        Column("is_freezing_rain", "Freezing rain"),
        Column("is_snow", "Snow"),
    ]
    caption = "An hour reaches a weather state if it meets any one of its limits"
    table = Table("weather_rules", caption, frame, filled(frame, columns), 12, is_for_everyone=False)
    return [table] if frame.height else []
