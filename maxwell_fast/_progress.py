"""A progress bar for long runs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 0.5


@contextmanager
def progress_bar(enabled: bool, label: str) -> Iterator[Callable[[float], None] | None]:
    """Yields a function that takes the share done, or None when `enabled` is false.

    The bar appears only on a terminal, and only once a run has proved long.
    """
    if not enabled:
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(
        total=1.0, desc=label, bar_format=layout, disable=None, delay=QUIET_SECONDS, leave=False
    ) as bar:

        def show(done: float) -> None:
            bar.update(max(0.0, min(done, 1.0) - bar.n))

        yield show
