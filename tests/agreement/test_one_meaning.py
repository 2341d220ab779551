"""Wherever CI, CMI, SAIDI, SAIFI, CAIDI or MAIFI is shown, it equals a plain sum of the log."""

import os
import unicodedata
import warnings
from collections import Counter
from dataclasses import replace
from datetime import date
from functools import cached_property

import polars as pl
import pytest
from pytest import approx

import stormline
from stormline.explorer._downloads import table_file
from stormline.explorer._url_state import UrlState
from stormline.reports import Rules
from stormline.warehouse import read_warehouse
from stormline.warehouse._dictionary import relations
from tests.agreement.random_logs import CAUSES, REGIONS, Sums, random_utility
from tests.projects import CORE_STEPS, frame, run
from tests.reports.pages import headline, sheet

PERIODS = {"year": lambda day: date(day.year, 1, 1), "month": lambda day: day.replace(day=1), "day": lambda day: day}
FIGURES = {"customers_interrupted", "customer_minutes", "saidi_minutes", "saifi", "maifi"}


def plain(name):
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


class Case:
    def __init__(self, utility, folder):
        self.utility, self.folder, self._sums = utility, folder, {}

    def table(self, name):
        return frame(self.folder, f"FROM {name}").to_dicts()

    @cached_property
    def major_days(self):
        thresholds = {row["year"]: row["med_threshold_minutes"] for row in self.table("annual_reliability")}
        return {
            day
            for day, sums in self.utility.sums(self.utility.day).items()
            if sums.customer_minutes / self.utility.customers(day.year) > thresholds[day.year]
        }

    def sums(self, period, dimension, with_major):
        def key(row):
            member = {"system": "all", "region": row.region, "feeder": row.feeder, "cause": CAUSES[row.cause]}
            return PERIODS[period](self.utility.day(row)), plain(member[dimension])

        if (period, dimension, with_major) not in self._sums:
            found = self.utility.sums(key, lambda row: with_major or self.utility.day(row) not in self.major_days)
            self._sums[period, dimension, with_major] = found
        return self._sums[period, dimension, with_major]

    def figures(self, period, start, dimension="system", member="all", with_major=True):
        start = date(start.year, start.month, start.day)  # a workbook's dates come back as times
        sums, without = (
            self.sums(period, dimension, each).get((start, plain(member)), Sums()) for each in (with_major, False)
        )
        system = self.utility.customers(start.year)
        own = {"region": self.utility.customers(start.year, member), "feeder": None}.get(dimension, system)
        figures = {
            "system_saidi_minutes": sums.customer_minutes / system,
            "system_saifi": sums.customers_interrupted / system,
            "maifi": own and sums.momentary_interruptions / own,
        }
        for suffix, each in (("", sums), ("_excl_med", without)):
            ci, cmi = each.customers_interrupted, each.customer_minutes
            named = {"customers_interrupted": ci, "customer_minutes": cmi, "caidi_minutes": cmi / ci if ci else None}
            named |= {"saidi_minutes": own and cmi / own, "saifi": own and ci / own}
            figures |= {name + suffix: value for name, value in named.items()}
        return figures

    def check(self, rows, place, only=None):
        """Every figure that the rows have. ``place`` gives a row's arguments for `figures`."""
        assert rows
        for row in rows:
            expected = {name: value for name, value in self.figures(*place(row)).items() if name in (only or row)}
            assert expected
            close = {name: value and approx(value, rel=1e-9) for name, value in expected.items()}
            assert {name: row[name] for name in expected} == close, row


@pytest.fixture(scope="module", params=range(1, 1 + int(os.environ.get("STORMLINE_SEEDS", "2"))))
def case(request, tmp_path_factory):
    utility = random_utility(request.param)
    folder = utility.write(tmp_path_factory.mktemp("random"))
    assert (
        run(folder, [*CORE_STEPS, "weather_states", "tallies", "major_events", "storms", "lines", "reports"]).failures
        == []
    )
    assert frame(folder, "FROM rejected_rows").is_empty()
    return Case(utility, folder)


def of_year(row, *more):
    return "year", date(row["year"], 1, 1), *more


def of_indices(row):
    return row["period"], row["period_start"], row["dimension"], row["member"], row["includes_major_events"]


