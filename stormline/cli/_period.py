"""A period as the commands take it."""

import calendar
import re
from datetime import date

import typer

PERIOD_HELP = "A year, month or day: 2024, 2024-11 or 2024-11-19."


def period_days(period: str) -> tuple[date, date]:
    try:
        if not re.fullmatch(r"\d{4}(-\d\d?){0,2}", period):
            raise ValueError(period)
        year, *rest = map(int, period.split("-"))
        first = date(year, *[*rest, 1, 1][:2])
    except ValueError:
        raise typer.BadParameter(f'"{period}" is no year, month or day such as 2024, 2024-11 or 2024-11-19') from None
    month_end = first.replace(day=calendar.monthrange(year, first.month)[1])
    return first, [date(year, 12, 31), month_end, first][len(rest)]
