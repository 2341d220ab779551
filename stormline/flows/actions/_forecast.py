"""Turns one forecast file into an outlook, with what the warehouse knows of its region."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl
from pydantic import ValidationError

from stormline.common import StormlineError, counted, spelt_as
from stormline.config import ForecastSettings, Project
from stormline.flows.actions._log_source import log_source
from stormline.flows.actions._parameter_sets import list_parameter_sets, load_parameter_set
from stormline.models.core import ParameterSet
from stormline.readers.forecasts import ForecastFile
from stormline.studies import LOG, FopraStudy, Planner, StudyFile, StudyInputs, parse_study, prefixed, read_study
from stormline.studies.outlook import Caution, Outlook, RegionHistory, circuits_at_risk, outlook_for
from stormline.transforms.fits import OutageModel
from stormline.transforms.weather_states import distance_km
from stormline.warehouse import RecordingWarehouse, Warehouse
from stormline.zones import local_time, wall_time

if TYPE_CHECKING:
    from stormline.reports import Briefing

_NEAR_KM = 100


@dataclass(frozen=True)
class Place:
    region: str
    parameter_set_id: str
    last_day: date
    station_id: str
    distance_km: float | None


@dataclass(frozen=True)
class Prediction:
    name: str
    file: ForecastFile
    place: Place
    outlook: Outlook
    usual_outages: float  # on the region's mean day
    circuits: pl.DataFrame  # in the worst storm
    settings: ForecastSettings

    @property
    def source(self) -> str:
        issued = f", issued {self.file.issued_at:%Y-%m-%d %H:%M} UTC" if self.file.issued_at else ""
        return f"From {self.name}: {self.file.format}{issued}. Parameter set {self.place.parameter_set_id}."

    def document(self) -> dict[str, Any]:
        crews = self.outlook.crews
        hours = self.outlook.hours.drop_nulls("local_date").select(
            "observed_at",
            "local_date",
            "wind_speed_ms",
            "weather_state",
            "weather_condition",
            "probability",
            "probability_source",
            "expected_outages",
            "storm_chance",
            "stop_chance",
        )
        return {
            "source_file": self.name,
            "format": self.file.format,
            "issued_at": self.file.issued_at,
            "region": self.place.region,
            "parameter_set_id": self.place.parameter_set_id,
            "notes": self.outlook.notes,
            "warnings": self.outlook.warnings,
            "days": self.outlook.days.to_dicts(),
            "hours": hours.rename({"observed_at": "starts_at"}).to_dicts(),
            "circuits": self.circuits.to_dicts(),
            "crews": crews.choices.to_dicts() if crews else [],
            "customers_out": crews.customers_out.to_dicts() if crews else [],
        }

    def briefing(self, timezone: str) -> "Briefing":
        from stormline.reports import Briefing

        outlook, crews = self.outlook, self.outlook.crews

        def local(frame: pl.DataFrame) -> pl.DataFrame:
            return frame.with_columns(
                local_time(name, timezone) for name in frame.select(pl.selectors.datetime()).columns
            )

        cautions = {"topic": pl.String, "text": pl.String, "is_warning": pl.Boolean, "local_date": pl.Date}
        briefing = Briefing(
            self.place.region,
            self.source,
            self.file.issued_at and wall_time(self.file.issued_at, timezone),
            self.settings,
            local(outlook.days),
            local(outlook.hours),
            self.usual_outages,
            pl.DataFrame(list(map(tuple, outlook.cautions)), cautions, orient="row"),
            local(outlook.stops),
            outlook.repairs,
            self.circuits,
        )
        if crews:
            return replace(briefing, crew_choices=crews.choices, customers_out=local(crews.customers_out))
        return briefing


def briefing_page(
    project: Project,
    source: RecordingWarehouse,
    predictions: Sequence[Prediction],
    regions: Sequence[str],
    name: str = "",
) -> str:
    """One page for them all. It names those of ``regions`` that it does not cover."""
    from stormline.reports import ReportUnits, failure_notices, render_briefing

    covered, utility = [each.place.region for each in predictions], project.settings.utility
    place = f" for {covered[0]}" if len(covered) == 1 and covered != ["all"] else ""
    left_out = [] if "all" in covered else [each for each in regions if each not in covered]
    briefings = [each.briefing(utility.timezone) for each in predictions]
    title, units = f"{utility.name}: outage outlook{place}", ReportUnits.of(project.settings.report)
    return render_briefing(title, briefings, units, left_out, failure_notices(source), name)


def fitted_regions(warehouse: Warehouse) -> list[str]:
    return sorted(set(list_parameter_sets(warehouse).filter("is_current")["region"]) - {"all"})


def served_regions(warehouse: Warehouse) -> list[str]:
    """Those that a forecast can be for. The whole system counts only if no region does."""
    served = warehouse.query("forecast/stations")["region"].to_list()
    return [each for each in served if each != "all"] or served


def find_place(warehouse: Warehouse, file: ForecastFile, region: str | None) -> Place:
    """The region named; else the one whose station is near the forecast's position; else the largest."""
    latitude, longitude = file.position or (None, None)
    position = {"latitude": latitude, "longitude": longitude}
    places = [
        Place(row["region"], row["parameter_set_id"], row["last_day"], row["station_id"], distance_km(position, row))
        for row in warehouse.query("forecast/stations").to_dicts()
    ]
    region = region and spelt_as(place.region for place in places)(region)
    if chosen := [place for place in places if region in (None, place.region)]:
        near = [place for place in chosen if place.distance_km is not None and place.distance_km <= _NEAR_KM]
        return min(near, key=lambda place: place.distance_km or 0) if near else chosen[0]
    load_parameter_set(warehouse, region=region)  # says why, if there is none
    choices = f"Choose one of: {', '.join(place.region for place in places)}." if places else "Run `stormline run`."
    raise StormlineError(f'A forecast is for one place, and no one station serves "{region or "all"}". {choices}')


