"""10,000 small cases on a process pool and on Dask, against local threads."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import maxwell_fast as mf

from .timing import best_seconds

WORKERS = 2
CASES = {"R": np.linspace(0.5, 2, 10_000).tolist()}


def compare_with_threads(name, executor, report):
    def run(**where):
        assert all(outcome.solution for outcome in mf.sweep(CASES, t=[1, 2, 5], **where))

    threads, away = best_seconds(lambda: run(workers=WORKERS), lambda: run(executor=executor))
    report.ratio(
        f"Sweep: time of 10,000 small cases on {name} over threads",
        away / threads,
        at_most=2,
        detail=f"{away:.2f} s and {threads:.2f} s, with {WORKERS} workers that have started",
    )


def test_process_pool(report):
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
        compare_with_threads("a process pool", pool, report)


def test_dask(report, tmp_path):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=WORKERS,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=tmp_path,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        compare_with_threads("Dask", client, report)
