"""The `maxwell-fast` command. Each module in `commands` is one subcommand."""

import argparse
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from contextvars import copy_context
from importlib import import_module
from typing import Any

from .. import __version__
from .._support.advice import spelling
from . import commands
from .output import WhileRead

BAD_INPUT = 2
INTERRUPTED = 130


class _Store(argparse.Action):
    """Unlike argparse's own, drops no value in silence when a flag is repeated."""

    given_in: argparse.Namespace | None = None

    def __call__(
        self, _parser: object, namespace: argparse.Namespace, values: Any, flag: str | None = None
    ) -> None:
        if self.given_in is namespace:
            earlier = getattr(namespace, self.dest)
            if self.nargs in ("+", "*"):
                values = [*earlier, *values]
            elif values != earlier:
                _show_warning(f"{flag} was given more than once; only the last counts")
        self.given_in = namespace
        setattr(namespace, self.dest, values)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="maxwell-fast", description="Platoon kinetics in one-lane traffic."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for found in pkgutil.iter_modules(commands.__path__):
        command = import_module(f"{commands.__name__}.{found.name}")
        # Abbreviations would turn every new flag into a break for someone's script.
        subparser = subparsers.add_parser(
            found.name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        subparser.register("action", None, _Store)
        command.add_arguments(subparser)
        subparser.add_argument("--json", action="store_true", help="print JSON, not a summary")
        subparser.set_defaults(run=command.run)
    return parser


def _show_warning(message: Warning | str, *_location: object, **_stream: object) -> None:
    print(f"maxwell-fast: warning: {message}", file=sys.stderr)


def _as_flag(name: str, values: tuple[object, ...]) -> str:
    return f"--{name.replace('_', '-')} {' or '.join(map(str, values))}".rstrip()


def main(argv: Sequence[str] | None = None) -> int:
    output = WhileRead(sys.stdout)
    with redirect_stdout(output), redirect_stderr(WhileRead(sys.stderr)):
        try:
            return copy_context().run(_run, build_parser().parse_args(argv))
        except SystemExit:  # after the help
            output.flush()
            raise


def _run(arguments: argparse.Namespace) -> int:
    spelling.set(_as_flag)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _show_warning
        try:
            status = int(arguments.run(arguments))
            sys.stdout.flush()
            return status
        except (ValueError, OSError, ImportError, RuntimeError, MemoryError) as error:
            print(f"maxwell-fast: error: {error}", file=sys.stderr)
            return BAD_INPUT
        except KeyboardInterrupt:
            print("maxwell-fast: interrupted", file=sys.stderr)
            return INTERRUPTED
