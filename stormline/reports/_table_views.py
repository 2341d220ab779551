"""Tables and headline cards as text, cell by cell, for the page and for Word alike."""

from typing import Any

from stormline.reports._blocks import Column, Headline, Table
from stormline.reports._figures import relative_change, shown_as, signed_percent
from stormline.reports._numbers import significant, whole

_LONG_WORD = 22  # such as the name of a file, which print must be free to break
_LONG_TEXT = 28
_NOTABLE_CHANGE = 0.01


def table_view(table: Table) -> dict[str, Any]:
    rows = table.frame.head(table.max_rows).to_dicts()
    # One scale for all of a table's bars, as they stand side by side.
    longest = max((row[each.name] or 0 for row in rows for each in table.columns if each.has_bar), default=0)
    columns = []
    for column in table.columns:
        values = [row[column.name] for row in rows]
        texts = [column.show(value) for value in values]
        is_number = table.frame.schema[column.name].is_numeric() and column is not table.columns[0]
        is_number |= column.is_number
        style = "number" if is_number else "long" if max(map(len, texts)) > _LONG_TEXT else "short"
        bars = [round(100 * (value or 0) / longest) for value in values] if column.has_bar and longest else None
        links = [column.link(row) for row in rows] if column.link else None
        style += " words" if style == "short" and any(" " in text and not text[0].isdigit() for text in texts) else ""
        style += " path" if style == "short" and any(len(text) > _LONG_WORD for text in texts) else ""
        columns.append({"label": column.label, "style": style, "texts": texts, "bars": bars, "links": links})
        if column.interval and any(intervals := [_interval(column, row) for row in rows]):
            columns.append({"label": "", "style": "interval", "texts": intervals, "bars": None, "links": None})
    return {
        "kind": "table",
        "caption": table.caption,
        "columns": columns,
        "shown": len(rows),
        "total": table.frame.height,
        "is_cut_told": table.is_cut_told,
    }


def _interval(column: Column, row: dict[str, Any]) -> str:
    low, high = (row[name] for name in column.interval or ())
    return "" if low is None or high is None else f"({column.show(low)} to {column.show(high)})"


def headline_view(headline: Headline) -> dict[str, Any]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for row in headline.frame.iter_rows(named=True):
        show = whole if shown_as(row["figure"]) is significant else shown_as(row["figure"])
        comparisons = []
        for name, label in (("last_year", headline.last_year_label), ("five_year_mean", headline.mean_label)):
            change = _change(row["value"], row[name])
            unflagged = _change(row.get("unflagged_value"), row.get(f"unflagged_{name}"))
            ratios = [relative_change(row.get(f"{each}value"), row.get(f"{each}{name}")) for each in ("", "unflagged_")]
            is_other = ratios[0] is not None and ratios[1] is not None and abs(ratios[0] - ratios[1]) >= _NOTABLE_CHANGE
            comparisons.append(
                {
                    "label": label,
                    "value": show(row[name]),
                    "change": change,
                    "unflagged": unflagged if is_other else None,
                }
            )
        groups.setdefault(row["basis"], []).append(row | {"text": show(row["value"]), "comparisons": comparisons})
    return {"kind": "headline", "groups": groups}


def _change(value: float | None, other: float | None) -> dict[str, str]:
    change = relative_change(value, other)
    text = "" if change is None else signed_percent(change)
    return {"style": "worse" if text.startswith("+") else "better" if text else "level", "text": text}
