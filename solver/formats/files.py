"""From a file to text, in the encodings that editors and spreadsheets save."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import chardet

from solver.model import Fault, JobError
from solver.model.faults import printable
from solver.model.reading.decoding import unicode_text

Warn = Callable[[str], None]

_CODE_PAGES = ["cp1252", "gb18030", "cp949", "cp932", "cp1251"]
"""Among all that it knows, chardet takes many French and Spanish sheets for Central European."""
_CLEAR_LEAD, _TIE = 2.3, 0.95
"""Ratios of chardet's confidences. With less of a lead, it takes some short Chinese sheets for Korean."""
_LEAST_BYTES = 10
"""Beyond ASCII. A single name can read as another in a second script."""
_ENCODING_CURE = (
    "Save the file as UTF-8. For an order sheet, the mapping may name its code page instead: "
    '{"encoding": "gb18030"} for Chinese, cp949 for Korean, cp932 for Japanese, cp1251 for Cyrillic.'
)


def refusal(place: str, message: str) -> JobError:
    return JobError([Fault(path=printable(place), message=printable(message))])


class File(NamedTuple):
    """From a disk or from a form."""

    name: str
    data: bytes
    encoding: str | None = None
    """As its owner names it. A byte-order mark outweighs that."""


def read_file(path: Path) -> File:
    try:
        return File(path.name, path.read_bytes())
    except OSError as error:
        raise refusal(str(path), f"{error.strerror}. Name a file that can be read.") from None


def decode_text(file: File, warn: Warn) -> str:
    """Returns the file's text, with plain line ends and without a byte-order mark or an end-of-file mark."""
    name, data, stated = file
    if not data or data.isspace():
        raise refusal(name, "The file is empty. Save it again, or name another.")
    if data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        stated = None
    try:
        text = data.decode(stated) if stated else unicode_text(data, errors="strict")
    except UnicodeDecodeError as error:
        if stated or (code_page := _code_page_of(data)) is None:
            finding = (
                f"This is not {stated}" if stated else "The text's encoding cannot be told from its bytes"
            )
            line = data.count(b"\n", 0, error.start) + 1
            raise refusal(f"{name}, line {line}", f"{finding}. {_ENCODING_CURE}") from None
        warn(f"{name} is not UTF-8, and was read as {code_page}. If names look wrong, save it as UTF-8.")
        text = data.decode(code_page)
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _code_page_of(data: bytes) -> str | None:
    """Returns the code page that chardet finds clearly likeliest, or the Western one if that ties."""
    guesses = chardet.detect_all(
        data,
        ignore_threshold=True,
        include_encodings=_CODE_PAGES,
        max_bytes=len(data),
        no_match_encoding=None,
    )
    confidences = {
        codecs.lookup(each["encoding"]).name: each["confidence"] for each in guesses if each["encoding"]
    }
    best, second, *_ = *sorted(confidences.values(), reverse=True), 0, 0
    if best and confidences.get("cp1252", 0) >= _TIE * best:
        # A few Asian names can pass for Western too, which never has four accented letters in a row.
        return None if re.search(rb"[\x80-\xff]{4}", data) else "cp1252"
    is_clear = best > _CLEAR_LEAD * second and len(data.translate(None, bytes(range(128)))) >= _LEAST_BYTES
    return next(iter(confidences)) if is_clear else None
