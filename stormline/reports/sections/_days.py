"""The year as a calendar, and as a map."""

import calendar

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Calendar, Chart, Section, Text, note
from stormline.reports._numbers import long_day, percent, tied, whole
from stormline.reports._storm_charts import outage_map
from stormline.reports._year import ReportYear
from stormline.reports.sections._storms import nearest_places, places_of

_SHARE_MAPPED = 0.99
_MAX_PLACES = 1200
_CELLS_PER_DEGREE = (10_000, 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1)


def days(report: ReportYear) -> Section | None:
    covered = report.days.filter("is_covered")
    if report.is_transmission:
        forced = report.query("reports/forced_days").group_by("local_date").agg(pl.col("sustained", "transient").sum())
        covered = covered.select("local_date").join(forced, "local_date", "left", maintain_order="left")
        value, what = pl.sum_horizontal("sustained", "transient"), "forced outages"
    elif report.has_indices:
        value, what = pl.col("saidi_minutes"), "minutes of SAIDI"
    elif covered["customer_minutes"].count():
        value, what = pl.col("customer_minutes"), "customer-minutes"
    else:
        value, what = pl.col("outages"), "outages"
    values = covered.select("local_date", value=value).drop_nulls()
    if not (total := values["value"].sum()):
        return None
    worst = values.sort("value", descending=True, maintain_order=True)
    half = int((worst["value"].cum_sum() < total / 2).sum()) + 1
    months = values.group_by(pl.col("local_date").dt.month()).agg(pl.col("value").sum())
    month, of_month = months.sort("value", "local_date", descending=[True, False]).row(0)
    text = (
        f"Half of the year's {what} came on {counted(half, 'day')} of {values.height}. The worst month was "
        f"{calendar.month_name[month]}, with {percent(of_month / total)}{tied(months['value'])}, and the worst day "
        f"{long_day(worst[0, 0])}, with {percent(worst[0, 1] / total)}{tied(worst['value'])}."
    )
    major = set(report.days.filter("is_major_event_day")["local_date"])
    picture = Calendar(f"Each day's {what}. Weeks begin on Monday.", report.year, dict(values.rows()), major)
    return Section("days", "Day by day", [Text(text), picture])


def _on_a_grid(positions: pl.DataFrame) -> tuple[pl.DataFrame, float]:
    """And a square's side in degrees. With steps between the powers of ten, so that a busy year's map stays fine."""
    distinct = positions.select("latitude", "longitude").unique()
    for cells in _CELLS_PER_DEGREE:
        # Halves all go up. Rounded to even, positions given to 0.1° would fill squares of 0.2° with 1 or 9 each.
        snapped = (pl.col("latitude", "longitude") * cells + 0.500001).floor() / cells
        if distinct.select(snapped).n_unique() <= _MAX_PLACES:
            break
    return positions.with_columns(snapped), 1 / cells


def outage_places(report: ReportYear) -> Section:
    anchor, title = "map", "Where the outages were"
    positions, side_degrees = _on_a_grid(report.query("reports/positions"))
    if (places := places_of(positions)).is_empty():
        return Section(anchor, title, [note("A map needs the latitude and longitude of outages in the log.")])
    near = nearest_places(places, _SHARE_MAPPED)
    has_minutes = bool(positions["customer_minutes"].count())
    what = "customer-minutes" if has_minutes else "outages"
    every = places_of(positions, with_far_out=True)
    latitude, longitude, largest = every.select("latitude", "longitude", "size").row(0)
    mapped = float(near["size"].sum())
    text = (
        f"The place hit hardest, near {abs(latitude):g}° {'NS'[latitude < 0]}, {abs(longitude):g}° "
        f"{'EW'[longitude < 0]}, had {percent(largest / (every['size'].sum() or 1))} of the {what} with a position"
        f"{tied(every['size'])}."
    )
    if near.filter(latitude=latitude, longitude=longitude).is_empty():
        text += " It lies far from the others, and off this map."
    caption = (
        f"Sustained outages, gathered into {counted(near.height, 'square')} of {side_degrees:g}°. "
        f"A dot's area goes with its {what}."
    )
    if has_minutes and (total := float(report.days["customer_minutes"].sum())):
        caption += (
            f" The map holds {percent(min(mapped / total, 1))} of the year's; the rest have no position or lie far out."
        )
    elif not has_minutes:
        caption += f" The map holds {whole(mapped)}."
    return Section(anchor, title, [Text(text), Chart(caption, outage_map, {"places": near}, is_large=True)])
