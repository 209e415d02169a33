"""Text whose cells are parted by blanks, or stand in columns of fixed width."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from ..._units import SPEED_UNIT
from ..cells import COMMENT, COMMENT_MARKS, is_value
from .separator import Span, blank_spans, kinds_of_lines

_NUMBER = re.compile(r"[-+]?[\d.,]+")
_ATTACHED = rf"(?i)(\d) +([(\[]?(?:[ap]m|{SPEED_UNIT})[)\]]?(?:\s|$))"
_INSIDE_BRACKETS = r"([(\[][\d.]+[,;]) +"
_GLUE = "\x1e"


def _regular(lines: list[str]) -> list[str]:
    """The lines whose cells mostly start or end where those of other lines do."""
    spans = [blank_spans(line) for line in lines]
    starts, ends = (Counter(span[side] for it in spans for span in it) for side in (0, 1))
    usual = Counter(map(len, spans)).most_common(1)[0][0]
    often = max(len(lines) / 4, 1)
    return [
        line
        for line, it in zip(lines, spans, strict=True)
        if 2 * len(it) > usual
        and sum(starts[a] > often or ends[b] > often for a, b in it) > 0.7 * len(it)
    ]


def _fields(lines: list[str], among: int) -> list[Span]:
    """Where the columns of `lines` stand; empty if they are not of fixed width."""
    if len(lines) < 0.6 * among or any("\t" in it or '"' in it for it in lines):
        return []
    if not any("  " in line or line.startswith(" ") for line in lines):
        return []
    filled = {i for line in lines for span in blank_spans(line) for i in range(*span)}
    outline = "".join("x" if i in filled else " " for i in range(max(filled) + 1))
    fields = [match.span() for match in re.finditer("x+", outline)]
    cells = [line[a:b] for line in lines for a, b in fields]
    crowded = [cell.strip() for cell in cells if len(blank_spans(cell)) > 1]
    # Cells that merely drift would run together.
    always = len(crowded) >= len(lines) and len({len(blank_spans(line)) for line in lines}) == 1
    apart = any("  " in line[a:b].strip() for line in lines for a, b in fields[:-1])
    has_numbers = any(map(_NUMBER.fullmatch, " ".join(crowded).split()))
    return [] if always or apart or has_numbers else fields


def _overlap(one: Span, other: Span) -> int:
    return min(one[1], other[1]) - max(one[0], other[0])


def _uncommented(line: str) -> str:
    return line.lstrip(COMMENT_MARKS).rjust(len(line))


def _heading_spans(line: str, fields: list[Span]) -> list[Span]:
    """A word that stands over no column belongs to the next word, if that is close."""
    spans: list[Span] = []
    for span in blank_spans(_uncommented(line)):
        is_close = spans and span[0] - spans[-1][1] == 1 and not line.isupper()
        if is_close and min(max(_overlap(it, f) for f in fields) for it in (span, spans[-1])) <= 0:
            span = (spans.pop()[0], span[1])
        spans.append(span)
    return spans


def _stands_over(line: str, fields: list[Span], row: str) -> bool:
    """Whether the names in `line` share edges with the columns, and reach `row`'s last number."""
    spans = blank_spans(_uncommented(line))
    edged = sum(any(a == start or b == end for start, end in fields) for a, b in spans)
    reach = max((a for a, b in fields if is_value(row[a:b].strip())), default=0)
    collide = any(
        b[0] - a[1] > 1 and min(_overlap(a, field), _overlap(b, field)) > 0
        for a, b in pairwise(spans)
        for field in fields
    )
    is_enough = edged >= max(2, 0.75 * min(len(fields), len(spans)))
    return is_enough and spans[-1][1] > reach and not collide


