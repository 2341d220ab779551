import csv
import io
from urllib.parse import urlsplit

import httpx
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from stormline.explorer._views import VIEWS
from tests.projects import CORE_STEPS, outage, record, rows, run, value, write_log, write_settings

MARKUP = '<img src="/planted" onerror="window.planted=1">**bold** [link](/planted) $first_day\''
expect.set_options(timeout=60_000)


@pytest.fixture
def page(browser):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda each: requests.append(each.url))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    yield page
    assert {urlsplit(each).hostname for each in requests} == {"127.0.0.1"}
    assert "/planted" not in [urlsplit(each).path for each in requests]
    assert (errors, page.evaluate("window.planted")) == ([], None)
    page.close()


def shown(page, part):
    """Waits for the view whose address holds ``part``."""
    expect(page.locator(f'main[data-address*="{part}"]')).to_be_attached()
    assert part in page.url


def first_row(page, table):
    cells = (page.locator(f"#{table} {part}").all_inner_texts() for part in ("thead th", "tbody tr:first-child td"))
    return dict(zip(*cells, strict=True))


def test_from_a_year_to_a_day_to_an_outages_row(page, explore, demo):
    page.goto(explore(demo))
    expect(page.locator("main")).to_contain_text("From the run of")
    year = record(demo, "FROM annual_reliability WHERE year = 2025")
    for table in ("years", "to_date"):  # the year is whole, so the two agree
        assert first_row(page, table)["SAIDI (min)"] == f"{year['saidi_minutes']:,.1f}"
        assert first_row(page, table)["SAIDI without major events"] == f"{year['saidi_minutes_excl_med']:,.1f}"
    page.locator("#years").get_by_text("2024", exact=True).click()
    shown(page, "/days?from=2024&to=2024")
    day = str(
        value(demo, "SELECT arg_max(local_date, saidi_minutes) FROM daily_reliability WHERE year(local_date) = 2024")
    )
    assert first_row(page, "worst_days")["Day"] == day
    page.locator("#worst_days a", has_text=day).click()
    shown(page, f"/outages?from={day}")
    largest = record(demo, f"FROM outages WHERE local_date = '{day}' ORDER BY customer_minutes DESC NULLS LAST LIMIT 1")
    page.locator("#outages tbody a").first.click()
    shown(page, "/row?")
    fields = dict(zip(*(page.locator(f"#row {part}").all_inner_texts() for part in ("th", "td")), strict=True))
    assert (fields["File"], fields["Row"]) == (largest["source_file"], str(largest["source_row"]))
    lines = (demo / fields["File"]).read_text(encoding="utf-8").splitlines()
    assert fields["Outage"] in lines[int(fields["Row"]) - 1]

    page.go_back()
    shown(page, "/outages?")
    page.locator("label.region button").first.click()
    page.get_by_role("option", name="Prairie").click()
    shown(page, "region=Prairie")
    page.reload()
    page.get_by_role("link", name="Days", exact=True).click()
    shown(page, "/days?")
    own = f"FROM outages WHERE local_date = '{day}' AND region = 'Prairie' AND is_sustained"
    assert first_row(page, "worst_days")["Customers interrupted"] == f"{value(demo, f'SELECT sum(customers) {own}'):,}"
    page.locator(".bars .point").first.click(force=True)
    shown(page, "/outages?")

    page.get_by_role("link", name="Clear the filters").click()
    expect(page.locator('main[data-address="/outages"]')).to_be_attached()
    page.get_by_role("link", name="Storms").click()
    shown(page, "/storms")
    storm = record(demo, "FROM storms WHERE region = 'all' AND rank = 1")
    page.locator("#storms tbody a").first.click()
    shown(page, f"storm={storm['storm_id']}")
    with page.expect_download() as download:
        page.locator("#outages footer a").first.click()
    saved = list(csv.DictReader(io.StringIO(download.value.path().read_text(encoding="utf-8-sig"))))
    assert sum(int(each["customers"]) for each in saved) == storm["customers_interrupted"]
    sql = page.locator("#outages pre").text_content()
    assert [str(each[1]) for each in rows(demo, sql)] == [each["outage_id"] for each in saved]


def test_markup_stays_text_and_a_new_warehouse_is_picked_up(page, explore, tmp_path):
    log = [outage(n, f"2024-03-01T0{n}:00", 200, cause=MARKUP, feeder=f"={MARKUP}", region=MARKUP) for n in range(4)]
    write_log(
        write_settings(tmp_path, '[storms]\nleast_outages = 2\nnames = { "2024-03-01" = "<b>x</b>" }'), "a.csv", log
    )
    run(tmp_path, (*CORE_STEPS, "storms"))
    address = explore(tmp_path)
    page.set_viewport_size({"width": 360, "height": 700})
    for view in VIEWS:
        page.goto(f"{address}/{view}")
        shown(page, f"/{view}")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        if view == "storms":
            expect(page.locator(".legendtext")).to_have_text(["<b>x</b>"] * 2)
    page.goto(f"{address}/feeder")
    page.locator("#by_feeder tbody a").click()
    shown(page, "feeder=")
    assert {first_row(page, "history")[name] for name in ("Cause", "Feeder")} == {MARKUP, f"={MARKUP}"}
    assert len(rows(tmp_path, page.locator("#history pre").text_content())) == 4
    assert "'=<img" in httpx.get(f"{address}/download/outages.csv/outages").text
    sheet = load_workbook(io.BytesIO(httpx.get(f"{address}/download/by_feeder.xlsx/feeder").content)).active
    assert (sheet["B2"].value, sheet["B2"].data_type) == (f"={MARKUP}", "s")
    assert httpx.get(address, headers={"Host": "example.org"}).status_code == 400
    write_log(tmp_path, "b.csv", [outage("new", "2024-03-02T00:00", 600, 100)])
    run(tmp_path, CORE_STEPS)
    page.goto(address)
    expect(page.locator(".lead").first).to_contain_text("SAIDI is 68.0 minutes")