PLACES = {
    "annual_reliability": of_year,
    "monthly_reliability": lambda row: ("month", row["month_start"]),
    "daily_reliability": lambda row: ("day", row["local_date"]),
    "major_events": lambda row: ("day", row["local_date"]),
    "med_probability_plot": lambda row: ("day", row["local_date"]),
    "daily_indices": lambda row: ("day", row["local_date"], row["dimension"], row["member"]),
    "reliability_indices": of_indices,
    "monthly_feeder_indices": lambda row: (
        *("month", row["month_start"], "feeder"),
        *(row["feeder"], row["includes_major_events"]),
    ),
    "worst_feeders": lambda row: of_year(row, "feeder", row["feeder"], False),
}
CHECKED_BELOW = {
    *("interruptions", "outages", "basis_outages", "basis_reliability", "basis_regions", "eia_861_reliability"),
    *("cause_shares", "weather_state_indices", "storms", "storm_outages", "equipment_statistics", "equipment_splits"),
    *("company_reliability", "hierarchy_reliability"),
}
ANOTHER_BASIS = {
    "annual_as_logged": "without corrections and exclusions",
    "feeder_outlook": "the coming year",
    "recent_outages": "the last four weeks of outages",
    "excluded_outages": "rows that count in nothing",
    "major_events_1998": "24 hours from any start",
    "feeder_records": "forced outages of every year, for the models",
    "basis_worst_feeders": "needs a list of assets",
    "snapshot_faults": "from snapshots",
}


def test_no_public_table_with_these_figures_goes_unchecked():
    tables = {
        name for name, each in relations().items() if each.schema == "main" and FIGURES & {c.name for c in each.columns}
    }
    assert tables == {*PLACES, *CHECKED_BELOW, *ANOTHER_BASIS}


@pytest.mark.parametrize("name", PLACES)
def test_each_table(case, name):
    case.check(case.table(name), PLACES[name])


def test_no_day_month_region_or_circuit_is_missing_or_split(case):
    for dimension in ("region", "feeder", "cause"):
        for period, table, start in (
            ("day", "daily_indices WHERE true", "local_date"),
            ("year", "reliability_indices WHERE period = 'year' AND includes_major_events", "period_start"),
        ):
            found = case.table(f"{table} AND dimension = '{dimension}' AND customers_interrupted > 0")
            expected = [key for key, sums in case.sums(period, dimension, True).items() if sums.customers_interrupted]
            assert sorted((row[start], plain(row["member"])) for row in found) == sorted(expected)
    assert case.major_days
    assert {row["local_date"] for row in case.table("daily_reliability WHERE is_major_event_day")} == case.major_days


@pytest.mark.parametrize("period", PERIODS)
def test_sums_of_rows(case, period):
    start = f"date_trunc('{period}', local_date)::DATE AS start"
    sums = "sum(customers_interrupted)::BIGINT AS customers_interrupted, sum(customer_minutes) AS customer_minutes"
    shares = "sum(saidi_minutes) AS system_saidi_minutes, sum(saifi) AS system_saifi"
    renamed = "SELECT *, customers AS customers_interrupted"
    for dimension, member in {"system": "'all'", "region": "region", "feeder": "feeder"}.items():
        for source, figures, with_major in (
            ("interruptions", f"{sums}, {shares}", True),
            ("interruptions WHERE NOT is_major_event_day", f"{sums}, {shares}", False),
            (f"({renamed} FROM outages WHERE is_counted AND is_sustained)", sums, True),
            (f"({renamed} FROM basis_outages WHERE basis = 'Same' AND NOT is_major_event)", sums, False),
        ):
            found = frame(case.folder, f"SELECT {start}, {member} AS member, {figures} FROM {source} GROUP BY ALL")
            rest = (dimension, with_major)
            case.check(
                found.fill_null(0).to_dicts(),
                lambda row, rest=rest: (period, row["start"], rest[0], row["member"], rest[1]),
            )


def test_the_wall_clock_is_the_logs(case):
    expected = {
        (row.outage_id, row.start.astimezone(case.utility.zone).replace(tzinfo=None))
        for row in case.utility.rows
        if case.utility.counts(row) and case.utility.is_sustained(row)
    }
    assert {(row["outage_id"], row["started_local"]) for row in case.table("interruptions")} == expected


def test_bases_with_the_same_rules_and_the_other_yearly_tables(case):
    case.check(case.table("basis_reliability WHERE basis = 'Same'"), lambda row: ("year", row["period_start"]))
    regions = case.table("basis_regions WHERE basis = 'Same'")
    case.check(regions, lambda row: ("year", row["period_start"], "region", row["region"]))
    one_region = case.table("basis_reliability WHERE basis = 'One region'")
    case.check(one_region, lambda row: ("year", row["period_start"], "region", "İzmir"), ["saidi_minutes", "saifi"])
    for basis, has_supply in (("with_med", True), ("with_med_less_loss_of_supply", False)):  # the form's own rules
        as_on_form = Case(
            replace(case.utility, include_loss_of_supply=has_supply, include_planned=True, sustained_minutes=5),
            case.folder,
        )
        as_on_form.check(case.table(f"eia_861_reliability WHERE basis = '{basis}'"), of_year)
    causes = "(SELECT year, cause_category, sum(customer_minutes) AS customer_minutes FROM cause_shares GROUP BY ALL)"
    case.check(
        case.table(f"{causes} WHERE customer_minutes > 0"), lambda row: of_year(row, "cause", row["cause_category"])
    )
    states = """(SELECT year, includes_major_events, sum(saidi_minutes) AS saidi_minutes, sum(saifi) AS saifi
        FROM weather_state_indices GROUP BY ALL)"""
    case.check(case.table(states), lambda row: of_year(row, "system", "all", row["includes_major_events"]))


