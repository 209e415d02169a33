"""A pool of threads that Ctrl-C need not wait for.

Only the main thread sees Ctrl-C, and ThreadPoolExecutor would hold the interpreter's exit until
every running case had finished.
"""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any


class LocalThreads:
    def __init__(self, most: int) -> None:
        self._most, self._running = most, 0
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]
        self._jobs = queue.SimpleQueue()

    def submit(self, function: Callable[..., Any], /, **keywords: Any) -> Future[Any]:
        if self._running < self._most:
            threading.Thread(target=self._work, name="maxwell-fast sweep", daemon=True).start()
            self._running += 1
        future: Future[Any] = Future()
        self._jobs.put((future, partial(function, **keywords)))
        return future

    def close(self) -> None:
        """Each thread ends once the jobs that were not cancelled are done."""
        for _ in range(self._running + 1):
            self._jobs.put(None)

    def _work(self) -> None:
        for future, job in iter(self._jobs.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(job())
                except BaseException as error:
                    future.set_exception(error)
