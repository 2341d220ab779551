"""Every recipe in the docs runs on the demo, and those that restate an index agree with it."""

import re
from pathlib import Path

import duckdb
import pytest

from stormline.warehouse._dictionary import relations
from tests.projects import frame, record, rows

PAGE = (Path(__file__).parents[2] / "docs/warehouse.md").read_text(encoding="utf-8")
RECIPES = dict(re.findall(r"### (.+?)\n\n```sql\n(.*?)```", PAGE, flags=re.S))


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_gives_an_answer(demo, title):
    assert frame(demo, RECIPES[title]).height > 0


def test_recipes_add_up_to_the_annual_indices(demo):
    assert len(RECIPES) == PAGE.count("```sql") >= 10
    expected = pytest.approx(record(demo, "FROM annual_reliability WHERE year = 2024")["saidi_minutes_excl_med"])
    assert frame(demo, RECIPES["SAIDI by cause, without Major Event Days"])["system_saidi_minutes"].sum() == expected
    rolling = {
        str(month): minutes for month, minutes in frame(demo, RECIPES["SAIDI over a rolling twelve months"]).rows()
    }
    assert rolling["2024-12-01"] == expected


def test_an_attached_warehouse_reads_its_own_tables_and_not_the_analysts(demo):
    public = [name for name, each in relations().items() if each.schema == "main"]
    with duckdb.connect() as own:
        own.execute("".join(f"CREATE TABLE {name} (decoy INTEGER);" for name in public))
        own.execute(f"ATTACH '{demo / 'warehouse.duckdb'}' AS other (READ_ONLY)")
        for name in public:
            assert own.sql(f"SELECT count(*) FROM other.{name}").fetchall() == rows(
                demo, f"SELECT count(*) FROM {name}"
            )
