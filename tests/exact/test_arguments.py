import inspect
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from math import inf, nan
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from maxwell_fast import exact
from maxwell_fast.exact import asymptotic

GOOD = {"m": 3, "v": 0.5, "v_actual": 0.25, "R": 8, "t": 2, "M": 1, "zeta": 1, "mu": 1}
FUNCTIONS = [
    pytest.param(getattr(module, name), id=f"{module.__name__}.{name}")
    for module in (exact, asymptotic)
    for name in module.__all__
    if callable(getattr(module, name))
]


def numeric_arguments(function):
    return [name for name in inspect.signature(function).parameters if name in GOOD]


def call(function, **changes):
    arguments = {name: GOOD[name] for name in numeric_arguments(function)}
    if "layer" in inspect.signature(function).parameters:
        arguments["layer"] = "inner"
    return function(**arguments | changes)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_bad_values_are_named(function):
    for name in numeric_arguments(function):
        for bad in nan, -2, [1, nan], -inf:
            with pytest.raises(ValueError, match=f"^{name} must"):
                call(function, **{name: bad})
        for bad in "1", None, 1j:
            with pytest.raises(TypeError, match=f"^{name} must"):
                call(function, **{name: bad})


@pytest.mark.parametrize("function", FUNCTIONS)
def test_broadcasting(function):
    assert isinstance(call(function), np.float64)
    names = numeric_arguments(function)
    pairs = [[GOOD[name], 2 * GOOD[name]] for name in names]
    sparse = call(function, **dict(zip(names, np.ix_(*pairs), strict=True)))
    dense = call(function, **dict(zip(names, np.meshgrid(*pairs, indexing="ij"), strict=True)))
    assert sparse.shape == dense.shape == (2,) * len(names)
    for index in np.ndindex(sparse.shape):
        one = call(function, **{n: pair[i] for n, pair, i in zip(names, pairs, index, strict=True)})
        assert [sparse[index], dense[index]] == pytest.approx([one, one], rel=1e-12)
    for name in names:
        assert call(function, **{name: np.empty((0, 2))}).shape == (0, 2)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_any_kind_of_array_is_accepted_and_left_alone(function):
    for name in numeric_arguments(function):
        expected = call(function, **{name: [1.0, 2.0]})
        for dtype in np.float32, np.float64, np.uint8, ">i8":
            strided = np.array([1, 9, 2, 9], dtype=dtype)[::2]
            strided.flags.writeable = False
            assert call(function, **{name: strided}).tolist() == expected.tolist()


def test_sizes_may_be_unsorted_and_repeated():
    m = np.random.default_rng(0).integers(1, 3000, 5000)
    for form in exact.Q_mv, exact.P_mv:
        in_order = form(np.arange(1, 3000), 1e-3, 100, 70)
        assert form(m, 1e-3, 100, 70) == pytest.approx(in_order[m - 1], rel=1e-11, abs=0)


def test_sizes_and_times_may_be_paired():
    m, t = [5, 1, 5, 2], [3, 3, 0, 3 + 1e-12]
    expected = [exact.P_m(size, 10, time) for size, time in zip(m, t, strict=True)]
    assert exact.P_m(m, 10, t).tolist() == expected


def with_sf(sf):
    uniform = stats.uniform()
    return SimpleNamespace(cdf=uniform.cdf, pdf=uniform.pdf, ppf=uniform.ppf, sf=sf)


@pytest.mark.parametrize(
    ("refused", "message"),
    [
        (lambda: exact.P_m(0, 1), "m must be at least 1"),
        (lambda: exact.P_m(np.arange(4), 1), "m must be at least 1"),
        (lambda: exact.P_m(1.5, 1), "m must be a whole number"),
        (lambda: exact.P_m(inf, 1), "m must be finite"),
        (lambda: exact.P_m(1, 0), "R must be positive"),
        (lambda: exact.P_m(1, 1e31), r"R must lie in \[1e-30, 1e\+30\]"),
        (lambda: exact.P_m([1, 2], 1, [1, 2, 3]), r"do not broadcast: m \(2,\), t \(3,\)"),
        (lambda: exact.P_m(np.ones((10**6, 1)), 1, np.ones(10**6)), "too large.*GB"),
        (lambda: exact.g(0.9, 1, speeds=with_sf(lambda v: v)), "speeds.sf"),
        (lambda: exact.scaling_transform(-1.5), "zeta must be above the pole"),
        (lambda: asymptotic.P_m(1, inf), "R must be finite"),
        (lambda: asymptotic.P_m(1, 1, form="big"), "form must be one of 'small'"),
        (lambda: asymptotic.no_passing_cluster_velocity(1, 9, stats.norm()), "lowest speed"),
    ],
)
def test_refusals(refused, message):
    with pytest.raises(ValueError, match=message):
        refused()


def test_threads_get_the_same_answers():
    def sizes(t):
        return exact.P_mv(np.arange(1, 5000), 0.01, 500, t).tolist()

    times = [1, 30, 500, inf] * 3
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(sizes, times)) == list(map(sizes, times))


INTERRUPTED = """
import signal, time
import numpy as np
from maxwell_fast import exact

many = np.linspace(1, 100, 10**6)
signal.signal(signal.SIGVTALRM, signal.default_int_handler)
for call in lambda: exact.P_m(2, 50, many), lambda: exact.flux(many, 7):
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.15)
    start = time.process_time()
    try:
        call()
    except KeyboardInterrupt:
        print(time.process_time() - start < 1.15, exact.P_m(1, 1, 0))
"""


def test_ctrl_c_stops_a_long_call():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, timeout=60)
    assert done.stdout.split() == [b"True", b"1.0"] * 2, done.stderr
