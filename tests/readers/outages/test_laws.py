"""Each kind of misreading, on random true logs written with other names, in other orders."""

import csv
import io
import tomllib
from dataclasses import dataclass
from datetime import datetime, timedelta
from random import Random

import openpyxl
import polars as pl
import pytest

from stormline import StormlineError
from stormline.readers.tables import _limits
from tests.readers.files import read_log, saved
from tests.readers.tables.test_damage import damage

STARTS = ["Start", "Time Off", "Outage Start Time", "Date and Time Out", "Actual Outage Began Timestamp"]
ENDS = ["End", "Time On", "Restored At", "Date And Time In", "Final Service Restoration Timestamp"]
CUSTOMERS = [
    "Customers Affected",
    "Cust Aff",
    "Num Cust Out",
    "Original Number Customers Affected",
    "Max Interrupted Consumers",
]


@dataclass
class Outage:
    id: str
    start: datetime
    minutes: int
    customers: int

    def after(self, minutes):
        return self.start + timedelta(minutes=minutes)


def true_log(random, count=None):
    def one(number):
        start = datetime(2021, 1, 1) + timedelta(minutes=random.randrange(10**6))
        return Outage(f"T{number}", start, random.randint(20, 900), random.randint(20, 900))

    return [one(number) for number in range(count or random.randint(5, 20))]


def restyled(random, name):
    styles = [str, str.upper, lambda text: text.lower().replace(" ", "_"), lambda text: text.replace(" ", ".")]
    return random.choice([*styles, lambda text: text.replace(" ", ""), lambda text: text.upper().replace(" ", "")])(
        name
    )


def grid(random, log, *, without=(), **more):
    """A header and rows. `more` maps other headers to a function of the outage."""
    usual = {
        "id": ("Outage ID", lambda each: each.id),
        "start": (random.choice(STARTS), lambda each: each.start),
        "end": (random.choice(ENDS), lambda each: each.after(each.minutes)),
        "customers": (random.choice(CUSTOMERS), lambda each: each.customers),
    }
    columns = [(restyled(random, name), value) for role, (name, value) in usual.items() if role not in without]
    columns += more.items()
    random.shuffle(columns)
    return [[name for name, _ in columns], *([value(each) for _, value in columns] for each in log)]


