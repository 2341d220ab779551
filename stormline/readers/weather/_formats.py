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
from stormline.readers.weather._generic import read_generic
from stormline.readers.weather._ghcnd import GHCND_CSV, GHCND_DLY
from stormline.readers.weather._ghcnh import GHCNH
from stormline.readers.weather._isd import ISD_CSV, ISD_FIXED, ISD_LITE
from stormline.readers.weather._lcd import LCD
from stormline.readers.weather._open_meteo import OPEN_METEO, is_open_meteo, tables_from_json
from stormline.readers.weather._reports import LineFormat, Reports, Request, TableFormat

Reader = Callable[[Table, Request], Reports]

_TABLE_FORMATS = (ECCC, LCD, ISD_CSV, GHCNH, ASOS, GHCND_CSV)
_LINE_FORMATS = (ISD_FIXED, ISD_LITE, GHCND_DLY)
_CERTAIN = 100


def table_format(headers: list[str]) -> TableFormat | None:
    names = {key(header) for header in headers if not header[:1].isdigit()}
    return next((candidate for candidate in _TABLE_FORMATS if candidate.recognises(names)), None)


def line_format(text: Text) -> LineFormat | None:
    lines = [line.strip() for line in text.head.split("\n", 8)[:8]]
    return next((form for form in _LINE_FORMATS if any(re.match(form.pattern, line) for line in lines)), None)


def is_open_meteo_json(text: Text) -> bool:
    return is_json(text) and b'"utc_offset_seconds"' in text.member.head.replace(b"\x00", b"")


def score_weather_header(mapping: dict[str, str], cells: list[str]) -> int:
    if not any(cell[:1].isalpha() and key(cell).startswith(("date", "valid", "time", "hour")) for cell in cells):
        return score_header("weather", mapping, cells)
    is_known = table_format(cells) or (
        OPEN_METEO.recognises(set(map(key, cells))) and any("(" in cell for cell in cells)
    )
    return _CERTAIN if is_known and not mapping else score_header("weather", mapping, cells)


def _used_columns(headers: list[str]) -> list[str]:
    form = table_format(headers)
    return [header for header in headers if form is None or form.uses(key(header))]


def _lines_as_table(text: Text) -> Table:
    line = pl.col("line").str.strip_chars()
    lines = pl.concat(frame.with_columns(line).filter(line != "") for frame in text.lines())
    return Table(text.member.part, lines.select("line"), lines["source_row"], text.fetch, "fixed-width text")


def _tables_of(member: Member, request: Request) -> list[tuple[Table, Reader]]:
    source = request.source
    if member.kind == "text":
        text = Text(member, source.encoding)
        with naming_part(member.part):
            if is_open_meteo_json(text):
                if tables := tables_from_json(load_json(text), member.part):
                    return [(table, OPEN_METEO.read) for table in tables]
            elif not is_json(text) and (form := line_format(text)):
                return [(_lines_as_table(text), form.read)]
    score = partial(score_weather_header, source.columns)
    options = TableOptions(score, source.encoding, source.sheets, None if source.columns else _used_columns)
    return [(table, _reader_for(table, request)) for table in read_member(member, options)]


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
