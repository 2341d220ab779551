"""The general, slower way to read a written time: take it apart, then put it together in a given date order."""

from datetime import datetime, timedelta
from typing import Literal

import polars as pl

from stormline.zones import zone_rules

DateOrder = Literal["dmy", "mdy", "ymd"]

# A null offset means the file's own clock.
STAMPS = pl.Schema({"wall": pl.Datetime("us"), "offset_minutes": pl.Int16(), "has_clock": pl.Boolean()})
# Spreadsheets and databases write 1899, 1900 or 9999 for "no date".
FIRST_YEAR, LAST_YEAR = 1901, 2199
_CENTURY_PIVOT = 69  # as in POSIX: 69 is 1969 and 68 is 2068

_MONTH_NAMES = (
    "jan january janv janvier januar ene enero janeiro",
    "feb february févr fevr février fevrier februar febrero fev fevereiro",
    "mar march mars mär märz mrz marzo março marco",
    "apr april avr avril abr abril",
    "may mai mayo maio",
    "jun june juin juni junio junho",
    "jul july juil juillet juli julio julho",
    "aug august août aout ago agosto",
    "sep sept september septembre septiembre set setembro",
    "oct october octobre okt oktober octubre out outubro",
    "nov november novembre noviembre novembro",
    "dec december déc décembre decembre dez dezember dic diciembre dezembro",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "bst": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "nst": -3.5,
    "ndt": -2.5,
    "ast": -4,
    "adt": -3,
    "est": -5,
    "edt": -4,
    "cst": -6,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
    "awst": 8,
    "acst": 9.5,
    "acdt": 10.5,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
_CLOCK = (
    r"(?:(?P<hour>\d\d?)(?:[:h.](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"|(?P<packed>\d{3,4}|\d{6}))(?: ?(?:hrs?|h|uhr))? ?(?:(?P<half>[ap])\.? ?m?\.?)?"
)
_ZONE = r" ?(?P<zone>z|utc|gmt|[a-z]{2,3}t)? ?(?:(?P<sign>[-+])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?"
_DATE = (
    r"(?:(?P<a>\d{1,4}|\p{L}{3,})[-/., ]*?(?P<b>\p{L}{3,})[-/., ]*(?P<c>\d{4}|\d\d?)"
    r"|(?P<a2>\d{1,4}|\p{L}{3,})[-/., ]+(?P<b2>\d\d?)[-/., ]+(?P<c2>\d{4}|\d\d?)\.?"
    r"|(?P<compact>\d{8}|\d{6}))"
)
_WHOLE = rf"^{_DATE}(?:(?:[ ,t_:@-]+| at | à ){_CLOCK}{_ZONE})?(?: ?[(\[][^)\]]*[)\]])?$"
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
LEADING_CLOCK = r"\d\d?(?::\d\d(?::\d\d)?(?: ?[apAP]\.?[mM]\.?)?| ?[apAP]\.?[mM]\.?)"
_DAY_AND_MONTH = r"\p{L}{3,}\.?[ -]\d\d?(?:st|nd|rd|th)?|\d\d?(?:st|nd|rd|th)?[ -]\p{L}{3,}\.?|\d\d?/\d\d?"
# Left to the general rule, the hour of "Jan 14 23:00" would pass for a year.
NO_YEAR = (
    rf"^(?:(?P<day>{_DAY_AND_MONTH}),? (?:at )?(?P<clock>{LEADING_CLOCK})"
    rf"|(?P<clock2>{LEADING_CLOCK}),? (?:on )?(?P<day2>{_DAY_AND_MONTH}))$"
)
_NO_CLOCK = (
    r"(?i)^(unknown|unk|undetermined|on\W?going|tb[da]|pending|not \w+|morning|afternoon|evening|(over)?night|\?+)$"
)