def test_equipment_lines_and_regions_add_up_to_the_whole(case):
    utility, events = case.utility, {}
    forced = [row for row in utility.rows if not row.is_planned and row.outage_id not in utility.excluded]
    for row in forced:
        events[row.outage_id] = row  # the last step is the longest
    sustained = [
        row
        for row in events.values()
        if (utility.is_sustained(row) if row.voltage_kv < 60 else row.minutes is None or row.minutes >= 1)
    ]
    sums = utility.sums(lambda row: row.equipment.casefold() or "unknown", lambda row: not row.is_planned)
    expected = {
        name: (count, sums[name].customers_interrupted, approx(sums[name].customer_minutes))
        for name, count in Counter(row.equipment.casefold() or "unknown" for row in sustained).items()
    }
    figures = "lower(equipment), sum(outages)::INT, sum(customers_interrupted)::INT, sum(customer_minutes)"
    for parts in (
        "equipment_statistics WHERE year IS NULL AND cause = 'all'",
        "equipment_statistics WHERE year IS NOT NULL AND cause <> 'all'",
        "equipment_splits WHERE split = 'voltage' AND cause = 'all'",
        "equipment_splits WHERE split = 'region' AND cause <> 'all'",
    ):
        found = frame(case.folder, f"SELECT {figures} FROM {parts} GROUP BY ALL").rows()
        assert {name: tuple(rest) for name, *rest in found} == expected, parts
    on_lines = [row for row in sustained if row.voltage_kv >= 60 and row.equipment.casefold() != "breaker"]
    for table, name in (("line_statistics", "feeder"), ("line_regions", "region")):
        for part in ("year IS NULL AND cause = 'all'", "year IS NOT NULL AND cause <> 'all'"):
            found = frame(case.folder, f"SELECT {name}, sum(outages)::INT FROM {table} WHERE {part} GROUP BY ALL")
            assert {plain(key): count for key, count in found.rows()} == Counter(
                plain(getattr(row, name)) for row in on_lines
            )
    whole = "transmission_statistics WHERE year IS NULL AND (voltage_class, related_to, cause) = ('all', 'all', 'all')"
    assert case.table(f"{whole} AND is_sustained")[0]["line_outages"] == len(on_lines)


def test_a_storm_is_the_sum_of_its_unplanned_interruptions(case):
    utility, storms = case.utility, case.table("storms")
    assert {row["region"] for row in storms} == {"all", *REGIONS}
    for storm in storms:

        def is_in_it(row, storm=storm):
            is_here = storm["region"] in ("all", row.region)
            is_known = row.minutes is not None  # these logs' open rows are over 30 days old, and so lack an end
            is_recent = (max(each.start for each in utility.rows) - row.start).days < 30
            return (
                is_here
                and not row.is_planned
                and (is_known or is_recent)
                and (storm["started_at"] <= row.start <= storm["last_started_at"])
            )

        by_year = utility.sums(lambda row: utility.day(row).year, is_in_it)
        expected = (
            sum(each.customers_interrupted for each in by_year.values()),
            sum(each.customer_minutes for each in by_year.values()),
        )
        saidi = sum(each.customer_minutes / utility.customers(year) for year, each in by_year.items())
        assert (storm["customers_interrupted"], storm["customer_minutes"]) == approx(expected)
        assert storm["saidi_minutes"] == approx(saidi)
        its = f"= '{storm['storm_id']}'"
        column = "storm_id" if storm["region"] == "all" else "region_storm_id"
        in_layer = "sum(customers_interrupted)::INT, sum(customer_minutes), sum(saidi_minutes) FROM interruptions"
        assert frame(case.folder, f"SELECT {in_layer} WHERE {column} {its}").row(0) == approx((*expected, saidi))
        listed = f"SELECT sum(customers)::INT, sum(customer_minutes) FROM storm_outages WHERE storm_id {its}"
        assert frame(case.folder, listed).row(0) == approx(expected)
        shown = downloaded(case, "outages", "outages", storm=storm["storm_id"])
        assert sum(row["saidi_minutes"] or 0 for row in shown) == approx(saidi)


