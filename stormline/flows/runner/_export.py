"""Keeps the folder of [export] in step with the published warehouse."""

import json
import os
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from stormline.common import StormlineError, fingerprint, flush_file, rename_patiently, write_whole
from stormline.config import ExportSettings, Project, Source
from stormline.flows.runner._attempts import describe
from stormline.flows.runner._code_digest import code_digest
from stormline.flows.runner._step_runner import progress
from stormline.warehouse import EXPORT_TABLES, is_interruption, read_warehouse, write_export

_RECORD = ".stormline-export.json"  # the files that are ours, and what each was written from


def refresh_export(project: Project) -> list[str]:
    """Returns what went wrong. The caller must be the `sole_writer`."""
    if (settings := project.settings.export) is None:
        return []
    folder = (project.folder / Path(settings.folder).expanduser()).resolve()
    try:
        return _refresh(project, settings, folder)
    except Exception as error:  # the warehouse is published already, whatever happens here
        if is_interruption(error):
            raise
        return [f"The export to {folder} could not be written. {describe(error)}"]


def _refresh(project: Project, settings: ExportSettings, folder: Path) -> list[str]:
    paths = {table: folder / f"{table}.{settings.format}" for table in EXPORT_TABLES}
    record = _record(folder)
    _refuse_others_files(project, list(paths.values()), record)
    drafts = {table: path.with_name(f".{path.name}.part") for table, path in paths.items()}
    try:
        with read_warehouse(project.warehouse_path) as warehouse:
            source = fingerprint(code_digest(), warehouse.table("step_status").sort("step").rows())
            if record == {path.name: _stamp(source, path) for path in paths.values()}:
                return []
            progress.info("export")
            folder.mkdir(parents=True, exist_ok=True)
            write_export(warehouse, drafts, as_csv=settings.format == "csv")
        for draft in drafts.values():
            flush_file(draft)
        # Claimed before they appear, so that a killed run's files are not taken for someone else's.
        _save(folder, record | dict.fromkeys(path.name for path in paths.values()))
        return _put_in_place({paths[table]: drafts[table] for table in paths}, folder, source)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _put_in_place(drafts: dict[Path, Path], folder: Path, source: str) -> list[str]:
    record, blocked = _record(folder), []
    other_format = {folder / f"{table}.{suffix}" for table in EXPORT_TABLES for suffix in ("csv", "parquet")} - {
        *drafts
    }
    for path in [*drafts, *(each for each in other_format if each.name in record)]:
        try:
            if path in drafts:
                rename_patiently(drafts[path], path)
                record[path.name] = _stamp(source, path)
            else:  # it would go stale unnoticed
                path.unlink(missing_ok=True)
                del record[path.name]
        except PermissionError:
            blocked.append(path.name)
    _save(folder, record)
    if not blocked:
        return []
    return [
        f"In the export, {folder}, these could not be replaced and are older than the rest: {', '.join(blocked)}. "
        "Close the program that has them open."
    ]


def _refuse_others_files(project: Project, paths: list[Path], record: dict[str, Any]) -> None:
    blocks = [each for _, value in project.settings if isinstance(value, tuple) for each in value]
    given = [each.files for each in blocks if isinstance(each, Source)]
    patterns = [pattern for files in given for pattern in ([files] if isinstance(files, str) else files)]
    for path in paths:
        if path.name not in record and path.exists():
            raise StormlineError(
                f"{path.name} is there already, and Stormline did not write it. Choose another folder."
            )
        for pattern in patterns:
            if _matches(path, Path(os.path.realpath(project.folder / Path(pattern).expanduser()))):
                raise StormlineError(
                    f'files = "{pattern}" would read {path.name} back as input. Choose another folder.'
                )


def _matches(path: Path, pattern: Path) -> bool:
    if "**" in pattern.parts:
        return fnmatch(path.as_posix(), pattern.as_posix().replace("**/", "*"))
    return path.is_relative_to(pattern) or path.match(str(pattern))


def _stamp(source: str, path: Path) -> str:
    if not path.exists():
        return ""
    facts = path.stat()
    return f"{source} {facts.st_size} {facts.st_mtime_ns}"


def _record(folder: Path) -> dict[str, Any]:
    try:
        return dict(json.loads((folder / _RECORD).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _save(folder: Path, record: dict[str, Any]) -> None:
    write_whole(folder / _RECORD, json.dumps(record, indent=1).encode())
