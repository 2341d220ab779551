"""Takes a loaded file out of every result, or puts it back. Its rows stay on record."""

from collections.abc import Callable
from pathlib import Path

from stormline.common import StormlineError
from stormline.config import Project
from stormline.readers import project_relative
from stormline.warehouse import FileVersion, Warehouse, file_versions, read_warehouse, update_version


def withdrawal(project: Project, name: str, reason: str, *, undo: bool) -> Callable[[Warehouse], None]:
    """A change for a run to begin with, so that every result follows. ``name`` is a path or a source_file_id."""

    def amend(warehouse: Warehouse) -> None:
        for version in _chosen(warehouse, project, name, undo=undo):
            update_version(
                warehouse, version, status="current" if undo else "withdrawn", reason=None if undo else reason
            )

    with read_warehouse(project.warehouse_path) as published:  # a mistyped name is not a failed run
        _chosen(published, project, name, undo=undo)
    return amend


def _chosen(warehouse: Warehouse, project: Project, name: str, *, undo: bool) -> list[FileVersion]:
    names = {Path(name).as_posix(), project_relative(Path(name).resolve(), project.folder)}
    versions = file_versions(warehouse)
    status = "withdrawn" if undo else "current"
    chosen = [each for each in versions if each.status == status and (each.path in names or str(each.file_id) == name)]
    if not chosen:
        raise StormlineError(
            f'No {status} file is named "{name}". To list the files, run: '
            'stormline sql "SELECT source_file_id, source_file, status FROM source_files"'
        )
    if undo and any(each.status == "current" and each.path == chosen[0].path for each in versions):
        raise StormlineError(f"A later version of {chosen[0].path} counts now. Withdraw that one first.")
    if undo and len(chosen) > 1:
        numbers = ", ".join(str(each.file_id) for each in chosen)
        raise StormlineError(f"Several versions of {name} are withdrawn. Give the source_file_id of one: {numbers}.")
    return chosen
