"""Warnings about columns: those that were not used but may matter, and those that were used on a guess."""

import re
from contextlib import suppress

import polars as pl

from stormline.readers.outages._assumptions import Assumptions, setting_line
from stormline.readers.outages._customers import is_identifier
from stormline.readers.outages._layout import END_ROLES, Layout
from stormline.readers.outages._planned import planned_answers, planned_letters, third_values
from stormline.readers.outages._timing import Findings, minutes_until
from stormline.readers.outages._words import asks_if_outage, wording
from stormline.readers.tables import (
    MISSING,
    YES_OR_NO,
    Table,
    Unreadable,
    blank_missing,
    key,
    listed,
    parse_amounts,
    quoted,
)

_CALLED_OFF = (
    r"cancel+(ed|ation)?|void(ed)?|duplicate[ds]?|dup|deleted|false (alarm|call)|no(t an|n)?[ -]outage|"
    r"annul[ée]e?|(cancel|anul)ad[ao]|improcedente|storniert"
)
_NEVER_HAPPENED = rf"(?i)^\W*({_CALLED_OFF})(\W*$| ?[-:(,] | (by|of) )"
# Under a header such as Status, more words mean it, and they need not stand alone.
_BAD_STATUS = (
    rf"(?i)\b({_CALLED_OFF}|canc?l?|cnc?ld?|cxl|test|training|dummy|invalid|rejected|withdrawn|merged|postponed|"
    r"draft|in error)\b"
)


def check_columns(
    table: Table, layout: Layout, values: dict[str, pl.Series], found: Findings, assumptions: Assumptions
) -> None:
    nothing = pl.repeat(None, table.cells.height, dtype=pl.Float64, eager=True)
    customers = values.get("customers", nothing.fill_null(1) if "customer_id" in values else nothing)
    minutes = values["duration_minutes"]
    impact = values.get("customer_minutes", nothing).fill_null(customers * minutes)
    _check_statuses(table, layout, impact, found, assumptions)
    _check_rows_under_words(table, values["started_at"], impact, assumptions)
    _check_ends(table, layout, customers, minutes, assumptions)
    _check_planned(table, layout, impact, assumptions)
    _check_sheet_name(table, layout, impact, assumptions)
    if not layout.are_customers_sure:
        name = layout.chosen["customers"]
        message = f"column {quoted(name)} is taken as the customers interrupted, but may be those served."
        assumptions.add(("customers", name), message, setting_line("columns.customers", name), customers > 0, impact)
    if layout.are_customers_by_elimination:
        name = layout.chosen["customers"]
        message = f"column {quoted(name)} is taken as the customers interrupted, as no other column can be."
        assumptions.add(("customers", name), message, setting_line("columns.customers", name), customers > 0, impact)
    if layout.is_end_first_step:
        name = next(layout.chosen[role] for role in ("end", "end_time", "end_date") if role in layout.chosen)
        message = (
            f"column {quoted(name)} is the first restoration, and no column has the last. "
            "Durations and customer-minutes are lower bounds."
        )
        assumptions.add(("end", name), message, None, minutes.is_not_null(), impact)
    is_timed = minutes.is_not_null() | layout.is_poll
    for role, name in layout.guessed_times.items():
        message = f"column {quoted(name)} is taken as the {role.replace('_', ' ')}, by some of its words alone."
        assumptions.add(("time", name), message, setting_line(f"columns.{role}", name), is_timed, impact)
    for role, name in layout.alternatives.items():
        taken = layout.chosen[role]
        message = f"column {quoted(taken)} is taken as the {role}, but {quoted(name)} differs and is not used."
        assumptions.add(("time", name), message, setting_line(f"columns.{role}", name), is_timed, impact)
    found_company = layout.chosen.get("company") if "company" not in assumptions.source.columns else None
    for name, kind in (layout.suspects | ({found_company: "company"} if found_company else {})).items():
        text = table.cells[name]
        if kind == "company" and key(name) not in map(key, [*assumptions.source.where, *assumptions.source.skip]):
            _check_companies(text, impact, assumptions)
        elif kind == "customers" and "ended" in wording(name).meanings and "customers" in layout.chosen:
            _check_restored(_numbers(text, table), layout, customers, impact, assumptions)
        elif kind == "customers" and "customers" not in assumptions.source.columns:
            _check_customers(text, _numbers(text, table), layout, customers, minutes, assumptions)
        elif kind == "minutes" and "customer_minutes" not in {*layout.chosen, *assumptions.source.columns}:
            _check_minutes(_numbers(text, table), name in layout.products, impact, assumptions)


