"""Environment and Climate Change Canada: hourly and daily; old, flat and French."""

import re

import polars as pl

from stormline.readers.tables import Table, Unreadable, from_standard_time, key
from stormline.readers.weather._present_weather import from_words
from stormline.readers.weather._reports import MS_PER, Cells, Reports, Request, TableFormat
from stormline.readers.weather._station_time import from_parts, read_stamps

_TIME = ("datetimeutc", "dateheureutc", "datetimelst", "datetime", "dateheurehnl", "dateheure")
# Each measure's column in English and in French, without its unit.
_MEASURES = {
    "temperature": ("temp", "temp"),
    "wind": ("windspd", "vitduvent"),
    "direction": ("winddir", "dirduvent"),
    "pressure": ("stnpress", "pressionalastation"),
    "precipitation": ("precipamount", "hauteurdeprecip"),
    "highest": ("maxtemp", "tempmax"),
    "lowest": ("mintemp", "tempmin"),
    "total": ("totalprecip", "preciptot"),
    "snow": ("totalsnow", "neigetot"),
    "gust": ("spdofmaxgust", "vitrafmax"),
}
_UNUSED = ("dewpoint", "pointderosee", "relhum", "humrel", "visibili", "hmdx", "windchill", "refroid")
# A climate id starts with its province. Those that span zones are left to the longitude.
_ZONES = {
    "1": ((-117.0, "America/Vancouver"), (0.0, "America/Edmonton")),
    "21": ((0.0, "Etc/GMT+8"),),
    "22": ((0.0, "America/Edmonton"),),
    "2": ((-102.0, "America/Edmonton"), (-85.0, "America/Winnipeg"), (0.0, "America/Toronto")),
    "3": ((0.0, "America/Edmonton"),),
    "4": ((0.0, "America/Regina"),),
    "5": ((0.0, "America/Winnipeg"),),
    "6": ((-90.0, "America/Winnipeg"), (0.0, "America/Toronto")),
    "7": ((-63.0, "America/Toronto"), (0.0, "America/Halifax")),
    "84": ((0.0, "America/St_Johns"),),
    "8": ((0.0, "America/Halifax"),),
}


def _recognises(names: set[str]) -> bool:
    has_flags = any(name.endswith(("flag", "indicateur")) for name in names)
    return bool(names & set(_TIME)) and (
        bool(names & {"climateid", "idclimatologique"}) or (has_flags and bool(names & {"year", "annee"}))
    )


class _Measures:
    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        # The unit is cut off because the degree sign rarely survives a change of encoding.
        self.by_stem = {key(header.partition("(")[0]): key(header) for header in cells.table.headers}

    def has(self, measure: str) -> bool:
        return any(stem in self.by_stem for stem in _MEASURES[measure])

    def __call__(self, measure: str, refused_flags: tuple[str, ...] = ("M",)) -> pl.Expr:
        stem = next((stem for stem in _MEASURES[measure] if stem in self.by_stem), None)
        if stem is None:
            return pl.lit(None, pl.Float64)
        # "<31" is a gust too light to report.
        value = self.cells.number(self.by_stem[stem], tidy=lambda text: text.str.replace(r"^<\s*\d+$", ""))
        flags = self.cells.find(stem + "flag", stem + "indicateur")
        if flags is None or not self.cells.table.cells[flags].count():
            return value
        flag = pl.col(flags).fill_null("")
        return pl.when(flag == "T").then(value.fill_null(0.0)).when(~flag.is_in(list(refused_flags))).then(value)


