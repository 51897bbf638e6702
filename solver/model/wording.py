"""Messages in people's words and units, for the page, for print and for the terminal.

The API's own messages name fields by their paths, and count from 0.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib.resources import files
from typing import NamedTuple

from solver.model.job import Job, Zone

_TABLE = tomllib.loads(files("solver.model").joinpath("wording.toml").read_text("utf-8"))
_LISTS: dict[str, str] = _TABLE["lists"]
_FIELDS: dict[str, str] = _TABLE["fields"]
_STANDARD_ZONES = {"C1": "chilled", "C2": "chilled 2", "F1": "frozen", "F2": "frozen 2"}
_UNITS = {"_s": "", "_kg": " kg", "_km": " km", "_kmh": " km/h", "_m": " m"}

_STEP = r"[a-z_]+(?:\[\d*])*"
_PATH = re.compile(rf"(?P<path>{_STEP}(?:\.\w+(?:\[\d*])*)*): (?P<rest>.*)", re.DOTALL)
_FILE = re.compile(r"\.(csv|tsv|txt|xlsx|xlsm|json|vrp|sol)$")
_ASSUMED = re.compile(r"not given, so (?P<value>\S+) was assumed(?: for (?P<owner>.*))?\.", re.DOTALL)
_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?")
# The page has menus for a mapping, and the terminal has printed this advice as it read the sheet.
_MAPPING_ADVICE = re.compile(
    r"(?<=[.?]) [^.?{]*?(?:[Mm]ap (?:it|them|one|a column|what|`)|under `|\{).*", re.DOTALL
)


class Notes(NamedTuple):
    warnings: list[str]
    assumptions: list[str]
    """A line for each part of the job."""


def zone_name(zone: Zone) -> str:
    return zone.name or _STANDARD_ZONES.get(zone.id, zone.id)


def zone_names(job: Job) -> dict[str, str]:
    return {zone.id: zone_name(zone) for zone in job.zones}


def duration(seconds: float) -> str:
    hours, minutes, rest = int(seconds // 3600), int(seconds % 3600 // 60), seconds % 60
    parts = [f"{hours:,} h"] * bool(hours) + [f"{minutes} min"] * bool(minutes)
    return " ".join(parts + [f"{rest:g} s"] * bool(rest and not hours)) or "0 min"


def plain_notes(warnings: Iterable[str], zones: Mapping[str, str]) -> Notes:
    told, assumed = [], defaultdict[str, list[str]](list)
    for warning in warnings:
        found = _PATH.fullmatch(warning)
        if found and (default := _ASSUMED.fullmatch(found["rest"])):
            owner, field = _describe(found["path"])
            owner = (
                zones.get(default["owner"], default["owner"]) if found["path"].startswith("zones") else owner
            )
            field = f"{field} {_amount(found['path'], default['value'])}"
            assumed[owner or "also"].append(field)
        else:
            told.append(plain_words(warning, zones))
    return Notes(told, [f"{_capital(owner)}: {'; '.join(fields)}." for owner, fields in assumed.items()])


def plain_words(message: str, zones: Mapping[str, str] | None = None) -> str:
    found = _PATH.fullmatch(message)
    if found and not _FILE.search(found["path"]):
        (owner, field), rest = _describe(found["path"]), found["rest"]
        if about := re.match(r"for (.*?), (?=it\b|its\b|only |no vehicle|the vehicle)", rest):
            subject = field if field.startswith("the ") else f"the {field}"
            message = f"{about[1]}: {re.sub('^it(?= )', lambda _: subject, rest[about.end() :])}"
        else:
            rest = _amount(found["path"], rest)
            message = _capital(f"{', '.join(filter(None, (owner, field)))}: {rest}")
    message = _MAPPING_ADVICE.sub("", message).replace(" and UTC offset", " and time")
    message = re.sub(r"`([\w.\[\]]+)`", lambda quoted: _quoted(quoted[1]), message)
    message = re.sub(
        r"\b(?:zone|as|to be) (\w+)(?=[.,])", lambda each: _with_zone(each, zones or {}), message
    )
    return _MOMENT.sub(_moment, message)


def _describe(path: str) -> tuple[str, str]:
    """Whose field it is, numbered as the page numbers it, and which."""
    steps, owners = path.split("."), []
    for step in steps:
        name, _, number = step.partition("[")
        if number[:1].isdigit() and name in _LISTS:
            owners.append(f"{_LISTS[name]} {int(number.partition(']')[0]) + 1}")
    names = [step.partition("[")[0] for step in steps]
    is_list = "[" in steps[-1] and names[-1] in _LISTS
    field = _FIELDS.get(".".join(names[-2:])) or ("" if is_list and owners else _label(names[-1]))
    return ", ".join(owners) or "orders" * (steps[0] == "orders[]" and len(steps) > 1), field


def _label(name: str) -> str:
    return _FIELDS.get(name) or re.sub(r"_(s|kg|km|kmh|m)$", "", name).replace("_", " ")


def _quoted(name: str) -> str:
    return _label(name.rpartition(".")[2]) if "_" in name or name in _FIELDS else name


def _amount(path: str, text: str) -> str:
    try:
        value = float(text)
    except ValueError:
        return _MOMENT.sub(_moment, text)
    unit = next(
        (unit for ending, unit in _UNITS.items() if path.endswith(ending) and "_per_" not in path), None
    )
    return duration(value) if unit == "" else f"{value:,.10g}{unit or ''}"


def _with_zone(found: re.Match[str], zones: Mapping[str, str]) -> str:
    return found[0].removesuffix(found[1]) + zones.get(found[1], found[1])


def _moment(found: re.Match[str]) -> str:
    try:
        moment = datetime.fromisoformat(found[0])
    except ValueError:
        return found[0]
    return f"{moment.day} {moment:%b %H:%M}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
