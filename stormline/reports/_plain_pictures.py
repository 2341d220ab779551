"""Bars and calendars. They are plain HTML, which costs no drawing time and wraps on a phone."""

import calendar
from bisect import bisect_left
from datetime import date
from typing import Any

import numpy as np

from stormline.common import to_digits
from stormline.reports._blocks import Bars, Calendar
from stormline.reports._numbers import long_day, significant

_MAX_BARS = 10
_SHADE_QUANTILES = (0.5, 0.75, 0.9, 0.97)


def bars_view(bars: Bars) -> dict[str, Any]:
    known = [row for row in bars.rows if row[1] is not None]
    longest = max((row[1] for row in known[:_MAX_BARS]), default=0) or 1
    rows = [
        {
            "label": label,
            "text": bars.show(value),
            "blue": round(100 * (value - sum(orange)) / longest, 1),
            "orange": round(100 * sum(orange) / longest, 1),
        }
        for label, value, *orange in known[:_MAX_BARS]
    ]
    cut = f" The first {_MAX_BARS} of {len(known):,}." if len(known) > _MAX_BARS else ""
    return {"caption": bars.caption + cut, "bars": rows}


def calendar_view(block: Calendar) -> dict[str, Any]:
    positive = [value for value in block.values.values() if value]
    quantiles = np.quantile(positive, _SHADE_QUANTILES, method="lower").tolist() if positive else []
    limits = sorted({to_digits(each, 2) for each in quantiles})

    def cell(day: date) -> dict[str, Any]:
        value, is_major = block.values.get(day), day in block.major_days
        style = "uncovered" if value is None else f"shade{1 + bisect_left(limits, value) if value else 0}"
        title = (
            "no record"
            if value is None
            else f"{long_day(day)}: {significant(value)}{', a Major Event Day' if is_major else ''}"
        )
        return {"number": day.day, "style": "major" if is_major else style, "title": title}

    months = []
    for month in range(1, 13):
        blanks, length = calendar.monthrange(block.year, month)
        days = [cell(date(block.year, month, 1 + number)) for number in range(length)]
        months.append({"name": calendar.month_name[month], "first_column": blanks + 1, "days": days})
    names = ["0", *(f"to {limit:,.10g}" for limit in limits), "more"]
    legend = {f"shade{shade}": name for shade, name in enumerate(names)}
    legend |= {"major": "Major Event Day", "uncovered": "no record"}
    used = {day["style"] for month in months for day in month["days"]}  # type: ignore[attr-defined]
    legend = {style: name for style, name in legend.items() if style in used}
    return {"kind": "calendar", "caption": block.caption, "months": months, "legend": legend}
