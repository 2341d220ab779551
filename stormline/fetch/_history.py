"""Fetches the years and months of a station's history that are missing or still growing."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from pathlib import Path

import polars as pl

from stormline.common import StormlineError, counted
from stormline.config import WeatherFetch, WeatherSource
from stormline.fetch._client import BadReply, Client, FetchError
from stormline.fetch._folder import Folder
from stormline.fetch._services import SERVICES, UNCHANGED, Chunk, Service
from stormline.readers.weather import read_weather

_DAY = timedelta(days=1)
_ASK_AGAIN_DAYS = 30  # for a past chunk that had no records
_MIN_SHARE = 0.95  # of the hours in hand; a service's own checks may remove a few
_MAX_REJECTED_SHARE = 0.2
_MAX_FAILURES = 3


def fetch_history(block: WeatherFetch, folder: Folder, clients: dict[str, Client], today: date) -> list[str]:
    """Returns the problems. A chunk that fails does not stop the next, unless several do."""
    service, failures = SERVICES[block.service], []
    chunks = list(_chunks(block, service, folder, today))
    stale = [each for each in chunks if _is_stale(folder, each[0], today, service.model)]
    for name, start, end in stale:
        in_hand = folder.notes.get(name, {}) if (folder.path / name).exists() else {}
        save = partial(_save, folder, name, start, end, today, service)
        asked_end = min(end, today + _DAY * (1 - service.delay_days))
        try:
            service.fetch(clients[service.address], Chunk(block, start, asked_end, in_hand.get("last_modified"), save))
        except FetchError as error:
            failures.append((name, error))
            if len(failures) == _MAX_FAILURES:
                break
    if failures:
        (name, why), others = failures[0], len(failures) - 1
        more = (
            f" and {counted(others, 'other file')}{' or more' if others + 1 == _MAX_FAILURES else ''}" if others else ""
        )
        return [f"{block.folder}/{name}{more} could not be fetched. {why}"]
    if chunks and not any((folder.path / name).exists() for name, _, _ in chunks):
        title = clients[service.address].title
        return [f"{title} has no records for {block.folder} since {block.first_year}. {service.if_empty}"]
    return []


def _chunks(block: WeatherFetch, service: Service, folder: Folder, today: date) -> Iterator[tuple[str, date, date]]:
    """A year that was still growing when first fetched comes by the month, so that a night asks for little."""
    last_day = today - _DAY * service.delay_days
    for year in range(block.first_year, min(block.last_year or last_day.year, last_day.year) + 1):
        firsts = [date(year + month // 12, month % 12 + 1, 1) for month in range(13)]
        whole = f"{year}.{service.suffix}"
        has_begun = any(name.startswith(f"{year}-") for name in folder.notes) or any(folder.path.glob(f"{year}-*"))
        if service.has_months and (has_begun or (today - firsts[-1]).days < service.settle_days):
            months = (month for month in pairwise(firsts) if month[0] <= last_day)
            yield from ((f"{start:%Y-%m}.{service.suffix}", start, end) for start, end in months)
        else:
            yield whole, firsts[0], firsts[-1]


def _is_stale(folder: Folder, name: str, today: date, model: str | None) -> bool:
    note = folder.notes.get(name)
    if not note or not note["is_final"] or note.get("model") != model:
        return True
    if note["hours"]:
        return not (folder.path / name).exists()
    return (today - date.fromisoformat(note["fetched_on"])).days >= _ASK_AGAIN_DAYS


def _save(
    folder: Folder,
    name: str,
    start: date,
    end: date,
    today: date,
    service: Service,
    content: bytes | None,
    last_modified: str | None,
) -> None:
    target = folder.path / name
    before = _hours_in_hand(target)
    hours = before if content == UNCHANGED else pl.Series(dtype=pl.Date)
    if content and content != UNCHANGED:
        with folder.draft(name, content) as draft:
            try:
                hours = _hours(draft)
            except StormlineError as error:
                raise BadReply(f"sent a file that {str(error).removeprefix(f'{draft.name}: ')}") from None
            if not hours.is_between(start - _DAY, end + _DAY).all():
                raise BadReply("sent other days than those asked for")
            _check_no_loss(hours, before)
            if len(hours):
                folder.keep(draft, name)
    _check_no_loss(hours, before)
    # Nothing proves a streamed reply whole, so one that stops early is final only when a second stops there too.
    is_whole = (hours >= end - _DAY).any() or folder.notes.get(name, {}).get("hours") == len(hours)
    is_final = is_whole and (today - end).days >= service.settle_days
    note = {"fetched_on": str(today), "hours": len(hours), "is_final": is_final, "last_modified": last_modified}
    folder.note(name, note | {"model": service.model})


def _check_no_loss(hours: pl.Series, before: pl.Series) -> None:
    if len(before) and (len(hours) < _MIN_SHARE * len(before) or hours.sort()[-1] < before.sort()[-1]):
        raise BadReply(
            f"sent {counted(len(hours), 'hour')} where the file in hand has {len(before):,}, so that file is kept. "
            "If the service is right, delete it"
        )


def _hours(path: Path) -> pl.Series:
    """The day of each hour that the file has, by the reader that a run uses."""
    parse_result = read_weather(path, WeatherSource(files=""), "UTC")
    if (
        parse_result.rejected.height > _MAX_REJECTED_SHARE * parse_result.rows_read
        or "weather_hourly" not in parse_result.tables
    ):
        raise StormlineError("has no hours, or too many bad rows")
    return parse_result.tables["weather_hourly"]["observed_at"].dt.date()


def _hours_in_hand(path: Path) -> pl.Series:
    with suppress(StormlineError):  # a damaged file may be replaced
        if path.exists():
            return _hours(path)
    return pl.Series(dtype=pl.Date)