@pytest.mark.parametrize(("by", "table"), [("year", "annual"), ("month", "monthly"), ("day", "daily")])
def test_the_python_functions(case, by, table):
    utility = case.utility
    rules = {
        name: getattr(utility, name) for name in ("sustained_minutes", "include_planned", "include_loss_of_supply")
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", stormline.StormlineWarning)
        outages = stormline.read_outages(case.folder / "outages", utility.zone.key)
        outages = outages.filter(~pl.col("outage_id").is_in(utility.excluded))
        served = case.folder / "served.csv"
        found = stormline.reliability(outages, served, timezone=utility.zone.key, by=by, max_gap_days=400, **rules)
    covered = found.filter("is_covered") if by == "day" else found.filter(pl.col("days_covered") > 0)
    case.check(covered.to_dicts(), PLACES[f"{table}_reliability"])


def downloaded(case, view, name, **query):
    content = table_file(case.folder, UrlState(view, query), name, "csv")
    return pl.read_csv(content, infer_schema_length=None, try_parse_dates=True).to_dicts()


def test_the_explorer(case):
    case.check(downloaded(case, "", "years"), of_year)
    days = pl.DataFrame(downloaded(case, "days", "worst_days", **{"from": "2025", "to": "2026"}))
    case.check(days.fill_null(0).to_dicts(), PLACES["daily_reliability"])
    for period, text, start in (("year", "2026", date(2026, 1, 1)), ("month", "2026-11", date(2026, 11, 1))):
        for view, dimension in (("days", "region"), ("days", "cause"), ("feeder", "feeder")):
            members = [
                {"member": CAUSES.get(row["member"], row["member"]), "system_saidi_minutes": row["saidi_minutes"] or 0}
                | {name: row[name] or 0 for name in ("customers_interrupted", "customer_minutes")}
                for row in downloaded(case, view, f"by_{dimension}", **{"from": text, "to": text})
            ]
            case.check(members, lambda row, place=(period, start, dimension): (*place, row["member"]))


@pytest.mark.parametrize("year", [2025, 2026])
def test_the_report_and_its_workbook(case, year):
    start, workbook = date(year, 1, 1), case.folder / f"reports/{year}.xlsx"
    expected, shown = case.figures("year", start), headline(case.folder / f"reports/{year}.html")
    assert len(shown) == 6
    for name, value in shown.items():
        assert value == round(expected[name], 3 if name.startswith("saifi") else 1)
    places = {
        "years": of_year,
        "months": PLACES["monthly_reliability"],
        "days": PLACES["daily_reliability"],
        "index_intervals": of_indices,
        "regions": lambda row: ("year", start, "region", row["member"]),
        "causes": lambda row: ("year", start, "cause", row["member"]),
        "feeders": PLACES["worst_feeders"],
    }
    for name, place in places.items():
        case.check(sheet(workbook, name), place)


def test_months_add_up_to_quarters_and_years_on_every_basis(case):
    with read_warehouse(case.folder / "warehouse.duckdb") as warehouse:
        for basis in (None, "Same"):
            rules = Rules(warehouse, basis, {})
            days = rules.daily.filter(pl.col("local_date").dt.year() == 2026)
            sums = {}
            for period, length in (("month", "1mo"), ("quarter", "1q"), ("year", "1y")):
                totals = rules.totals(days.with_columns(span=pl.col("local_date").dt.truncate(length)))
                sums[period] = totals.select(pl.col("^(customers_interrupted|customer_minutes|sai).*$").sum()).row(0)
                if period != "quarter":
                    case.check(totals.to_dicts(), lambda row, period=period: (period, row["span"]))
            assert sums["month"] == approx(sums["quarter"]) == sums["year"]


def test_circuits_add_up_to_substations_regions_and_the_company(case):
    levels = {"company": "'system', 'all'", "region": "'region', region", "feeder": "'feeder', feeder"}
    for level, member in levels.items():
        found = case.table(f"(SELECT *, [{member}] AS place FROM hierarchy_reliability WHERE level = '{level}')")
        case.check(found, lambda row: of_year(row, *row["place"]))
    sums = "year, region, sum(customers_interrupted), round(sum(COLUMNS('^customer_minutes')), 3)"
    regions, substations, feeders = (
        frame(
            case.folder, f"SELECT {sums} FROM hierarchy_reliability WHERE level = '{level}' GROUP BY ALL ORDER BY ALL"
        ).rows()
        for level in ("region", "substation", "feeder")
    )
    assert regions == substations == feeders
    assert frame(case.folder, "SELECT count(DISTINCT substation) FROM hierarchy_reliability").item() == 6
