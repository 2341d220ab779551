"""Find a folder's inputs, and settings under which each can be read."""

import glob
import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import polars as pl

from stormline.common import StormlineError
from stormline.config import SUITES_FOLDER
from stormline.intake.survey._inspection import why_held
from stormline.intake.survey._kinds import read_as, recognise
from stormline.readers import ParseResult, as_text, find_files, find_signatures, project_relative
from stormline.readers.polls import times_in_names
from stormline.readers.tables import AmbiguousFile

_MIN_POLLS = 3
_MAX_POLL_INTERVAL = timedelta(hours=6)
_NOT_DATA = {".pdf", ".doc", ".docx", ".md", ".png", ".jpg", ".html", ".toml", ".yaml", ".py", ".sql", ".duckdb"}


@dataclass
class Setting:
    value: str
    why: str
    is_guess: bool = True


@dataclass
class Found:
    """What is kept of a file after a trial reading."""

    path: Path
    kind: str
    format: str
    columns: str
    settings: dict[str, Setting]
    position: tuple[float, float] | None
    has_customers: bool
    has_customers_served: bool
    unused: str = ""  # a log's other columns
    warnings: tuple[str, ...] = ()


@dataclass
class Survey:
    folder: Path
    found: list[Found] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # by relative path: why


def survey_folder(folder: Path, timezone: str | None, progress: Callable[[str], None]) -> Survey:
    survey = Survey(folder)
    feeds = _find_feeds(survey, timezone or "UTC")
    for path in (each for each in find_files(folder, ".") if feeds.isdisjoint(each.parents)):
        name = project_relative(path, folder)
        if path.suffix.lower() in _NOT_DATA or name.startswith(f"{SUITES_FOLDER}/"):
            continue
        progress(name)
        try:
            if "forecast" in name.lower():
                raise StormlineError("by its name it is a forecast, which must not be taken for history.")
            if (kind := recognise(path)) is None:
                raise StormlineError("its columns are not recognised. `stormline inspect` says which are missing.")
            survey.found.append(_try_parsing(path, kind, timezone or "UTC"))
        except StormlineError as error:
            survey.left_out[name] = str(error).removeprefix(f"{path.name}: ")
    _share_settings(survey.found)
    return survey


def _find_feeds(survey: Survey, timezone: str) -> set[Path]:
    """The folders whose files are named after times of day, hours apart at most, and read as polls."""
    names = pl.Series(list(map(as_text, find_signatures(survey.folder, "."))), dtype=pl.String)
    times = times_in_names(names).str.head(len("2000-01-01T00:00")).str.to_datetime("%Y-%m-%dT%H:%M", strict=False)
    # Folders of years, months and days are part of the feed above them.
    parents = names.str.extract(r"^(.*?)(?:/[-\d]+)*/[^/]+$")
    groups = pl.DataFrame({"parent": parents, "time": times}).drop_nulls("parent").group_by("parent")
    time = pl.col("time")
    spacings = groups.agg(time.count(), wait=time.sort().diff().median(), files=pl.len()).sort("parent")
    is_feed = (time >= _MIN_POLLS) & (2 * time > pl.col("files")) & (pl.col("wait") <= _MAX_POLL_INTERVAL)
    for parent in spacings.filter(is_feed)["parent"]:
        with suppress(StormlineError):  # then each file is tried by itself
            if (found := _try_parsing(survey.folder / parent, "polls", timezone)).has_customers:
                survey.found.append(found)
    return {each.path for each in survey.found}


def _try_parsing(path: Path, kind: str, timezone: str) -> Found:
    settings: dict[str, Setting] = {}
    while True:
        try:
            parse_result = read_as(
                kind, path, {name: each.value for name, each in settings.items()}, timezone, is_trial=True
            )
            break
        except AmbiguousFile as error:
            name, value = error.guess
            if name in settings or kind == "customers_served":
                raise
            settings[name] = Setting(value, str(error))
    if held := why_held(kind, parse_result):
        raise StormlineError(held)
    # Next month's export may hold only days up to the 12th, so a proven order is worth writing down.
    if order := parse_result.proven.get("date_order"):
        proof = parse_result.details["date order"]
        settings["date_order"] = Setting(order, f"Dates in {path.name} are {proof}.", is_guess=False)
    outages = parse_result.tables.get("outages")
    return Found(
        path,
        kind,
        parse_result.format_name,
        parse_result.details.get("columns", ""),
        settings,
        _position(parse_result),
        has_customers=outages is not None and outages["customers"].count() + outages["customer_id"].count() > 0,
        has_customers_served=outages is not None and outages["customers_served"].count() > 0,
        unused=parse_result.details.get("other columns", "") if outages is not None else "",
        warnings=parse_result.warnings if outages is not None else (),
    )


def _position(parse_result: ParseResult) -> tuple[float, float] | None:
    for frame in parse_result.tables.values():
        if "latitude" in frame:
            latitude, longitude = frame.select(pl.col("latitude", "longitude").median()).row(0)
            if latitude is not None and longitude is not None:
                return latitude, longitude
    return None


def _share_settings(found: list[Found]) -> None:
    """Files with the same columns in one folder come from one system, so what one proves holds for the others."""
    families = defaultdict(list)
    for file in found:
        families[file.path.parent, file.kind, file.format, file.columns].append(file)
    for family in families.values():
        for name in {name for file in family for name in file.settings}:
            stated = [file.settings[name] for file in family if name in file.settings]
            proven = [setting for setting in stated if not setting.is_guess]
            # A guess is never pressed on a file that was read without it.
            if proven and len({setting.value for setting in proven}) == 1:
                for file in family:
                    file.settings[name] = proven[0]


def patterns_for(paths: list[Path], folder: Path) -> list[str]:
    """The widest patterns that match these files and no others, so that later exports are picked up too."""
    wanted = set(paths)
    matches: dict[str, set[Path]] = {}
    patterns: dict[str, None] = {}
    for path in paths:
        name = project_relative(path, folder)
        if path.is_dir():
            patterns[name] = None
            continue
        parent = "" if path.parent == folder else f"{glob.escape(name.rpartition('/')[0])}/"
        stem, suffix = glob.escape(re.split("[\\d.\udc80-\udcff]", path.name)[0]), glob.escape(path.suffix)
        # A bare * beside stormline.toml would catch whatever is saved there later.
        wide = [f"{parent}*", f"{parent}*{suffix}"] if parent else []
        numbered = [f"{parent}{stem or '[0-9]'}*{suffix}"] if re.search(r"\d", path.name) or parent else []
        for pattern in (*wide, *numbered):
            if pattern not in matches:
                matches[pattern] = set(find_files(folder, pattern))
            if path in matches[pattern] and matches[pattern] <= wanted:
                patterns[pattern] = None
                break
        else:
            patterns[re.sub(r"\\x[89a-f][0-9a-f]", "?", name)] = None  # TOML cannot hold a byte that is not UTF-8
    return list(patterns)
