"""What several steps read."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path

import polars as pl

from stormline.flows.runner import StepContext
from stormline.readers import find_files, signature
from stormline.warehouse import Rows, current_files
from stormline.zones import local_now

# A file that is written anew each night changes these in every row, and no figure.
SOURCE_COLUMNS: tuple[str, ...] = ("source_file", "source_part", "source_row", "source_file_id")
# A later step fills these in.
WEATHER_COLUMNS: tuple[str, ...] = ("weather_state", "weather_condition", "weather_station_id")

NOT_IN_SNAPSHOTS = (
    "Snapshots do not tell one outage from another, so there is no SAIFI, duration, cause or failure rate."
)

# These follow from the other columns and the settings, so comparing them too would only take time.
_IMPLIED_COLUMNS = ("started_local", "ended_local", "is_interruption", "momentary_interruptions", "flags")

OUTAGES: Rows = Rows("outages", without=(*SOURCE_COLUMNS, *WEATHER_COLUMNS, *_IMPLIED_COLUMNS, "extra"))
OUTAGE_WEATHER: Rows = Rows("outages", only=("started_at", "region", *WEATHER_COLUMNS))
ASSET_MATCHES: tuple[str, ...] = (
    *("store.asset_periods", "store.elements", "store.equipment", "store.equipment_classes", "store.line_rules"),
)
# The tables behind store.forced_outages.
FORCED_OUTAGES: tuple[str | Rows, ...] = (
    OUTAGES,
    *ASSET_MATCHES,
    Rows("causes", only=("cause", "weather_kind")),
)
# What is left out of these moves every night, and decides nothing.
STATION_RANKS: Rows = Rows("region_stations", without=("distance_km",))
WEATHER_RULES: Rows = Rows("weather_rules", without=("sample_size",))


def files_of(*kinds: str) -> Callable[[StepContext], object]:
    """Stands for the stored rows of these kinds of file."""
    return lambda context: [current_files(context.warehouse, kind) for kind in kinds]


def listing_of(context: StepContext, patterns: Iterable[str | Sequence[str] | None]) -> list[tuple[Path, str]]:
    """Changes when a file that the patterns name comes, goes or is written."""
    listing = []
    for path in (path for each in patterns if each for path in find_files(context.project.folder, each)):
        with suppress(OSError):  # whatever reads it reports that
            listing.append((path, signature(path)))
    return listing


def changed_files_of(context: StepContext, kind: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The file_id of each file that came, and of each that went, since the step last ran."""
    added = [each[0] for each in current_files(context.warehouse, kind) if context.is_stale(str(each[0]), each)]
    gone = [int(part) for part in context.earlier_parts if part.isdigit() and part not in context.parts]
    return pl.DataFrame({"file_id": added}, {"file_id": pl.Int32}), pl.DataFrame(
        {"file_id": gone}, {"file_id": pl.Int32}
    )


def region_names(context: StepContext) -> list[str]:
    """As every table spells them. With `spelt_as`, they say which region a setting means."""
    return context.warehouse.table("store.names").filter(kind="region")["name"].unique().sort().to_list()


def this_year(context: StepContext) -> int:
    """A year in progress is never taken as whole."""
    return local_now(context.project.settings.utility.timezone).year


def has_only_snapshots(context: StepContext) -> bool:
    """Beside a log they feed no index."""
    return bool(current_files(context.warehouse, "snapshots")) and not current_files(context.warehouse, "outages")


def poll_days(context: StepContext) -> pl.DataFrame:
    return context.warehouse.table("store.poll_days")


def poll_gaps(context: StepContext) -> object:
    """With `last_polled_day` it stands for `poll_days`, and does not change every night."""
    days = poll_days(context)
    return days.filter(~pl.col("is_covered") | (pl.col("local_date") == pl.col("local_date").min().over("log")))


def last_polled_day(context: StepContext) -> date | None:
    last_day: date | None = max(poll_days(context)["local_date"], default=None)
    return last_day


def southern_regions(context: StepContext) -> list[str]:
    stations = context.warehouse.table("stations").filter(pl.col("latitude") < 0)
    ranks = context.warehouse.table("region_stations").filter(rank=1)
    return sorted(ranks.join(stations, "station_id", "semi")["region"])


def first_difference(before: pl.DataFrame, after: pl.DataFrame) -> date:
    """The first local_date of a row that only one of them has."""
    first_day: date = min(pl.concat([before, after]).unique(keep="none")["local_date"], default=date.max)
    return first_day
