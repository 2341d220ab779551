"""Everything about an outage except its times and its size."""

import polars as pl

from stormline.config import OutageSource
from stormline.readers.outages._planned import planned_answers, third_values
from stormline.readers.outages._timing import Findings
from stormline.readers.tables import (
    YES_OR_NO,
    Table,
    blank_missing,
    parse_choice,
    parse_counts,
    parse_label,
    parse_length_km,
    parse_name,
    parse_numbers,
    parse_voltage_kv,
    stated_unit,
)

_IDS = {"id": "outage_id", "customer_id": "customer_id"}
_TERMINAL_WORDS = {"terminal": True, "terminalrelated": True, "station": True, "line": False, "linerelated": False}
_LOAD_SCALES = {"kva": {"mva": 1000.0}, "mw": {"kw": 0.001}}


def read_attributes(
    table: Table, chosen: dict[str, str], source: OutageSource, found: Findings
) -> dict[str, pl.Series]:
    """An unreadable value is left blank and flagged."""
    text = {role: table.cells[header] for role, header in chosen.items()}
    values = {name: parse_label(text[role]) for role, name in _IDS.items() if role in text}
    for role in text.keys() & {"cause", "region", "feeder", "equipment", "device"}:
        values[role] = parse_name(text[role], keep=("NA",) if role == "region" else ())  # a region may be called NA

    def keep(role: str, name: str, parsed: tuple[pl.Series, pl.Series], expected: str = "a number") -> None:
        values[name] = parsed[0]
        found.flags.add_bad_values(parsed[1], text[role], expected)

    for role in ("customers_served", "operations"):
        if role in text:
            counts, is_bad = parse_counts(text[role], table, source.decimal)
            is_bad |= (counts < 0).fill_null(False)
            keep(role, role, (counts.set(is_bad, None), is_bad))
    if "voltage" in text:
        kv, is_bad, unit = parse_voltage_kv(text["voltage"], table, source.decimal, source.voltage_unit)
        keep("voltage", "voltage_kv", (kv, is_bad))
        found.details["voltage unit"] = unit
    if "length" in text:
        keep("length", "length_km", parse_length_km(text["length"], table, source.decimal, source.length_unit))
    for role, scales in _LOAD_SCALES.items():
        if role in text:
            load, is_bad = parse_numbers(text[role], table, source.decimal)
            stated = stated_unit(table, chosen[role], {name: name for name in scales})
            keep(role, f"load_{role}", (load * scales[stated] if stated else load, is_bad))
    for role, limit in (("latitude", 90), ("longitude", 180)):
        if role in text:
            # Degrees have no thousands, so either mark is the decimal one.
            has_comma = text[role].head(1000).str.contains(",", literal=True).any()
            degrees, is_bad = parse_numbers(text[role], table, "," if has_comma else ".")
            is_outside = (degrees.abs() > limit).fill_null(False)
            degrees = degrees.set(is_outside, None) if is_outside.any() else degrees
            keep(role, role, (degrees, is_bad | is_outside), f"a {role}")
    if "planned" in text:
        keep("planned", "is_planned", _read_planned(text["planned"], source), "yes or no")
    if "loss_of_supply" in text:
        keep("loss_of_supply", "is_loss_of_supply", parse_choice(text["loss_of_supply"], YES_OR_NO), "yes or no")
    if "terminal" in text:
        keep("terminal", "is_terminal", parse_choice(text["terminal"], YES_OR_NO | _TERMINAL_WORDS), "line or terminal")
    return values


def _read_planned(text: pl.Series, source: OutageSource) -> tuple[pl.Series, pl.Series]:
    """A column that calls some rows planned has denied it of those that it calls something else."""
    text = blank_missing(text)
    answers = planned_answers(text, text.name, source)
    if True in answers.values():
        answers |= dict.fromkeys(third_values(answers), False)
    meanings = pl.Series(list(answers.values()), dtype=pl.Boolean)
    planned = text.replace_strict(
        pl.Series(list(answers), dtype=pl.String), meanings, default=None, return_dtype=pl.Boolean
    )
    return planned, planned.is_null() & text.is_not_null()
