"""Many cases at once, on threads, on any executor or on a Dask cluster."""

import inspect
import queue
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._simulate import simulate
from .._solution import Solution
from .._solution.load import load
from .._solve import solve
from .._support.arguments import count, thread_count
from .._support.files import FilePath, as_path, require_writable
from .._support.progress import progress_bar
from ..boltzmann import solve as solve_boltzmann
from .cases import Case, Grid, expand, file_name
from .local_threads import LocalThreads

_SOLVERS: dict[str, Callable[..., Solution]] = {
    "maxwell": solve,
    "boltzmann": solve_boltzmann,
    "simulation": simulate,
}


class SweepWarning(UserWarning):
    """Some cases of a sweep failed, or could not be saved."""


@dataclass(eq=False)
class Outcome:
    """What became of one case: it has a `solution` or an `error`."""

    case: Case
    solution: Solution | None = None
    error: BaseException | None = None
    file: Path | None = None
    """Where the solution is kept, in a sweep with a folder."""
    resumed: bool = False
    """Whether the solution came from that file."""

    @property
    def status(self) -> str:
        if self.error is not None:
            return f"failed: {str(self.error) or type(self.error).__name__}"
        return "resumed" if self.resumed else "solved"

    def __repr__(self) -> str:
        return f"<{self.case} {self.status}>"


def sweep(
    cases: Grid,
    *,
    model: str = "maxwell",
    executor: Any = None,
    workers: int | None = None,
    folder: FilePath | None = None,
    progress: bool = False,
    **common: Any,
) -> list[Outcome]:
    """Solves every case and returns their outcomes in order. A failing case loses no other.

    Args:
        cases: A grid, `{"R": [1, 10], "tol": [1e-4, 1e-8]}`, of which every combination is
            solved; or a list of cases, `[{"R": 1, "t": 5}, {"R": 10, "t": 50}]`.
        model: "maxwell" for `mf.solve`, "boltzmann" or "simulation".
        executor: A `concurrent.futures` executor or a Dask client, which is left open.
        workers: Without an executor, the number of cases at once; one a core by default.
        folder: Each case is saved here as it finishes, and one found here is not solved again.
        progress: Show a bar on a terminal.
        common: The solver's arguments that all cases share. `threads` is 1 unless given.
    """
    if not isinstance(model, str) or model not in _SOLVERS:
        raise ValueError(f"model must be one of {', '.join(_SOLVERS)}, not {model!r:.60}")
    solver = _SOLVERS[model]
    outcomes = [Outcome(case) for case in expand(cases)]
    signature = inspect.signature(solver)
    arguments = [_complete(signature, outcome.case, common) for outcome in outcomes]

    with _open(executor, workers) as pool, progress_bar(progress, "sweeping") as show:
        run = _Run(model, _prepared(folder), len(outcomes), show)
        try:
            for outcome, keywords in zip(outcomes, arguments, strict=True):
                run.start(outcome, pool, solver, keywords)
                run.collect(wait=False)
            run.collect(wait=True)
        finally:
            run.abandon()

    failed = [outcome for outcome in outcomes if outcome.error is not None]
    for troubles, what in ((failed, "failed"), (run.unsaved, "could not be saved")):
        if troubles:
            message = f"{len(troubles)} of {len(outcomes)} cases {what}; the first: {troubles[0]}"
            warnings.warn(message, SweepWarning, stacklevel=2)
    return outcomes


def _complete(signature: inspect.Signature, case: Case, common: Case) -> Case:
    """All of a case's arguments. A wrong name is the caller's slip, so it stops the sweep."""
    if twice := case.keys() & common.keys():
        raise TypeError(f"{', '.join(sorted(twice))} is given both in cases and for all cases")
    given = ({"threads": 1} if "threads" in signature.parameters else {}) | common | case
    if unknown := given.keys() - signature.parameters.keys():
        known = ", ".join(signature.parameters)
        raise TypeError(f"the solver has no argument {unknown.pop()!r}; it takes {known}")
    bound = signature.bind(**given)
    bound.apply_defaults()
    return bound.arguments


@contextmanager
def _open(executor: Any, workers: int | None) -> Iterator[Any]:
    if executor is None:
        most = thread_count(None) if workers is None else count("workers", workers)
        with closing(LocalThreads(most)) as pool:
            yield pool
    elif workers is not None:
        raise ValueError("workers sets the number of local threads, so it cannot go with executor")
    elif hasattr(executor, "get_executor"):
        yield executor.get_executor(pure=False)
    elif hasattr(executor, "submit"):
        yield executor
    else:
        raise TypeError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r:.60}"
        )


def _prepared(folder: FilePath | None) -> Path | None:
    if folder is None:
        return None
    path = as_path(folder, "folder")
    if path.exists() and not path.is_dir():
        raise NotADirectoryError(f"folder must be a folder, but {folder} is a file")
    path.mkdir(parents=True, exist_ok=True)
    return path


class _Run:
    """The cases under way. Only this process touches the folder, so workers need not share it."""

    def __init__(
        self, model: str, folder: Path | None, total: int, show: Callable[[float], None] | None
    ) -> None:
        self.model, self.folder, self.total, self.show = model, folder, total, show
        self.started = 0
        self.pending: dict[Future[Solution], tuple[Outcome, Path | None]] = {}
        self.finished: queue.SimpleQueue[Future[Solution]] = queue.SimpleQueue()
        self.unsaved: list[OSError] = []

    def start(
        self, outcome: Outcome, pool: Any, solver: Callable[..., Solution], arguments: Case
    ) -> None:
        self.started += 1
        try:
            path = self.folder and self.folder / file_name(self.model, arguments)
            if path:
                # A file that is absent or damaged is made again.
                with suppress(OSError, ValueError):
                    outcome.solution, outcome.file, outcome.resumed = load(path), path, True
                    return
                require_writable(path)
            future = pool.submit(solver, **arguments)
        except Exception as error:
            outcome.error = error
        else:
            self.pending[future] = outcome, path
            future.add_done_callback(self.finished.put)

    def collect(self, *, wait: bool) -> None:
        while self.pending and (wait or not self.finished.empty()):
            # Waking now and then lets Ctrl-C through even if the signal went to another thread.
            with suppress(queue.Empty):
                self._keep(self.finished.get(timeout=0.2))
            if self.show:
                self.show((self.started - len(self.pending)) / self.total)

    def abandon(self) -> None:
        """After an interruption: saves what has finished, and cancels the rest."""
        done = [future for future in self.pending if future.done()]
        for future in self.pending:
            future.cancel()
        for future in done:
            self._keep(future)

    def _keep(self, future: Future[Solution]) -> None:
        outcome, path = self.pending[future]
        outcome.error = CancelledError() if future.cancelled() else future.exception()
        if outcome.error is None:
            outcome.solution = future.result()
            if path:
                try:
                    outcome.solution.save(path)
                    outcome.file = path
                except OSError as error:
                    self.unsaved.append(error)
        del self.pending[future]