def _read(table: Table, request: Request) -> Reports:
    cells = Cells(table, request)
    measure = _Measures(cells)
    about = {key(row[0]): row[1].strip() for row in reversed(table.preamble) if len(row) > 1}

    def stated(*names: str) -> pl.Expr:
        if cells.find(*names):
            return cells.text(*names)
        return pl.lit(next((about[name] for name in names if about.get(name)), None), pl.String)

    def degrees(*names: str) -> pl.Expr:
        return stated(*names).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)

    station = {
        "station_id": stated("climateid", "idclimatologique", "climateidentifier", "identificationclimat"),
        "station_name": stated("stationname", "nomdelastation"),
        "latitude": degrees("latitudey", "latitude"),
        "longitude": degrees("longitudex", "longitude"),
    }
    wall = _wall_times(cells, request)
    if measure.has("highest") or measure.has("total") or measure.has("gust"):
        # A and F mark several days' fall booked to one day; C and L an amount that is not known.
        unusable = ("M", "A", "F", "C", "L")
        frame = cells.select(
            **station,
            local_date=wall.dt.date(),
            temperature_max_c=measure("highest"),
            temperature_min_c=measure("lowest"),
            precipitation_mm=measure("total", unusable),
            snowfall_cm=measure("snow", unusable),
            wind_gust_max_ms=measure("gust") * MS_PER["km/h"],
        )
        return Reports("Environment Canada daily", frame, unused=cells.unused(), spare=cells.spare())
    direction = measure("direction")
    frame = cells.select(
        **station,
        wind_speed_ms=measure("wind") * MS_PER["km/h"],
        wind_direction_deg=pl.when(direction.is_between(1, 36)).then(direction * 10),
        temperature_c=measure("temperature"),
        pressure_hpa=measure("pressure") * 10,
        precipitation_mm=measure("precipitation"),
    )
    frame = frame.hstack(_weather(cells, wall, frame))
    if cells.find(*_TIME[:2]):
        instants, clock, warnings = wall.dt.replace_time_zone("UTC"), "UTC", list[str]()
    else:
        zone, warnings = _zone(frame, request)
        instants, clock = from_standard_time(wall, zone), f"standard time of {zone}"
    frame = frame.with_columns(reported_at=instants)
    return Reports(
        "Environment Canada hourly",
        frame,
        {"zone": clock},
        warnings,
        preceding=("precipitation_mm",),
        spare=cells.spare(),
    )


def _wall_times(cells: Cells, request: Request) -> pl.Series:
    header = cells.find(*_TIME) or ""
    text = cells.table.cells[header]
    parts = [cells.find(*names) for names in (("year", "annee"), ("month", "mois"), ("day", "jour"))]
    if all(parts) and len(text) and re.match(r"\d\d?[-/.]", text[0] or ""):
        # A spreadsheet has rewritten the dates. The year, month and day columns need no guessing.
        year, month, day = (pl.col(str(part)) for part in parts)
        date = from_parts(year, month, day, pl.lit("00:00")).dt.strftime("%Y-%m-%d")
        text = cells.table.cells.select(date + pl.col(header).str.replace(r"^\d+[-/.]\w+[-/.]\d+", "")).to_series()
    return read_stamps(cells, header, request, text)["wall"]


def _weather(cells: Cells, wall: pl.Series, values: pl.DataFrame) -> pl.DataFrame:
    """Staffed stations describe fair weather every third hour and anything else as it happens, with NA between.

    Automatic stations give NA throughout. So NA means no weather only on a day with some description.
    """
    header = cells.find("weather", "temps")
    if header is None:
        return pl.DataFrame()
    text = pl.when(~pl.col("text").is_in(["NA", "ND", "M", "N/A"])).then("text")
    is_observed = values["wind_speed_ms"].is_not_null() | values["temperature_c"].is_not_null()
    frame = pl.DataFrame({"text": cells.table.cells[header], "day": wall.dt.date(), "station": values["station_id"]})
    frame = frame.with_columns(text=text)
    is_staffed = pl.col("text").is_not_null().any().over("station", "day")
    frame = frame.select(text=pl.col("text").fill_null(pl.when(is_staffed & is_observed).then(pl.lit(""))))
    meanings = frame.unique().with_columns(**from_words(pl.col("text")))  # a year has a few dozen descriptions
    return frame.join(meanings, on="text", how="left", maintain_order="left").drop("text")


def _zone(frame: pl.DataFrame, request: Request) -> tuple[str, list[str]]:
    if request.source.timezone:
        return request.source.timezone, []
    first = frame.select("station_id", "longitude").drop_nulls().head(1).rows()
    climate_id, longitude = first[0] if first else ("", 0.0)
    bands = next(
        (
            bands
            for prefix, bands in _ZONES.items()
            if re.fullmatch(r"\w{7}", climate_id) and climate_id.startswith(prefix)
        ),
        (),
    )
    likely = next((zone for east_edge, zone in bands if longitude < east_edge), None)
    if request.timezone is None:
        if likely is None:
            raise Unreadable("is in local standard time and does not say where. Give the station's time zone.")
        return likely, [
            f"no time zone was given, so the standard time of {likely} was inferred from the station's position."
        ]
    if likely and likely != request.timezone:
        probe = pl.Series(["2020-01-15"]).str.to_datetime(time_unit="us")
        if from_standard_time(probe, likely)[0] != from_standard_time(probe, request.timezone)[0]:
            return request.timezone, [
                f"read in the standard time of {request.timezone}, but the station seems to keep that of {likely}. "
                "Set timezone under [[weather]] to the station's own."
            ]
    return request.timezone, []


ECCC = TableFormat(_recognises, _read, lambda name: not name.startswith(_UNUSED))
