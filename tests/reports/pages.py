"""Reads a report as a person would, and makes a utility whose figures can be worked out by hand."""

import html
import re
from datetime import date, timedelta

import openpyxl

from tests.projects import outage, write_log, write_settings


def page_text(path):
    body = re.sub(r"<(style|svg)\b.*?</\1>", " ", path.read_text(encoding="utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def headline(path):
    found = re.findall(r'data-figure="(\w+)">([^<]*)<', path.read_text(encoding="utf-8"))
    return {name: None if text == "–" else float(text.replace(",", "")) for name, text in found}


def sheet(path, name):
    heading, *rows = openpyxl.load_workbook(path)[name].iter_rows(values_only=True)
    return [dict(zip(heading, row, strict=True)) for row in rows]


def assert_same_outputs(nightly, fresh):
    """Each page and workbook of the fresh project is the other's too, but for when it was written."""
    ours, theirs = ({p.relative_to(each) for p in (each / "reports").rglob("*.*")} for each in (nightly, fresh))
    assert theirs and theirs <= ours
    for name in (each for each in theirs if each.stem != "index" or ours == theirs):  # nights leave more months
        assert _timeless(nightly / name) == _timeless(fresh / name), name


def _timeless(path):
    if path.suffix == ".xlsx":
        lines = []
        for each in openpyxl.load_workbook(path):
            columns = [
                column
                for column in zip(*each.values, strict=True)
                if not str(column[0]).startswith(("computed_at", "loaded_at"))
            ]
            lines += [f"{each.title} {row}" for row in zip(*columns, strict=True)]
    else:
        lines = path.read_text(encoding="utf-8").splitlines()
    return [re.sub(r"Written \S+ \S+ UTC", "", line) for line in lines]


def daily_rows(first, last):
    """An outage a day of 10 customers, for 100 minutes on odd days of the year and 200 on even ones."""
    days = [first + timedelta(days=number) for number in range((last - first).days + 1)]
    return [
        outage(
            f"d{day}", f"{day}T06:00", 100 if day.timetuple().tm_yday % 2 else 200, cause="equipment", region="North"
        )
        for day in days
    ]


def two_years(folder, extra="", more=()):
    """1,000 customers. Each year's daily outages give SAIDI 183 × 1 + 182 × 2 = 547 and SAIFI 3.65.

    2023 also has a storm on 1 March (500 customers for 600 minutes: SAIDI 300, SAIFI 0.5), a tree (10 for 50: 0.5)
    and a loss of supply (20 for 50: 1), the last two on days that stay under the threshold of about 3.4.
    """
    write_settings(folder, extra)
    write_log(folder, "2022.csv", daily_rows(date(2022, 1, 1), date(2022, 12, 31)))
    added = [
        outage("storm", "2023-03-01T12:00", 600, 500, cause="wind storm", region="South"),
        outage("tree", "2023-01-01T12:00", 50, 10, cause="tree", region="South"),
        outage("supply", "2023-01-03T12:00", 50, 20, cause="loss of supply", region="South"),
    ]
    write_log(folder, "2023.csv", [*added, *more, *daily_rows(date(2023, 1, 1), date(2023, 12, 31))])
    return folder
