"""Print the flags that build a C or C++ program against the engine."""

import argparse

from ..._support.embedding import compiler_flags, get_include, linker_flags
from ..output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--cflags", action="store_true", help="the flags for compiling")
    parser.add_argument("--ldflags", action="store_true", help="the flags for linking a program")


def run(arguments: argparse.Namespace) -> int:
    flags = {"cflags": compiler_flags(), "ldflags": linker_flags()}
    asked = {kind: flags[kind] for kind in flags if getattr(arguments, kind)} or flags
    if arguments.json:
        print_json({"include": get_include(), **asked})
    else:
        print(*(flag for kind in asked.values() for flag in kind))
    return 0
