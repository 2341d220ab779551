"""In a real browser: the page shows what its address, its filters and its warehouse say."""

import re
import threading
from contextlib import contextmanager
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from stormline.explorer import make_server
from tests.projects import CORE_STEPS, copy_project, outage, run, write_log, write_settings

STEPS = (*CORE_STEPS, "storms")
SETTINGS = "[storms]\nleast_outages = 4\nleast_at_once = 3\n[indices]\nmax_gap_days = 400"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def utility(tmp_path_factory):
    """F1 has a momentary on each of 60 days and a sustained outage on every tenth. South has a storm."""
    days, here = [date(2024, 1, 1) + timedelta(days=n) for n in range(60)], {"latitude": 49, "longitude": -123}
    place = {"region": "North", "feeder": "F1", "device": "R1", **here}
    log = [outage(f"m{day}", f"{day}T20:00", 1, **place) for day in days]
    log += [outage(f"s{day}", f"{day}T16:00", 100 + at, **place) for at, day in enumerate(days[::10])]
    far = {"region": "South", "feeder": "F2", "latitude": 50, "longitude": -121}
    log += [outage(f"w{n}", f"2024-02-05T1{n}:00", 600, 50, **far) for n in range(6)]
    folder = write_settings(tmp_path_factory.mktemp("shown"), SETTINGS, timezone="America/Vancouver")
    write_log(folder, "log.csv", log)
    assert not run(folder, STEPS).failures
    return folder


@contextmanager
def served(folder):
    server = make_server(folder, 0)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.socket.getsockname()[1]}"
    finally:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def address(utility):
    with served(utility) as found:
        yield found


@pytest.fixture
def page(browser):
    page = browser.new_page()
    yield page
    page.close()


def column(page, table, heading):
    at = page.locator(f"#{table} thead th").all_inner_texts().index(heading)
    return page.locator(f"#{table} tbody td:nth-child({at + 1})").all_inner_texts()


def at_address(page, part):
    expect(page.locator(f'main[data-address*="{part}"]')).to_be_attached()


def choose_region(page, name):
    page.locator("label.region button").first.click()
    page.get_by_role("option", name=name).click()


def test_an_open_page_learns_of_a_run_its_rejected_rows_a_changed_setting_and_a_failure(page, utility, tmp_path):
    project = copy_project(utility, tmp_path / "copy")
    with served(project) as address:
        page.goto(f"{address}/outages")
        main = page.locator("main")
        expect(main).to_contain_text("which succeeded. The log's latest outage began 2024-02-29 12:00")
        late = [outage(f"late{n}", f"2024-03-0{n + 1}T20:00", 900, 900) for n in range(9)]
        write_log(project, "late.csv", [*late, late[0] | {"id": "bad", "start": "never"}])
        run(project, STEPS)
        expect(main).to_contain_text("1 of 82 rows read had to be rejected")
        expect(main).to_contain_text("late0")
        expect(main).not_to_contain_text("succeeded")
        write_settings(project, f"{SETTINGS}\nmed_multiplier = 2", timezone="America/Vancouver")
        expect(main).to_contain_text("indices.med_multiplier has changed since that run")
        with pytest.raises(ZeroDivisionError):
            run(project, STEPS, amend=lambda _: 1 / 0)
        expect(main).to_contain_text("published nothing")


def test_a_stopped_server_shows_an_error_and_not_the_old_rows(page, utility):
    with served(utility) as address:
        page.goto(f"{address}/outages")
        at_address(page, "/outages")
        page.locator("label.region button").first.click()
        page.get_by_role("option", name="North").wait_for()
    page.route("**/*", lambda route: route.abort())  # a connection that was kept alive would outlast the server
    page.get_by_role("option", name="North").click()
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
    expect(page.locator("#outages")).to_be_hidden()


