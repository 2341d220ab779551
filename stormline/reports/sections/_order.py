"""The sections of the annual report, in order."""

from collections.abc import Iterator

from stormline.reports._blocks import Section
from stormline.reports._year import ReportYear
from stormline.reports.sections import (
    _bases,
    _eia,
    _filing,
    _findings,
    _generation,
    _indices,
    _major_events,
    _models,
    _quality,
    _rules,
    _snapshots,
    _statistics,
    _storms,
    _summary,
    _transmission,
)

_OF_THE_WHOLE_RECORD = (_statistics.durations, _statistics.weather, _models.models)


def annual_sections(report: ReportYear, made: dict[object, Section | None]) -> Iterator[Section]:
    """``made`` keeps the sections that several years share."""
    customer = [
        _indices.trend,
        _major_events.major_events,
        _major_events.lognormal_check,
        _eia.eia_861,
        _bases.bases,
        _indices.causes,
        _indices.places,
    ]
    builders = [
        _summary.summary,
        _findings.findings,
        _filing.filing,
        *([] if report.is_transmission else customer),
        _transmission.transmission,
        _storms.storms,
        _storms.costs,
        _storms.weather_or_us,
        _statistics.durations,
        _statistics.weather,
        _indices.by_weather_state,
        _generation.generation,
        _models.models,
        _quality.data_quality,
        _rules.rules,
    ]
    if report.annual["outages"] is None:
        builders = [_snapshots.summary, _findings.findings, _filing.filing, _storms.storms, _snapshots.details]
    for build in builders:
        scope = (build, report.is_transmission, None if build in _OF_THE_WHOLE_RECORD else report.year)
        if scope not in made:
            made[scope] = build(report)
        if section := made[scope]:
            yield section
