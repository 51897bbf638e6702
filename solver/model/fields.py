"""The kinds of value in a job. Their bounds keep every sum in the kernels far from overflow."""

import math
import re
from datetime import date, datetime
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from solver.model.limits import (
    MAX_ID_LENGTH,
    MAX_METADATA_DEPTH,
    MAX_NAME_LENGTH,
    MAX_SKILLS,
    MAX_UNITS,
    MAX_URL_LENGTH,
    MAX_ZONES,
)
from solver.model.matrices import UnreadRows

UNSTORABLE_TEXT = "Text cannot hold a NUL or half of a surrogate pair. Remove that character."
TIME_CURE = "Give a date and a time, such as 2027-01-11T08:00:00+08:00."

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_DATE_AND_TIME = re.compile("^[0-9]{4}-[0-9]{2}-[0-9]{2}[Tt ][0-9]{2}:[0-9]{2}")


class JobPart(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


def _storable_text(text: str) -> str:
    if _UNSTORABLE.search(text):
        raise ValueError(UNSTORABLE_TEXT)
    return text


def _storable_json(value: Any, depth: int = 0) -> Any:
    if depth > MAX_METADATA_DEPTH:
        raise ValueError(f"Nested more than {MAX_METADATA_DEPTH} levels deep. Flatten it.")
    if isinstance(value, str):
        _storable_text(value)
    elif isinstance(value, float) and not math.isfinite(value):
        raise ValueError("JSON has no NaN or infinity. Use null or a string.")
    elif isinstance(value, dict | list):
        for member in [*value, *value.values()] if isinstance(value, dict) else value:
            _storable_json(member, depth + 1)
    elif isinstance(value, UnreadRows):
        raise ValueError("It holds a large travel matrix. Move that to the job's `travel`.")
    return value


def _checked_metadata(value: Any) -> Any:
    return _storable_json(value)


def _int_if_whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _digits_if_whole(value: Any) -> Any:
    if isinstance(value, str):
        return value
    # From 2**53 a float may have lost digits, and would name another order.
    number = value if isinstance(value, float) and abs(value) >= 2**53 else _int_if_whole(value)
    return str(number) if type(number) is int else value


def _date_and_time(value: Any) -> Any:
    # Pydantic would also take a bare date or a number, and guess what it stands for.
    if _DATE_AND_TIME.match(value) if isinstance(value, str) else isinstance(value, datetime):
        return value
    raise ValueError(TIME_CURE)


def _web_address(url: str) -> str:
    # URL parsers disagree about these characters, so the host that is checked might not be the one called.
    if not re.fullmatch(r"[!-\[\]-~]*", url):
        raise ValueError("Percent-encode its spaces, backslashes and characters outside ASCII.")
    try:
        parts = urlsplit(url)
        is_whole = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_whole = False
    if not is_whole:
        raise ValueError("Give a whole http or https URL, such as https://example.com/plans.")
    if "@" in parts.netloc:
        raise ValueError("Remove the user name and password. A callback proves itself by its signature.")
    return url


Url = Annotated[str, Field(max_length=MAX_URL_LENGTH), AfterValidator(_web_address)]
Text = Annotated[str, Field(max_length=MAX_NAME_LENGTH), AfterValidator(_storable_text)]
Id = Annotated[
    str,
    Field(min_length=1, max_length=MAX_ID_LENGTH),
    AfterValidator(_storable_text),
    BeforeValidator(_digits_if_whole),
]
Metadata = Annotated[Any, AfterValidator(_checked_metadata)]
Time = Annotated[datetime, BeforeValidator(_date_and_time)]

# Generated clients leave a list or a map unset only if it may be null, so null must stand for an empty one.
EMPTY_IF_NULL = BeforeValidator(lambda value: [] if value is None else value)
NO_KEYS_IF_NULL = BeforeValidator(lambda value: {} if value is None else value)
Skills = Annotated[list[Id], Field(max_length=MAX_SKILLS, fail_fast=True), EMPTY_IF_NULL]

WHOLE = BeforeValidator(_int_if_whole)
Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000), WHOLE]
Number = Annotated[float, Field(strict=True)]
Money = Annotated[Number, Field(ge=0, le=1e9)]
Rate = Annotated[Number, Field(ge=0, le=1_000)]
Kilograms = Annotated[Number, Field(ge=0, le=1e7)]
Capacity = Annotated[Number, Field(ge=0.001, le=1e7)]
Seconds = Annotated[Number, Field(ge=0, le=1e8)]
Celsius = Annotated[Number, Field(ge=-273, le=1000)]
SpeedFactor = Annotated[Number, Field(ge=0.01, le=10)]
Flag = Annotated[bool, Field(strict=True)]
ByZone = Annotated[dict[Id, Kilograms], Field(max_length=MAX_ZONES)]
ByUnit = Annotated[dict[Id, Annotated[Number, Field(ge=0, le=1e9)]], Field(max_length=MAX_UNITS)]


def _written_as_date(text: object) -> date:
    """pydantic would take a bare number for seconds since 1970."""
    try:
        return date.fromisoformat(str(text))
    except ValueError:
        raise ValueError("Write a date, such as 2027-03-02") from None


Date = Annotated[date, BeforeValidator(_written_as_date)]