def split_parts(texts: pl.Series) -> pl.DataFrame:
    text = (
        pl.col("text")
        .str.to_lowercase()
        .str.replace_all(r"\s+", " ")
        .str.replace(r'^(?:="|[\'#])(.*?)["#]?$', "${1}")
        .str.replace(r"(\d): (\d\d)", "${1}:${2}")
        .str.replace_all(r"\.\.+", ".")
        .str.replace(r"\b(?:12(?::00)? ?)?noon\b", "12:00")
        .str.replace(r"\b(?:12(?::00)? ?)?midnight\b", "00:00")
        .str.replace(NO_YEAR, "")
        .str.replace(rf"^({LEADING_CLOCK}(?: [a-z]{{1,3}}[dse]t| utc| gmt)?),? (?:on )?(.+)$", "${2} ${1}")
        .str.replace(_WEEKDAY, "")
        .str.replace(r"(\d)(?:st|nd|rd|th|er)\b", "${1}")
        .str.replace_all(r" (?:de|of) ", " ")
        # The C library puts the year last: "jan 5 14:30:00 pst 2024".
        .str.replace(r"^(\p{L}+ \d\d?) (\d\d?:.*) (\d{4})$", "${1} ${3} ${2}")
    )
    parts = texts.to_frame("text").with_columns(parts=text.str.extract_groups(_WHOLE)).unnest("parts")
    compact = pl.col("compact")
    return parts.with_columns(
        a=pl.coalesce("a", "a2", compact.str.head(-4)),
        b=pl.coalesce("b", "b2", compact.str.slice(-4, 2)),
        c=pl.coalesce("c", "c2", compact.str.tail(2)),
    )


def _whole(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int32, strict=False)


def _date(year: str, month: str, day: str) -> pl.Expr:
    digits = pl.col(year).str.len_bytes()
    century = pl.when(_whole(year) >= _CENTURY_PIVOT).then(1900).otherwise(2000)
    full_year = pl.when(digits == 4).then(_whole(year)).when(digits == 2).then(_whole(year) + century)
    number = pl.coalesce(_whole(month), pl.col(month).replace_strict(MONTHS, default=None, return_dtype=pl.Int32))
    year_in_range = pl.when(full_year.is_between(FIRST_YEAR, LAST_YEAR)).then(full_year)
    return pl.format("{}-{}-{}", year_in_range, number, _whole(day)).str.to_date("%Y-%m-%d", strict=False)


def date_in_order(order: DateOrder) -> pl.Expr:
    return {"dmy": _date("c", "b", "a"), "mdy": _date("c", "a", "b"), "ymd": _date("a", "b", "c")}[order]


def _zone_minutes(zone: str | None) -> dict[str, int]:
    """Offsets by abbreviation. The utility's own zone comes first, since CST and others mean several things."""
    minutes = {name: round(hours * 60) for name, hours in _ZONE_HOURS.items()}
    for month in (1, 7) if zone else ():
        moment = datetime(2020, month, 1, tzinfo=zone_rules(zone or "UTC"))
        minutes[(moment.tzname() or "").lower()] = (moment.utcoffset() or timedelta()) // timedelta(minutes=1)
    return minutes


def assemble(parts: pl.DataFrame, order: DateOrder | None, zone: str | None) -> pl.DataFrame:
    """The STAMPS of `split_parts`. 24:00 is the midnight that ends the day."""
    is_year_first = (pl.col("a").str.len_bytes() == 4) & _whole("a").is_not_null()
    is_compact = pl.col("compact").is_not_null()
    date = (
        pl.when(is_year_first | (is_compact & pl.lit(order in (None, "ymd"))))
        .then(date_in_order("ymd"))
        .when(_whole("a").is_null())
        .then(date_in_order("mdy"))
        .when(_whole("b").is_null())
        .then(date_in_order("ymd" if order == "ymd" else "dmy"))
        .otherwise(date_in_order(order) if order else None)
    )
    packed = pl.col("packed").str.zfill(4)
    hour = pl.coalesce(_whole("hour"), packed.str.head(2).cast(pl.Int32, strict=False))
    minute = pl.coalesce(_whole("minute"), packed.str.slice(2, 2).cast(pl.Int32, strict=False), 0)
    second = pl.coalesce(pl.col("second").str.replace(",", "."), packed.str.slice(4, 2))
    seconds = second.cast(pl.Float64, strict=False).fill_null(0.0)
    half = pl.col("half")
    hour_of_day = (
        pl.when(half.is_null() | ((hour > 12) & (half == "p")))
        .then(hour)
        .when(hour <= 12)
        .then(hour % 12 + (half == "p").cast(pl.Int32) * 12)
    )
    elapsed = hour_of_day * 3600 + minute * 60 + seconds
    clock = pl.when(hour.is_null()).then(0.0).when((minute < 60) & (seconds < 61) & (elapsed <= 86400)).then(elapsed)
    named = pl.col("zone").replace_strict(_zone_minutes(zone), default=None, return_dtype=pl.Int32)
    shift = _whole("zone_hour") * 60 + _whole("zone_minute").fill_null(0)
    offset = pl.coalesce(pl.when(pl.col("sign") == "-").then(-shift).otherwise(shift), named)
    is_zone_known = (pl.col("zone").is_null() | named.is_not_null()) & (shift.fill_null(0) <= 14 * 60)
    wall = date.cast(pl.Datetime("us")) + (clock * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))
    return (
        parts.lazy()
        .select(
            wall=pl.when(is_zone_known).then(wall), offset_minutes=offset.cast(pl.Int16), has_clock=hour.is_not_null()
        )
        .collect()
    )


