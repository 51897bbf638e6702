"""One line an event, in JSON or for a terminal, and never a key, an address or a stack trace."""

import logging
import re
import sys
import threading
from datetime import UTC, datetime
from traceback import walk_tb
from typing import Any, Literal
from uuid import UUID

from pythonjsonlogger.json import JsonFormatter

from solver.model.faults import printable

log = logging.getLogger(__name__)

_OUR_PACKAGES = ("app", "solver", "worker")
_EXTRA_FIELDS = ("job_id", "day_id", "study_id", "vehicle", "key_name")
_PLACEHOLDER_OR_URL = re.compile(r"%(\(\w+\))?[-#0-9.]*[a-z]|\S+://\S+")


def about(job_id: UUID) -> dict[str, str]:
    """The `extra` of a line about one job."""
    return {"job_id": str(job_id)}


def configure_logging(level: str, style: Literal["json", "text"] | None) -> None:
    style = style or ("text" if sys.stderr.isatty() else "json")
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines() if style == "json" else TextLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    # The libraries stay at WARNING: at INFO they repeat our lines.
    for package in _OUR_PACKAGES:
        logging.getLogger(package).setLevel(level)
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _trace: log.critical("The process crashed", exc_info=error)
    threading.excepthook = lambda crash: log.critical("A thread crashed", exc_info=crash.exc_value)


class JsonLines(JsonFormatter):
    def add_fields(self, log_data: dict[str, Any], record: logging.LogRecord, message_dict: object) -> None:
        log_data.update(_fields(record))


class TextLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        fields = _fields(record)
        line = "{} {} {}: {}".format(*map(fields.pop, ("time", "level", "logger", "message")))
        return " ".join([line, *(f"{name}={printable(value)}" for name, value in fields.items())])


def _fields(record: logging.LogRecord) -> dict[str, str]:
    fields = {
        "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
        "level": record.levelname,
        "logger": record.name,
        "message": record.getMessage() if _is_ours(record.name) else _without_values(record),
    }
    fields |= {name: value for name in _EXTRA_FIELDS if (value := getattr(record, name, None))}
    if record.exc_info and (error := record.exc_info[1]):
        # An error's own text may quote the job. Its kind, and our last line that it passed, cannot.
        fields["error"] = type(error).__name__
        for frame, line in walk_tb(error.__traceback__):
            if _is_ours(module := frame.f_globals.get("__name__", "")):
                fields["raised_at"] = f"{module}:{line}"
    return fields


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OUR_PACKAGES


def _without_values(record: logging.LogRecord) -> str:
    """Libraries fill their messages with URLs, errors' texts and whole stack traces."""
    return _PLACEHOLDER_OR_URL.sub("...", str(record.msg).strip().partition("\n")[0])
