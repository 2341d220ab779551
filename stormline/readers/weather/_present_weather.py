"""Thunder, freezing rain, snow and rain from METAR text and WMO code tables."""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from stormline.readers.weather._reports import MS_PER

FLAGS = ("is_thunder", "is_freezing_rain", "is_snow", "is_rain")
Codes = Mapping[str, Sequence[int]]

# WMO table 4677 (an observer) and 4680 (an instrument). The same number means different things in the two.
MANUAL: Codes = {
    "is_thunder": [17, 29, *range(91, 100)],
    "is_freezing_rain": [56, 57, 66, 67],
    "is_snow": [68, 69, *range(70, 76), 83, 84, 85, 86],
    "is_rain": [*range(50, 70), *range(80, 85), 91, 92],
}
AUTOMATIC: Codes = {
    "is_thunder": [*range(90, 97)],
    "is_freezing_rain": [47, 48, 54, 55, 56, 64, 65, 66],
    "is_snow": [67, 68, 70, 71, 72, 73, 85, 86, 87],
    "is_rain": [43, 44, 47, 48, *range(50, 59), *range(60, 69), *range(81, 85)],
}
# A group is an intensity, a descriptor and then phenomena, as in -FZRAPL. BLSN and DRSN are old snow on the move.
_FALLING = r"(?:^|[^A-Z])(?:SH|TS|FZ)?(?:RA|DZ|SN|SG|PL|GR|GS|IC|UP)*"
_METAR = {
    "is_thunder": r"(?:^|[^A-Z])(?:VC)?TS",
    "is_freezing_rain": r"FZ(?::\d+ ?[-+]?)?(?:SN|PL)?(?:RA|DZ)",
    "is_snow": _FALLING + "SN",
    "is_rain": _FALLING + "(?:RA|DZ)",
}
_WORDS = {
    "is_thunder": r"(?i)thunder|orage|lightning|t-?storm",
    "is_freezing_rain": r"(?i)freezing (rain|drizzle)|(pluie|bruine)( \w+)? vergla",
    "is_snow": r"(?i)snow|neige",
    "is_rain": r"(?i)rain\b|drizzle|pluie|bruine",
}


def from_metar(text: pl.Expr) -> dict[str, pl.Expr]:
    plain = text.str.replace_all(r"(BL|DR):\d+ ?SN", "BLSN")
    return {flag: plain.str.contains(pattern) for flag, pattern in _METAR.items()}


def from_words(text: pl.Expr) -> dict[str, pl.Expr]:
    falling = text.str.replace_all(r"(?i)(blowing|drifting) snow|snow grains|neige en grains", "")
    return {flag: falling.str.contains(pattern) for flag, pattern in _WORDS.items()}


def from_codes(codes: Iterable[pl.Expr], table: Codes) -> dict[str, pl.Expr]:
    codes = [code.cast(pl.Int32, strict=False) for code in codes] or [pl.lit(None, pl.Int32)]
    return {flag: pl.max_horizontal(code.is_in(list(table[flag])) for code in codes) for flag in FLAGS}


def combine(*sources: Mapping[str, pl.Expr]) -> dict[str, pl.Expr]:
    """True if any source says so; null if none says anything."""
    return {flag: pl.max_horizontal(source[flag] for source in sources) for flag in FLAGS}


def blank_is_fair(frame: pl.DataFrame, remarks: str = "metar") -> pl.DataFrame:
    """Airports report weather only when there is some. So no entry means none, if the station ever reports any.

    AO2 in a METAR marks a station with a precipitation discriminator, which covers files from a dry spell.
    """
    reports_weather = pl.col("is_rain").is_not_null() | pl.col(remarks).str.contains(" AO2", literal=True).fill_null(
        False
    )
    is_observation = pl.col("wind_speed_ms").is_not_null() | pl.col("temperature_c").is_not_null()
    can_report = reports_weather.any().over("station_id") & is_observation
    return frame.with_columns(pl.col(flag).fill_null(pl.when(can_report).then(False)) for flag in FLAGS)


def with_peak_wind(frame: pl.DataFrame, remarks: str = "metar") -> pl.DataFrame:
    """Add the remark PK WND dddff/(hh)mm: the highest gust in knots since the last routine report, and its UTC time."""
    peak = pl.col(remarks).str.extract_groups(
        r"PK WND [0-3]\d\d(?P<knots>1?\d\d)/(?P<hour>[0-2]\d)?(?P<minute>[0-5]\d)\b"
    )
    frame = frame.with_columns(peak=peak)
    knots, hour, minute = (
        pl.col("peak").struct.field(name).cast(pl.Int64, strict=False) for name in ("knots", "hour", "minute")
    )
    reported = pl.col("reported_at")
    minutes_ago = reported.dt.minute().cast(pl.Int64) - minute
    minutes_ago = pl.coalesce(((reported.dt.hour().cast(pl.Int64) - hour) * 60 + minutes_ago) % 1440, minutes_ago % 60)
    return frame.with_columns(
        peak_wind_ms=pl.when(minutes_ago <= 120).then(knots * MS_PER["knots"]),
        peak_wind_at=reported - pl.duration(minutes=minutes_ago),
    ).drop("peak", remarks)


def finish_airport(frame: pl.DataFrame) -> pl.DataFrame:
    """For frames with a `metar` column."""
    return with_peak_wind(blank_is_fair(frame))
