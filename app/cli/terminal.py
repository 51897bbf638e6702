"""What reaches the terminal. A job's text is shown there, and never obeyed."""

import logging
import re
import sys
from typing import Any

from rich.console import Console
from rich.text import Text

# Control characters but the tab and the line's end, and those that reverse the text after them.
_OBEYED = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """With each such character as JSON writes it, so that JSON stays what it was."""
    return _OBEYED.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def tell(*lines: str) -> None:
    """On standard error, apart from the plan."""
    print(*map(harmless, lines), sep="\n", file=sys.stderr)


def print_json(document: str) -> None:
    # Bytes, because JSON is UTF-8 whatever the terminal's encoding.
    sys.stdout.buffer.write(harmless(document).encode() + b"\n")


def guard_plain_warnings() -> None:
    """Those that the library logs, in a command that sets up no logging of its own."""

    class Harmless(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            return harmless(super().format(record))

    if logging.lastResort:
        logging.lastResort.setFormatter(Harmless())


class PlainConsole(Console):
    def __init__(self, *, stderr: bool = False) -> None:
        # No markup: ids and names are the user's text, brackets and all.
        super().__init__(stderr=stderr, markup=False, highlight=False, emoji=False)

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(harmless(text), **options)
