"""Fixtures for every benchmark: `measure` times a call, and `report` collects the ratios."""

import os
from pathlib import Path

import pytest

from .against import located
from .report import Report
from .timing import rounds_for, seconds_of

# Set before NumPy loads, which is why the modules above must not import it.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

REPORT = pytest.StashKey[Report]()


def pytest_addoption(parser):
    group = parser.getgroup("maxwell_fast benchmarks")
    group.addoption(
        "--report-to",
        default="build/bench",
        metavar="FOLDER",
        help="where the tables and the plot go (default: %(default)s)",
    )
    group.addoption(
        "--slow-peers", action="store_true", help="also run peers that take minutes a run"
    )
    group.addoption(
        "--against",
        metavar="COMMIT",
        help="also time this commit, which is built under build/against and kept; "
        "--against=FOLDER takes one that is built already",
    )
    group.addoption("--require-targets", action="store_true", help="fail if a target is missed")


def pytest_configure(config):
    config.stash[REPORT] = Report(Path(config.getoption("--report-to")))
    if other := config.getoption("--against"):
        # A name that is wrong should not wait for its turn to say so.
        located(other)


@pytest.fixture(scope="session")
def report(pytestconfig):
    """`report.ratio(name, value, at_least=… or at_most=…, detail=…)` adds a row to the table."""
    return pytestconfig.stash[REPORT]


@pytest.fixture
def measure(benchmark):
    """`measure(call)` gives the best time of a few rounds, in seconds. Once for each test."""
    if benchmark.disabled:
        pytest.skip("timing is disabled")

    def best(call, estimate=None):
        benchmark.pedantic(call, rounds=rounds_for(estimate or seconds_of(call)))
        return benchmark.stats.stats.min

    return best


def pytest_sessionfinish(session):
    report = session.config.stash[REPORT]
    report.write()
    if session.config.getoption("--require-targets") and report.missed and not session.exitstatus:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    report = config.stash[REPORT]
    if report.ratios or report.runs:
        terminalreporter.section("results")
        terminalreporter.line(report.markdown())
        terminalreporter.line(f"Written to {report.folder}")
