"""What can be reported, and the one message that a run's events of a kind make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from stormline.common import counted
from stormline.config import EventKind

NO_LONGER_MAJOR = "no_longer_major"  # goes to whoever was sent the day
_LISTED = 5
_MAX_CHARACTERS = 500  # of one event
# The title of one and of several, and what to do.
_WORDS: dict[str, tuple[str, str, str]] = {
    "failed_run": ("the run failed", "the run failed", "See `stormline status`, mend the cause, and run again."),
    "held_file": (
        "a file is held back",
        "{} files are held back",
        "What is new in a held file is in no figure. Correct it, or export it again, and the next run reads it.",
    ),
    "stale_data": (
        "data has stopped coming",
        "data has stopped coming",
        "Check the export or the fetch that brings it. Until it comes again, the figures and reports fall behind.",
    ),
    "major_event_day": (
        "a new Major Event Day",
        "{} new Major Event Days",
        "`stormline explain DATE` lists a day's outages. Check the largest before you report them.",
    ),
    NO_LONGER_MAJOR: (
        "a day is no longer a Major Event Day",
        "{} days are no longer Major Event Days",
        "The log or the threshold has changed since it was reported. `stormline explain DATE` lists a day's outages.",
    ),
    "material_finding": (
        "a new material finding",
        "{} new material findings",
        "`stormline check YEAR` says what settles a finding, or how to accept it.",
    ),
    "filing_change": (
        "figures have changed since filing",
        "figures have changed since {} filings",
        "`stormline status` lists the outages behind it. To file again, add --amend to `stormline report --freeze`.",
    ),
    "target_at_risk": (
        "a target is at risk",
        "{} targets are at risk",
        "The year's report shows the causes and circuits behind it.",
    ),
    "storm_forecast": (
        "a storm is in the forecast",
        "{} storms are in the forecast",
        "The briefing has the hours, the ranges and the advice on crews.",
    ),
    "monthly_report": ("a new monthly report", "{} new monthly reports", "Read it before you pass it on."),
}


@dataclass(frozen=True)
class Event:
    kind: EventKind
    keys: tuple[str, ...]  # it is new if none of these has been seen
    text: str  # what happened, and its size
    day: date | None = None  # the last that it bears on, if it can be history
    size: float | None = None  # if given, it is new again once this has doubled


@dataclass(frozen=True)
class Message:
    title: str
    body: str


def compose(kind: str, events: Sequence[str], utility: str, footer: str) -> Message:
    one, several, advice = _WORDS[kind]
    lines = [_shortened(text) for text in events[:_LISTED]]
    if len(events) > _LISTED:
        lines.append(f"And {counted(len(events) - _LISTED, 'other')}.")
    what = one if len(events) == 1 else several.format(f"{len(events):,}")
    return titled(utility, what, [*lines, advice, footer])


def titled(utility: str, what: str, paragraphs: Sequence[str]) -> Message:
    """Apprise escapes a body for each service's markup, but not every title."""
    name = " ".join(re.sub(r"[<>\[\]*_`~\\]", " ", utility).split())
    return Message(f"Stormline, {name}: {what}", "\n\n".join(paragraphs))


def _shortened(text: str) -> str:
    line = " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())
    return line if len(line) <= _MAX_CHARACTERS else f"{line[:_MAX_CHARACTERS]}…"
