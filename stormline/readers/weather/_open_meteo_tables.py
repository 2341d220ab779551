"""Open-Meteo's layouts as plain tables: JSON or stacked CSV, of one model or several."""

import io
import re
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from stormline.readers.tables import (
    Member,
    Table,
    TableOptions,
    Text,
    Unreadable,
    fetch_from_cells,
    is_json,
    key,
    listed,
    quoted,
    read_member,
)

_VARIABLE = re.compile(
    r"((?:temperature_2m|wind_?(?:speed|gusts|direction)_\d+m|weather_?code|precipitation(?:_probability|_hours)?|rain"
    r"|showers|snowfall(?:_water_equivalent)?|pressure_msl|surface_pressure)(?:_(?:max|min|mean|sum|dominant)(?![a-z]))?)"
    r"(?:_(\w+))?( ?\(.*\))?"
)


def is_open_meteo_json(text: Text) -> bool:
    head = text.member.head.replace(b"\x00", b"")
    is_error = len(head) < 2000 and b'"reason"' in head and re.search(rb'"error"\s*:\s*true', head) is not None
    return is_json(text) and (b'"utc_offset_seconds"' in head or is_error)


def is_open_meteo(table: Table) -> bool:
    return any("utcoffsetseconds" in map(key, row) for row in table.preamble) and "time" in map(key, table.headers)


def tables_from_json(document: Any, part: str | None) -> list[Table]:
    """Each place's hourly and daily arrays, shaped like the CSV. Empty if the document is not Open-Meteo's."""
    if isinstance(document, dict) and document.get("error") is True:
        raise Unreadable(f"is an error from Open-Meteo: {quoted(document.get('reason'), 200)}. Fetch it again.")
    places = document if isinstance(document, list) else [document]
    tables = []
    for number, place in enumerate(places, 1):
        for block in ("hourly" if "hourly" in place else "minutely_15", "daily") if isinstance(place, dict) else ():
            if not (isinstance(arrays := place.get(block), dict) and "time" in arrays):
                continue
            units = place.get(f"{block}_units")
            if not isinstance(units, dict) or not all(
                isinstance(values, list) and len(values) == len(arrays["time"]) for values in arrays.values()
            ):
                raise Unreadable(f'"{block}" lacks its units or has lists of unequal length. Download it again.')
            cells = pl.DataFrame(
                pl.Series(
                    name if name == "time" else ascii(f"{name} ({units.get(name, '')})".replace("°", ""))[1:-1],
                    [value if value is None else ascii(value).strip("'") for value in values],
                    dtype=pl.String,
                )
                for name, values in arrays.items()
            )
            rows = pl.int_range(1, cells.height + 1, dtype=pl.Int64, eager=True)
            about = {name: value for name, value in place.items() if isinstance(value, str)}
            chunks = (part, str(number) if len(places) > 1 else None, block if block == "daily" else None)
            name = "/".join(filter(None, chunks)) or None
            preamble = [list(about), list(about.values())]
            tables.append(Table(name, cells, rows, fetch_from_cells(cells, rows), "JSON", preamble=preamble))
    return tables


def stacked_tables(text: Text, options: TableOptions) -> list[Table]:
    """The hourly and daily tables of a CSV that has several under one another; else none."""
    if "utc_offset_seconds" not in text.head[:2000]:
        return []
    lines = pl.concat(text.lines())["line"]
    starts = lines.str.contains(r'^"?(location_id"?[,;\t]"?)?(current_)?time"?[,;\t]').arg_true().to_list()
    if len(set(lines.gather(starts))) < 2 and all(lines[start - 1].strip() for start in starts[1:]):
        return []
    timed, daily = [], []
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        content = "\n".join([*lines[: starts[0]], *lines[start:end], ""]).encode()
        member = Member(text.member.part, partial(io.BytesIO, content), len(content))
        (table,) = read_member(member, replace(options, encoding="utf-8"))
        shift = start - starts[0]
        broken = {row + shift: why for row, why in table.broken.items()}
        table = replace(table, rows=table.rows + shift, broken=broken, fetch=text.fetch)
        if any(re.search(r"_(max|min|sum)\b", header) for header in table.headers) and ":" not in lines[start + 1]:
            daily.append(replace(table, part="/".join(filter(None, (table.part, "daily")))))
        else:
            timed.append(table)
    if len(timed) > 1:  # they come as current, quarter-hourly, hourly
        note = f"its {sum(len(each.rows) for each in timed[:-1]):,} current or quarter-hourly rows are not used."
        timed = [replace(timed[-1], warnings=[note])]
    return timed + daily


def of_one_model(table: Table) -> Table:
    """Where variables bear the name of a model or of an earlier run, the first that has values, under plain names."""
    found = {header: match for header in table.headers if (match := _VARIABLE.fullmatch(header))}
    by_wind = sorted(found, key=lambda header: not header.startswith("wind"))
    models = list(dict.fromkeys(found[each][2] or "" for each in by_wind if table.cells[each].count()))
    if not any(models):
        return table
    model = "" if "" in models and found[by_wind[0]][2] is None else models[0]
    kept = {header: match[1] + (match[3] or "") for header, match in found.items() if (match[2] or "") == model}
    others = [header for header, match in found.items() if header not in kept]
    note = f"holds several models or runs. {quoted(model or 'the latest')} is read, and not {listed(others, 6)}."
    return replace(
        table, cells=table.cells.drop(others).rename(kept), warnings=table.warnings + ([note] if others else [])
    )
