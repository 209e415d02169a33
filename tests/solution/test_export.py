import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

import maxwell_fast as mf
from maxwell_fast._solution import export


def exported(result, folder, *table):
    result.to_csv(folder / "table.csv", *table)
    return np.genfromtxt(folder / "table.csv", delimiter=",", names=True, ndmin=1)


def test_the_table_of_sizes_keeps_every_digit(any_result, tmp_path):
    rows = exported(any_result, tmp_path, "sizes").reshape(any_result.P_m.shape)
    assert_equal(rows["P_m"], any_result.P_m)
    assert_equal(rows["t"][:, 0], any_result.t)
    assert_equal(rows["m"][0], any_result.m)


def test_each_joint_row_is_labelled_with_its_own_point(by_speed, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "_BLOCK_ROWS", 7)
    rows = exported(by_speed, tmp_path)
    assert rows.dtype.names == ("t", "v", "m", "Q_mv", "P_mv")
    assert rows.size == by_speed.P_mv.size
    assert_allclose(rows["P_mv"], mf.exact.P_mv(rows["m"], rows["v"], 3, rows["t"]), atol=3e-6)


def test_the_tables_of_totals_and_speeds(by_speed, tmp_path):
    totals, speeds = (exported(by_speed, tmp_path, table) for table in ("totals", "speeds"))
    c = mf.exact.cluster_density(3, totals["t"])
    assert_allclose([totals["follower_share"], totals["mean_size"]], [1 - c, 1 / c], rtol=1e-5)
    expected = mf.exact.car_velocity(speeds["v"], 3, speeds["t"])
    assert_allclose(speeds["car_velocity"], expected, atol=1e-5)


@pytest.mark.parametrize(("table", "cause"), [("all", "one of totals"), ("joint", "solved with v")])
def test_a_wrong_table_is_refused(plain, tmp_path, table, cause):
    with pytest.raises(ValueError, match=cause):
        plain.to_csv(tmp_path / "table.csv", table)


def test_text_never_becomes_a_formula():
    assert [export.spreadsheet_text(x) for x in ("=1+1", " -a", "norm")] == [
        "'=1+1",
        "' -a",
        "norm",
    ]


def test_a_dataset_holds_every_field(any_result):
    dataset = any_result.to_xarray()
    assert dataset.attrs["model"] == any_result.model
    for field in dataclasses.fields(any_result):
        value = getattr(any_result, field.name)
        if isinstance(value, np.ndarray):
            assert_equal(dataset[field.name].values, value)
        elif np.isscalar(value):
            assert_equal(dataset.attrs[field.name], value)


def test_a_dataset_selects_by_label(by_speed):
    found = by_speed.to_xarray().Q_mv.sel(t=1, v=0.3, m=2).item()
    assert found == pytest.approx(mf.exact.Q_mv(2, 0.3, 3, 1), abs=3e-6)


def test_missing_xarray_gets_its_install_command(plain, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        plain.to_xarray()


def test_the_package_and_its_command_line_load_no_extra(pytestconfig):
    program = (
        "import sys, maxwell_fast as mf, maxwell_fast.cli as cli;"
        "cli.build_parser(), mf.load, mf.sweep, repr(mf.solve(1, 1));"
        "print({'matplotlib', 'xarray', 'openpyxl', 'dask', 'distributed'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=pytestconfig.rootpath)
    assert printed.strip() == b"set()"
