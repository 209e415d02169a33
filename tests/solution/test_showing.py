from math import inf

import numpy as np
import pytest
from numpy.testing import assert_allclose

import maxwell_fast as mf


def test_the_repr_is_a_short_table(any_result):
    title, header, *rows = repr(any_result).splitlines()
    assert title.lower().startswith(any_result.model)
    assert "nan" not in title
    column = header.split().index("cluster_density")
    assert_allclose([float(r.split()[column]) for r in rows], any_result.cluster_density, rtol=1e-4)


def test_the_repr_of_many_times_shows_both_ends():
    rows = repr(mf.solve(1, np.arange(500))).splitlines()[2:]
    assert [row.split()[0] for row in rows[::6]] == ["0", "...", "499"]


def test_check_is_for_the_maxwell_model(any_result):
    if any_result.model == "maxwell":
        assert any_result.check().ok
    else:
        with pytest.raises(ValueError, match="only the Maxwell model"):
            any_result.check()


def test_only_the_maxwell_model_gets_exact_curves(any_result):
    expected = any_result.model == "maxwell"
    for axes in any_result.plot().axes[:2]:
        assert ("exact" in axes.get_legend_handles_labels()[1]) == expected


def test_the_dots_fall_on_a_lattice():
    dots = mf.solve(np.inf, 5, initial=[0] * 36 + [1 / 37]).plot().axes[0].lines[0]
    assert {37, 74, 111} <= set(dots.get_xdata())


def test_the_dots_lie_on_the_exact_curves(plain):
    sizes, relaxation = plain.plot().axes[:2]
    for dots, curve in zip(sizes.lines[:3], sizes.lines[3:], strict=True):
        assert_allclose(*(np.nan_to_num(line.get_ydata()) for line in (dots, curve)), atol=3e-6)
    dots, steady, curve = relaxation.lines
    assert_allclose(dots.get_ydata(), np.interp(dots.get_xdata(), *curve.get_data()), rtol=1e-3)
    assert steady.get_ydata()[0] == pytest.approx(2 / (1 + 21**0.5), rel=1e-5)


def test_the_map_shows_the_latest_time_by_rising_speed(by_speed):
    cells = by_speed.plot().axes[2].collections[0].get_array()
    assert_allclose(cells[:, 0], mf.exact.P_mv(1, [0.1, 0.3, 0.6], 3, 2), atol=3e-6)


@pytest.mark.filterwarnings("ignore::maxwell_fast.OverflowWarning")
@pytest.mark.parametrize(
    "request_",
    [
        {"R": 1e-12, "t": 0, "max_size": 1, "v": 0},
        {"R": inf, "t": inf, "max_size": 5},
        {"R": 2, "t": [0, 1], "initial": [0], "v": [3, inf]},
    ],
)
def test_degenerate_results_draw_without_a_warning(request_):
    figure = mf.solve(**request_).plot()
    figure.set_layout_engine("none")
    figure.draw_without_rendering()
    assert all(np.isfinite(axes.axis()).all() for axes in figure.axes)
