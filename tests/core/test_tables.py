import csv
import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen import InputError
from rtscreen.core.tables import csv_text, number, read_table, write_csv


@pytest.mark.parametrize(
    ("cell", "value"),
    [("1.5", 1.5), (" 1,5 ", 1.5), ("−2", -2), ("1e3", 1000), ("", None), ("inf", None), ("1_0", None)],
)
def test_numbers(cell, value):
    assert number(cell) == value


def test_the_header_is_found_below_a_title_and_rows_keep_their_lines(tmp_path):
    (tmp_path / "a.csv").write_text('Study, wave 2\n\na;b;\n1,5;"x;y"\n;;\n2\n')
    table = read_table(tmp_path / "a.csv", {"a", "b"}.__contains__)
    assert (table.header, table.rows, table.lines) == (("a", "b"), (("1,5", "x;y"), ("2", "")), (4, 6))


def test_a_row_with_too_many_cells_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,2,5\n")
    with pytest.raises(InputError, match="line 2"):
        read_table(tmp_path / "a.csv", {"a", "b"}.__contains__)


@given(st.lists(st.text("=+-@\t\r\n ;,\"'a1(", max_size=6), min_size=2, max_size=4))
def test_no_cell_is_a_formula(cells):
    for row in csv.reader(io.StringIO(csv_text(cells, [cells]), newline="")):
        assert len(row) == len(cells)
        for cell in row:
            assert number(cell) is not None or not cell.lstrip().startswith(("=", "+", "-", "@"))


def test_writing_keeps_numbers_and_never_overwrites(tmp_path):
    write_csv(tmp_path / "a.csv", ["name", "µV"], [["=1+1", np.float64(-0.1)], [None, math.nan]])
    with pytest.raises(InputError, match="exists already"):
        write_csv(tmp_path / "a.csv", ["other"], [])
    assert (tmp_path / "a.csv").read_bytes() == "name,µV\r\n'=1+1,-0.1\r\n,\r\n".encode("utf-8-sig")
