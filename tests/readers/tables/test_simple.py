import pytest

from stormline.readers.tables._simple import number_column, read_small_table
from tests.readers.files import saved


@pytest.mark.parametrize(
    ("content", "loads"),
    [
        ('Bus,Load MW\na,"1,150"\nb,200\n', [1150, 200]),
        ("Bus,Load MW\na,1.150\nb,200\n", [1.15, 200]),
        ("Bus;Load MW\na;1,15\nb;\n", [1.15, None]),
    ],
)
def test_numbers_follow_the_files_separator(tmp_path, content, loads):
    path = saved(tmp_path, content)
    assert number_column(read_small_table(path), "load_mw", path).to_list() == loads


@pytest.mark.parametrize(("content", "names"), [("name,node\np,S\nq,a\n", "pq"), ("name,load\ntext,MW\nq,5\n", "q")])
def test_a_row_is_units_only_where_the_columns_bear_it_out(tmp_path, content, names):
    assert read_small_table(saved(tmp_path, content))["name"].to_list() == list(names)
