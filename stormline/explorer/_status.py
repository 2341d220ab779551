"""What every view says first: how old its data is, what went wrong, and which filters it follows."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from stormline.common import counted, fingerprint
from stormline.config import SETTINGS_FILE, warehouse_path
from stormline.explorer._blocks import Text
from stormline.explorer._context import ViewContext
from stormline.explorer._labels import label, written
from stormline.explorer._url_state import KEPT, PERIOD
from stormline.flows.actions import changed_settings, project_problems, run_state
from stormline.flows.runner import unpublished_attempt
from stormline.warehouse import freshest


def state_of(folder: Path) -> str:
    """Changes when an open page should be drawn again."""
    parts: list[object] = []
    for path in (warehouse_path(folder), freshest(warehouse_path(folder)), folder / SETTINGS_FILE):
        with suppress(OSError):
            parts.append(path.stat().st_mtime_ns)
    with suppress(OSError):
        attempt = unpublished_attempt(warehouse_path(folder))
        parts.append(attempt if attempt and attempt["state"] != "running" else None)
    return fingerprint(parts)


def status(context: ViewContext) -> Iterator[Text]:
    warehouse, zone = context.unrecorded, context.timezone
    state = run_state(warehouse)
    problems, latest = project_problems(context.project, state), state["latest_outage_at"]
    text = f"From the run of {written('at', state['last_run']['finished_at'], zone)}"
    text += "." if problems or state["rows_rejected"] else ", which succeeded."
    text += f" The log's latest outage began {written('at', latest, zone)}." if latest else ""
    if context.url.view != "now":  # which gives its own age, as it is refreshed between runs
        yield Text(f"{text} Times are local.")
    yield from (Text(problem, "warning") for problem in problems)
    if rejected := state["rows_rejected"]:
        text = f"{rejected:,} of {counted(state['rows_read'], 'row')} read had to be rejected, and are in no figure. "
        yield Text(text, "warning", None if context.url.view == "findings" else ("See them", "/findings"))
    if changed := changed_settings(context.project, warehouse):
        yield Text(f"The setting {changed[0]} has changed since that run. `stormline run` applies it.", "warning")


def chosen_filters(context: ViewContext, filters: tuple[str, ...]) -> Iterator[Text]:
    given = {name: value for name, value in context.url.query.items() if name in KEPT and value.strip()}

    def named(names: list[str]) -> str:
        return ", ".join(f"{name if name in PERIOD else label(name).lower()} {given[name]}" for name in names)

    if applied := [name for name in given if name in filters]:
        yield Text(f"Only: {named(applied)}.", "chosen")
    if ignored := [name for name in given if name not in filters and context.url.view != "row"]:
        yield Text(f"This view does not follow: {named(ignored)}.", "chosen")
