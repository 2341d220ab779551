"""Settings that say where input files are and how to read them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from stormline.config._base import Settings, TimeZoneName
from stormline.config._outage_fields import OUTAGE_FIELDS

ASSET_COLUMNS = (
    "id",
    "class",
    "region",
    "voltage",
    "length",
    "customers_served",
    "in_service",
    "retired",
    "units",
    "terminals",
    "company",
    "substation",
)
_TIME_FORMS = (
    *("serial", "epoch_seconds", "epoch_milliseconds", "epoch_microseconds", "epoch_nanoseconds"),
    *("yyyymmdd", "yymmdd"),
)

CORRECTION_COLUMNS = (
    *("outage_id", "field", "value", "reason", "author", "date", "approved_by"),
    *("old_value", "local_date", "step", "file", "part", "row"),
)

CauseCategory = Literal[
    "equipment",
    "human_error",
    "lightning",
    "planned",
    "power_supply",
    "public",
    "vegetation",
    "weather",
    "wildlife",
    "unknown",
    "other",
]
TransmissionCategory = Literal[
    "defective_equipment",
    "adverse_weather",
    "adverse_environment",
    "system_condition",
    "human_element",
    "foreign_interference",
    "unknown",
]
WeatherKind = Literal["lightning", "wind", "precipitation"]


def keys_among(allowed: tuple[str, ...], what: str = "a column can hold") -> AfterValidator:
    def check(columns: dict[str, str]) -> dict[str, str]:
        for name in columns:
            if name not in allowed:
                raise ValueError(f'"{name}" is not something {what}. Use one of: {", ".join(allowed)}')
        return columns

    return AfterValidator(check)


def _check_encoding(name: str) -> str:
    try:
        b"test".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is not an encoding. Use a name such as "cp1252" or "utf-16"') from None
    return name


def _check_time_format(text: str) -> str:
    if "%" not in text and text not in _TIME_FORMS:
        raise ValueError(f'use a pattern such as "%d/%m/%Y %H:%M", or one of: {", ".join(_TIME_FORMS)}')
    return text


def _as_texts(value: object) -> object:
    """One value or several, and a code such as 7 as the text that a file holds."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(each) if isinstance(each, int) else each for each in values]


_Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class Source(Settings):
    files: str | tuple[str, ...]
    timezone: TimeZoneName | None = None
    encoding: Annotated[str, AfterValidator(_check_encoding)] | None = None
    sheets: tuple[str, ...] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: Annotated[str, AfterValidator(_check_time_format)] | None = None


class _NetworkSource(Source):
    voltage_unit: Literal["V", "kV"] | None = None
    length_unit: Literal["km", "m", "miles", "feet"] | None = None


def _as_sum(columns: object) -> object:
    """Several columns of customers are kept as the text "A + B"."""
    if isinstance(columns, dict) and isinstance(parts := columns.get("customers"), list | tuple):
        return columns | {"customers": " + ".join(map(str, parts))}
    return columns


_LogColumns = Annotated[dict[str, str], BeforeValidator(_as_sum)]


class OutageSource(_NetworkSource):
    columns: Annotated[_LogColumns, keys_among(tuple(OUTAGE_FIELDS))] = Field(default_factory=dict)
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    # By header: a row counts if it has one of the values in each column of `where`, and none of those in `skip`.
    where: dict[str, _Texts] = Field(default_factory=dict)
    skip: dict[str, _Texts] = Field(default_factory=dict)
    ignore: _Texts = ()  # headers of columns that are neither to be used nor doubted
    planned_values: dict[str, bool] = Field(default_factory=dict)
    # Outages are matched across files only within one log; a higher priority wins the match.
    log: str = ""
    priority: int = 0
    # Whether an export holds every outage of its span, so that what it omits is cancelled. Unset, that is a finding.
    replaces_span: bool | None = None


class PollSource(OutageSource):
    columns: Annotated[_LogColumns, keys_among((*OUTAGE_FIELDS, "polled_at"))] = Field(default_factory=dict)
    polled_timezone: TimeZoneName | None = None  # of the polls' own times, which a scraper often writes in UTC
    max_gap_minutes: float | None = Field(default=None, gt=0)


class SnapshotSource(Source):
    columns: Annotated[
        dict[str, str], keys_among(("time", "date", "customers", "code", "region", "state", "customers_served"))
    ] = Field(default_factory=dict)


class AssetSource(_NetworkSource):
    columns: Annotated[dict[str, str], keys_among(ASSET_COLUMNS)] = Field(default_factory=dict)


class CorrectionSource(Source):
    columns: Annotated[dict[str, str], keys_among(CORRECTION_COLUMNS)] = Field(default_factory=dict)
    require_approval: bool = False


class CauseRule(Settings):
    """Causes that contain this text, whatever the case and accents."""

    contains: Annotated[str, Field(pattern=r"[^\W_]")]
    category: CauseCategory
    transmission_category: TransmissionCategory | None = None
    weather_kind: WeatherKind | None = None
    planned: bool | None = None
    loss_of_supply: bool | None = None


class CauseSettings(Settings):
    """The user's additions to the rules that put causes into categories. They come before the built-in rules."""

    categories: dict[str, CauseCategory] = Field(default_factory=dict)  # by the whole text of the cause
    rules: tuple[CauseRule, ...] = ()