def _check_restored(
    other: pl.Series, layout: Layout, customers: pl.Series, impact: pl.Series, assumptions: Assumptions
) -> None:
    if not layout.steps and "customer_minutes" not in layout.chosen and "customers" not in assumptions.source.columns:
        message = f"column {quoted(other.name)} may count a restoration step, but is not used: all count to the end."
        is_part = (other > 0) & (other < customers)
        assumptions.add(("minutes", other.name), message, assumptions.ignoring(other.name), is_part, impact)


def _check_minutes(other: pl.Series, is_product: bool, impact: pl.Series, assumptions: Assumptions) -> None:
    name, said = other.name, wording(other.name).meanings
    if is_product or said & {"customers", "customer", "product"}:
        gap = other * (60 if "hours" in said and not is_product else 1) - impact.fill_null(0)
        message = f"column {quoted(name)} may be customer-minutes, but is not used. Customers × duration is."
        setting = setting_line("columns.customer_minutes", name)
        assumptions.add(("minutes", name), message, setting, gap.abs() > 0.03 * impact.fill_null(0), gap)


def _numbers(text: pl.Series, table: Table) -> pl.Series:
    with suppress(Unreadable):
        return parse_amounts(text, table, is_count=True)[0].alias(text.name)
    return text.cast(pl.Float64, strict=False)


def _check_customers(
    text: pl.Series,
    other: pl.Series,
    layout: Layout,
    customers: pl.Series,
    minutes: pl.Series,
    assumptions: Assumptions,
) -> None:
    name, said = other.name, wording(other.name)
    taken = layout.chosen.get("customers")
    if is_identifier(name) or (
        (taken or "customer_id" in layout.chosen) and said.meanings & {"aside", "served", "ended"}
    ):
        return
    # Those interrupted are never more than those served.
    is_plain = not said.meanings & {"hit", "peak"}
    is_outranked = taken and is_plain and ("total" in said.meanings or "hit" in wording(taken).meanings)
    if not (is_outranked and (other < customers).sum() <= 0.05 * customers.count()):
        instead = f"{quoted(taken)} is used" if taken else "no customer counts were read"
        message = f"column {quoted(name)} may be the customers interrupted, but {instead}."
        differs = other.is_not_null() & other.ne_missing(customers) if taken else text.is_not_null()
        setting = setting_line("columns.customers", name)
        assumptions.add(("customers", name), message, setting, differs, (other - customers.fill_null(0)) * minutes)


def _check_statuses(table: Table, layout: Layout, impact: pl.Series, found: Findings, assumptions: Assumptions) -> None:
    source = assumptions.source
    settled = set(map(key, [*source.where, *source.ignore]))
    for name in [
        *layout.unused(table),
        *(layout.chosen[role] for role in ("cause", "planned") if role in layout.chosen),
    ]:
        if key(name) in settled:
            continue
        text, said = table.cells[name], wording(name)
        is_status = said.meanings & {"status", "voided", "valid"} or "type" in said.words
        if not is_status and text.head(2000).n_unique() > 200:
            continue
        distinct = text.drop_nulls().unique().sort()
        bad = distinct.filter(
            distinct.str.normalize("NFKC").str.contains(_BAD_STATUS if "status" in said.meanings else _NEVER_HAPPENED)
        ).to_list()
        if said.meanings & {"voided", "valid"} and not re.search("med$|major|storm|crew", key(name)):
            bad += [value for value in distinct if YES_OR_NO.get(key(value)) == ("voided" in said.meanings)]
        if asks_if_outage(name) and all(key(value) in YES_OR_NO for value in distinct):
            bad += [value for value in distinct if not YES_OR_NO[key(value)]]
        if "voided" in said.meanings and "when" in said.meanings:  # "Cancelled Date" is blank for the rest
            message = f"rows with a value in column {quoted(name)} still count."
            setting = setting_line("where", {**source.where, name: ""})
            assumptions.add(("status", name), message, setting, blank_missing(text).is_not_null(), impact)
        if bad:
            where = text.is_in(bad).fill_null(False)
            found.flags.add(where, "called_off", name)
            skipped = {header: list(each) for header, each in source.skip.items()}
            own = next((header for header in skipped if key(header) == key(name)), name)
            setting = setting_line("skip", skipped | {own: [*skipped.get(own, []), *bad]})
            message = f"rows with {listed(bad, 5)} in column {quoted(name)} still count."
            assumptions.add(("status", name), message, setting, where, impact)


