"""From bytes to JSON values, refusing what would be misread or would take too much memory."""

import json
import re
import secrets
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic_core import from_json

from solver.model.faults import JobError, Steps, fault_in, refuse
from solver.model.limits import MAX_DIFFERENT_KEYS, MAX_KEYS, MAX_VALUES_OF_ANY_KIND
from solver.model.reading.scanning import TOO_MANY_KEYS, MatrixSpan, check_extent, large_matrices

_STAND_IN_KEY = secrets.token_hex(16)
_CONTINUATION_BYTES = bytes(range(0x80, 0xC0))

# By the character at which the parser stopped.
_SYNTAX_CURES = {
    "": "The text ends early. Send all of it.",
    "/": "JSON has no comments. Remove it.",
    "#": "JSON has no comments. Remove it.",
    "]": "Remove the comma before this bracket, or add the missing value.",
    "}": "Remove the comma before this bracket, or add the missing value.",
    **dict.fromkeys("'\u2018\u201c\u201d", "Use straight double quotes."),
    **dict.fromkeys("\xa0\u200b\u3000\ufeff\x00\x1a", "An invisible character stands here. Remove it."),
}


def decode_json(data: bytes | str, *, leave_matrices: bool = False) -> Any:
    """Read JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    With `leave_matrices`, large matrices stay as `UnreadRows`, which a `Job` reads in far less memory.
    """
    try:
        # The bounds on memory are checked on UTF-8, before `json.loads` may see it.
        text = unicode_text(data) if isinstance(data, bytes) else data.removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise refuse(
            f"The text in line {line} is not valid {error.encoding}. Save the job as UTF-8."
        ) from None
    whole = text.encode(errors="surrogatepass")
    del text
    if not whole or whole.isspace():
        raise refuse("The job is empty. Send a JSON object with depots, fleet and orders.")
    spans = large_matrices(whole)
    rest = _without(whole, spans)
    counts_keys = check_extent(rest) > MAX_VALUES_OF_ANY_KIND
    decoder = _Decoder(whole, spans if leave_matrices else [], counts_keys=counts_keys)
    return decoder.read(rest if leave_matrices else whole)


def decode_stored(data: bytes) -> Any:
    """As `decode_json` with `leave_matrices`, but quicker, for UTF-8 that has passed its checks before."""
    return decode_json(data, leave_matrices=True) if large_matrices(data) else from_json(data)


def unicode_text(data: bytes, errors: str = "surrogatepass") -> str:
    """Decodes bytes just as `json.loads` does, for callers that need the text itself.

    Lone surrogates pass by default, so that a fault can name the field that holds one.
    """
    return data.decode(json.detect_encoding(data), errors)


def _stand_in(number: int) -> bytes:
    return json.dumps({_STAND_IN_KEY: number}).encode()


def _without(data: bytes, spans: Sequence[MatrixSpan]) -> bytes:
    pieces, start = list[bytes](), 0
    for number, span in enumerate(spans):
        pieces += data[start : span.start], _stand_in(number)
        start = span.stop
    return b"".join([*pieces, data[start:]])


class _FaultyObject(dict[str, Any]):
    """Marks a fault until the document is whole, and its path can be told."""

    steps: Steps
    message: str


class _Decoder:
    def __init__(self, whole: bytes, spans: Sequence[MatrixSpan], *, counts_keys: bool) -> None:
        self._whole, self._spans, self._counts_keys = whole, spans, counts_keys
        self._found_faults, self._keys = False, set[str]()

    def read(self, data: bytes) -> Any:
        try:
            document = json.loads(data, object_pairs_hook=self._object)
        except json.JSONDecodeError as error:
            offset = len(error.doc[: error.pos].encode(errors="surrogatepass"))
            message = f"Not valid JSON at {self._position(offset)}. {_syntax_cure(error)}"
        except JobError:
            raise
        except ValueError:
            message = "A number has thousands of digits. Shorten it, or send it as a string."
        else:
            if self._found_faults:
                raise JobError(fault_in(document, *found) for found in _marked_faults(document, ()))
            return document
        raise refuse(message)

    def _object(self, pairs: list[tuple[str, Any]]) -> Any:
        if len(pairs) > MAX_KEYS:
            return self._faulty(pairs[:MAX_KEYS], (), TOO_MANY_KEYS)
        members = dict(pairs)
        if self._counts_keys:
            # A key that comes again takes no more memory, so only the different ones are bounded.
            self._keys.update(members)
            if len(self._keys) > MAX_DIFFERENT_KEYS:
                cure = "Give every order's `metadata` the same keys."
                raise refuse(f"The JSON has more than {MAX_DIFFERENT_KEYS:,} different keys. {cure}")
        if len(members) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            return self._faulty(pairs, (key,), "This key is repeated in its object. Keep one.")
        return self._spans[members[_STAND_IN_KEY]].matrix if _STAND_IN_KEY in members else members

    def _faulty(self, pairs: list[tuple[str, Any]], steps: Steps, message: str) -> _FaultyObject:
        marked = _FaultyObject(pairs)
        marked.steps, marked.message, self._found_faults = steps, message, True
        return marked

    def _position(self, offset: int) -> str:
        """The line and column in the whole text of an offset into the text without its matrices."""
        for number, span in enumerate(self._spans):
            if offset > span.start:
                offset += span.stop - span.start - len(_stand_in(number))
        line, line_start = self._whole.count(b"\n", 0, offset) + 1, self._whole.rfind(b"\n", 0, offset) + 1
        column = len(self._whole[line_start:offset].translate(None, _CONTINUATION_BYTES)) + 1
        return f"line {line}, column {column}"


def _syntax_cure(error: json.JSONDecodeError) -> str:
    if error.msg.startswith("Invalid control"):
        return "A string holds a line break, a tab or a NUL. Escape it as \\n or \\t, or remove it."
    if error.msg.startswith("Invalid \\"):
        return "A backslash starts no known escape. Double it."
    if error.msg.startswith("Unterminated"):
        return "This string never ends. Close it, and send all of the text."
    if cure := _SYNTAX_CURES.get(error.doc[error.pos : error.pos + 1]):
        return cure
    if error.pos == 0:
        return "It must start with `{`. Remove what stands before it."
    if error.msg.startswith("Extra data"):
        return "More text follows the closing bracket. Send one object, and nothing after it."
    if re.match(r"True|False|None|nan|inf|undefined", error.doc[error.pos : error.pos + 9]):
        return "The only words in JSON are true, false and null. Use one, or a number."
    return f"{error.msg}. Check the commas, quotes and brackets just before."


def _marked_faults(value: Any, steps: Steps) -> Iterator[tuple[Steps, str]]:
    if isinstance(value, _FaultyObject):
        yield (*steps, *value.steps), value.message
    for step, member in value.items() if isinstance(value, dict) else enumerate(value):
        if member and isinstance(member, dict | list):
            yield from _marked_faults(member, (*steps, step))