def as_csv(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


@pytest.fixture(params=range(14))
def random(request):
    return Random(request.param)


@pytest.fixture
def read(tmp_path):
    def read(rows, *, is_workbook=False, **settings):
        if not is_workbook:
            return read_log(saved(tmp_path, as_csv(rows)), **settings)
        workbook = openpyxl.Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(tmp_path / "log.xlsx")
        return read_log(tmp_path / "log.xlsx", **settings)

    return read


def minutes_of(reading):
    stated = pl.coalesce("customer_minutes", pl.col("customers") * pl.col("duration_minutes"))
    return reading.tables["outages"].select(stated).to_series().to_list()


def products(log):
    return [each.customers * each.minutes for each in log]


def settling(reading):
    return tomllib.loads(reading.assumptions["setting"][0])


def test_each_part_is_read_under_its_own_header(read, random):
    log = true_log(random, 12)
    rows = [["Outage report"], []] * random.randint(0, 1)
    for width, part in enumerate((log[:4], log[4:7], log[7:])):
        extras = dict.fromkeys(["Cause", "Feeder", "Region"][: width + random.randint(0, 1)], lambda each: "North")
        rows += [*grid(random, part, **extras), *[[]] * random.randint(0, 1)]
    rows += grid(random, true_log(random, 1), id=lambda each: "last", without=["id"])
    reading = read(rows, is_workbook=random.random() < 0.4)
    assert minutes_of(reading)[:-1] == products(log)
    assert (reading.line_count, reading.rows_read, reading.other_lines["header"]) == (len(rows), 13, 4)
    assert reading.line_count == reading.rows_read + reading.other_lines.total()


@pytest.mark.parametrize("is_workbook", [False, True])
def test_rows_above_any_header_are_rejected_not_lost(read, is_workbook):
    header, *rows = grid(Random(0), true_log(Random(0), 6))
    reading = read([*rows[:2], header, *rows[2:]], is_workbook=is_workbook)
    assert (reading.rejected["source_row"].to_list(), reading.rows_accepted) == ([1, 2], 4)
    assert reading.rejected["raw"].str.contains("T[01]").all()


def test_a_row_that_a_thousands_comma_may_have_shifted_is_flagged(tmp_path):
    content = (
        "start,minutes,customers,notes\n" + "2024-01-05 10:00,5,7,\n2024-01-06 10:00,5,8,\n2024-01-07 10:00,5,1,200,\n"
    )
    assert read_log(saved(tmp_path, content)).tables["outages"]["flag_details"].is_not_null().to_list() == [
        False,
        False,
        True,
    ]


def test_rows_under_a_header_of_unknown_names_are_doubted(read):
    rows = [
        ["start", "minutes", "customers"],
        ["2022-01-14 08:00", 5, 1],
        ["T", "N", "Len"],
        ["2022-01-16 09:00", 500, 10],
    ]
    assert read(rows).assumptions.select("kind", "row_count", "customer_minutes_at_stake").rows() == [
        ("header", 1, 5000)
    ]


def test_every_sheet_is_accounted_for_and_a_timed_one_left_out_is_doubted(tmp_path):
    log, workbook = true_log(Random(0), 5), openpyxl.Workbook()
    rows = grid(Random(0), log)
    unknown = [["T0", "T1"], *([each.start, each.after(9)] for each in log)]
    for name, lines in {"All": rows, "Storms": rows[:3], "Old": unknown, "Notes": [["Draft"]]}.items():
        sheet = workbook.create_sheet(name)
        for line in lines:
            sheet.append(line)
    workbook.save(tmp_path / "log.xlsx")
    reading = read_log(tmp_path / "log.xlsx")
    assert (reading.line_count, reading.rows_accepted, reading.rows_duplicate) == (16, 5, 2)
    assert reading.other_lines == {"header": 2, "in a sheet that is no log": 7}
    assert reading.assumptions.select("kind", "subject", "year", "row_count").rows() == [("sheet", "Old", None, 5)]


def test_the_period_of_a_report_is_no_outage(read):
    log = true_log(Random(0))
    period = [["Start Date", "End Date"], ["2021-01-01", "2022-12-31"], ["Printed:", "2023-01-05 10:15"], []]
    reading = read([*period, *grid(Random(1), log, Cause=lambda each: "Tree", Region=lambda each: "North")])
    assert (minutes_of(reading), reading.rows_read) == (products(log), len(log))


@pytest.mark.parametrize("seed", range(80))
def test_lines_are_rows_headers_or_skipped_however_a_file_is_damaged(tmp_path, monkeypatch, seed):
    random = Random(seed)
    notes = {"Notes": lambda each: random.choice(["", "two\nlines", "a\n\ngap", "a, b"])}
    rows = [["Report"], [], *grid(random, true_log(random), **notes), ["March"], [], *grid(random, true_log(random))]
    content = as_csv([*rows, ["Total", 5]], random.choice(",;\t")).encode()
    for _ in range(random.randint(1, 3)):
        content = damage(content, random).replace(b"\r", b"\n") + b"\n\n"
    if seed % 2:
        monkeypatch.setattr(_limits, "CHUNK_BYTES", 300)
        monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 400)
    try:
        reading = read_log(saved(tmp_path, content))
    except StormlineError as error:
        assert str(error).startswith("file.csv: ")
    else:
        headers = reading.other_lines["header"]
        skipped = reading.other_lines.total() - headers
        assert content.count(b"\n") == reading.line_count == reading.rows_read + headers + skipped


def test_stated_customer_minutes_win_and_the_end_stays(read, random):
    log = true_log(random)
    true = {each.id: each.customers * each.minutes * random.choice([1, 1, 0.5, 0.25]) for each in log}
    name, scale = random.choice([("CMI", 1), ("Cust Mins Lost", 1), ("Total Customers Outage Hours", 60)])
    reading = read(grid(random, log, **{restyled(random, name): lambda each: f"{true[each.id] / scale:.6f}"}))
    assert minutes_of(reading) == pytest.approx(list(true.values()))
    assert reading.tables["outages"]["duration_minutes"].to_list() == [each.minutes for each in log]
    assert reading.assumptions.is_empty()


