"""Telling a file's kind from its content, and opening it as rows of text."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._origin import Origin
from .cells import Rows
from .encoding import open_text
from .limits import require_size
from .options import Options
from .sumo import sumo_rows
from .text import text_rows
from .workbook import workbook_rows

_ZIP = b"PK\x03\x04"
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF": "a PDF document; export the counts as CSV or xlsx",
    b"PAR1": "a Parquet file; export the counts as CSV or xlsx",
}


@contextmanager
def open_rows(path: Path, options: Options, origin: Origin) -> Iterator[Rows]:
    if path.exists() and not path.is_file():
        raise ValueError("this is a folder, a pipe or a device; give the name of a file")
    require_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(0)
        for signature, kind in _UNREADABLE.items():
            if start.startswith(signature):
                raise ValueError(f"the file is {kind}")
        if start == _ZIP:
            with workbook_rows(file, options, origin) as rows:
                yield rows
            return
        with open_text(file, options.encoding, origin) as text:
            opening = text.read(4096).lstrip()
            text.seek(0)
            is_markup = opening[:1] == "<" and (opening[1:2].isalpha() or opening[1:2] in "?!")
            yield sumo_rows(text) if is_markup else text_rows(text, options)
