"""Where the year will end."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note
from stormline.reports._figures import figure_label, shown_as
from stormline.reports._numbers import MISSING, long_day, percent, tenths
from stormline.reports._outlook import seasonal_shares
from stormline.reports._period import Period
from stormline.reports._rules import Rules

STORM_CAUTION = (
    "The rest of the year is drawn from earlier years, so a storm worse than any of theirs would pass the range."
)


def outlook(period: Period) -> Section | None:
    """As it stood at the period's end."""
    if not period.has_indices:
        return None
    rules, as_of = period.rules, period.covered_days[-1]
    is_over = rules.year_start(as_of + timedelta(days=1)) > as_of
    if is_over and not period.is_brief:
        return None
    rows, title = rules.outlook(as_of), "Where the year ended" if is_over else "Where the year will end"
    if not rows["p50"].count() and not is_over:
        why = note(rows["note"].drop_nulls()[0], is_for_everyone=True)
        return Section("outlook", title, [why, Data("outlook", title, rows)])
    blocks: list[Block] = [Text(outlook_sentence(rules, rows, is_over=is_over))]
    for row in rows.filter(pl.col("figure").str.starts_with("saidi")).drop_nulls("to_date").iter_rows(named=True):
        days = "without" if row["figure"].endswith("_excl_med") else "with"
        caption = f"SAIDI {days} {rules.major_events}{'' if is_over else '. The bar is the 80 % range'}."
        blocks.append(Chart(caption, charts.year_so_far, {f"running_{row['figure']}": running_totals(rules, row)}))
    blocks.append(Data("outlook", title, rows))
    if not is_over:
        rows = rows.drop_nulls("to_date")
        notes = rows["note"].drop_nulls().unique(maintain_order=True)
        blocks += [_table(rows, as_of), note(" ".join([STORM_CAUTION, *notes]), is_for_everyone=True)]
    return Section("outlook", title, blocks)


def outlook_sentence(rules: Rules, rows: pl.DataFrame, *, is_over: bool = False) -> str:
    known = rows.filter(pl.col("figure").str.starts_with("saidi")).drop_nulls("to_date" if is_over else "p50")
    if known.is_empty():
        return str(rows["note"].drop_nulls()[0])
    row = known.sort(pl.col("target").is_null(), maintain_order=True).row(0, named=True)
    days = f"{'Without' if row['figure'].endswith('_excl_med') else 'With'} {rules.major_events}"
    target = f"the target of {tenths(row['target'])}"
    if is_over:
        result = "" if row["target"] is None else f", and {'met' if row['left_to_target'] >= 0 else 'missed'} {target}"
        return f"{days}, SAIDI ended the year at {tenths(row['to_date'])} minutes{result}."
    text = (
        f"{days}, SAIDI should end the year near {tenths(row['p50'])} minutes, and 8 times in 10 between "
        f"{tenths(row['p10'])} and {tenths(row['p90'])}."
    )
    if row["target"] is None:
        return text
    if row["left_to_target"] < 0:
        return f"{text} It has already passed {target}."
    chance, left = _chance(row), tenths(row["left_to_target"])
    return f"{text} The chance of meeting {target} is {chance}, with {left} minutes left."


def running_totals(rules: Rules, row: Mapping[str, Any]) -> pl.DataFrame:
    """Each day of the year of a row of the outlook. Its median goes by the seasons, and only its end has a range."""
    figure, as_of, start = row["figure"], row["as_of"], rules.year_start(row["as_of"])
    shares, _ = seasonal_shares(rules.daily, start, figure)
    days = pl.DataFrame({"local_date": pl.date_range(start, start + timedelta(days=len(shares) - 1), eager=True)})
    values = rules.daily.filter(pl.col("local_date") <= as_of).select("local_date", "is_covered", value=figure)
    own = days.join(values, "local_date", "left", maintain_order="left")
    earlier = days.select(pl.col("local_date") - (start - start.replace(year=start.year - 1)))
    earlier = earlier.join(values, "local_date", "left", maintain_order="left")
    is_known, usual = days["local_date"] <= as_of, np.cumsum(shares)
    is_whole = earlier.filter("is_covered")["value"].count() >= 0.99 * earlier.height
    passed = usual[int(is_known.sum()) - 1]
    ahead = pl.Series(np.clip(usual - passed, 0, None) / max(1 - passed, 1e-12))
    is_open = pl.lit(row["p50"] is not None and not is_known.all())
    is_last = is_open & (pl.int_range(pl.len()) == pl.len() - 1)
    point = {name: pl.lit(row[name], pl.Float64) for name in ("to_date", "p10", "p50", "p90", "target")}
    return days.with_columns(
        this_year=pl.when(is_known).then(own["value"].fill_null(0).cum_sum()),
        last_year=pl.when(is_whole).then(earlier["value"].fill_null(0).cum_sum()),
        target=point["target"] * pl.Series(usual),
        p10=pl.when(is_last).then(point["p10"]),
        p50=pl.when(is_open, pl.col("local_date") >= as_of).then(
            point["to_date"] + (point["p50"] - point["to_date"]) * ahead
        ),
        p90=pl.when(is_last).then(point["p90"]),
    )


def _table(rows: pl.DataFrame, as_of: date) -> Table:
    labels = {
        "to_date": "So far",
        "p10": "10 %",
        "p50": "50 %",
        "p90": "90 %",
        "target": "Target",
        "left_to_target": "Left",
    }
    texts = pl.DataFrame(
        [
            {name: None if row[name] is None else shown_as(row["figure"])(row[name]) for name in labels}
            | {
                "figure": figure_label(row["figure"]),
                "chance": None if row["chance_of_meeting"] is None else _chance(row),
            }
            for row in rows.iter_rows(named=True)
        ]
    )
    numbers = [
        Column(name, label, is_number=True) for name, label in (labels | {"chance": "Chance of meeting it"}).items()
    ]
    caption = f"As of {long_day(as_of)}: the year ends below each point that often"
    return Table("", caption, texts, [Column("figure", "Index"), *filled(texts, numbers)], has_sheet=False)


def _chance(row: Mapping[str, Any]) -> str:
    """A thousand draws cannot show that anything is certain, short of a target that is passed already."""
    chance = row["chance_of_meeting"]
    if chance is None or row["left_to_target"] < 0:
        return MISSING if chance is None else "none"
    return "under 1 %" if chance < 0.01 else "over 99 %" if chance > 0.99 else percent(round(chance, 2))
