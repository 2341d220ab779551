"""NOAA's daily Global Historical Climatology Network: .dly files and Climate Data Online's CSV."""

from collections.abc import Callable

import polars as pl

from stormline.readers.tables import Table, Unreadable
from stormline.readers.weather._reports import (
    MM_PER,
    MS_PER,
    Cells,
    LineFormat,
    Reports,
    Request,
    TableFormat,
    celsius,
)
from stormline.readers.weather._station_time import from_parts, read_stamps

# The last day's three flags may be blanks that were trimmed.
_DLY = r"^[A-Z]{2}\w{9}\d{6}[A-Z][\w*]{3}(?:[ \d-]{4}\d...){30}[ \d-]{4}\d.{0,3}$"
_MEASURES = ("prcp", "snow", "tmax", "tmin", "awnd", "wsfg", "wsf5", "wsfi")
_WEATHER_TYPES = {"is_thunder": ("wt03",), "is_freezing_rain": ("wt17", "wt15", "wt06"), "is_snow": ("wt18",)}
_ELEMENTS = (*_MEASURES, *(name for names in _WEATHER_TYPES.values() for name in names))
_IMPOSSIBLE_USUAL_GUST_MS = 30
_UNITS = {"tenths": "tenths of °C, mm and m/s", "metric": "°C, mm, m/s", "imperial": "°F, inches, mph"}


def _daily_values(element: Callable[[str], pl.Expr], system: str) -> dict[str, pl.Expr]:
    speed = {"tenths": 0.1, "metric": 1.0, "imperial": MS_PER["mph"]}[system]
    depth = {"tenths": 0.1, "metric": 1.0, "imperial": MM_PER["in"]}[system]

    def temperature(name: str) -> pl.Expr:
        return celsius(element(name), "F") if system == "imperial" else element(name) * depth

    return {
        "precipitation_mm": element("prcp") * depth,
        "snowfall_cm": element("snow") * (2.54 if system == "imperial" else 0.1),  # otherwise whole millimetres
        "temperature_max_c": temperature("tmax"),
        "temperature_min_c": temperature("tmin"),
        "wind_speed_mean_ms": element("awnd") * speed,
        "wind_gust_max_ms": pl.max_horizontal(map(element, ("wsfg", "wsf5", "wsfi"))) * speed,
        # A weather type is 1 or absent, and absent may mean that nobody looked: true or null, never false.
        **{
            flag: pl.when(pl.max_horizontal(map(element, names)) > 0).then(True)
            for flag, names in _WEATHER_TYPES.items()
        },
    }


def _reports(layout: str, frame: pl.DataFrame, units: str, unused: dict[str, str] | None = None) -> Reports:
    """Canadian gusts can be in the archive in km/h, as their floor of 31 shows; zero then means a lighter one."""
    gust = pl.col("wind_gust_max_ms")
    is_canadian = pl.col("station_id").str.starts_with("CA")
    is_kmh = is_canadian & (gust.filter(gust > 0).median().over("station_id") >= _IMPOSSIBLE_USUAL_GUST_MS)
    warnings = []
    if frame.select(is_kmh.any()).item():
        frame = frame.with_columns(pl.when(~is_kmh.fill_null(False)).then(gust).when(gust > 0).then(gust / 3.6))
        warnings.append("its gusts are too strong to be in the stated unit, and were read as km/h.")
    return Reports(f"NOAA GHCN-Daily, {layout}", frame, {"units": units}, warnings, unused=unused or {})


def _read_dly(table: Table, request: Request) -> Reports:
    cells, line = Cells(table, request), pl.col("line")
    month = from_parts(line.str.slice(11, 4), line.str.slice(15, 2), pl.lit("1"), pl.lit("00:00"))
    cells.reject_because(~line.str.contains(_DLY) | month.is_null(), "is not a GHCN-Daily record")
    months = cells.select(
        station_id=line.str.head(11), element=line.str.slice(17, 4).str.to_lowercase(), month=month, line=line
    )
    is_used = pl.col("element").is_in(_ELEMENTS) & pl.col("problem").is_null()
    slot = line.str.slice(21 + 8 * pl.col("day"), 8)
    date = pl.col("month") + pl.duration(days="day")
    days = (
        months.lazy()
        .filter(is_used)
        .join(pl.LazyFrame({"day": range(31)}), how="cross", maintain_order="left_right")
        .with_columns(
            value=slot.str.head(5).str.strip_chars().cast(pl.Float64, strict=False), local_date=date.dt.date()
        )
        .filter(
            pl.col("value") != -9999,
            slot.str.slice(6, 1).is_in(["", " "]),
            date.dt.month() == pl.col("month").dt.month(),
        )
        .select(
            "source_row",
            "problem",
            "station_id",
            "local_date",
            **_daily_values(lambda name: pl.when(pl.col("element") == name).then("value"), "tenths"),
        )
        .collect()
    )
    rest = months.select("source_row", "problem", "station_id").join(days, on="source_row", how="anti")
    return _reports(".dly", pl.concat([days, rest], how="diagonal"), _UNITS["tenths"])


