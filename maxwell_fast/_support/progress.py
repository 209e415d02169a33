"""What a long run reports its progress to: a bar, or a thread that may call it off."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

QUIET_SECONDS = 0.5

# Stands in for the bar on a thread that Ctrl-C cannot reach, and stops the run by raising.
listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


@contextmanager
def progress_bar(enabled: bool, label: str) -> Iterator[Callable[[float], None] | None]:
    """Yields a function that takes the share done, or None when nothing listens.

    The bar appears only on a terminal, and only once a run has proved long.
    """
    if not enabled:
        yield listener.get()
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        total=1.0, desc=label, bar_format=layout, disable=None, delay=QUIET_SECONDS, leave=False
    ) as bar:

        def show(done: float) -> None:
            bar.update(max(0.0, min(done, 1.0) - bar.n))

        yield show
