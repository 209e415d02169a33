"""The engine against its peers, each at its loosest tolerance, on one thread."""

import time

import pytest

from .report import Run, duration
from .solvers import COMPILED_PEERS, ENGINE, PYTHON_PEERS, SOLVERS, tuned
from .workloads import LARGE, MEDIUM, SMALL, SPEEDS

LONG_SECONDS = 10

each_workload = pytest.mark.parametrize(
    "workload", [SMALL, MEDIUM, SPEEDS, LARGE], ids=lambda workload: workload.id
)


def is_slow(solver, workload):
    if workload == LARGE:
        return solver != ENGINE
    return workload != SMALL and solver == "RK45"


# On a busy machine the wall clock would flatter the engine, whose runs fit between interruptions.
@pytest.mark.benchmark(timer=time.process_time)
@pytest.mark.filterwarnings("ignore:Benchmark fixture was not used")
@pytest.mark.parametrize("solver", SOLVERS, ids=lambda name: name.replace(" ", "_"))
@each_workload
def test_time(workload, solver, benchmark, measure, report, pytestconfig):
    if is_slow(solver, workload) and not pytestconfig.getoption("--slow-peers"):
        pytest.skip("this peer takes many minutes on this workload; pass --slow-peers to run it")
    run, found = tuned(solver, workload)
    benchmark.group = str(workload)
    _, evaluations = found.answer
    # The search ended with the very same call, so that counts as a round; a long one is enough.
    best = found.seconds
    if best < LONG_SECONDS:
        best = min(best, measure(lambda: run(found.tolerance), estimate=best))
    report.runs.append(Run(str(workload), solver, found.tolerance, found.error, evaluations, best))


@each_workload
@pytest.mark.parametrize(
    ("kind", "peers", "target"),
    [("Python-driven", PYTHON_PEERS, 40), ("compiled", COMPILED_PEERS, 5)],
    ids=["python", "compiled"],
)
def test_speed_up(kind, peers, target, workload, report):
    seconds = {run.solver: run.seconds for run in report.runs if run.workload == str(workload)}
    timed = peers.keys() & seconds.keys()
    if not timed or ENGINE not in seconds:
        pytest.skip(f"the engine and a {kind} peer were not both timed on this workload")
    fastest = min(timed, key=seconds.get)
    report.ratio(
        f"Fastest {kind} peer over the engine, {workload}",
        seconds[fastest] / seconds[ENGINE],
        at_least=target if workload in (SMALL, MEDIUM) else None,
        detail=f"{fastest} {duration(seconds[fastest])}, engine {duration(seconds[ENGINE])}",
    )
