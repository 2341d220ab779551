"""A column of a general table as a measure: its unit, its scale, and what kind of amount it holds."""

import re
from dataclasses import dataclass

import polars as pl

from stormline.config import WEATHER_UNITS, WeatherSource
from stormline.readers.tables import Table, Unreadable, key, parse_numbers, quoted, stated_unit, without_unit, words
from stormline.readers.weather._layouts import Column, Layout, find_header
from stormline.readers.weather._reports import HPA_PER, MM_PER, MS_PER, Cells, celsius

AMOUNTS = {"precipitation": "precipitation_mm", "snowfall": "snowfall_cm"}
_ALIASES = {
    "km/h": "km h|kmh|kph|km hr|kmhr|kmph|km h 1|kilomet[er]+s (per )?hour",
    "mph": "mph|mp h|mi h|miles hour|miles per hour",
    "knots": "knots|knot|kts|kt|kn",
    "m/s": "m s|ms|mps|met[er]+s second|met[er]+s per second",
    "C": "c|degc|celsius",
    "F": "f|degf|fahrenheit",
    "K": "k|kelvin",
    "hPa": "hpa|h pa|mb|mbar|millibars",
    "kPa": "kpa|k pa",
    "inHg": "inhg|in hg",
    "Pa": "pa|pascals",
    "mm": "mm|millimeters|millimetres",
    "cm": "cm|centimeters|centimetres",
    "in": "inch|inches",
}
_SYSTEMS = {"metric": ("km/h", "C", "hPa", "mm"), "imperial": ("mph", "F", "inHg", "in")}
_SCALES = {0.01: r"(?<![\d.,])0?[.,]01(?!\d)|1/100|hundredth", 0.1: r"(?<![\d.,])0?[.,]1(?!\d)|1/10|tenth|10ths"}
_RATE_HOURS = {"h|hr|hour": 1.0, "d|day": 24.0, "min|minute": 1 / 60, "s|sec|second": 1 / 3600}
_SENTINELS = [-9999.9, -9999.0, -999.9, -999.0, -99.9, 9999.0, 9999.9, 99999.0]


@dataclass(frozen=True)
class Measure:
    value: pl.Expr  # in the warehouse's unit; a rate is for an hour
    unit: str = ""
    kind: str = "amount"  # as the setting precipitation_kind
    ends_at_midnight: bool = False


def read_measure(
    cells: Cells, role: str, header: str, column: Column | None, layout: Layout, source: WeatherSource, is_daily: bool
) -> Measure:
    table = cells.table
    label = f"{header} {_stated_apart(table, header)}"
    given = source.units.get(role) or (role == "wind_speed_max" and source.units.get("wind_speed"))
    given = given or (column and column.unit) or ""
    unit = given.rpartition(" ")[2] or _unit_in(table, role, header) or _of_system(role, source)
    text = table.cells[header].replace({"M": None, "MM": None} | ({"T": "0"} if role in AMOUNTS else {}))
    written = next((f"{each}|{name}" for name, each in _ALIASES.items() if name.lower() == unit.lower()), None)
    numbers, is_bad = parse_numbers(without_unit(text, written) if written else text, table, source.decimal)
    cells.lose(is_bad, header, "a number")
    # 999.9 is a fair pressure.
    missing = [*_SENTINELS, *source.missing_values, *layout.missing, *(() if role == "pressure" else (999.0, 999.9))]
    value: pl.Expr = pl.when(~pl.lit(numbers).is_in(missing)).then(pl.lit(numbers))
    if not numbers.count():
        return Measure(value)
    if not unit:
        choices = ", ".join(f'"{choice}"' for choice in WEATHER_UNITS[role])
        raise Unreadable(
            f"column {quoted(header)} does not say its unit. Under [[weather]] set units = {{ {role} = ... }} "
            f'to one of {choices}, or unit_system = "metric" or "imperial".',
            (f"units.{role}", WEATHER_UNITS[role][0]),
        )
    if column and column.unless and (other := find_header(table.headers, column.unless[0])):
        cells.used.add(other)
        value = pl.when(~is_among(pl.col(other), column.unless[1]).fill_null(False)).then(value)
    if role in AMOUNTS and layout.trace is not None:
        value = value.replace(layout.trace, 0)
    scale = _scale(given) or _scale(label) or 1
    described = unit if scale == 1 else f"{scale} {unit}"
    if role.startswith("temperature"):
        return Measure(celsius(value * scale, unit), described)
    value = value * scale * (MS_PER | MM_PER | HPA_PER)[unit.lower()] / (10 if role == "snowfall" else 1)
    if role not in AMOUNTS:
        return Measure(value, described)
    value = pl.when(value.is_between(-0.01, 0)).then(0.0).otherwise(value)  # a model's rounding
    return _amount(value, described, label, source.precipitation_kind if role == "precipitation" else None, is_daily)


def is_among(codes: pl.Expr, pattern: str) -> pl.Expr:
    return codes.str.contains(rf"^(?:{pattern})(?:[.,]0+)?$")


def _stated_apart(table: Table, header: str) -> str:
    """The unit in a units row, in a column beside the values, or in a line above the header that explains them."""
    if header in table.units:
        return table.units[header]
    if key(header).endswith("value") and (beside := find_header(table.headers, f"{key(header)[:-5]}unitcode")):
        return ", ".join(table.cells[beside].drop_nulls().unique().sort())
    lines = (re.fullmatch(rf"{re.escape(header)}\s.*(\(.*\))\s*", " ".join(row)) for row in table.preamble)
    return next((found[1] for found in lines if found), "")