def find_study(project: Project, settings: ForecastSettings, given: Path | None = None) -> StudyFile | None:
    """The FOPRA study that has the network, costs and rules: the one named, or else the first under [[studies]]."""
    paths = StudyInputs(project.folder)
    if named := given or (settings.study and paths.path(settings.study)):
        file = read_study(named)
        if not isinstance(file.study, FopraStudy):
            raise StormlineError(f'{named.name} has kind = "{file.study.kind}". A repair plan needs kind = "fopra".')
        return file
    listed = (read_study(paths.path(entry.file)) for entry in project.settings.studies)
    return next((file for file in listed if isinstance(file.study, FopraStudy)), None)


def predict(
    warehouse: Warehouse,
    project: Project,
    name: str,
    file: ForecastFile,
    place: Place,
    study: StudyFile | None,
    settings: ForecastSettings,
) -> Prediction:
    history = _history(warehouse, project, place)
    with prefixed(name):
        planner, plan_notes = _planner(warehouse, project, study, history.parameter_set, settings)
        outlook = outlook_for(file, history, planner, settings)
    circuits = warehouse.table("store.circuits", **({} if place.region == "all" else {"region": place.region}))
    warnings = staleness(name, file, settings)
    if place.distance_km is not None and place.distance_km > _NEAR_KM:
        served = "the whole system" if place.region == "all" else place.region
        warnings.append(f"{name} is for a place {place.distance_km:,.0f} km from the station of {served}.")
    cautions = [*(Caution("file", text, True) for text in warnings), *outlook.cautions]
    cautions += _reading_notes(warehouse, place, outlook, plan_notes)
    usual_outages = history.days.select(pl.col("forced_outages").mean()).item()
    at_risk = circuits_at_risk(circuits, outlook.days)
    return Prediction(name, file, place, replace(outlook, cautions=cautions), usual_outages, at_risk, settings)


