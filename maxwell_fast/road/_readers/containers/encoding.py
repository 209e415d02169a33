"""Decoding a text file."""

import codecs
import io
import re
from typing import IO

from ...._support.advice import setting
from ..._origin import Origin
from ..names import role_of

_SAMPLE_BYTES = 1 << 16
_WESTERN = "cp1252"
_STRAY_BYTES = "maxwell_fast.stray_bytes"
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_USUAL_CODE_PAGES = [
    *(_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "mac_roman", "gbk", "big5", "cp932", "cp949"),
]


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def _known_names(sample: bytes, code_page: str) -> int:
    found = set(re.findall(r"[^\W\d_]+", sample[:4096].decode(code_page, "replace")))
    return sum(not word.isascii() and role_of(word)[0] is not None for word in found)


def _code_page(sample: bytes) -> str:
    likeliest = max(_USUAL_CODE_PAGES, key=lambda name: _known_names(sample, name))
    if _known_names(sample, likeliest):
        return likeliest
    # Statistics fail on a table with one "Süd" in it. Lone high bytes mean accented Latin.
    lone_letters = re.findall(rb"(?<![\x80-\xff])[\xa0-\xff](?![\x80-\xff])", sample)
    if 2 * len(lone_letters) >= len(re.findall(rb"[\x80-\xff]", sample)):
        return _WESTERN
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines()[:-1] if not line.isascii())
    best = from_bytes(lines or sample, cp_isolation=_USUAL_CODE_PAGES).best()
    return _WESTERN if best is None else best.encoding


def _detect(sample: bytes, origin: Origin) -> str:
    for mark, name in _MARKS.items():
        if sample.startswith(mark):
            return name
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", sample)) > len(sample) / 50:
        raise ValueError("the file is not text, a workbook or Parquet; export the counts as CSV")
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    strays = text.count("\ufffd")
    if 3 * strays <= len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    name = _code_page(sample)
    origin.note("file", f"the file is not UTF-8 and was read as {name} ({setting('encoding')})")
    return name


def open_text(file: IO[bytes], encoding: str | None, origin: Origin) -> io.TextIOWrapper:
    """`file` as text with "\\n" for every kind of line end."""
    encoding = encoding or _detect(file.read(_SAMPLE_BYTES), origin)
    file.seek(0)
    return io.TextIOWrapper(file, encoding=encoding, errors=_STRAY_BYTES)