def _unit_in(table: Table, role: str, header: str) -> str | None:
    aliases = {unit: _ALIASES[unit] for unit in WEATHER_UNITS[role] if unit in _ALIASES}
    apart = _stated_apart(table, header)
    if apart.count("Unit:") > 1:
        raise Unreadable(f"column {quoted(header)} has several units: {quoted(apart)}. Download it again.")
    if unit := stated_unit(table, apart, aliases) or stated_unit(table, header, aliases):
        return unit
    # "in" is a word too, so it is the unit only where nothing follows but a rate's time or a total's start.
    inches = r"(?i)(?:^|[\W_]|(?-i:(?<=[a-z])(?=In))|(?<=precip))in\.?\s*(?:$|[)\]/,]|[ _](?:per|hr?|since|tot)\b)"
    return "in" if role in AMOUNTS and any(re.search(inches, text) for text in (header, apart)) else None


def _of_system(role: str, source: WeatherSource) -> str:
    if role == "snowfall" and source.unit_system == "metric":
        return "cm"
    return next((unit for unit in _SYSTEMS.get(source.unit_system or "", ()) if unit in WEATHER_UNITS[role]), "")


def _scale(text: str) -> float | None:
    return next((scale for scale, pattern in _SCALES.items() if re.search(pattern, text, re.IGNORECASE)), None)


def _amount(value: pl.Expr, unit: str, label: str, kind: str | None, is_daily: bool) -> Measure:
    spaced = " ".join(words(label))
    depth = r"\bin(ch|ches)? " if unit.endswith("in") else r"\b(mm ?|cm |m |m 2 |\w+met(er|re)s )"
    per = (hours for span, hours in _RATE_HOURS.items() if re.search(rf"{depth}(per )?({span})\b", spaced))
    rate_hours = next(per, 1.0 if re.search(r"\b(rate|intensity)\b", spaced) else None)
    is_from_midnight = not is_daily and bool(re.search(r"midnight|today|daily", spaced))
    if kind is None:
        if rate_hours:
            kind = "rate"
        elif re.search(r"(one|1|last|past|previous) ?(h|hr|hour)\b", spaced):
            kind = "past_hour"
        elif not is_daily and re.search(r"\b([2-9]|\d\d) ?(h|hrs?|hours?)\b", spaced):
            raise Unreadable(
                f"column {quoted(label.strip())} holds amounts for several hours, which cannot be given to one. "
                'Name another column with columns = { precipitation = "..." }, or none with "".'
            )
        else:
            is_total = re.search(r"cumul|running|to date|ytd|since (?!last|prev)", spaced) or is_from_midnight
            kind = "running_total" if is_total or (not is_daily and "accum" in spaced) else "amount"
    if kind == "rate":
        value = value / (rate_hours or 1) * (24 if is_daily else 1)
    return Measure(value, unit if kind == "amount" else f"{unit} ({kind.replace('_', ' ')})", kind, is_from_midnight)


def as_amounts(frame: pl.DataFrame, name: str, measure: Measure, wall: pl.Series) -> pl.DataFrame:
    """The frame with a rate or a running total turned into amounts that add up."""
    value = pl.col(name)
    time = pl.col("reported_at" if "reported_at" in frame.columns else "local_date")
    if measure.kind == "rate" and "reported_at" in frame.columns:
        readings = time.filter(value.is_not_null()).n_unique().over("station_id", time.dt.truncate("1h"))
        return frame.with_columns(value / readings)
    if measure.kind != "running_total":
        return frame
    keys = ["station_id", time.meta.output_name()]
    totals = frame.with_columns(day=(wall - pl.Series([1]).cast(pl.Duration("us"))).dt.date())
    totals = totals.filter(pl.col("problem").is_null()).drop_nulls(name).unique(keys, keep="last").sort(keys)
    before, step = value.shift(), time.diff().dt.total_minutes()
    # A gauge's reading wavers a little; a fall by half is a new start.
    is_new = (value < before / 2) | ((pl.col("day") != pl.col("day").shift()) & measure.ends_at_midnight)
    rise = pl.when(is_new).then(value).otherwise((value - before).clip(0))
    is_timely = (step <= pl.max_horizontal(step.median(), 60)) | (rise == 0)  # else it fell at some time in a gap
    amount = pl.when(is_timely).then(rise).when(value == 0).then(0.0)
    amounts = totals.select(*keys, amount.over("station_id").alias(name))
    return frame.drop(name).join(amounts, keys, "left", nulls_equal=True, maintain_order="left")


def check_kind(values: pl.Series, header: str, kind: str) -> list[str]:
    """Whether the values bear out what the header says. A total repeats whenever it is dry, and seldom falls."""
    values = values.drop_nulls()
    is_fall = (values.shift(-1) < values / 2).filter(values > 0)
    advice = 'Set precipitation_kind = "running_total" or "amount".'
    if kind == "running_total" and is_fall.sum() > max(0.25 * len(is_fall), 3):
        raise Unreadable(
            f"column {quoted(header)} is named as a running total, but often falls. {advice}",
            ("precipitation_kind", "amount"),
        )
    is_repeat = (values == values.shift()).filter(values >= 2)
    holds = (values.shift(-1) > values - 0.01).filter(values >= 2)  # a model's total creeps, as ERA5-Land's does
    repeats = len(is_repeat) >= 12 and is_repeat.sum() > 0.7 * len(is_repeat)
    climbs = len(holds) >= 24 and holds.sum() > 0.8 * len(holds)
    if kind == "amount" and (repeats or climbs) and values.n_unique() > 2:
        return [f"column {quoted(header)} is added up, but repeats or climbs as a running total does. {advice}"]
    return []
