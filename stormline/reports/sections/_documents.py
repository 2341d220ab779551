"""A document to file: the sections that its settings choose, with the user's own text, and without the tool's."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from stormline.common import StormlineError
from stormline.config import Document, DocumentSection
from stormline.reports._blocks import Block, Data, Section, Table, Text
from stormline.reports._period import Period
from stormline.reports._year import ReportYear
from stormline.reports.sections._companies import companies
from stormline.reports.sections._order import OF_ANY_PERIOD, sections_of

_REGULATORS_COPY = (
    *("summary", "companies", "indices", "trend", "major-events", "causes", "largest-outages", "regions", "circuits"),
    *("corrections", "filing", "rules"),
)
_WITHOUT_CUSTOMERS = ("summary", "transmission", "lines", "equipment", "generation", "corrections", "filing", "rules")
_ANCHORS = {"regions": "places"}
_WHOLE_TABLES = ("corrections", "regions", "substations")
_IF_EMPTY = {"corrections": ("Corrections", "No outage of this period was corrected or excluded.")}


def document_sections(period: Period, document: Document) -> Iterator[Section]:
    has_log = not isinstance(period, ReportYear) or not (period.has_units_alone or period.annual["outages"] is None)
    if isinstance(period, ReportYear):
        period.has_fits = False

    @cache
    def of_the_year() -> dict[str, Section]:
        return {each.anchor: each for each in sections_of(period) if each.is_on_page}

    def built(name: str) -> Section | None:
        if name in OF_ANY_PERIOD and has_log:
            return OF_ANY_PERIOD[name](period)
        if isinstance(period, ReportYear):
            return companies(period) if name == "companies" else of_the_year().get(_ANCHORS.get(name, name))
        if document.sections:
            raise StormlineError(
                f'The document "{document.name}" has the section "{name}", which only the report of a calendar year '
                f"has. This one can have: {', '.join(OF_ANY_PERIOD)}."
            )
        return None

    is_of_lines = isinstance(period, ReportYear) and (period.is_transmission or period.has_units_alone)
    usual = _WITHOUT_CUSTOMERS if is_of_lines else _REGULATORS_COPY
    for number, choice in enumerate(
        document.sections or [DocumentSection.model_validate({"name": each}) for each in usual]
    ):
        section = built(choice.name) if choice.name else None
        own = [Text(each.strip()) for each in re.split(r"\n\s*\n", choice.text_of(period.year)) if each.strip()]
        title, nothing = _IF_EMPTY.get(choice.name or "", ("", ""))
        blocks = _shown(section, document) if section else [Text(nothing)] if nothing else []
        if not blocks and choice.name and document.sections and choice.name not in ("filing", "outlook"):
            blocks = [Text(f"The records hold nothing on this for {period.name}.")]
        if blocks or own:
            named = section.title if section else title or (choice.name or "").replace("-", " ").capitalize()
            yield Section(section.anchor if section else f"part-{number}", choice.title or named, [*blocks, *own])


def _shown(section: Section, document: Document) -> list[Block]:
    """With the details in their place, as a document has no appendix."""
    blocks: list[Block] = []
    for block in section.every_block:
        if isinstance(block, Text):
            is_message = block.style in ("note", "warning") and not block.is_for_everyone
            blocks += [] if is_message and not document.messages else [block]
        elif isinstance(block, Table):
            if block.frame.height and (block.is_for_everyone or document.messages):
                columns = [each for each in block.columns if each.is_for_everyone or document.messages]
                max_rows = block.frame.height if block.sheet in _WHOLE_TABLES else block.max_rows
                blocks.append(replace(block, columns=columns, max_rows=max_rows))
        elif not isinstance(block, Data):
            blocks.append(block)
    return blocks
