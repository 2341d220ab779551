"""Everything about an outage except its times."""

import polars as pl

from stormline.config import OutageSource
from stormline.readers.outages._layout import planned_meanings
from stormline.readers.outages._timing import Findings
from stormline.readers.tables import (
    YES_OR_NO,
    Table,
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
    """An unreadable customer count rejects its row. Any other unreadable value is left blank and flagged."""
    text = {role: table.cells[header] for role, header in chosen.items()}
    values = {name: parse_label(text[role]) for role, name in _IDS.items() if role in text}
    for role in text.keys() & {"cause", "region", "feeder", "equipment"}:
        values[role] = parse_name(text[role], keep=("NA",) if role == "region" else ())  # a region may be called NA

    def keep(role: str, name: str, parsed: tuple[pl.Series, pl.Series], expected: str = "a number") -> None:
        values[name] = parsed[0]
        found.flags.add_bad_values(parsed[1], text[role], expected)

    if "customers" in text:
        values["customers"], is_bad = parse_counts(text["customers"], table, source.decimal)
        found.reasons.add_bad_values(is_bad, text["customers"], "a whole number")
        if values["customers"].count():
            found.flags.add(values["customers"].is_null(), "no customer count")
    if "customers_served" in text:
        keep("customers_served", "customers_served", parse_counts(text["customers_served"], table, source.decimal))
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
        keep("planned", "is_planned", parse_choice(text["planned"], planned_meanings(chosen["planned"])), "yes or no")
    if "loss_of_supply" in text:
        keep("loss_of_supply", "is_loss_of_supply", parse_choice(text["loss_of_supply"], YES_OR_NO), "yes or no")
    if "terminal" in text:
        keep("terminal", "is_terminal", parse_choice(text["terminal"], YES_OR_NO | _TERMINAL_WORDS), "line or terminal")
    return values
