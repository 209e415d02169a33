"""How a message names a setting: as a keyword, unless a front end has its own way."""

from collections.abc import Callable
from contextvars import ContextVar


def _as_keyword(name: str, values: tuple[object, ...]) -> str:
    return f"{name}={' or '.join(map(repr, values))}" if values else f"{name}="


spelling: ContextVar[Callable[[str, tuple[object, ...]], str]] = ContextVar(
    "spelling", default=_as_keyword
)


def setting(name: str, *values: object) -> str:
    """The keyword `name` as the reader would type it, with the values that it might take."""
    return spelling.get()(name, values)
