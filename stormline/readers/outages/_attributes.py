"""Everything about an outage except its times and its size."""

import polars as pl

from stormline.config import OUTAGE_FIELDS, OutageField, OutageSource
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

# Words that say what a column is, whatever its header.
TELLING_WORDS = {
    "terminal": {
        **dict.fromkeys(("terminal", "terminalrelated", "station", "substation"), True),
        **dict.fromkeys(("line", "linerelated"), False),
    },
    "secondary": {"secondary": True, "primary": False},
}
_SHORT_WORDS = {
    "terminal": {"l": False, "t": True},
    "secondary": {"p": False, "s": True, "independent": False, "dependent": True},
}
_MAX_DEGREES = {"latitude": 90, "longitude": 180}
_FLAG_BY_PARSER = {
    **dict.fromkeys(("count", "number", "voltage", "length"), "unreadable_number"),
    **dict.fromkeys(("planned", "yes_or_no"), "unreadable_yes_or_no"),
    **{name: f"unreadable_{name}" for name in (*TELLING_WORDS, *_MAX_DEGREES)},
}


def read_attributes(
    table: Table, chosen: dict[str, str], source: OutageSource, found: Findings
) -> dict[str, pl.Series]:
    """An unreadable value is left blank and flagged."""
    values = {}
    for field in (each for name, each in OUTAGE_FIELDS.items() if each.read_as and name in chosen):
        text = table.cells[chosen[field.name]]
        if field.read_as == "label":
            values[field.column] = parse_label(text)
        elif field.read_as == "name":
            values[field.column] = parse_name(text, keep=("NA",) if field.name == "region" else ())  # North America
        else:
            values[field.column], is_bad = _parse(field, text, table, source, found)
            found.flags.add_unreadable(is_bad, _FLAG_BY_PARSER[field.read_as], text)
    return values


def _parse(
    field: OutageField, text: pl.Series, table: Table, source: OutageSource, found: Findings
) -> tuple[pl.Series, pl.Series]:
    """The values, and where the text is none."""
    match field.read_as:
        case "count":
            counts, is_bad = parse_counts(text, table, source.decimal)
            is_bad |= (counts < 0).fill_null(False)
            return counts.set(is_bad, None), is_bad
        case "number":
            numbers, is_bad = parse_numbers(text, table, source.decimal)
            unit = stated_unit(table, text.name, {name: name for name in field.scales})
            return numbers * field.scales[unit] if unit else numbers, is_bad
        case "voltage":
            kv, is_bad, decision = parse_voltage_kv(text, table, source.decimal, source.voltage_unit)
            found.decide("voltage_unit", decision)
            return kv, is_bad
        case "length":
            return parse_length_km(text, table, source.decimal, source.length_unit)
        case "latitude" | "longitude":
            # Degrees have no thousands, so either mark is the decimal one.
            has_comma = text.head(1000).str.contains(",", literal=True).any()
            degrees, is_bad = parse_numbers(text, table, "," if has_comma else ".")
            is_outside = (degrees.abs() > _MAX_DEGREES[field.read_as]).fill_null(False)
            return degrees.set(is_outside, None) if is_outside.any() else degrees, is_bad | is_outside
        case "planned":
            return _read_planned(text, source)
        case "terminal" | "secondary":
            return parse_choice(text, YES_OR_NO | TELLING_WORDS[field.read_as] | _SHORT_WORDS[field.read_as])
        case "yes_or_no":
            return parse_choice(text, YES_OR_NO)
    raise KeyError(f'outage_fields.toml: there is no parser "{field.read_as}"')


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
