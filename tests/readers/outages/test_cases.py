"""Small logs that were once misread. Their values are invented; the headers and faults come from real files."""

from pathlib import Path

import polars as pl
import pytest

from stormline.flows.steps import decided_outages
from stormline.intake.survey._inspection import inspect_file

CASES = Path(__file__).parent / "cases"


def look(path, **settings):
    return inspect_file(CASES / path, None, settings, "UTC", decided_outages)


@pytest.mark.parametrize(
    ("name", "rows", "customers", "customer_minutes", "assumptions"),
    [
        ("later-header-appended-export.csv", 6, 1110, 69_600, []),
        ("time-column-dropped.xlsx", 6, 1110, 93_600, []),
        ("stated-cmi-ignored.csv", 5, 1790, 158_400, []),
        ("two-step-columns.csv", 5, 1790, 170_400, []),
        ("type-column-third-value.csv", 6, 1110, 69_600, [("planned", 3, 30_600)]),
        ("cancelled-counted.csv", 5, 2850, 1_002_000, [("status", 2, 963_000)]),
        ("estimate-taken-as-end.csv", 5, 1050, 0, [("estimate", 5, 9_765_000)]),
        ("estimate-beside-actual.csv", 5, 1050, 66_000, []),
        ("ma-dpu-layout.csv", 5, 1050, 66_000, [("planned", 1, 9000)]),
        ("end-unknown-split.csv", 5, 1050, 9000, [("end", 1, 400 * 720)]),
        ("masked-customer-count.csv", 5, 450, 18_000, [("customers", 2, 10 * 120 + 5 * 60)]),
        ("month-heading-rows.csv", 5, 1050, 66_000, []),
        ("end-without-year.csv", 5, 1050, 93_000, []),
        ("time-before-date.csv", 5, 1050, 66_000, []),
        ("cr-inside-cells.csv", 5, 1050, 66_000, []),
        ("cmi-column.csv", 2, 1100, 70_500, []),
        ("with_duration.csv", 2, 1100, 70_500, []),
        ("flisr.csv", 2, 1000, 64_500, []),
        ("circuit_total.csv", 1, 12, 720, []),
        ("caller_meter.csv", 1, 120, 7200, []),
    ],
)
def test_totals_and_assumptions(name, rows, customers, customer_minutes, assumptions):
    seen = look(name)
    reading = seen.parse_result
    assert (reading.rows_read, reading.rows_accepted) == (rows, rows)
    assert seen.rows.select("customers", "customer_minutes").sum().row(0) == (customers, customer_minutes)
    assert reading.assumptions.select("kind", "row_count", "customer_minutes_at_stake").rows() == assumptions
    assert all(any(message in warning for warning in reading.warnings) for message in reading.assumptions["message"])
    assert reading.line_count == reading.rows_read + reading.other_lines.total()


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("time-column-dropped.xlsx", "duration_minutes", [60, 120, 30, 120, 60, 60]),
        ("end-without-year.csv", "duration_minutes", [60, 120, 30, 120, 120]),
        ("end-unknown-split.csv", "duration_minutes", [60, None, None, None, 60]),
        ("type-column-third-value.csv", "is_planned", [True, False, True, False, False, False]),
        ("ma-dpu-layout.csv", "is_planned", [False, True, False, False, False]),
        ("ma-dpu-layout.csv", "region", ["East", "East", "West", "West", "East"]),
        ("ma-dpu-layout.csv", "voltage_kv", [15, 15, 5, 25, 15]),
        ("ma-dpu-layout.csv", "equipment", ["Conductor", None, None, "Fuse", "Pole"]),
        ("cause-words.csv", "cause_category", ["vegetation", "power_supply", "wildlife", "equipment", "public"]),
        ("caller_meter.csv", "customer_id", [None]),
    ],
)
def test_columns(name, column, values):
    assert look(name).rows[column].to_list() == values


@pytest.mark.parametrize(
    ("name", "flag", "rows"),
    [
        ("cancelled-counted.csv", "may not have been an outage", [3, 6]),
        ("masked-customer-count.csv", "no exact count", [3, 5]),
        ("end-unknown-split.csv", "no stated time", [5]),
    ],
)
def test_flags(name, flag, rows):
    assert look(name).rows.filter(pl.col("flags").str.contains(flag))["source_row"].to_list() == rows


@pytest.mark.parametrize("name", ["flisr.csv", "with_duration.csv"])
def test_named_customer_minutes_leave_the_true_end(name):
    rows = look(name, **{"columns.customer_minutes": "CMI"}).rows
    assert (rows.height, rows["duration_minutes"][0], rows["customer_minutes"][0]) == (2, 120, 64_500)


def test_steps_are_used_beside_a_named_end():
    named = {"columns.end": "Re-Energized (All load)", "columns.customers": "Customers De-Energized"}
    assert look("two-step-columns.csv", **named).rows["customer_minutes"].to_list() == [
        87_000,
        24_000,
        54_000,
        2400,
        3000,
    ]


def test_each_cause_is_listed_with_its_share():
    causes = look("cause-words.csv").causes
    assert causes.columns == ["cause", "category", "rows", "planned", "loss_of_supply", "saidi_percent"]
    assert causes.row(0) == ("EXTERNA - NAO PROGRAMADA", "power_supply", 1, 0, 1, round(100 * 24 / 66, 1))


def test_month_headings_are_counted():
    assert look("month-heading-rows.csv").parse_result.other_lines == {"header": 1, "heading": 3}


def test_snapshots_are_recognised_as_such():
    assert 15 * look("customers-out-snapshots.csv").rows["customers_out"].sum() == 7500


def test_real_shutoffs_count_their_steps(real):
    """Summed apart from the reader. Four first steps lie outside their outage, and save nothing."""
    path = real / "logs" / "sce_shutoffs_2021.csv"
    log = pl.read_csv(path, infer_schema=False)
    start, first, end = (log[:, at].str.to_datetime("%m/%d/%Y %H:%M", strict=False) for at in (6, 10, 12))
    whole = (log[:, 4].cast(pl.Float64) * (end - start).dt.total_minutes()).sum()
    saved = log[:, 11].cast(pl.Int64, strict=False) * (end - first).dt.total_minutes()
    assert (round(whole / 1e6, 1), round((whole - saved.sum()) / 1e6, 1)) == (158.2, 131.2)
    seen = look(path)
    assert (seen.parse_result.rows_accepted, seen.parse_result.rejected.height) == (160, 0)
    assert seen.rows["customer_minutes"].sum() == whole - saved.filter((first >= start) & (first <= end)).sum()


def test_real_disturbances_lose_only_impossible_times(real):
    reading = look(real / "logs" / "doe_oe417_2000_2014.csv").parse_result
    assert reading.rows_read == 1652
    assert reading.rejected["reason"].str.contains("^ends before it starts$|5:78").all()
    assert reading.rejected.height < 20
