"""Freezes the report of a year, or of a basis's period, as filed.

A filing cannot be computed again, so it is kept twice: in the warehouse, and as files in reports/filed. Each run
brings back whichever is missing.
"""

import json
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import polars as pl

from stormline import __version__
from stormline.common import StormlineError
from stormline.config import Project
from stormline.flows.actions._reporting import (
    ReportRequest,
    changed_settings,
    document_file,
    refresh_index,
    requested_period,
    require_published,
)
from stormline.reports import report_stem
from stormline.warehouse import Warehouse, building, read_warehouse, sole_writer

_FOLDER = Path("reports", "filed")
_FILES = {".html": "page", ".xlsx": "workbook", ".docx": "document"}
_RECORD = "stormline_filing"  # the key of the filing's own row in its Parquet file


def freeze_report(project: Project, request: ReportRequest, *, amend: bool = False) -> list[Path]:
    """File it as the published warehouse has it. Reads no new input, so what was reviewed is what is filed."""
    from stormline.reports import write_period_report  # matplotlib is slow to import

    with read_warehouse(project.warehouse_path) as published:
        published.require_current()
        if changed := changed_settings(project, published):
            raise StormlineError(
                f"The setting {changed[0]} has changed since the last run. Run `stormline run` and check the report "
                "before you freeze it."
            )
    with sole_writer(project.warehouse_path), building(project.warehouse_path) as build:
        warehouse = build.warehouse
        recover_filings(project, warehouse)
        report = requested_period(project, warehouse, request)
        report.is_for_filing, report.options = True, replace(report.options, storm_pages=frozenset())
        key, findings, earlier = report.filing_key, report.findings, report.filed("filings").sort("version")
        if earlier.height and not amend:
            raise StormlineError(
                f"{report.label} was filed on {earlier['filed_at'][-1]:%Y-%m-%d}, and that filing stays as it is. "
                "To file it again as an amendment beside it, add --amend."
            )
        unsettled = findings.filter(is_material=True, is_accepted=False)
        if project.settings.check.require_clean and unsettled.height:
            raise StormlineError(
                f"Nothing was filed: require_clean is set under [check], and there are material findings. "
                f"See `stormline check {unsettled['year'][0]}`."
            )
        version = max(earlier["version"], default=0) + 1
        while any((project.folder / _FOLDER).glob(f"{_stem(**key, version=version)}.*")):  # never overwrite one
            version += 1
        row = key | {
            "year": report.year,
            "version": version,
            "filed_at": datetime.now(UTC),
            "stormline_version": __version__,
            "figures": json.dumps(dict(warehouse.query("filings/figures", **key).rows())),
            "findings": findings.write_json(),
        }
        warehouse.append("store.filings", pl.DataFrame([row]))
        warehouse.execute("filings/store_outages", **row)
        write_period_report(requested_period(project, warehouse, request), build.outputs / "reports")
        report.stem = _stem(**key, version=version)
        page, workbook = (each.read_bytes() for each in write_period_report(report, build.outputs / _FOLDER))
        document = document_file(project, report, request.document, ".docx")
        warehouse.execute("filings/store_files", **row, page=page, workbook=workbook, document=document)
        write_missing_filings(project, warehouse, build.outputs)
    require_published(project, build.unpublished)
    refresh_index(project)
    return [project.folder / _FOLDER / f"{_stem(**key, version=version)}{suffix}" for suffix in _FILES]


def _stem(basis: str | None, period_start: date, version: int) -> str:
    return report_stem(basis, period_start) + (f"-v{version}" if version > 1 else "")


def _filed(warehouse: Warehouse) -> list[dict[str, Any]]:
    return warehouse.table("filings").select("basis", "period_start", "version").to_dicts()


def write_missing_filings(project: Project, warehouse: Warehouse, outputs: Path) -> None:
    for key in _filed(warehouse):
        stem = _FOLDER / _stem(**key)
        missing = [each for each in (*_FILES, ".parquet") if not (project.folder / stem.with_suffix(each)).exists()]
        if not missing:
            continue
        (outputs / _FOLDER).mkdir(parents=True, exist_ok=True)
        row = warehouse.query("filings/one", **key).row(0, named=True)
        for suffix, column in _FILES.items():
            content = row.pop(column)
            if suffix in missing and content:
                (outputs / stem.with_suffix(suffix)).write_bytes(content)
        if ".parquet" in missing:
            outages = warehouse.query("filings/outages", **key)
            outages.write_parquet(
                outputs / stem.with_suffix(".parquet"), metadata={_RECORD: json.dumps(row, default=str)}
            )


def recover_filings(project: Project, warehouse: Warehouse) -> list[str]:
    """Take in the filings that only reports/filed has, as after a restore or a rebuild. Returns what could not be."""
    known = {_stem(**key) for key in _filed(warehouse)}
    problems = []
    for path in sorted((project.folder / _FOLDER).glob("*.parquet")):
        if path.stem in known:
            continue
        try:
            row = json.loads(pl.read_parquet_metadata(path)[_RECORD])
            outages = pl.read_parquet(path, glob=False)
        except (KeyError, ValueError, OSError, pl.exceptions.PolarsError):
            problems.append(
                f"{(_FOLDER / path.name).as_posix()} is not a whole filing. Restore it from a backup, or move it away."
            )
            continue
        row["period_start"] = date.fromisoformat(row.get("period_start") or f"{row['year']:04}-01-01")
        if (
            stem := _stem(row.get("basis"), row["period_start"], row["version"])
        ) not in known:  # not a copy under another name
            known.add(stem)
            for suffix, column in _FILES.items():
                row[column] = path.with_suffix(suffix).read_bytes() if path.with_suffix(suffix).is_file() else b""
            warehouse.append(
                "store.filings", pl.DataFrame([row | {"filed_at": datetime.fromisoformat(row["filed_at"])}])
            )
            warehouse.append("store.filed_outages", outages)
    return problems