def _infer_system(values: pl.DataFrame, cells: Cells) -> str:
    """Each system is printed to its own precision: °F whole and inches to 0.01; °C and mm to 0.1; tenths whole."""

    def has_digits(names: tuple[str, ...], places: int) -> bool:
        return any(((values[name].round(places - 1) - values[name]).abs() > 1e-6).any() for name in names)

    def printed_to(*names: str) -> set[int]:
        """The places that the text has, which a spreadsheet would have trimmed."""
        texts = (cells.table.cells[header] for name in names if (header := cells.find(name)))
        numbers = (text.filter(text.str.contains(r"\d") & ~text.str.contains("9999")) for text in texts)
        return {n for text in numbers for n in text.str.extract(r"[.,](\d+)$").str.len_chars().fill_null(0).unique()}

    temperatures = pl.concat([values["tmax"], values["tmin"]]).drop_nulls()
    if has_digits(("tmax", "tmin"), 1):
        if not has_digits(("prcp",), 2):
            return "metric"
    elif has_digits(("prcp", "awnd"), 2) or (printed_to("prcp") == {2} and printed_to("tmax", "tmin") == {0}):
        return "imperial"
    elif printed_to("prcp", "tmax", "tmin") == {1} and has_digits(("prcp",), 1) and not (temperatures > 57).any():
        if len(temperatures) or (values["prcp"] > 0).sum() >= 10:
            return "metric"
    elif has_digits(_MEASURES, 1):
        if (temperatures > 57).any():  # hotter than any day in Celsius
            return "imperial"
    elif (temperatures > 135).any() or (pl.concat([values["prcp"], values["awnd"]]) > 0).sum() >= 10:
        return "tenths"
    raise Unreadable(
        "does not state its units, and its values do not settle them. "
        'Set unit_system = "metric", "imperial" or "tenths" under [[weather]].',
        ("unit_system", "imperial"),
    )


def _read_csv(table: Table, request: Request) -> Reports:
    cells = Cells(table, request, missing=("M", "unknown"))

    def checked(name: str) -> pl.Expr:
        # The attributes are the measurement, quality and source flags; any quality flag is a failed check.
        has_failed = cells.text(name + "attributes").str.contains(r"^[^,]*,[A-Za-z]").fill_null(False)
        value = cells.number(name, tidy=lambda text: text.str.replace("^T$", "0"))
        return pl.when(~has_failed & (value.abs() != 9999)).then(value)

    wall = read_stamps(cells, cells.find("date") or "", request)["wall"]
    values = cells.select(
        station_id=cells.text("station").str.strip_prefix("GHCND:"),
        station_name=cells.text("name", "stationname"),
        latitude=cells.number("latitude"),
        longitude=cells.number("longitude"),
        local_date=wall.dt.date(),
        **{name: checked(name) for name in _ELEMENTS},
    )
    system = request.source.unit_system or _infer_system(values, cells)
    frame = values.with_columns(**_daily_values(pl.col, system)).drop(_ELEMENTS)
    how = "as set" if request.source.unit_system else "from the precision of the values"
    return _reports("CSV", frame, f"{_UNITS[system]} ({how})", cells.unused())


def _read_long(table: Table, request: Request) -> Reports:
    """A row for each day and element."""
    cells = Cells(table, request)
    value = pl.when(cells.text("qflag").is_null()).then(cells.number("datavalue", "value").replace(-9999, None))
    element = cells.text("element").str.to_lowercase()
    frame = cells.select(
        station_id=cells.text("id", "station"),
        local_date=read_stamps(cells, cells.find("date") or "", request)["wall"].dt.date(),
        element=element,
        **_daily_values(lambda name: pl.when(element == name).then(value), "tenths"),
    )
    return _reports("by element", frame, _UNITS["tenths"])


def _recognises(names: set[str]) -> bool:
    return {"station", "date"} <= names and bool(names & {"prcp", "tmax", "tmin", "awnd", "wsf5"})


GHCND_DLY = LineFormat(_DLY, _read_dly)
GHCND_LONG = TableFormat(lambda names: {"date", "element", "qflag"} <= names, _read_long)
GHCND_CSV = TableFormat(_recognises, _read_csv)
