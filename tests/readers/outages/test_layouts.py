"""Layouts of other systems, on simulated outages: each gives the true total, or a doubt."""

from datetime import datetime, timedelta
from types import SimpleNamespace

import openpyxl
import pytest

from stormline import StormlineError
from stormline.config import CauseSettings, OutageSource
from stormline.readers.outages import read_outages
from stormline.transforms._causes import categorise_causes

OUTAGES = [
    SimpleNamespace(
        n=n, start=datetime(2023, 1 + n % 12, 13, 8, n), minutes=35 + 47 * (n % 7), customers=10 + 190 * (n % 5)
    )
    for n in range(24)
]
TOTAL = sum(each.customers * each.minutes for each in OUTAGES)
PLAIN = "ID,Start,End,Customers Affected"


def plain(o, late=0):
    return [o.n, o.start, o.start + timedelta(minutes=o.minutes + late), o.customers]


def lines(header, row=plain, outages=OUTAGES):
    return [header.split(","), *map(row, outages)]


def read(folder, rows=(), **sheets):
    path = folder / "log"
    if sheets:
        book = openpyxl.Workbook(write_only=True)
        for name, own in sheets.items():
            sheet = book.create_sheet(name)
            for row in own:
                sheet.append(row)
        book.save(path)
    else:
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return read_outages(path, OutageSource(files="log"), "UTC")


def total(reading):
    rows = reading.tables["outages"]
    return rows["customer_minutes"].fill_null(rows["customers"] * rows["duration_minutes"]).sum()


def kinds(reading):
    return set(reading.assumptions["kind"])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Nr,Beginn der Unterbrechung,Ende der Unterbrechung,Betroffene Letztverbraucher", plain),
        ("ID,Fecha inicio,Fecha fin,Suministros afectados", plain),
        (
            "Date of event,Time of interruption,Number of customers affected by the interruption,"
            "Average duration of sustained customer interruption (minutes)",
            lambda o: [o.start.date(), o.start.time(), o.customers, o.minutes],
        ),
        (PLAIN + ",Operator Name,Crew Company", lambda o: [*plain(o), f"o{o.n % 3}", f"c{o.n % 2}"]),
        (PLAIN + ",Life Support Customers,Cost", lambda o: [*plain(o), o.n % 2, 400 + 3 * o.customers]),
        (PLAIN + ",Cancelled,Reportable", lambda o: [*plain(o), "N", "Y"]),
    ],
)
def test_clean_logs_are_right_and_quiet(tmp_path, header, row):
    reading = read(tmp_path, lines(header, row))
    assert (total(reading), reading.warnings) == (TOTAL, ())


@pytest.mark.parametrize(
    ("header", "shares"), [("CML", [1 / 50_000]), ("Residential CMI,Rural CMI", [0.75, 0.25]), ("CID", [0.6])]
)
def test_what_may_not_be_the_customer_minutes_is_doubted_and_not_used(tmp_path, header, shares):
    rows = lines(f"{PLAIN},{header}", lambda o: [*plain(o), *(f"{o.customers * o.minutes * s:.4f}" for s in shares)])
    reading = read(tmp_path, rows)
    assert (total(reading), kinds(reading)) == (TOTAL, {"minutes"})