def join_date_and_clock(date: pl.Series, clock: pl.Series) -> pl.Series:
    """One text from a date column and a time column, either of which a spreadsheet may have padded out."""
    frame = pl.DataFrame({"date": date, "clock": clock})
    day = pl.col("date").str.replace(r"(?i)[ T]+(0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$", "")
    time = pl.col("clock").str.replace(r"^(1899-12-3[01]|1970-01-01|12/30/1899|30/12/1899)[ T]", "")
    time = time.str.replace(r"^1900-01-01[ T]00:00:00$", "24:00").str.replace(r"^1900-01-01[ T]", "")
    # "Unknown" beside a date leaves the date. Beside another such word, one of them says it all.
    time = pl.when(~(time.str.contains(_NO_CLOCK) & day.is_not_null())).then(time)
    frame = frame.select(date=day, clock=time)
    time = pl.col("clock")
    # A column of bare numbers is hours if none passes 24, and otherwise HHMM or HHMMSS without leading zeros.
    bare = frame["clock"].filter(frame["clock"].str.contains(r"^\d{1,6}$"))
    if len(bare):
        digits = max(bare.str.len_bytes())
        width = 6 if digits > 4 else 4 if digits > 2 or max(bare.cast(pl.Int32, strict=False).fill_null(0)) > 24 else 2
        time = pl.when(time.str.contains(r"^\d{1,6}$")).then(time.str.zfill(width)).otherwise(time)
    if frame["clock"].str.contains(r"^0?[.,]\d{3,}$").any():  # a spreadsheet's fraction of a day
        fraction = pl.col("clock").str.replace(",", ".").cast(pl.Float64, strict=False)
        seconds = (pl.when(fraction.is_between(0, 1)).then(fraction) * 86400).round().cast(pl.Int64)
        chunks = (seconds // 3600, seconds // 60 % 60, seconds % 60)
        time = pl.coalesce(pl.concat_str([chunk.cast(pl.String).str.zfill(2) for chunk in chunks], separator=":"), time)
    day = pl.col("date")
    if frame["date"].str.contains(r"^[2-5]\d{4}$").any():
        serial = day.str.extract(r"^([2-5]\d{4})$").cast(pl.Int32, strict=False)
        day = pl.coalesce((serial - 25569).cast(pl.Date).cast(pl.String), day)
    has_own_date = pl.col("clock").str.contains(r"\d[-/.]\w+[-/.]\d+[ T,]+\d|\d{4},? \d\d?:|^\d{5}[.,]\d")
    joined = (
        pl.when(has_own_date)
        .then("clock")
        .when(day.str.contains(r"\d:\d\d|^[2-5]\d{4}[.,]\d*[1-9]"))  # this date has its own time
        .then(day)
        .when(day.is_not_null())
        .then(pl.concat_str(day, time, separator=" ", ignore_nulls=True))
    )
    return frame.select(joined.otherwise("clock").alias(date.name)).to_series()
