"""Sends each address of [[notify]] what is new, and what it is still owed."""

from collections.abc import Callable, Sequence
from pathlib import Path

from stormline.common import StormlineError
from stormline.config import EventKind, NotifySettings, Project, load_project, warehouse_path
from stormline.flows.runner import describe, unpublished_attempt
from stormline.notify import (
    Event,
    Message,
    SendError,
    forget,
    open_outbox,
    remembered_settings,
    send,
    titled,
    unsent,
)
from stormline.warehouse import is_interruption, read_warehouse, work_folder


def send_alerts(
    folder: Path, on_sent: Callable[[str, Message], None] = lambda *_: None, *, only_failed_run: bool = False
) -> list[str]:
    """Returns what could not be looked for, or sent."""
    published = warehouse_path(folder)
    work = work_folder(published)
    blocks: Sequence[NotifySettings]
    try:
        project = load_project(folder)
        utility, blocks = project.settings.utility.name, project.settings.notify
    except (StormlineError, OSError):
        project, (utility, blocks) = None, remembered_settings(work)
    if not blocks:
        forget(work)
        return []
    from stormline.flows.actions._alert_events import unpublished_run

    with open_outbox(work, utility, blocks) as outbox:
        attempt, problems = unpublished_attempt(published), list[str]()
        found: dict[EventKind, list[Event]] = {"failed_run": []}
        if project and published.exists():
            wanted = {kind for block in blocks for kind in block.events if kind == "failed_run" or not only_failed_run}
            found |= _in_warehouse(project, wanted, problems)
        found["failed_run"][:0] = unpublished_run(published)
        if attempt and attempt["state"] == "running":  # it is not yet known whether the last failure has passed
            del found["failed_run"]
        outbox.add([event for events in found.values() for event in events], found.keys())
        outbox.deliver(folder.resolve(), on_sent)
    return problems + unsent(work, blocks)


def _in_warehouse(project: Project, kinds: set[EventKind], problems: list[str]) -> dict[EventKind, list[Event]]:
    """One kind that cannot be looked for must not keep the others back."""
    from stormline.flows.actions._alert_events import FINDERS

    found: dict[EventKind, list[Event]] = {}
    try:
        with read_warehouse(project.warehouse_path) as warehouse:
            warehouse.require_current()
            for kind in kinds:
                try:
                    found[kind] = list(FINDERS[kind](project, warehouse))
                except Exception as error:
                    if is_interruption(error):
                        raise
                    problems.append(f"Alerts of {kind} could not be looked for. {describe(error)}")
    except StormlineError as error:
        problems.append(f"Only a failed run can be reported. {error}")
    return found


def try_addresses(project: Project) -> dict[str, str | None]:
    """Sends each a test message. By its variable, why it could not be sent."""
    outcomes: dict[str, str | None] = {}
    for block in project.settings.notify:
        lines = [f"This address will be sent these events: {', '.join(block.events)}.", f"In {project.folder}"]
        try:
            send(block.url_variable, titled(project.settings.utility.name, "a test", lines))
            outcomes[block.url_variable] = None
        except SendError as error:
            outcomes[block.url_variable] = str(error)
    return outcomes
