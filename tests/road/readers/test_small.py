"""Small tables that are not counts, such as a road's segments."""

import numpy as np
import pytest

from maxwell_fast.road._readers import read_table


def test_cells_places_and_numbers(write):
    table = read_table(write("Route 7\nlength (km);passing\n1,5;inf\n# a bridge\n2;none\n3;0,25\n"))
    assert table.header == ["length (km)", "passing"]
    assert table.rows == [["1,5", "inf"], ["2", "none"], ["3", "0,25"]]
    assert table.places == ["line 3", "line 5", "line 6"]
    assert table.numbers(0).tolist() == [1.5, 2, 3]
    np.testing.assert_equal(table.numbers(1), [np.inf, np.nan, 0.25])


def test_a_row_that_does_not_fit_is_an_error(write):
    with pytest.raises(ValueError, match=r"counts\.csv: line 4"):
        read_table(write("length,type\n1,a\n2,b\n3,5,c\n4,d\n"))


def test_no_row_is_dropped_for_looking_like_a_footer(write):
    assert read_table(write("length,type\n1,a\n2,b\nabc,c\n")).rows[-1] == ["abc", "c"]
    with pytest.raises(ValueError, match=r"line 4.*a total"):
        read_table(write("name,length\nA,1\nB,2\nTotal,3\n"))


@pytest.mark.parametrize("first", [",a", "x,a"])
def test_a_damaged_first_row_is_not_the_header(write, first):
    table = read_table(write(f"length,type\n{first}\n1,a\n"))
    assert (table.header, table.places) == (["length", "type"], ["line 2", "line 3"])


def test_a_short_row_is_named(write):
    with pytest.raises(ValueError, match="line 3"):
        read_table(write("length,type\n1,a\n2\n"))
