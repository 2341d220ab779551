"""The sections of the annual report, in order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from stormline.reports._blocks import Data, Section, Text
from stormline.reports._year import ReportYear
from stormline.reports.sections import (
    _bases,
    _calendar_effects,
    _circuits,
    _corrections,
    _days,
    _eia,
    _equipment,
    _filing,
    _findings,
    _generation,
    _indices,
    _line_record,
    _major_events,
    _models,
    _quality,
    _record,
    _rules,
    _snapshots,
    _statistics,
    _storm_pictures,
    _storms,
    _summary,
    _transmission,
)

Builder = Callable[[ReportYear], Section | None]


def annual_sections(report: ReportYear) -> Iterator[Section]:
    left_out: list[Builder] = [] if report.is_latest else [_record.left_to_the_latest]
    for build in (*_of_the_year(report), *left_out, *map(_in_the_latest, _of_the_whole_record(report))):
        if section := build(report):
            yield _arranged(section)


def _in_the_latest(build: Builder) -> Builder:
    """For a section on the whole record. A filing of an earlier year keeps it in the workbook."""

    def built(report: ReportYear) -> Section | None:
        section = build(report) if report.is_latest or report.is_for_filing else None
        return section and replace(section, is_on_page=report.is_latest)

    return built


def _of_the_year(report: ReportYear) -> list[Builder]:
    if report.has_units_alone:
        return [_generation.summary, _filing.filing, _generation.generation, _quality.data_quality, _rules.rules]
    if report.annual["outages"] is None:
        return [_snapshots.summary, _findings.findings, _filing.filing, _days.days, _storms.storms, _snapshots.details]
    customer: list[Builder] = [
        _indices.trend,
        _days.days,
        _major_events.major_events,
        _major_events.lognormal_check,
        _indices.causes,
        _indices.places,
    ]
    lines: list[Builder] = [
        _transmission.transmission,
        _transmission.lines,
        _in_the_latest(_line_record.lines_over_the_record),
        _in_the_latest(_line_record.lines_and_weather),
    ]
    return [
        _summary.summary,
        _filing.filing,
        *([*lines, _days.days] if report.is_transmission else customer),
        _equipment.equipment,
        _equipment.energy_not_supplied,
        _days.outage_places,
        _storms.storms,
        _indices.by_weather_state,
        _storm_pictures.costs,
        *([] if report.is_transmission else [*lines, _eia.eia_861, _bases.bases]),
        _generation.generation,
        _corrections.corrections,
        _findings.findings,
        _quality.data_quality,
        _rules.rules,
    ]


def _of_the_whole_record(report: ReportYear) -> list[Builder]:
    if report.has_units_alone:
        return [_generation.over_the_record, _models.models, _quality.warnings]
    if report.annual["outages"] is None:
        return []
    return [
        _storm_pictures.weather_or_us,
        _statistics.durations,
        _statistics.weather,
        _calendar_effects.calendar_effects,
        _equipment.over_the_record,
        _generation.over_the_record,
        _circuits.circuit_outlook,
        _models.models,
        _quality.warnings,
    ]


def _arranged(section: Section) -> Section:
    """Its opening sentence stands out. If it only says why there is nothing to show, it goes to the appendix."""
    shown = [block for block in section.blocks if not isinstance(block, Data)]
    if all(isinstance(block, Text) and block.style == "note" for block in shown):
        return replace(section, blocks=(), details=[*section.blocks, *section.details])
    if isinstance(first := shown[0], Text) and first.style == "plain":
        blocks = [replace(first, style="lead") if block is first else block for block in section.blocks]
        return replace(section, blocks=blocks)
    return section