def _planner(
    warehouse: Warehouse, project: Project, study: StudyFile | None, fitted: ParameterSet, settings: ForecastSettings
) -> tuple[Planner | None, list[str]]:
    """For the study's network, or without one for the region's circuits in the log. And what to say of its plans."""
    if not fitted.conditions:
        return None, ["There is no repair plan: it needs a history of this weather from an hourly station."]
    own = study.study if study else parse_study({"kind": "fopra", "network": LOG})
    assert isinstance(own, FopraStudy)
    inputs = StudyInputs(
        study.folder if study else project.folder, read_log=lambda: log_source(warehouse, project, settings)
    )
    if not own.is_on_log:
        return Planner(own, inputs, fitted), [
            "A storm's cost is what its failures on the study's network are expected to cost."
        ]
    # Only the yearly figures need the months, and a plan for the log has none.
    months = own.weather.model_copy(update={"monthly_failure_shares": (1 / 12,) * 12})
    try:
        planner = Planner(own.model_copy(update={"region": fitted.region, "weather": months}), inputs, fitted)
    except StormlineError as error:
        if study:
            raise
        return None, [f"There is no repair plan. {error}"]
    limit = (
        "" if settings.stop_above_wind_ms else " To stop work in high wind, set stop_above_wind_ms under [forecast]."
    )
    return planner, [
        f"The plan and its costs take each circuit as the log knows it, with a crew for every fault.{limit}"
    ]


def _history(warehouse: Warehouse, project: Project, place: Place) -> RegionHistory:
    stored = warehouse.table("outage_models", region=place.region).drop_nulls("document")
    model, end_day = None, date.max
    if stored.height:
        end_day = stored["last_day"][0] + timedelta(days=1)
        try:
            model = OutageModel.model_validate_json(stored["document"][0])
        except ValidationError:  # stored by an earlier release; each variant is fitted when it is needed
            model = OutageModel(is_southern=False, variants=())
    return RegionHistory(
        load_parameter_set(warehouse, place.parameter_set_id),
        model,
        warehouse.table("weather_rules", station_id=place.station_id),
        warehouse.table("region_days", region=place.region).sort("local_date"),
        warehouse.query("statistics/impact_days", end_day=end_day).filter(region=place.region),
        warehouse.query("forecast/condition_hours", region=place.region),
        project.settings.utility.timezone,
        **warehouse.query("forecast/log_end").row(0, named=True),
    )


def staleness(name: str, file: ForecastFile, settings: ForecastSettings) -> list[str]:
    now, ends_at = datetime.now(UTC), file.hours["observed_at"][-1] + timedelta(hours=1)
    if ends_at <= now:
        return [f"The forecast {name} is stale: it ended on {ends_at:%Y-%m-%d at %H:%M} UTC. Fetch a new one."]
    if now - file.made_at > timedelta(hours=settings.stale_after_hours):
        return [f"The forecast {name} is stale: it dates from {file.made_at:%Y-%m-%d %H:%M} UTC. Fetch a new one."]
    return []


def _reading_notes(warehouse: Warehouse, place: Place, outlook: Outlook, plan_notes: list[str]) -> Iterator[Caution]:
    days, hours, outages = outlook.days, outlook.hours, partial(Caution, "outages")
    yield outages(
        "A range holds 90 % of days if the weather comes as forecast. It leaves out the forecast's own error."
    )
    if hours["probability_source"].eq("given").any():
        yield Caution("weather", "Where the file gives a chance, the figures mix that weather coming and not coming.")
    if days["method"].str.ends_with("wind only").any():
        yield outages("Some days rest on wind and season alone, as the file or the station lacks other weather.")
    if days["range_low"].null_count() > days["expected_outages"].null_count():
        yield outages("The record has too few days for a range.")
    if days["storm_outages"].count():
        yield from (Caution("plan", text) for text in plan_notes)
    elif days["storm_hours"].count():
        yield Caution("plan", "There is no repair plan: it needs a history of this weather from an hourly station.")
    else:
        yield Caution("plan", "A day without bad weather needs no plan: repairs go on as usual.")
    record = warehouse.query("forecast/track_record", region=place.region).row(0, named=True)
    if record["days"]:
        yield outages(
            f"Over {counted(record['days'], 'day')} scored so far, forecasts were out by "
            f"{record['mean_absolute_error']:.1f} outages on average, and {record['in_range']:,} of "
            f"{record['ranged']:,} counts lay in the range."
        )
    if warehouse.table("store.stale_tables").filter(pl.col("step").is_in(["parameters", "regression"])).height:
        yield outages("The last fit failed, so earlier parameters are used.")
