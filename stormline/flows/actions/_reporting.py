"""Writes a report on request."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import polars as pl

from stormline.common import StormlineError
from stormline.config import Project
from stormline.flows.actions._settings import settings_table
from stormline.flows.runner import mark_split_pairs
from stormline.readers import read_peers
from stormline.reports import BasisChoice, BasisPeriod, ReportYear, find_storm
from stormline.warehouse import Warehouse, publish_files, read_warehouse, work_folder


def write_report(
    project: Project, year: int, peers_path: Path | None = None, basis: BasisChoice | None = None
) -> list[Path]:
    """Write one year's report from the published warehouse, which stays as it is."""
    peers = project_peers(project, peers_path)
    with read_warehouse(project.warehouse_path) as warehouse:
        report = BasisPeriod(warehouse, year, basis) if basis else ReportYear(warehouse, year, peers)
        return _published(project, project.reports_folder, partial(write_either, report))


def write_storm(project: Project, which: str, region: str | None) -> list[Path]:
    from stormline.reports import write_storm_report

    with read_warehouse(project.warehouse_path) as warehouse:
        storm = find_storm(warehouse, which, region)
        return _published(project, project.reports_folder / "storms", partial(write_storm_report, storm))


def _published(project: Project, target: Path, write: Callable[[Path], list[Path]]) -> list[Path]:
    work_folder(project.warehouse_path).mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=work_folder(project.warehouse_path)) as folder:
        written = write(Path(folder))
        require_published(project, publish_files(Path(folder), target))
    return [target / path.name for path in written]


def require_published(project: Project, unpublished: dict[Path, str]) -> None:
    if unpublished:
        mark_split_pairs(unpublished, project.warehouse_path)
        raise StormlineError(" ".join(unpublished.values()))


def write_either(report: ReportYear | BasisPeriod, folder: Path) -> list[Path]:
    from stormline.reports import write_annual_report, write_basis_report  # matplotlib is slow to import

    return write_annual_report(report, folder) if isinstance(report, ReportYear) else write_basis_report(report, folder)


def project_peers(project: Project, given: Path | None = None) -> pl.DataFrame | None:
    listed = project.settings.report.peers
    path = given or (project.folder / Path(listed).expanduser() if listed else None)
    return read_peers(path) if path else None


def changed_settings(project: Project, warehouse: Warehouse) -> list[str]:
    """The settings that differ from those of the last run."""
    stored, present = (
        dict(each.select("setting", "value").rows()) for each in (warehouse.table("settings"), settings_table(project))
    )
    return [name for name in present | stored if stored.get(name) != present.get(name)]