def _check_sheet_name(table: Table, layout: Layout, impact: pl.Series, assumptions: Assumptions) -> None:
    """Some workbooks tell planned work or cancelled tickets only by the sheet that they are on."""
    name, every = table.part or "", pl.repeat(True, len(impact), eager=True)
    if assumptions.source.sheets or not name:
        return
    if re.search(rf"(?i)\b({_CALLED_OFF})\b", name):
        message = f"the rows of {quoted(name)} still count, though its name says otherwise. Choose with `sheets`."
        assumptions.add(("status", name), message, None, every, impact)
    elif "planned" not in layout.chosen and re.match(r"(?i)\W*(planned|scheduled)(?!.*(unplanned|forced))", name):
        message = f"{quoted(name)} may hold planned work, but has no column that says so, so the causes decide."
        assumptions.add(("planned", name), message, None, every, impact)


def _check_rows_under_words(table: Table, started_at: pl.Series, impact: pl.Series, assumptions: Assumptions) -> None:
    """A full row with no number may be a header whose names are not known, with the columns in another order."""
    if started_at.has_nulls():
        first = [cell for cell in table.cells.row(0) if cell]
        if started_at[0] is None and not table.chunk and len(first) > 1 and not re.search(r"\d", "".join(first)):
            message = f"row {table.rows[0]} may be the header's second line, which is not used to tell the columns."
            assumptions.add(("header", f"{table.part} second line"), message, None, started_at.is_not_null(), impact)
        is_word = pl.all().str.contains(r"^\W*\p{L}") & ~pl.all().is_in(MISSING)
        is_wordy = table.cells.filter(started_at.is_null()).select(
            pl.sum_horizontal(is_word) >= max(2, 0.9 * table.cells.width)
        )
        for row in table.rows.filter(started_at.is_null()).filter(is_wordy.to_series()).head(1):
            message = f"row {row} may be another header. The rows below it are read under the one above."
            assumptions.add(("header", f"{table.part} {row}"), message, None, table.rows > row, impact)


def _check_companies(text: pl.Series, impact: pl.Series, assumptions: Assumptions) -> None:
    names = (
        blank_missing(text)
        .drop_nulls()
        .rename("name")
        .value_counts()
        .sort("count", "name", descending=[True, False])["name"]
        .to_list()
    )
    if len(set(map(key, names))) > 1:
        message = f"column {quoted(text.name)} names several companies ({listed(names, 8)}), and all of them count."
        message += f" If they should, set {setting_line('columns.company', text.name)}. If not, keep only one."
        setting = setting_line("where", {**assumptions.source.where, text.name: names[0]})
        assumptions.add(("company", text.name), message, setting, text.is_not_null(), impact)


def _check_ends(
    table: Table, layout: Layout, customers: pl.Series, minutes: pl.Series, assumptions: Assumptions
) -> None:
    def until(name: str) -> pl.Series:
        with suppress(Unreadable):
            return minutes_until(table, name, layout.chosen, assumptions.source, assumptions.zone)
        return minutes.clear(len(minutes))

    if not {*END_ROLES, "duration", "customer_minutes"} & layout.chosen.keys() and not (layout.steps or layout.is_poll):
        for name in layout.estimates[:1]:
            message = (
                f"column {quoted(name)} is an estimate, which is no end, so every outage is open and adds no minutes."
            )
            setting = setting_line("columns.end", name)
            assumptions.add(("estimate", name), message, setting, minutes.is_null(), customers * until(name))
    for name in layout.partial_ends if "customer_minutes" not in layout.chosen else ():
        saved = minutes - until(name)
        message = f"column {quoted(name)} may be a restoration step, but has no count of customers, and is not used."
        assumptions.add(("minutes", name), message, assumptions.ignoring(name), saved > 0, customers * saved)


def _check_planned(table: Table, layout: Layout, impact: pl.Series, assumptions: Assumptions) -> None:
    source = assumptions.source
    if name := layout.chosen.get("planned"):
        answers = planned_answers(blank_missing(table.cells[name]), name, source)
        if third := third_values(answers):
            assumed = "not planned" if True in answers.values() else "their causes say"
            message = f"column {quoted(name)} also holds {listed(third, 5)}. Those rows are taken as {assumed}."
            setting = setting_line("planned_values", source.planned_values | dict.fromkeys(third[:50], False))
            assumptions.add(("planned", name), message, setting, table.cells[name].is_in(third), impact)
    elif "planned" not in source.columns:
        for name in (name for name, kind in layout.suspects.items() if kind == "planned"):
            answers = planned_answers(table.cells[name], name, source)
            planned = [value for value, answer in answers.items() if answer]
            planned = planned or planned_letters(table.cells[name]) or third_values(answers)
            message = f"column {quoted(name)} may tell planned work, but is not used, so the causes decide."
            setting = setting_line("columns.planned", name)
            assumptions.add(("planned", name), message, setting, table.cells[name].is_in(planned), impact)
