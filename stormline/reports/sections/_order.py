"""The sections of each kind of report, in order."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from stormline.reports._blocks import Block, Data, Section, Table, Text
from stormline.reports._period import Period
from stormline.reports._year import ReportYear
from stormline.reports.sections import (
    _bases,
    _calendar_effects,
    _circuits,
    _companies,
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
    _members,
    _models,
    _quality,
    _record,
    _rules,
    _snapshots,
    _statistics,
    _storm_pictures,
    _storms,
    _summary,
    _to_date,
    _transmission,
    _weather_states,
    _worst_circuits,
    _year_end,
)

Builder = Callable[[ReportYear], Section | None]
# By the name that a document gives each, in the order of a basis's report.
OF_ANY_PERIOD: dict[str, Callable[[Period], Section | None]] = {
    "summary": lambda period: _to_date.to_date(period) if period.is_brief else _summary.summary(period),
    "filing": lambda period: None if period.is_brief else _filing.filing(period),
    "outlook": _year_end.outlook,
    "indices": _indices.indices,
    "trend": _indices.trend,
    "major-events": _major_events.major_events,
    "causes": _members.causes,
    "largest-outages": _members.largest_outages,
    "regions": _members.regions,
    "substations": _members.substations,
    "circuits": _worst_circuits.worst_circuits,
    "corrections": _corrections.corrections,
    "findings": _findings.findings,
    "rules": _rules.rules,
}
_BRIEF_ROWS = {"causes": 11, "largest-outages": 5, "circuits": 5, "major-events": 6}


def sections_of(period: Period) -> Iterator[Section]:
    if isinstance(period, ReportYear):
        left_out: list[Builder] = [] if period.is_latest else [_record.left_to_the_latest]
        builders = (*_of_the_year(period), *left_out, *map(_in_the_latest, _of_the_whole_record(period)))
        yield from map(arranged, filter(None, (build(period) for build in builders)))
    elif period.is_brief:
        yield from filter(None, (OF_ANY_PERIOD[name](period) for name in ("summary", "outlook")))
        for name, rows in _BRIEF_ROWS.items():
            section = _brief(OF_ANY_PERIOD[name](period), rows)
            if section is None and name == "circuits":  # the log names none
                section = _brief(_members.regions(period), rows)
            yield from filter(None, [section])
    else:
        yield from map(arranged, filter(None, (build(period) for build in OF_ANY_PERIOD.values())))


def _brief(section: Section | None, max_rows: int) -> Section | None:
    """Its first sentence and the top of its first table. One that only says why it is empty is left out."""
    every = section.every_block if section else []
    texts = [each for each in every if isinstance(each, Text) and each.style == "plain"]
    if not section or not texts:
        return None
    blocks: list[Block] = [texts[0], *(each for each in every if isinstance(each, Data))]
    if table := next((each for each in every if isinstance(each, Table)), None):
        columns = [each for each in table.columns if each.is_for_everyone]
        caption = f"{table.caption}: the first {max_rows}" if table.frame.height > max_rows else table.caption
        blocks.append(replace(table, caption=caption, columns=columns, max_rows=max_rows, is_cut_told=True))
    return replace(section, blocks=blocks, details=())


def _in_the_latest(build: Builder) -> Builder:
    """For a section on the whole record. A filing of an earlier year keeps it in the workbook."""

    def built(report: ReportYear) -> Section | None:
        section = build(report) if report.is_latest or report.is_for_filing else None
        return section and replace(section, is_on_page=report.is_latest)

    return built


def _year_end_of_the_latest(report: ReportYear) -> Section | None:
    return _year_end.outlook(report) if report.is_latest else None


def _of_the_year(report: ReportYear) -> list[Builder]:
    if report.has_units_alone:
        return [_generation.summary, _filing.filing, _generation.generation, _quality.data_quality, _rules.rules]
    if report.annual["outages"] is None:
        return [_snapshots.summary, _findings.findings, _filing.filing, _days.days, _storms.storms, _snapshots.details]
    customer: list[Builder] = [
        _companies.companies,
        _year_end_of_the_latest,
        _indices.trend,
        _indices.indices,
        _days.days,
        _major_events.major_events,
        _major_events.lognormal_check,
        _members.causes,
        _members.largest_outages,
        _members.regions,
        _members.substations,
        _worst_circuits.worst_circuits,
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
        _weather_states.by_weather_state,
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


def arranged(section: Section) -> Section:
    """Its opening sentence stands out. If it only says why there is nothing to show, it goes to the appendix."""
    shown = [block for block in section.blocks if not isinstance(block, Data)]
    if all(isinstance(block, Text) and block.style == "note" for block in shown):
        return replace(section, blocks=(), details=[*section.blocks, *section.details])
    if isinstance(first := shown[0], Text) and first.style == "plain":
        blocks = [replace(first, style="lead") if block is first else block for block in section.blocks]
        return replace(section, blocks=blocks)
    return section