def test_typing_two_dates_survives_a_slow_server(page, address):
    page.goto(f"{address}/outages")
    at_address(page, "/outages")
    held, is_slow = [], True
    page.route("**/_dash-update-component", lambda route: held.append(route) if is_slow else route.continue_())
    page.locator("label.from input").click()
    page.keyboard.type("2024-01-11")
    page.keyboard.press("Tab")
    page.keyboard.type("2024-0")
    expect(page).to_have_url(re.compile("from=2024-01-11$"))
    page.wait_for_timeout(300)
    is_slow = False
    for route in held:
        route.continue_()
    at_address(page, "from=2024-01-11")
    page.keyboard.type("1-21")
    page.keyboard.press("Enter")
    at_address(page, "from=2024-01-11&to=2024-01-21")
    assert column(page, "outages", "Began") == ["2024-01-21 08:00", "2024-01-11 08:00"]


def test_a_filter_applies_on_the_next_view_or_that_view_says_that_it_does_not(page, address):
    page.goto(f"{address}/storms")
    expect(page.locator(".lead")).to_contain_text("90 % were restored after 15.0 hours")
    page.locator("#storms tbody a").last.click()
    choose_region(page, "North")
    expect(page.locator("main")).to_contain_text("No storm is on record")
    page.goto(f"{address}/storms")
    page.locator("#storms tbody a").first.click()
    at_address(page, "storm=")
    page.get_by_role("link", name="Map", exact=True).click()
    at_address(page, "/map?storm=")
    assert set(column(page, "outages", "Feeder")) == {"F2"}
    dot = page.locator(".scatterlayer .point")
    expect(dot).to_have_count(1)
    dot.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("F2, South")
    dot.click(force=True)
    at_address(page, "box=")
    assert len(column(page, "outages", "Outage")) == 6
    page.goto(f"{address}/?feeder=F1&storm=2024-02-05")
    expect(page.locator(".lead").first).to_contain_text("For feeder F1")
    expect(page.locator("main")).to_contain_text("This view does not follow: storm 2024-02-05")
    page.goto(f"{address}/findings?from=2019&to=2019")
    expect(page.locator("main")).to_contain_text("The log has no day of these years")


def test_a_complaint_gets_every_outage_in_order_on_a_page_that_prints(page, address):
    page.goto(f"{address}/history")
    page.locator("label.device input").fill("r1")
    page.keyboard.press("Enter")
    expect(page.locator(".lead")).to_contain_text("device R1 had 6 sustained outages and 60 momentary")
    began = column(page, "history", "Began")
    assert (len(began), began) == (66, sorted(began, reverse=True))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 695, "height": 900})
    assert page.evaluate("document.querySelector('#history table').getBoundingClientRect().right") <= 695
    expect(page.locator("nav")).to_be_hidden()


def test_tables_sort_and_page_with_one_precision(page, address):
    page.goto(f"{address}/feeder?feeder=F1")
    page.locator("#history").get_by_role("link", name="Minutes").click()
    at_address(page, "sort.history=-duration_minutes")
    assert column(page, "history", "Minutes")[:7] == ["105", "104", "103", "102", "101", "100", "1"]
    seen = column(page, "history", "Outage")
    for number in (2, 3):
        page.locator("#history").get_by_role("link", name="Next").click()
        at_address(page, f"page.history={number}")
        seen += column(page, "history", "Outage")
    assert len(seen) == len(set(seen)) == 66
    page.goto(f"{address}/outages")
    at_address(page, "/outages")
    assert len({len(re.sub(r".*\.", "", each)) for each in column(page, "outages", "SAIDI (min)")}) == 1


def test_the_forecast_says_what_the_briefing_does_and_leads_to_it(demo, browser):
    tab = browser.new_page()
    with served(demo) as address:
        tab.goto(f"{address}/forecast?region=Lakeside")
        lead = tab.locator("main .lead").inner_text()
        expect(tab.locator("main")).to_contain_text("The forecast dates from")
        tab.get_by_text("The briefing has").click()
        for sentence in lead.removeprefix("Lakeside. ").split(". "):
            expect(tab.locator("#expect")).to_contain_text(sentence)
    tab.close()
