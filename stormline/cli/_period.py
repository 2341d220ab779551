"""A period as the commands take it."""

import calendar
import re
from datetime import date

import typer

PERIOD_HELP = "A year, quarter, month or day: 2024, 2024-Q4, 2024-11 or 2024-11-19."


def period_days(period: str) -> tuple[date, date]:
    if quarter := re.fullmatch(r"(?!0000)(\d{4})-?[Qq]([1-4])", period):
        year, last_month = int(quarter[1]), 3 * int(quarter[2])
        return date(year, last_month - 2, 1), _month_end(date(year, last_month, 1))
    try:
        if not re.fullmatch(r"\d{4}(-\d\d?){0,2}", period):
            raise ValueError(period)
        year, *rest = map(int, period.split("-"))
        first = date(year, *[*rest, 1, 1][:2])
    except ValueError:
        raise typer.BadParameter(
            f'"{period}" is no year, quarter, month or day such as 2024, 2024-Q4, 2024-11 or 2024-11-19'
        ) from None
    return first, [date(year, 12, 31), _month_end(first), first][len(rest)]


def _month_end(day: date) -> date:
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])
