"""Each company's own figures, in the report of them all."""

import polars as pl

from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled, note, notes_of
from stormline.reports._numbers import listed, tenths, thousandths, whole
from stormline.reports._subject import report_stem
from stormline.reports._year import ReportYear


def companies(report: ReportYear) -> Section | None:
    frame = report.rows_of("company_reliability").sort("company")
    if not frame["saidi_minutes"].count():
        return None
    starts = dict(report.warehouse.table("store.basis_rules")["basis", "year_starts"].rows())

    def page(row: dict[str, str]) -> str | None:
        start = report.first_day.replace(month=int(starts[row["company"]][:2]))
        return None if report.is_for_filing else f"{report_stem(row['company'], start)}.html"

    columns = [
        Column("company", "Company", link=page),
        Column("days_covered", "Days"),
        Column("customers_served", "Customers", whole),
        Column("saidi_minutes", "SAIDI (min)", tenths),
        Column("saifi", "SAIFI", thousandths),
        Column("major_event_days", "Major Event Days"),
        Column("saidi_minutes_excl_med", "SAIDI without (min)", tenths),
        Column("saifi_excl_med", "SAIFI without", thousandths),
    ]
    rows = frame.drop_nulls("saidi_minutes_excl_med")["company", "saidi_minutes_excl_med"].rows()
    parts = [f"{tenths(minutes)} minutes at {company}" for company, minutes in rows[:5]]
    text = (
        f"Without each company's own Major Event Days, SAIDI was {listed(parts)}."
        if rows
        else "Each company has its own indices."
    )
    blocks: list[Block] = [
        Text(text),
        Bars("SAIDI in minutes, without each company's own Major Event Days.", rows, tenths),
        Table("companies", "Each company, with its own customers and threshold", frame, filled(frame, columns), 100),
        note(
            "The rest of this report takes all companies as one system, with one threshold. Its figures without Major "
            "Event Days are therefore no company's, and are not the sum of theirs.",
            is_for_everyone=True,
        ),
    ]
    named = frame.select(note=pl.format("{}: {}", "company", "note"))
    return Section("companies", "Companies", blocks, notes_of(named))
