"""Finding the separator of a text table, and splitting lines at blanks."""

import csv
import re
from collections import Counter

from ..._support.advice import setting
from .cells import COMMENT, is_unit, is_value
from .header import is_plain_header, table_part
from .names import EXACT, role_of
from .options import BLANKS, Options

NO_SEPARATOR = "\0"
_TOKEN = re.compile(r'"([^"]*)"|([(\[][^)\]]*[)\]]|[^ \t\n]+)')
_HAS_ATTACHMENT = re.compile(r'["(\[]|(?:[/p][hs]|[ap]m|kmh)\b', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.:]*\d,\d+(?:[eE][-+]?\d+)?")


def split_at_blanks(line: str) -> list[str]:
    """Quoted text is one cell, and a unit or "PM" stays with the cell before it."""
    if not _HAS_ATTACHMENT.search(line):
        return line.split()
    cells: list[str] = []
    for quoted, bare in _TOKEN.findall(line):
        is_bracket = bare[:1] in ("(", "[") and not is_value(bare)
        is_suffix = bare.lower() in ("am", "pm") or (len(bare) > 2 and is_unit(bare))
        if cells and (is_bracket or is_suffix) and not is_unit(cells[-1]):
            cells[-1] += f" {bare}"
        else:
            cells.append(quoted or bare)
    return cells


def _width(line: str, separator: str) -> int:
    if separator == BLANKS:
        return len(split_at_blanks(line))
    return len(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))


def _splits_most(lines: list[str], separator: str) -> bool:
    return sum(_width(line, separator) > 1 for line in lines) > len(lines) / 2


def _commas_separate(data: list[str], header: str | None, options: Options) -> bool:
    """Whether the commas in `data` stand between cells, and not inside numbers."""
    tokens = [[token for token in line.split() if "," in token] for line in data]
    fitting = [all(map(_DECIMAL_COMMA.fullmatch, found)) for found in tokens]
    if sum(fitting) < len(data) / 2:
        return True
    if options.decimal is not None:
        return options.decimal == "."
    if header is not None:
        return "," in header
    commas = Counter(map(len, tokens))
    if len(commas) > 1 or max(commas) > 1:
        return False
    numbers = [int(it) for it in map(str, options.columns.values()) if it.isdecimal()]
    if max(numbers, default=0) > len(data[0].split()):
        return True
    raise ValueError(
        f"{data[0].strip()!r} may hold a decimal comma or two cells, and there is no header to "
        f"tell; give {setting('decimal', ',')} or {setting('separator', ',')}"
    )


def find_separator(head: list[str], options: Options) -> str:
    """The separator of the table whose first lines are `head`."""
    lines = [line for line in head if line.strip()]
    pieces = [list(filter(None, re.split(r'[\s,;|"]+', line))) for line in lines]
    is_prose = [not any(map(is_value, found)) for found in pieces]
    part = table_part(
        [not (prose or COMMENT.match(line)) for prose, line in zip(is_prose, lines, strict=True)],
        list(map(is_plain_header, pieces)),
    )
    if not part:
        return ","
    data = [lines[i] for i in part]
    header = next((lines[i] for i in reversed(range(part[0])) if is_prose[i]), None)
    for separator in "\t;|":
        if _splits_most(data, separator):
            return separator
    if _splits_most(data, ",") and _commas_separate(data, header, options):
        return ","
    only_times = header is not None and role_of(header.strip()) == ("time", EXACT)
    if only_times and all(":" in line.split()[-1] for line in data):
        return NO_SEPARATOR
    return BLANKS if _splits_most(data, BLANKS) else NO_SEPARATOR
