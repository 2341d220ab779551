"""The public functions. docs/python.md is their reference."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import polars as pl

from stormline.api._inputs import CustomersServed, Records, as_frame, customers_of, log_of, project_of, source_of
from stormline.common import StormlineError, StormlineWarning, counted
from stormline.config import Project
from stormline.flows.actions import run_read_study
from stormline.flows.steps import run_in_memory
from stormline.intake import READERS, find_inputs
from stormline.studies import StudyFile, parse_study, prefixed, read_study
from stormline.warehouse import Warehouse

_LOG_STEPS = ("files", "outages")
_INDEX_STEPS = (*_LOG_STEPS, "indices")
_TABLE_BY = {"year": "annual_reliability", "month": "monthly_reliability", "day": "daily_reliability"}
_NEEDS_A_PROJECT = ("weather_state", "weather_condition", "weather_station_id", "source_file_id")


def read_outages(path: Records, timezone: str, **settings: Any) -> pl.DataFrame:
    """A file, folder, pattern or frame as rows of the table ``outages``. ``settings`` are those of [[outages]]."""
    with _scratch() as scratch:
        project = project_of(timezone, outages=[source_of(path, scratch) | settings])
        with _run(project, _LOG_STEPS) as warehouse:
            outages = warehouse.table("outages").drop(_NEEDS_A_PROJECT)
    return outages.sort("started_at", "source_file", "source_part", "source_row")


def read_weather(path: Records, timezone: str | None = None, **settings: Any) -> pl.DataFrame:
    """Rows of ``weather_hourly``, or of ``weather_daily`` from daily files. ``settings`` are those of [[weather]]."""
    with _scratch() as scratch:
        project = project_of(timezone or "UTC", weather=[source_of(path, scratch) | settings])
        for each in find_inputs(project).requests if timezone is None else ():
            READERS["weather"](each.path, each.source, None)  # type: ignore[arg-type]  # refuses one that needs a zone
        with _run(project, ("weather_files", "weather")) as warehouse:
            hours, days = warehouse.table("weather_hourly"), warehouse.table("weather_daily")
    if hours.height and (left_out := sorted({*days["station_id"]} - {*hours["station_id"]})):
        text = f"Stations with days and no hours are left out: {', '.join(left_out)}. Read their files by themselves."
        warnings.warn(text, StormlineWarning, stacklevel=2)
    found = hours.sort("station_id", "observed_at") if hours.height else days.sort("station_id", "local_date")
    return found.drop("source_file_id")


def reliability(
    outages: Records,
    customers_served: CustomersServed = None,
    *,
    timezone: str,
    by: Literal["year", "month", "day"] = "year",
    **settings: Any,
) -> pl.DataFrame:
    """Rows of ``annual_reliability``, ``monthly_reliability`` or ``daily_reliability``, which marks Major Event Days.

    ``settings`` are those of [indices].
    """
    if by not in _TABLE_BY:
        raise StormlineError(f"by = {by!r} is not one of {', '.join(_TABLE_BY)}.")
    with _scratch() as scratch:
        served = customers_of(customers_served, scratch)
        project = project_of(timezone, served, outages=[log_of(outages, scratch)], indices=settings)
        with _run(project, (*_INDEX_STEPS, "findings")) as warehouse:
            return warehouse.table(_TABLE_BY[by]).sort(pl.first())


def project_year_end(
    outages: Records,
    customers_served: CustomersServed = None,
    *,
    timezone: str,
    targets: Mapping[str, float] | None = None,
    **settings: Any,
) -> pl.DataFrame:
    """Rows of ``year_end_outlook`` for the log's last year. ``settings`` are those of [indices]."""
    with _scratch() as scratch:
        served, report = customers_of(customers_served, scratch), {"targets": targets or {}}
        project = project_of(timezone, served, outages=[log_of(outages, scratch)], indices=settings, report=report)
        with _run(project, (*_INDEX_STEPS, "bases", "year_end", "findings")) as warehouse:
            outlook = warehouse.table("year_end_outlook")
    if outlook.is_empty():
        raise StormlineError(
            "There is no outlook without SAIDI, which needs customers in the log and customers_served."
        )
    return outlook


def fit_durations(outages: Records, timezone: str | None = None, **settings: Any) -> pl.DataFrame:
    """Rows of ``duration_fits``. ``settings`` are those of [statistics]."""
    if timezone is None:
        kind = None if isinstance(outages, str | Path) else as_frame(outages).schema.get("started_at")
        if not (timezone := getattr(kind, "time_zone", None)):
            raise StormlineError('Give the zone of the log, as in timezone="America/Vancouver".')
    with _scratch() as scratch:
        project = project_of(timezone, outages=[log_of(outages, scratch)], statistics=settings)
        with _run(project, (*_INDEX_STEPS, "tallies", "durations"), quiet=("indices",)) as warehouse:
            return warehouse.table("duration_fits").sort("stratum", "aic", nulls_last=True)


def run_study(study: str | Path | Mapping[str, Any], project: str | Path = ".") -> pl.DataFrame:
    """A study file, or its content, as rows of ``study_results``. Only fitted parameters need a ``project``."""
    if isinstance(study, Mapping):
        name, file = "study", StudyFile(Path(), dict(study), parse_study(dict(study)))
    else:
        name, file = Path(study).name, read_study(Path(study))
    with prefixed(name):
        result = run_read_study(file, Path(project))
    for text in result.warnings:
        warnings.warn(text, StormlineWarning, stacklevel=2)
    schema = dict.fromkeys(("section", "member", "weather", "quantity"), pl.String())
    numbers = dict.fromkeys(("value", "ci_low", "ci_high"), pl.Float64())
    figures = pl.DataFrame(list(map(tuple, result.figures())), {**schema, **numbers}, orient="row")
    return figures.with_columns(notes=pl.lit(" ".join(result.notes) or None, pl.String))


@contextmanager
def _scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="stormline-") as folder:
        try:
            yield Path(folder)
        except StormlineError as error:  # The caller knows of no such file, and has no stormline.toml.
            text = str(error).replace(str(Path(folder, "frame.parquet")), "The frame")
            error.args = (text.replace("under [[outages]]", "in read_outages"),)
            raise


@contextmanager
def _run(project: Project, steps: tuple[str, ...], quiet: tuple[str, ...] = ()) -> Iterator[Warehouse]:
    """What a nightly run would report is raised or warned of here."""
    with run_in_memory(project, steps) as warehouse:
        texts = warehouse.table("warnings").filter(~pl.col("step").is_in(quiet))["message"].to_list()
        for each in warehouse.query("runs/rejections").iter_rows(named=True):
            first = f"The first is row {each['first_row']}: {each['first_reason']}"
            texts.append(f"{each['source_file']}: {counted(each['row_count'], 'row')} rejected. {first}")
        # A reader's assumptions are among the warnings already.
        findings = warehouse.table("findings").filter("is_material", pl.col("code") != "assumption")
        texts += [f"{year}: {message}" for year, message in findings["year", "message"].rows()]
        for text in texts:
            warnings.warn(text, StormlineWarning, stacklevel=4)
        yield warehouse
