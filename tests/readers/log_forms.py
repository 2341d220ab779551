"""A random outage log, and the ways in which an export can write it."""

import csv
import gzip
import io
import json
import zipfile
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import polars as pl
import xlwt

ZONE = ZoneInfo("America/Toronto")


def _wall(moment):
    return moment.astimezone(ZONE).replace(tzinfo=None)


def _pattern(pattern):
    return lambda moment: _wall(moment).strftime(pattern)


def _with_24(moment):
    wall = _wall(moment)
    return f"{wall - timedelta(days=1):%Y-%m-%d} 24:00" if wall.hour == wall.minute == 0 else f"{wall:%Y-%m-%d %H:%M}"


# A form with a bar has the date and the time in separate columns.
TIMES = {
    "iso": _pattern("%Y-%m-%d %H:%M:%S"),
    "iso T": _pattern("%Y-%m-%dT%H:%M"),
    "utc": lambda moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}",
    "offset": lambda moment: moment.astimezone(ZONE).isoformat(),
    "abbreviation": lambda moment: f"{moment.astimezone(ZONE):%Y-%m-%d %H:%M %Z}",
    "day first": _pattern("%d/%m/%Y %H:%M"),
    "dots": _pattern("%d.%m.%Y %H:%M:%S"),
    "month first": _pattern("%m/%d/%Y %H:%M"),
    "am pm": _pattern("%m/%d/%Y %I:%M %p"),
    "month name": _pattern("%d-%b-%Y %H:%M"),
    "long month name": _pattern("%B %d, %Y %I:%M:%S %p"),
    "two-digit year": _pattern("%m/%d/%y %H:%M"),
    "24:00": _with_24,
    "compact": _pattern("%Y%m%d%H%M"),
    "serial": lambda moment: (_wall(moment) - datetime(1899, 12, 30)) / timedelta(days=1),
    "epoch": lambda moment: str(int(moment.timestamp())),
    "epoch ms": lambda moment: str(int(moment.timestamp()) * 1000),
    "native": _wall,
    "apart": _pattern("%Y-%m-%d|%H:%M"),
    "apart, day first": _pattern("%d/%m/%Y|%I:%M %p"),
    "apart, yymmdd": _pattern("%y%m%d|%H%M"),
}
DURATIONS = {
    "end": None,
    "seconds": ("Duration (s)", lambda minutes: minutes * 60),
    "minutes": ("duration_minutes", lambda minutes: minutes),
    "hours": ("Duration [hours]", lambda minutes: minutes / 60),
    "h:mm": ("Duration", lambda minutes: f"{minutes // 60}:{minutes % 60:02}"),
}
CHOICES = {
    "container": ("text", "xlsx", "xls", "parquet", "json", "jsonl"),
    "packing": (None, "gzip", "zip"),
    "encoding": ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"),
    "separator": (",", ";", "\t", "|"),
    "line_end": ("\n", "\r\n", "\r"),
    "quoting": (csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    "marks": (("", "."), (",", "."), (".", ","), (" ", ",")),  # thousands and decimal
    "case": (str, str.upper, str.lower),
    "padding": ("", "  "),
    "furniture": (None, "title", "units", "repeated header", "blank rows", "totals", "sheets"),
    "time": tuple(TIMES),
    "duration": tuple(DURATIONS),
}


@dataclass(frozen=True)
class Outage:
    outage_id: str
    started_at: datetime
    duration_minutes: int | None
    customers: int
    cause: str
    region: str


def random_log(random):
    """Its first row settles the date order and the thousands separator. It avoids the clock changes."""
    first = datetime(random.randint(2005, 2024), random.choice([1, 5, 6, 7]), 28, tzinfo=ZONE).astimezone(UTC)
    return [
        Outage(
            f"{number + 7:05}",
            first + timedelta(minutes=number and random.randint(1, 25 * 1440)),
            None if number == 3 else 15 * random.randint(1, 200),
            random.choice([random.randint(1, 999), random.randint(1001, 250_000)]) if number else 12_345,
            random.choice(["Tree", 'Pole "B", broken; replaced', "Défaut matériel", "Wind | rain"]),
            random.choice(["Montréal", "North", "NA"]),
        )
        for number in range(random.randint(6, 25))
    ]


def _record(outage, form):
    record = {"Outage ID": outage.outage_id}
    minutes, duration = outage.duration_minutes, DURATIONS[form["duration"]]
    moments = {"Start": outage.started_at}
    if duration:
        record[duration[0]] = minutes and duration[1](minutes)
    else:
        moments["End"] = minutes and outage.started_at + timedelta(minutes=minutes)
    for name, moment in moments.items():
        written = moment and TIMES[form["time"]](moment)
        if form["time"].startswith("apart"):
            record[f"{name} Date"], record[f"{name} Time"] = written.split("|") if written else (None, None)
        else:
            record[name] = written
    return record | {"Customers": outage.customers, "Cause": outage.cause, "Region": outage.region}


def _sheets(header, rows, furniture):
    units = ["count" if name.lower() == "customers" else None for name in header]
    total = ["Total", *(9999 if unit else None for unit in units[1:])]
    return {
        None: [[header, *rows]],
        "title": [[["Interruption report, all districts"], ["Printed 2025-01-31"], [], header, *rows]],
        "units": [[header, units, *rows]],
        "repeated header": [[header, *rows[:2], header, *rows[2:]]],
        "blank rows": [[header, [], *rows[:2], [None] * len(header), *rows[2:], []]],
        "totals": [[header, *rows, total]],
        "sheets": [[header, *rows[:3]], [header, *rows[3:]]],
    }[furniture]


def _text(sheets, form):
    thousands, decimal = form["marks"]

    def cell(value):
        if isinstance(value, int | float):
            is_serial = isinstance(value, float) and value > 30_000
            value = format(value, "" if is_serial else ",").translate({ord(","): thousands, ord("."): decimal})
        return "" if value is None else f"{form['padding']}{value}{form['padding']}"

    text = io.StringIO()
    writer = csv.writer(text, delimiter=form["separator"], lineterminator=form["line_end"], quoting=form["quoting"])
    writer.writerows(map(cell, row) for sheet in sheets for row in sheet)
    return text.getvalue().encode(form["encoding"])


def _xlsx(sheets, file):
    workbook = openpyxl.Workbook()
    for rows in sheets:
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
    workbook.save(file)


def _xls(sheets, file):
    workbook, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for number, rows in enumerate(sheets):
        sheet = workbook.add_sheet(f"Sheet{number}")
        for down, row in enumerate(rows):
            for across, value in enumerate(row):
                sheet.write(down, across, value, *([dated] if isinstance(value, datetime) else []))
    workbook.save(file)


def write(log, form):
    """The bytes of the log in a form, which has one value for each of CHOICES."""
    records = [{form["case"](name): value for name, value in _record(outage, form).items()} for outage in log]
    sheets = _sheets(list(records[0]), [list(record.values()) for record in records], form["furniture"])
    file = io.BytesIO()
    writers = {
        "text": lambda: file.write(_text(sheets, form)),
        "xlsx": lambda: _xlsx(sheets, file),
        "xls": lambda: _xls(sheets, file),
        "parquet": lambda: pl.DataFrame(records).write_parquet(file),
        "json": lambda: file.write(json.dumps(records, default=str, ensure_ascii=False).encode(form["encoding"])),
        "jsonl": lambda: file.write("\n".join(json.dumps(each, default=str) for each in records).encode()),
    }
    writers[form["container"]]()
    if form["packing"] == "zip":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(zipfile.ZipInfo("export/log"), file.getvalue())
        return packed.getvalue()
    return gzip.compress(file.getvalue(), mtime=0) if form["packing"] else file.getvalue()


def random_form(random, **fixed):
    form = {name: random.choice(values) for name, values in CHOICES.items()}
    return form | ({"container": "text"} if random.random() < 0.5 else {}) | fixed
