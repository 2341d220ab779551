"""What a row is called, when it was and whether it counts are decided once."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from importlib.resources import files

import polars as pl
import pytest

from stormline.readers._flags import FLAG_KINDS
from stormline.warehouse._database import write_warehouse
from stormline.warehouse._schema import prepare_schema
from stormline.zones import local_time, offsets_by_day, place_wall_times, zone_names
from tests.agreement.random_logs import tzdata_zone
from tests.projects import outage, rows, run_core, value, write_log, write_settings
from tests.releases.trees import ROOT, installed_copy, python

PACKAGE = ROOT / "stormline"
IN_SQL = """SELECT store.wall_time(instant, z) FROM placed
    JOIN store.zone_days z ON utc_day = store.utc_day(instant) ORDER BY n"""


def test_a_wall_time_keeps_its_date_in_every_zone(tmp_path):
    """Half an hour either side of every midnight from 2000 to 2037, read in polars and dated in both engines."""
    days = pl.datetime_range(datetime(2000, 1, 1), datetime(2038, 1, 1), "1d", eager=True)
    walls = pl.concat([days + timedelta(minutes=each) for each in (-30, 30)]).alias("wall")
    moved, seen = set(), set()
    with write_warehouse(tmp_path / "w.duckdb", is_in_memory=True) as warehouse:
        prepare_schema(warehouse, None, is_new=True)
        for zone in sorted(zone_names()):
            if (rules := files("tzdata.zoneinfo").joinpath(zone).read_bytes()) in seen:
                continue  # another name for the same rules
            seen.add(rules)
            placed = place_wall_times(walls, zone).with_columns(walls, back=local_time("instant", zone))
            warehouse.replace("store.zone_days", offsets_by_day(zone))
            warehouse.connection.register("placed", placed.with_row_index("n").to_arrow())
            assert warehouse.connection.sql(IN_SQL).pl().to_series().equals(placed["back"], check_names=False), zone
            assert placed.filter(~pl.col("is_skipped"), pl.col("wall") != pl.col("back")).is_empty(), zone
            for wall in placed.filter(pl.col("wall").dt.date() != pl.col("back").dt.date())["wall"]:
                moved.add((zone.split("/")[-1], str(wall.date())))
            own = tzdata_zone(zone)
            for wall, instant in placed.filter(~pl.col("is_skipped"))[::97]["wall", "instant"].rows():
                assert wall.replace(tzinfo=own).astimezone(UTC) == instant, zone
    assert len(seen) > 300
    assert moved == {("Apia", "2011-12-30"), ("Fakaofo", "2011-12-30")}  # a day that those calendars left out


@pytest.mark.parametrize(
    ("suffix", "pattern", "home"),
    [
        ("sql", r"timezone\(|AT TIME ZONE|(started|ended|observed)_at::(DATE|TIMESTAMP\b)", ()),
        ("sql", r"\b(lower|upper)\(", ("earlier_ids",)),  # which repeats what earlier releases did
        ("sql", r"is_counted AND (NOT )?is_sustained|is_sustained AND is_counted", ("layer",)),
        ("sql", r"\$(include_planned|include_loss_of_supply|sustained_minutes)\b", ("layer",)),
        ("py", r"ZoneInfo\(|(convert|replace)_time_zone\((?!None|\"UTC\")", ("zones",)),
    ],
)
def test_nothing_else_decides_again(suffix, pattern, home):
    elsewhere = [path for path in PACKAGE.rglob(f"*.{suffix}") if not {path.parent.name, path.stem} & {*home}]
    assert [path.name for path in elsewhere if re.search(pattern, path.read_text(encoding="utf-8"))] == []


def test_one_of_three_identical_rows_can_be_excluded_and_ids_outlast_a_new_mapping(tmp_path):
    log = [outage(None, "2024-01-05T10:00", 60, zone_of_supply="North", wire="F1")] * 3
    write_log(write_settings(tmp_path), "a.csv", log, without=["id"])
    run_core(tmp_path)
    listed = "SELECT outage_id FROM outages ORDER BY source_row"
    first, second, third = ids = rows(tmp_path, listed)
    assert len(set(ids)) == 3
    excluded = f'[[exclude]]\nid = "{second[0]}"\nreason = "Entered twice"'
    write_settings(tmp_path, excluded, outages='columns = { region = "zone_of_supply", feeder = "wire" }')
    run_core(tmp_path)
    assert rows(tmp_path, listed) == [first, third]
    assert rows(tmp_path, "SELECT region, feeder, sum(saidi_minutes) FROM interruptions GROUP BY ALL") == [
        ("North", "F1", 1.2)
    ]


NIGHT = "import sys; from tests.projects import run_core; assert not run_core(sys.argv[1]).failures"
NEW_FIELD = """
[crew]
column = "crew"
type = "VARCHAR"
description = "The crew that restored it."
read_as = "label"
headers = ["crew(?:name)?"]
"""


def test_a_new_field_takes_one_entry_and_a_migration(tmp_path):
    tree, project = installed_copy(tmp_path / "installed"), write_settings(tmp_path / "project")
    write_log(project, "a.csv", [outage(1, "2024-01-01T10:00", 60, **{"Crew name": "Blue"})])
    run_core(project)
    with (tree / "stormline/config/outage_fields.toml").open("a") as fields:
        fields.write(NEW_FIELD)
    version = value(project, "SELECT format_version FROM store.format")
    migration = tree / f"stormline/warehouse/sql/migrations/{version + 1}.sql"
    migration.write_text("ALTER TABLE store.outages_rows ADD COLUMN crew VARCHAR")
    script = f"{NIGHT}; import stormline as s; print(s.connect(sys.argv[1]).sql('SELECT crew FROM outages').fetchall())"
    assert python(tree, "-c", script, project) == "[('Blue',)]\n"


def test_rewording_a_flag_moves_no_figure_and_no_acceptance(tmp_path, monkeypatch):
    def found(folder):
        log = [outage(day, f"2024-01-{day:02}T10:00", 60 if day > 1 else 50 * 1440) for day in range(1, 9)]
        write_log(write_settings(folder), "a.csv", log)
        run_core(folder)
        flagged = "SELECT finding_id, saidi_minutes_at_stake, affects FROM findings WHERE kind = 'flagged'"
        return value(folder, "SELECT max(flags) FROM outages"), rows(folder, flagged)

    words, before = found(tmp_path / "before")
    kind = FLAG_KINDS["long_duration"]
    monkeypatch.setitem(FLAG_KINDS, "long_duration", replace(kind, words="is not a latitude", identity=kind.words))
    assert found(tmp_path / "after") == ("is not a latitude", before)
    assert (words, before[0][1]) == ("implausible duration: over 30 days", 720)