def _headings(head: list[str], top: int, fields: list[Span], row: str) -> dict[int, list[str]]:
    """The lines above line `top` that are set over the columns. `fields` gains the empty ones."""
    above = [i for i in range(top) if head[i].strip()][-3:]
    while above and not _stands_over(head[above[0]], fields, row):
        above.pop(0)
    spans = {i: _heading_spans(head[i], fields) for i in above}
    for span in spans[above[0]] if above else []:
        if all(_overlap(span, field) < 0 for field in fields):
            fields.append(span)
    fields.sort()
    names: dict[int, list[str]] = {i: [""] * len(fields) for i in above}
    for i in above:
        for a, b in spans[i]:
            overlaps = [_overlap((a, b), field) for field in fields]
            names[i][overlaps.index(max(overlaps))] += f" {head[i][a:b]}"
    return names


def _cuts(lines: list[str], fields: list[Span]) -> list[int]:
    """A blank between each two columns, at the edge where the left one cannot grow."""
    return [
        end
        if all(it[end - 1 : end].strip() or not it[start:end].strip() for it in lines)
        else to - 1
        for (start, end), (to, _) in pairwise(fields)
    ]


def _split(text: str, cuts: list[int], worded: set[int], mark: str) -> str:
    """`text` with `mark` between cells: at the `cuts` in a line that has blanks there."""
    lines = pc.split_pattern(pa.array([text]), "\n").values[:-1]
    # A unit or "PM" stays with its number.
    lines = pc.replace_substring_regex(lines, _ATTACHED, rf"\1{_GLUE}\2")
    if "[" in text or "(" in text:
        lines = pc.replace_substring_regex(lines, _INSIDE_BRACKETS, r"\1")
    loose = pa.repeat(True, len(lines))
    placed = lines
    if cuts:
        bounds = list(pairwise([-1, *cuts, 1 << 30]))
        gutters = "".join(f'[^"]{{{b - a - 1}}} ' for a, b in bounds[:-1])
        loose = pc.invert(
            pc.match_substring_regex(pc.utf8_rpad(lines, cuts[-1] + 1), f"^{gutters}")
        )
        cut = _ascii_slice if text.isascii() else pc.utf8_slice_codeunits
        cells = [pc.ascii_trim_whitespace(cut(lines, a + 1, b)) for a, b in bounds]
        for index in set(range(len(cells))) - worded:
            loose = pc.or_(loose, pc.match_substring(cells[index], " "))
        placed = pc.binary_join_element_wise(*cells, mark)
    tokens = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines.filter(loose)))
    lines = pc.replace_with_mask(placed, loose, pc.binary_join(tokens, mark))
    whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\n")
    return str(whole[0].as_py()).replace(_GLUE, " ")


def _ascii_slice(lines: pa.Array, start: int, stop: int) -> pa.Array:
    return pc.binary_slice(lines.view(pa.binary()), start, stop).view(pa.string())


def delimit_blanks(chunks: Iterable[str], head: list[str], mark: str) -> Iterator[str]:
    """`chunks` with `mark` between their cells. `head` is the first lines of the first chunk."""
    data, prose = kinds_of_lines(head)
    regular = _regular([head[i] for i in data]) if data else []
    fields = _fields(regular, len(data))
    written = {
        i: [head[i][a:b] for a, b in blank_spans(head[i])]
        for i in range(len(head))
        if i in prose or COMMENT.match(head[i])
    }
    if fields and (above := [i for i in written if i < head.index(regular[0]) and head[i].strip()]):
        written |= _headings(head, above[-1] + 1, fields, regular[0])
    cuts = _cuts(regular, fields)
    worded = {i for i, (a, b) in enumerate(fields) if any(" " in it[a:b].strip() for it in regular)}
    if fields and not is_value(regular[0][fields[-1][0] :].strip()):
        worded.add(len(fields) - 1)
    for chunk in chunks:
        text = _split(chunk, cuts, worded, mark)
        if written:
            parts = text.split("\n", len(head))
            for i, cells in written.items():
                parts[i] = mark.join(cell.strip().replace('"', "") for cell in cells)
            text, written = "\n".join(parts), {}
        yield text + "\n"
