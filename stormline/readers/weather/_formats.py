"""Recognise a station file by its content and hand it to its format's reader."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import polars as pl

from stormline.readers.tables import (
    Member,
    Table,
    TableOptions,
    Text,
    data_members,
    is_json,
    key,
    load_json,
    naming_part,
    read_member,
    score_header,
)
from stormline.readers.weather._asos import ASOS
from stormline.readers.weather._eccc import ECCC
from stormline.readers.weather._generic import read_generic, without_furniture
from stormline.readers.weather._ghcnd import GHCND_CSV, GHCND_DLY, GHCND_LONG
from stormline.readers.weather._ghcnh import GHCNH
from stormline.readers.weather._isd import ISD_CSV, ISD_FIXED, ISD_LITE
from stormline.readers.weather._layouts import layout_of
from stormline.readers.weather._lcd import LCD
from stormline.readers.weather._open_meteo import OPEN_METEO
from stormline.readers.weather._open_meteo_tables import (
    is_open_meteo,
    is_open_meteo_json,
    of_one_model,
    stacked_tables,
    tables_from_json,
)
from stormline.readers.weather._reports import LineFormat, Reports, Request, TableFormat, holds_weather
from stormline.readers.weather._spaced import CDO_TEXT, NDBC, split_at_spaces, split_under_names

Reader = Callable[[Table, Request], Reports]

_TABLE_FORMATS = (ECCC, LCD, ISD_CSV, GHCNH, ASOS, GHCND_CSV, GHCND_LONG)
_LINE_FORMATS = (
    ISD_FIXED,
    ISD_LITE,
    GHCND_DLY,
    LineFormat(NDBC, read_generic, split_at_spaces),
    LineFormat(CDO_TEXT, GHCND_CSV.read, split_under_names),
)
_CERTAIN = 10_000  # more than any table has columns


def table_format(headers: list[str]) -> TableFormat | None:
    if layout_of(headers):
        return None
    names = {key(header) for header in headers if not header[:1].isdigit()}
    return next((candidate for candidate in _TABLE_FORMATS if candidate.recognises(names)), None)


def line_format(text: Text) -> LineFormat | None:
    lines = [line.strip() for line in text.head.split("\n", 8)[:8]]
    return next((form for form in _LINE_FORMATS if any(re.match(form.pattern, line) for line in lines)), None)


def score_weather_header(mapping: dict[str, str], cells: list[str]) -> int:
    if cells[:1] in (["long_name"], ["comments"], ["type"]) and len(cells) <= 4:  # BADC-CSV's notes on each column
        return 0
    if layout_of(cells):
        return _CERTAIN
    if not any(cell[:1].isalpha() and key(cell).startswith(("date", "valid", "time", "hour")) for cell in cells):
        return score_header("weather", mapping, cells)
    is_known = table_format(cells) or (
        OPEN_METEO.recognises(set(map(key, cells))) and any("(" in cell for cell in cells)
    )
    return _CERTAIN if is_known and not mapping else score_header("weather", mapping, cells)


def _used_columns(headers: list[str]) -> list[str]:
    form = table_format(headers)
    return [header for header in headers if form is None or form.uses(key(header)) or holds_weather(header)]


def _lines_as_table(text: Text) -> Table:
    line = pl.col("line").str.strip_chars()
    lines = pl.concat(frame.with_columns(line).filter(line != "") for frame in text.lines())
    return Table(text.member.part, lines.select("line"), lines["source_row"], text.fetch, "fixed-width text")


def _tables_of(member: Member, request: Request) -> list[tuple[Table, Reader]]:
    source = request.source
    score = partial(score_weather_header, source.columns)
    options = TableOptions(score, source.encoding, source.sheets, None if source.columns else _used_columns)
    tables = []
    if member.kind == "text":
        text = Text(member, source.encoding)
        with naming_part(member.part):
            if is_open_meteo_json(text):
                tables = tables_from_json(load_json(text), member.part)
            elif not is_json(text):
                if form := line_format(text):
                    return [(form.split(_lines_as_table(text)), form.read)]
                tables = stacked_tables(text, options)
    found = []
    for table in tables or read_member(member, options):
        read = _reader_for(table, request)
        prepare = {read_generic: without_furniture, OPEN_METEO.read: of_one_model}.get(read)
        found.append((prepare(table) if prepare else table, read))
    return found


def _reader_for(table: Table, request: Request) -> Reader:
    if request.source.columns:
        return read_generic
    if is_open_meteo(table):
        return OPEN_METEO.read
    form = table_format(table.headers)
    return form.read if form else read_generic


def station_tables(request: Request) -> Iterator[tuple[Table, Reader]]:
    for member in data_members(request.path):
        yield from _tables_of(member, request)
