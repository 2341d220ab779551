"""What each address has been sent and is still owed. Kept beside the warehouse, as a failed run publishes none."""

import json
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from filelock import FileLock

from stormline.common import counted, write_whole
from stormline.config import EventKind, NotifySettings
from stormline.notify._events import NO_LONGER_MAJOR, Event, Message, compose
from stormline.notify._sending import SendError, send

_FILE = "alerts.json"
# These describe a state. Once it has passed it is forgotten, so that its return is reported.
_STATES = ("failed_run", "held_file", "stale_data", "filing_change")
_RECENT = timedelta(days=45)  # at an address's first look, anything older is history
_SENT_APART = 2  # of a kind. Any more that are owed go as one


class Outbox:
    def __init__(self, path: Path, utility: str, blocks: Sequence[NotifySettings]) -> None:
        self._path, self._utility, self._blocks = path, utility, blocks
        self._saved = _read(path)
        self._addresses: dict[str, Any] = _read(path).get("addresses", {})

    def add(self, events: Sequence[Event], kinds: Collection[EventKind]) -> None:
        """``events`` are all that now hold of these ``kinds``. The new ones are owed to whoever wants them."""
        now = datetime.now(UTC)
        for block in self._blocks:
            state = self._state(block)
            for kind in (each for each in block.events if each in kinds):
                own = [each for each in events if each.kind == kind and _is_wanted(each, block)]
                is_first, seen = kind not in state["seen"], state["seen"].get(kind, {})
                new = [each for each in own if _is_new(each, seen)]
                # A key that joins an event takes the size that was sent of it.
                sizes = {key: _sent_size(each, seen) for each in own for key in each.keys}
                sizes |= {key: each.size for each in sorted(new, key=lambda each: each.size or 0) for key in each.keys}
                state["seen"][kind] = sizes if kind in _STATES else seen | sizes
                if is_first:
                    new = [each for each in new if each.day is None or each.day >= (now - _RECENT).date()]
                _owe(state, kind, [each.text for each in new], now)
                if kind == "major_event_day":
                    _take_back_days(state, sizes.keys(), [each.keys[0] for each in new], now)
        self._save()

    def deliver(self, project: Path, on_sent: Callable[[str, Message], None]) -> None:
        """Oldest first. An address that fails is not tried again until the next time."""
        for block in self._blocks:
            state = self._state(block)
            state["error"] = None
            while state["owed"] and not state["error"]:
                batch = _next_batch(state["owed"])
                message = self._message(batch, project)
                try:
                    send(block.url_variable, message)
                except SendError as error:
                    state["error"] = str(error)
                else:
                    state["owed"] = [each for each in state["owed"] if not any(each is sent for sent in batch)]
                    on_sent(block.url_variable, message)
                self._save()

    def _message(self, batch: list[dict[str, Any]], project: Path) -> Message:
        texts = [
            text if len(batch) == 1 else f"{owed['at']}: {text}" for owed in reversed(batch) for text in owed["texts"]
        ]
        return compose(batch[0]["kind"], texts, self._utility, f"As of {batch[-1]['at']}, in {project}")

    def _state(self, block: NotifySettings) -> dict[str, Any]:
        state: dict[str, Any] = self._addresses.setdefault(block.url_variable, {"seen": {}, "owed": [], "error": None})
        return state

    def _save(self) -> None:
        record = {
            "utility": self._utility,
            "notify": [block.model_dump(mode="json") for block in self._blocks],
            "addresses": {block.url_variable: self._state(block) for block in self._blocks},
        }
        if record != self._saved:
            write_whole(self._path, (text := json.dumps(record, indent=1)).encode())
            self._saved = json.loads(text)


@contextmanager
def open_outbox(folder: Path, utility: str, blocks: Sequence[NotifySettings]) -> Iterator[Outbox]:
    folder.mkdir(exist_ok=True)
    with FileLock(folder / "alerts.lock", timeout=120):
        yield Outbox(folder / _FILE, utility, blocks)


def remembered_settings(folder: Path) -> tuple[str, list[NotifySettings]]:
    """The utility's name and the blocks as they last were, so that broken settings can be reported too."""
    record = _read(folder / _FILE)
    return record.get("utility", ""), [NotifySettings.model_validate(each) for each in record.get("notify", ())]


def unsent(folder: Path, blocks: Sequence[NotifySettings]) -> list[str]:
    """In words, for each address that is owed something."""
    addresses = _read(folder / _FILE).get("addresses", {})
    return [
        f"{counted(len(state['owed']), 'alert')} could not be sent to {block.url_variable}, and will be tried again. "
        f"{state['error'] or 'The run was stopped first.'}"
        for block in blocks
        if (state := addresses.get(block.url_variable)) and state["owed"]
    ]


def forget(folder: Path) -> None:
    """Once the settings name no address, the earlier ones must hear no more."""
    (folder / _FILE).unlink(missing_ok=True)


def _read(path: Path) -> dict[str, Any]:
    with suppress(FileNotFoundError, ValueError, TypeError):  # without it, each address has a first look again
        return dict(json.loads(path.read_bytes()))
    return {}


def _owe(state: dict[str, Any], kind: str, texts: list[str], now: datetime) -> None:
    if texts:
        state["owed"].append({"kind": kind, "texts": texts, "at": f"{now:%Y-%m-%d %H:%M} UTC"})


def _take_back_days(state: dict[str, Any], standing: Collection[str], new: list[str], now: datetime) -> None:
    """A key is the day and the company. Only a day that was sent is taken back, and it can then be sent again."""
    sent = [*state.get("days_sent", ()), *new]
    gone = [key for key in sent if key not in standing]
    state["days_sent"] = [key for key in sent if key in standing]
    for key in gone:
        del state["seen"]["major_event_day"][key]
    parts = [key.split(" ", 1) for key in gone]
    texts = [f"{day} is no longer a Major Event Day{f' of {company}' if company else ''}." for day, company in parts]
    _owe(state, NO_LONGER_MAJOR, texts, now)


def _is_wanted(event: Event, block: NotifySettings) -> bool:
    return event.kind != "storm_forecast" or event.size is None or event.size >= block.min_storm_outages


def _sent_size(event: Event, seen: dict[str, float | None]) -> float | None:
    return max((size for key in event.keys if (size := seen.get(key)) is not None), default=None)


def _is_new(event: Event, seen: dict[str, float | None]) -> bool:
    if seen.keys().isdisjoint(event.keys):
        return True
    sent = _sent_size(event, seen)
    return event.size is not None and sent is not None and event.size >= 2 * sent and event.size > sent


def _next_batch(owed: list[dict[str, Any]]) -> list[dict[str, Any]]:
    alike = [each for each in owed if each["kind"] == owed[0]["kind"]]
    return alike if len(alike) > _SENT_APART else alike[:1]
