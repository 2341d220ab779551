"""Turns a project's settings into the list of files to read."""

from dataclasses import dataclass, field

import polars as pl

from stormline.common import StormlineError
from stormline.config import CUSTOMERS_FROM_LOG, SETTINGS_FILE, Project, Source
from stormline.intake._ingest import READERS, FileRequest
from stormline.readers import Limits, find_files, find_signatures, project_relative, read_customers_served

Kinds = tuple[str, ...]


@dataclass(frozen=True)
class Inputs:
    requests: list[FileRequest] = field(default_factory=list)
    unmatched: list[tuple[str, Source]] = field(default_factory=list)  # kind and block


def find_inputs(project: Project, kinds: Kinds = tuple(READERS)) -> Inputs:
    """A file that two blocks of one kind match is read once, by the first."""
    settings, inputs, seen = project.settings, Inputs(), set()
    for kind in kinds:
        limits = outage_limits(project) if kind == "outages" else Limits()
        for source in sources_of(project, kind):
            paths = find_files(project.folder, source.files)
            if not paths:
                inputs.unmatched.append((kind, source))
            for path in (path for path in paths if (kind, path) not in seen):
                seen.add((kind, path))
                request = FileRequest(
                    path,
                    project_relative(path, project.folder),
                    kind,
                    source,
                    settings.utility.timezone,
                    limits,
                    # A denominator with a row missing would be silently wrong.
                    0 if kind == "customers_served" else settings.validation.max_rejected_share,
                )
                inputs.requests.append(request)
    return inputs


def require_inputs(project: Project) -> None:
    """Stop a first run that has nothing to read."""
    if project.warehouse_path.exists():
        return
    inputs = find_inputs(project)
    if any(request.kind != "customers_served" for request in inputs.requests):
        return
    if any(find_signatures(project.folder, source.files) for source in project.settings.polls):
        return
    unmatched = [*inputs.unmatched, *(("polls", source) for source in project.settings.polls)]
    problems = [no_match_message(project, kind, source) for kind, source in unmatched]
    raise StormlineError(
        "\n".join(problems) or f'{SETTINGS_FILE} lists no files. Add an [[outages]] block with files = "outages/*".'
    )


def no_match_message(project: Project, kind: str, source: Source) -> str:
    files = source.files if isinstance(source.files, str) else '", "'.join(source.files)
    setting = f'customers_served = "{files}"' if kind == "customers_served" else f'files = "{files}" under [[{kind}]]'
    return f"{setting} matches no file in {project.folder}. Put the files there, or correct {SETTINGS_FILE}."


def customers_table(project: Project) -> str | None:
    """The table of customers served, named as the register of files names it."""
    served = project.settings.utility.customers_served
    if not isinstance(served, str) or served == CUSTOMERS_FROM_LOG:
        return None
    paths = find_files(project.folder, served)
    return project_relative(paths[0] if paths else project.folder / served, project.folder)


def sources_of(project: Project, kind: str) -> tuple[Source, ...]:
    if kind == "customers_served":
        return (Source(files=table),) if (table := customers_table(project)) else ()
    return tuple(getattr(project.settings, kind))


def outage_limits(project: Project) -> Limits:
    return Limits(project.settings.validation.max_duration_days, max_customers_served(project))


def max_customers_served(project: Project) -> int | None:
    table = customers_table(project)
    if table is None:
        served = project.settings.utility.customers_served
        return served if isinstance(served, int) else None
    try:
        counts = read_customers_served(project.folder / table).tables["customers_served"]
    except (StormlineError, OSError):
        return None  # reported when the table itself is loaded
    totals = counts.group_by("year", pl.col("company", "region", "substation").is_null()).agg(
        pl.col("customers_served").sum()
    )
    return max(totals["customers_served"], default=None)
