"""A look over JSON bytes before any of them become objects, so that no text can take much memory."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from solver.model.faults import JobError, refuse
from solver.model.limits import (
    MAX_CONTAINERS,
    MAX_DEPTH,
    MAX_KEYS,
    MAX_MATRIX_LOCATIONS,
    MAX_ORDERS,
    MAX_STRINGS_MIB,
    MAX_VALUES,
    MAX_VALUES_OF_ANY_KIND,
)
from solver.model.matrices import TOO_MANY_LOCATIONS, UnreadRows

_CHUNK = 2**20
_LARGE_MATRIX = 2**16
_MOST_CANDIDATES = 16

_MATRIX_KEY = re.compile(rb'"(distances_m|durations_s)"[ \t\r\n]*+:[ \t\r\n]*+(\[)[ \t\r\n]*+(?=\[)')
_AFTER_ROW = re.compile(rb"[ \t\r\n]*+(?:(\])|,[ \t\r\n]*+(?=\[))")
_BRACKETS_TO_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))
_NOT_OF_OBJECTS = bytes(set(range(256)) - set(b"{:}"))
# Among fewer keys, an object with too many is left to the parser, which can tell where it is.
_MANY_KEYS = 1_000_000

TOO_MANY_KEYS = f"An object has at most {MAX_KEYS:,} keys. Use a list, or send fewer."


class MatrixSpan(NamedTuple):
    start: int
    stop: int
    matrix: UnreadRows


def large_matrices(data: bytes) -> list[MatrixSpan]:
    """Where the job's two matrices lie, if they are large and plain. Any other is read as ordinary JSON."""
    # After a backslash, the quote is part of another string.
    keys = (key for key in islice(_MATRIX_KEY.finditer(data), _MOST_CANDIDATES) if not _is_escaped(data, key))
    spans = (span for key in keys if (span := _span(data, key)) and span.stop - span.start >= _LARGE_MATRIX)
    return list(islice(spans, 2))


def _is_escaped(data: bytes, key: re.Match[bytes]) -> bool:
    return data.endswith(b"\\", 0, key.start())


def _span(data: bytes, key: re.Match[bytes]) -> MatrixSpan | None:
    view, rows, start = memoryview(data), list[memoryview](), key.end()
    while stop := data.find(b"]", start) + 1:
        is_flat = all(data.find(sign, start + 1, stop) < 0 for sign in b"[{\\")
        after = _AFTER_ROW.match(data, stop)
        if not is_flat or not after or data.count(b'"', start, stop) % 2:
            return None
        rows.append(view[start:stop])
        if max(len(rows), data.count(b",", start, stop) + 1) > MAX_MATRIX_LOCATIONS:
            raise refuse(TOO_MANY_LOCATIONS, f"travel.{key[1].decode()}")
        if after[1]:
            return MatrixSpan(key.start(2), after.end(), UnreadRows(rows))
        start = after.end()
    return None


def check_extent(data: bytes) -> int:
    """Count the values. Refuse JSON that is nested too deeply, or holds too many of them or too much text."""
    commas = containers = depth = text = 0
    outline = bytearray()
    for structure, text_bytes in _outside_strings(data):
        steps = np.frombuffer(structure.translate(_BRACKETS_TO_STEPS, _NOT_BRACKETS), np.int8)
        if depth + steps.cumsum().max(initial=0) > MAX_DEPTH:
            raise refuse(f"The JSON is nested more than {MAX_DEPTH} levels deep. Flatten it.")
        depth += int(steps.sum())
        commas += structure.count(b",")
        containers += int(np.count_nonzero(steps > 0))
        # Each value is the first in its list or object, or follows a comma.
        if commas + containers > MAX_VALUES:
            raise _too_many(f"{MAX_VALUES:,} JSON values")
        if containers > MAX_CONTAINERS and commas + containers > MAX_VALUES_OF_ANY_KIND:
            raise _too_many(f"{MAX_CONTAINERS:,} lists and objects")
        outline += structure.translate(None, _NOT_OF_OBJECTS)
        text += text_bytes
        if text > MAX_STRINGS_MIB * 2**20:
            raise refuse(f"The job's strings take more than {MAX_STRINGS_MIB} MiB. Send less `metadata`.")
    # Only broken JSON has a longer outline, and the parser stops before that much of it.
    del outline[MAX_VALUES + 2 * MAX_CONTAINERS :]
    if outline.count(b":") > _MANY_KEYS and _most_keys(outline) > MAX_KEYS:
        raise refuse(TOO_MANY_KEYS)
    return commas + containers


def _most_keys(outline: bytearray) -> int:
    """In any one object, of a text that is cut down to its braces and colons."""
    signs = np.frombuffer(outline, np.uint8)
    opens, closes = signs == ord("{"), signs == ord("}")
    depths = (opens.view(np.int8) - closes.view(np.int8)).cumsum(dtype=np.int16)
    # Sorted by depth, each object's colons follow its opening brace.
    by_depth = opens[~closes][np.argsort(depths[~closes], kind="stable")]
    return int(np.diff(np.flatnonzero(by_depth), append=len(by_depth)).max(initial=1)) - 1


def _too_many(what: str) -> JobError:
    return refuse(
        f"The job has more than {what} outside the rows of its matrices. Send at most {MAX_ORDERS:,} orders, "
        "with less `metadata`, and each matrix as a list of rows of numbers."
    )


def _outside_strings(data: bytes) -> Iterator[tuple[bytes, int]]:
    """For each chunk, the bytes outside strings and the number of those inside."""
    in_string = escape_is_open = False
    for start in range(0, len(data), _CHUNK):
        chunk = data[start + escape_is_open : start + _CHUNK]
        chunk = chunk.replace(b"\\\\", b"..").replace(b'\\"', b"..")
        escape_is_open = chunk.endswith(b"\\")
        codes = np.frombuffer(chunk, np.uint8)
        quotes = codes == ord('"')
        quoted = np.logical_xor.accumulate(quotes) ^ in_string
        in_string ^= bool(np.count_nonzero(quotes) % 2)
        yield codes[~quoted].tobytes(), int(np.count_nonzero(quoted))
