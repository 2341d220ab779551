"""The year's interruptions by the weather in which they began."""

import polars as pl

from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled, note
from stormline.reports._numbers import percent, tenths, thousandths, words
from stormline.reports._year import ReportYear


def by_weather_state(report: ReportYear) -> Section:
    anchor, title = "weather-states", "The weather at the time"
    states = report.rows_of("weather_state_indices")
    if not (states["weather_state"] != "unknown").any():
        return Section(anchor, title, [note("No interruption of this year began in an hour with observed weather.")])
    ordinary = states.filter(includes_major_events=False).select(
        "weather_state", saidi_minutes_excl_med="saidi_minutes"
    )
    levels = (
        report.warehouse.table("weather_rules", without=("sample_size",))
        .sort("level")["weather_state"]
        .unique(maintain_order=True)
    )
    order = {name: place for place, name in enumerate(["normal", *levels, "unknown"])}
    frame = (
        states.filter("includes_major_events")
        .drop("includes_major_events")
        .join(ordinary, "weather_state", "left")
        .with_columns(share=pl.col("sample_size") / pl.col("sample_size").sum())
        .sort(pl.col("weather_state").replace_strict(order, default=len(order)))
    )
    columns = [
        Column("weather_state", "Weather at the start"),
        Column("sample_size", "Interruptions"),
        Column("share", "Share", percent),
        Column("saidi_minutes", "Part of SAIDI (min)", tenths, has_bar=True),
        Column("saidi_minutes_excl_med", "Without major events (min)", tenths, has_bar=True),
        Column("saifi", "Part of SAIFI", thousandths),
    ]
    table = Table("weather_states", "By the weather in which each interruption began", frame, filled(frame, columns))
    known = frame.filter(pl.col("weather_state") != "unknown")
    bad, unknown = known.filter(pl.col("weather_state") != "normal"), frame.filter(weather_state="unknown")
    share = float(bad["sample_size"].sum()) / (float(known["sample_size"].sum()) or 1)
    text = f"Of the interruptions whose weather is known, {percent(share)} began in bad weather"
    if saidi := float(known["saidi_minutes"].sum()):
        text += f", and they made {percent(float(bad['saidi_minutes'].sum()) / saidi)} of those interruptions' SAIDI"
    text += f". For {percent(unknown['share'][0])} of all it is not known." if unknown.height else "."
    rows = [(words(state), share) for state, share in frame.select("weather_state", "share").rows()]
    blocks: list[Block] = [Text(text), Bars("Interruptions by the weather in which they began.", rows, percent)]
    return Section(anchor, title, blocks, [table, note("An hour that no station observed is unknown, never normal.")])
