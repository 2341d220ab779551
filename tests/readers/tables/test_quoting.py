"""However its cells are quoted, a file gives back the cells that the csv module wrote."""

import csv
import io

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from stormline.readers.tables._files import read_tables
from stormline.readers.tables._table import TableOptions
from tests.readers.files import saved

HEADER = ["number", "first", "second"]
CELLS = st.text(' \t",;éx', max_size=3) | st.sampled_from(["", "x", "x x"])


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("quoting", [csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
@settings(max_examples=40)
@given(pairs=st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=3))
@example(pairs=[("", "x"), ("x", "")])
@example(pairs=[(" x", "x"), ("x", "x ")])
@example(pairs=[("x\t", " ")])
def test_cells_come_back_trimmed_and_blank_ones_null(tmp_path_factory, separator, quoting, pairs):
    written = [(str(number), *pair) for number, pair in enumerate(pairs)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([HEADER, *written])
    path = saved(tmp_path_factory.mktemp("quoting"), text.getvalue())
    (table,) = read_tables(path, TableOptions(score=lambda cells: 4 * (cells == HEADER)))
    assert table.cells.rows() == [tuple(cell.strip() or None for cell in row) for row in written]
