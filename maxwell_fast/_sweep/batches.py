"""Small cases travel to an executor together, since a trip costs more than solving one."""

import pickle
import time
from collections.abc import Callable

from .._solution import Solution
from .cases import Case

# There are at least this many batches, to keep every worker busy whatever a case costs.
FEWEST_BATCHES, LARGEST_BATCH = 128, 256
LONGEST_SECONDS = 0.5


def batch_size(cases: int) -> int:
    return min(max(cases // FEWEST_BATCHES, 1), LARGEST_BATCH)


class Batch:
    """A plain class, as Dask would search a list or a dataclass for tasks."""

    def __init__(self, solver: Callable[..., Solution], cases: list[Case]) -> None:
        self.solver, self.cases = solver, cases

    def __call__(self) -> bytes:
        """Solves the cases in order, and leaves those for which `LONGEST_SECONDS` is too short.

        The list of results is pickled here, or Dask would send each array as a frame of its own.
        """
        deadline = time.monotonic() + LONGEST_SECONDS
        results: list[Solution | Exception] = []
        for case in self.cases:
            try:
                results.append(self.solver(**case))
            except Exception as error:
                results.append(error)
            if time.monotonic() > deadline:
                break
        return pickle.dumps(results)