def test_stated_minutes_that_steps_cannot_explain_are_flagged_and_sized(read):
    log = true_log(Random(0), 8)
    stated = dict(zip([each.id for each in log], products(log), strict=True)) | {"T0": 3 * products(log)[0], "T1": 0}
    reading = read(grid(Random(0), log, CMI=lambda each: stated[each.id]))
    assert minutes_of(reading)[:2] == [3 * products(log)[0], products(log)[1]]
    assert reading.tables["outages"]["flag_details"].is_not_null().to_list() == [True] * 2 + [False] * 6
    assert reading.assumptions["customer_minutes_at_stake"].sum() == 2 * products(log)[0] + products(log)[1]


def test_a_blank_among_stated_minutes_that_hide_steps_is_doubted(read):
    log = true_log(Random(0))
    reading = read(grid(Random(0), log, CMI=lambda each: "" if each is log[0] else each.customers * each.minutes // 2))
    assert reading.assumptions.select("row_count", "customer_minutes_at_stake").rows() == [(1, products(log)[0])]


def test_a_time_with_an_unknown_word_is_doubted_and_a_slight_word_makes_no_end(read):
    start, end = "2021-01-05 10:00", "2021-01-05 11:00"
    rows = [["Start", "Lights Restored Clock", "Cust Aff"], [start, end, "1.2E+03"]]
    assert read(rows).assumptions.select("kind", "customer_minutes_at_stake").rows() == [("time", 72_000)]
    assert read(rows, **settling(read(rows))).assumptions.is_empty()
    with pytest.raises(StormlineError, match="no column is recognised as the end"):
        read([["Start", "Invoiced On"], [start, end]])


def test_restoration_steps_in_columns(read, random):
    log, is_running = true_log(random), random.random() < 0.5
    time, count = random.choice(
        [("Restore Time {}", "Customers Restored {}"), ("Step {} Time On", "Step {} Cust Back")]
    )
    steps = {}
    for each in log:
        first, second = sorted(random.sample(range(1, each.customers), 2))
        times = [*sorted(random.sample(range(1, each.minutes), 2)), each.minutes]
        steps[each.id] = times, [first, second - first, each.customers - second], [first, second, each.customers]
    columns = {}
    for at in range(3):
        columns[time.format(at + 1)] = lambda each, at=at: each.after(steps[each.id][0][at])
        columns[count.format(at + 1)] = lambda each, at=at: steps[each.id][1 + is_running][at]
    reading = read(grid(random, log, without=random.choice([(), ["end"]]), **columns))
    assert minutes_of(reading) == [sum(map(int.__mul__, *steps[each.id][:2])) for each in log]
    assert reading.assumptions.is_empty()


def test_a_time_column_beside_dates_of_which_some_hold_times(read, random):
    log = true_log(random)
    whole = {each.id for each in random.sample(log, random.randint(1, len(log) - 1))}
    columns, is_both = {}, random.random() < 0.5
    for word, moment in (("Out", lambda each: each.start), ("In", lambda each: each.after(each.minutes))):
        columns[f"Date {word}"] = lambda each, at=moment: at(each) if each.id in whole else at(each).date()
        columns[f"Time {word}"] = lambda each, at=moment: at(each) if each.id in whole and is_both else at(each).time()
    assert minutes_of(read(grid(random, log, without=["start", "end"], **columns), is_workbook=is_both)) == products(
        log
    )


def test_a_planned_column_with_a_suffix_or_a_third_value(read, random):
    suffix, third = random.choice(["", " Outage", " - Network", " work"]), random.choice(["Rota cut", "Load shed"])
    values = [f"Planned{suffix}", f"{random.choice(['Unplanned', 'Not planned', 'Forced'])}{suffix}", third]
    log = true_log(random)
    kinds = {each.id: at if at < 3 else random.randrange(3) for at, each in enumerate(log)}
    name = random.choice(["Type of Outage", "Outage Class", "Planned/Unplanned/Other", "Planned or Forced"])
    rows = grid(random, log, **{name: lambda each: values[kinds[each.id]]})
    reading = read(rows)
    assert reading.tables["outages"]["is_planned"].to_list() == [kind == 0 for kind in kinds.values()]
    assert reading.assumptions["customer_minutes_at_stake"].sum() == sum(products(e for e in log if kinds[e.id] == 2))
    assert read(rows, **settling(reading)).assumptions.is_empty()


def test_an_estimate_and_a_circuits_total_are_passed_over(read, random):
    log = true_log(random)
    estimate = restyled(random, random.choice(["Est Restore Time", "ETR", "Expected End", "Estimated Time On"]))
    total = restyled(random, random.choice(["Total Customers", "Circuit Customers", "Customers On Feeder"]))
    decoys = {estimate: lambda each: each.after(1000), total: lambda each: 2000}
    reading = read(grid(random, log, **decoys))
    assert (minutes_of(reading), reading.assumptions.height) == (products(log), 0)
    rows = grid(random, log, without=["end"], **decoys)
    reading = read(rows)
    assert minutes_of(reading) == [None] * len(log)
    by_year = dict(reading.assumptions.select("year", "customer_minutes_at_stake").rows())
    assert by_year == {
        y: sum(1000 * e.customers for e in log if e.start.year == y) for y in {e.start.year for e in log}
    }
    assert minutes_of(read(rows, **settling(reading))) == [1000 * each.customers for each in log]


def test_est_is_a_zone_where_the_start_has_it_too(read):
    rows = [["START_TIME_EST", "END_TIME_EST"], ["2021-01-05 10:00", "2021-01-05 11:00"]]
    assert read(rows).tables["outages"]["duration_minutes"].to_list() == [60]


def test_a_total_that_is_fixed_for_each_feeder_is_doubted(read):
    columns = {"Feeder": lambda each: f"F{each.minutes % 2}", "Total Customers": lambda each: 1000 + each.minutes % 2}
    rows = grid(Random(0), true_log(Random(0), 8), without=["customers"], **columns)
    assert set(read(rows).assumptions["kind"]) == {"customers"}
    assert read(rows, **settling(read(rows))).assumptions.is_empty()


def test_words_in_any_order_and_arithmetic_find_the_customers(read, random):
    log = true_log(random)
    words = [random.choice(["Customers", "Cust", "Consumers"]), random.choice(["Impacted", "Interrupted"]), "Total"]
    name = restyled(random, " ".join(random.sample(words, 3)))
    others = {"Customers Notified": lambda each: 3, "Affected Customer Name": lambda each: "Mill"}
    assert minutes_of(
        read(grid(random, log, without=["customers"], **{name: lambda each: each.customers}, **others))
    ) == products(log)
    # No word tells which of these it is.
    unnamed = {"Q7": lambda each: each.customers, "Q8": lambda each: 2 * each.customers + 9}
    reading = read(grid(random, log, without=["customers"], CMI=lambda each: each.customers * each.minutes, **unnamed))
    assert reading.tables["outages"]["customers"].to_list() == [each.customers for each in log]


def test_rows_that_should_not_count_are_pointed_out_then_left_out(read, random):
    log = true_log(random)
    unwanted = {each.id for each in random.sample(log, 2)}
    name, good, bad = random.choice(
        [
            ("Status", "Closed", "CANCELLED"),
            ("Ticket State", "Done", "Void"),
            ("Result", "Fixed", "Duplicate"),
            ("Cancelled", "N", "Y"),
            ("Company Name", "A&B", "Other Power"),
        ]
    )
    rows = grid(random, log, **{name: lambda each: bad if each.id in unwanted else good})
    flagged = read(rows)
    assert flagged.assumptions["customer_minutes_at_stake"].sum() >= sum(products(e for e in log if e.id in unwanted))
    for settings in (settling(flagged), {"where": {name.upper(): good.lower()}}, {"skip": {name: [bad, "x"]}}):
        reading = read(rows, **settings)
        assert minutes_of(reading) == products(each for each in log if each.id not in unwanted)
        assert (reading.other_lines["left out by where or skip"], reading.assumptions.height) == (2, 0)
    assert read(rows, ignore=[name]).assumptions.is_empty()


def test_a_filter_that_cannot_be_meant_is_told(read):
    rows = grid(Random(0), true_log(Random(0)), Company=lambda each: "A")
    with pytest.raises(StormlineError, match=r'no column "Compny", which where names\. Did you mean "Company"'):
        read(rows, where={"Compny": "A"})
    assert "leaves out all of its rows" in read(rows, where={"Company": "B"}).warnings[0]


def test_ordinary_values(read, random):
    log = sorted(true_log(random), key=lambda each: each.start)
    start = random.choice(["%I:%M%p %d %b %Y", "%H:%M %Y-%m-%d", "%H:%M, %B %d, %Y", "%Y-%m-%d\r%H:%M"])
    end = random.choice(["%I:%M %p %B %d", "%b %d %H:%M", "%d %b %H:%M", None])
    columns = {"Start": lambda each: each.start.strftime(start), "Towns": lambda each: "A,\rB,\rC"}
    if end:
        columns["End"] = lambda each: "Unknown" if each is log[0] else each.after(each.minutes).strftime(end)
    else:
        columns["Duration"] = lambda each: "Unknown" if each is log[0] else "{}:{}".format(*divmod(each.minutes, 60))
    masked, about = (
        random.choice(["less than 10", "<5", "1-9", "Under 50"]),
        random.choice(["Approx. {}", "~{}", "{} (peak)"]),
    )
    columns["Customers"] = lambda e: (
        masked if e is log[1] else about.format(e.customers) if e is log[2] else e.customers
    )
    rows = grid(random, log, without=["start", "end", "customers"], **columns)
    rows.insert(random.randint(1, len(log)), [random.choice(["March", "JAN 2021", "2022", "Q3"]), *[""] * 4])
    reading = read(rows)
    assert minutes_of(reading) == [None, None, *products(log[2:])]
    assert (reading.rows_read, reading.other_lines["heading"]) == (len(log), 1)


def test_pieces_give_what_the_whole_gives(read, random, monkeypatch):
    log = sorted(true_log(random, 40), key=lambda each: each.start.day, reverse=random.random() < 0.5)
    order = random.choice(["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
    columns = {"Start": lambda each: each.start.strftime(order), "Minutes": lambda each: each.minutes}
    rows = grid(
        random, log, without=["start", "end"], Status=lambda each: "Void" if each.minutes % 5 else "Closed", **columns
    )
    rows += [*random.sample(rows[1:], 3), ["x", "y"] * 4]
    whole = read(rows)
    monkeypatch.setattr(_limits, "CHUNK_BYTES", random.randint(300, 600))
    monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 200)
    chunks = read(rows)
    assert (minutes_of(chunks), chunks.rows_duplicate) == (products(log), 3)
    assert chunks.tables["outages"].equals(whole.tables["outages"])
    assert chunks.rejected.equals(whole.rejected)
    assert chunks.assumptions.equals(whole.assumptions)


def test_pieces_in_two_date_orders_are_refused(read, monkeypatch):
    monkeypatch.setattr(_limits, "CHUNK_BYTES", 1)
    monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 20)
    with pytest.raises(StormlineError, match="date_order"):
        read([["start", "minutes"], ["13/04/2024 10:00", 5], ["04/14/2024 10:00", 5]])


@pytest.mark.parametrize(
    "content", [b"start,minutes\n2024-01-05 10:00,5\n", b'[{"start": "2024-01-05", "minutes": 5}]']
)
def test_what_does_not_fit_in_memory_is_refused_before_it_is_read(tmp_path, monkeypatch, content):
    monkeypatch.setattr(_limits, "CHUNK_BYTES", 1)
    monkeypatch.setattr(_limits, "free_memory_bytes", lambda: 6 * len(content) - (b"{" not in content))
    with pytest.raises(StormlineError, match="of memory to be read whole"):
        read_log(saved(tmp_path, content))


def test_pieces_are_not_begun_without_room_for_them(read, monkeypatch):
    monkeypatch.setattr(_limits, "CHUNK_BYTES", 200)
    monkeypatch.setattr(_limits, "free_memory_bytes", lambda: 9000)
    monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 200)
    with pytest.raises(StormlineError, match="of memory to be read in chunks"):
        read(grid(Random(0), true_log(Random(0), 15)))


def test_a_very_wide_header_is_refused_before_its_names_are_weighed(tmp_path, monkeypatch):
    monkeypatch.setattr("stormline.readers.outages._reader.score_log_header", lambda *_: pytest.fail("weighed"))
    with pytest.raises(StormlineError, match="50,000 columns"):
        read_log(saved(tmp_path, ",".join(f"name {number}" for number in range(50_000)) + "\n"))