@pytest.mark.parametrize(
    ("header", "row", "kind"),
    [
        ("ID,Start,End,Service Points Affected", plain, "customers"),
        ("ID,Start,End,Customers,Feeder", lambda o: [*plain(o)[:3], 900 + o.n % 3, f"F{o.n % 3}"], "customers"),
        ("ID,Start,Closed,Customers,Time Lights Restored", lambda o: [*plain(o, 600), plain(o)[2]], "time"),
        ("Start,Hours,Minutes,Customers", lambda o: [o.start, *divmod(o.minutes, 60), o.customers], "time"),
        ("ID,Start,Promised Restore Time,Customers", plain, "estimate"),
        ("ID,Start,Restore By,Customers", plain, "estimate"),
        (PLAIN + ",Customers Restored by Switching", lambda o: [*plain(o), o.customers // 2], "minutes"),
        (PLAIN + ",OpCo", lambda o: [*plain(o), ["East", "West"][o.n % 2]], "company"),
    ],
)
def test_open_guesses_are_doubted(tmp_path, header, row, kind):
    assert kinds(read(tmp_path, lines(header, row))) == {kind}


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Status", "RST", "CNL"),
        ("Estado", "Cerrada", "Anulada"),
        ("Deleted", 0, 1),
        ("Reportable", "Y", "N"),
        ("Remarks", "ok", "Cancelled - duplicate of 12"),
        ("Cancelled Date", "", "2023-01-01 10:00"),
    ],
)
def test_rows_called_off_are_doubted_with_their_size(tmp_path, header, good, bad):
    assumptions = read(tmp_path, lines(f"{PLAIN},{header}", lambda o: [*plain(o), good if o.n else bad])).assumptions
    assert assumptions.select("kind", "row_count", "customer_minutes_at_stake").rows() == [("status", 1, 350)]


@pytest.mark.parametrize(("header", "yes", "no"), [("Outage Type", "PL", "UP"), ("Pre-arranged", "Y", "N")])
def test_other_words_for_planned(tmp_path, header, yes, no):
    reading = read(tmp_path, lines(f"{PLAIN},{header}", lambda o: [*plain(o), no if o.n % 4 else yes]))
    assert reading.tables["outages"]["is_planned"].sum() == 6


def test_overlapping_exports_and_sheets_are_doubted(tmp_path):
    first = lines(PLAIN + ",Exported", lambda o: [*plain(o), "a"])
    again = lines(PLAIN + ",Exported", lambda o: [*plain(o), "b"], OUTAGES[:3])
    for reading in (read(tmp_path, first + again), read(tmp_path, All=lines(PLAIN), Storms=again)):
        assert reading.assumptions.select("kind", "row_count").rows() == [("header", 3)]


@pytest.mark.parametrize(("name", "found"), [("Cancelled", {"status"}), ("Planned", {"planned"}), ("Unplanned", set())])
def test_a_sheets_name_is_a_witness(tmp_path, name, found):
    sheets = {"Log": lines(PLAIN, outages=OUTAGES[6:]), name: lines(PLAIN, outages=OUTAGES[:6])}
    assert kinds(read(tmp_path, **sheets)) == found


def test_a_part_without_customers_is_named(tmp_path):
    reading = read(tmp_path, A=lines("ID,Start,End,CESO", outages=OUTAGES[:6]), B=lines(PLAIN, outages=OUTAGES[6:]))
    assert any("no column of customers" in warning for warning in reading.warnings)


def test_a_column_renamed_part_way_keeps_its_meaning(tmp_path):
    reading = read(tmp_path, lines(PLAIN, outages=OUTAGES[6:]) + lines("ID,Start,End,CESO", outages=OUTAGES[:6]))
    assert total(reading) == TOTAL
    assert any("by its place" in warning for warning in reading.warnings)


def test_a_second_line_of_the_header_is_doubted(tmp_path):
    header, *rows = lines("ID,Start,End,Customers,", lambda o: [*plain(o)[:3], 5000, o.customers])
    assert "header" in kinds(read(tmp_path, [header, ["", "", "", "Served", "Affected"], *rows]))


def test_a_refusal_speaks_of_the_likeliest_sheet(tmp_path):
    with pytest.raises(StormlineError, match=r'"Log".*the end or the duration'):
        read(tmp_path, Cover=[["Return", "Year"], ["A", 2023]], Log=lines("Nummer,Start,Loppui,Customers"))


def test_planned_work_and_loss_of_supply_in_other_words():
    causes = ["Fault during scheduled switching", "Upstream fuse blown", "Loss of source", "Perte d'alimentation"]
    found = categorise_causes(causes, CauseSettings()).select("is_planned", "is_loss_of_supply").rows()
    assert found == [(False, False), (False, False), (False, True), (False, True)]
