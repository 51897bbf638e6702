"""From a file to text, in the encodings that editors and spreadsheets save."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import charset_normalizer

from solver.model import Fault, JobError
from solver.model.faults import printable
from solver.model.reading.decoding import unicode_text

Warn = Callable[[str], None]

_CODE_PAGES = ["cp1252", "gb18030", "cp949", "cp932", "cp1251"]
"""Among all that it knows, charset-normalizer takes most French and Spanish sheets for Central European."""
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
        # Unicode is not left to charset-normalizer, which takes some short UTF-8 sheets for a code page.
        text = data.decode(stated) if stated else unicode_text(data, errors="strict")
    except UnicodeDecodeError as error:
        matches = [] if stated else [*charset_normalizer.from_bytes(data, cp_isolation=_CODE_PAGES)]
        best = [
            each
            for each in matches
            if (each.chaos, each.coherence) == (matches[0].chaos, matches[0].coherence)
        ]
        if len(best) != 1:
            finding = (
                f"This is not {stated}" if stated else "The text's encoding cannot be told from its bytes"
            )
            line = data.count(b"\n", 0, error.start) + 1
            raise refusal(f"{name}, line {line}", f"{finding}. {_ENCODING_CURE}") from None
        warn(
            f"{name} is not UTF-8, and was read as {best[0].encoding}. If names look wrong, save it as UTF-8."
        )
        text = str(best[0])
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
