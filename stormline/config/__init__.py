"""A project's settings, from stormline.toml."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.config._analysis import CONDITIONS, StatisticsSettings, WeatherLevel, WeatherStateSettings
    from stormline.config._base import Settings, check_timezone, describe_problem, settings_at
    from stormline.config._bases import BASIS_INDICES, Basis, ExclusionRequest, is_target_met
    from stormline.config._check import CheckSettings, ControlTotals
    from stormline.config._corrections import ADD, AS_SHOWN, EXCLUDE, KEY_COLUMNS, REVIEW_FIELDS, SIGNED_COLUMNS
    from stormline.config._delivery import EventKind, ExportSettings, NotifySettings
    from stormline.config._fetch import Addresses, DatabaseFetch, FetchSettings, ForecastFetch, WeatherFetch
    from stormline.config._forecast import ForecastSettings
    from stormline.config._outage_fields import OUTAGE_FIELDS, STORED_FIELDS, OutageField
    from stormline.config._project import (
        CUSTOMERS_FROM_LOG,
        SETTINGS_FILE,
        SUITES_FOLDER,
        IndexSettings,
        Project,
        ProjectSettings,
        ScheduleSettings,
        ValidationSettings,
        add_settings,
        load_project,
        warehouse_path,
    )
    from stormline.config._report import FULL_REPORT, REGULATORS_COPY, Document, DocumentSection, ReportSettings
    from stormline.config._sources import (
        ASSET_COLUMNS,
        CORRECTION_COLUMNS,
        AssetSource,
        CauseCategory,
        CauseSettings,
        CorrectionSource,
        OutageSource,
        PollSource,
        SnapshotSource,
        Source,
    )
    from stormline.config._storms import CostSettings, FeederPair, Programme, StormSettings
    from stormline.config._units import EVENT_CATEGORIES, UNIT_COLUMNS, GenerationSettings, UnitEventSource, UnitSource
    from stormline.config._weather import WEATHER_COLUMNS, WEATHER_UNITS, WeatherSource
else:
    __getattr__ = lazy_getattr(__name__)
