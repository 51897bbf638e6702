"""Looking a sheet's words up in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

_TABLE = tomllib.loads(files("solver.formats.sheets").joinpath("vocabulary.toml").read_text("utf-8"))
_IDEOGRAPHS = "\u4e00-\u9fff"
_LONGEST_LOOKED_UP = 80
# `lat_lon` and `lon_lat` differ only in the order of their words.
_IN_FIXED_ORDER = ("lat_lon", "lon_lat")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """In lower case and without accents. `ClientID` is two words, as is `重量kg`."""
    text = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", unicodedata.normalize("NFKC", text)
    )
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))
    return tuple(re.findall(rf"[{_IDEOGRAPHS}]+|[^\W_{_IDEOGRAPHS}]+", plain.casefold()))


def key_of(text: str) -> str:
    return "".join(words_of(text))


def _entries(listed: Any) -> list[str]:
    return listed.split() if isinstance(listed, str) else [*" ".join(listed.values()).split()]


class Words:
    """One section of the table: what each entry means."""

    def __init__(self, section: str) -> None:
        self._meanings: dict[str, tuple[str, int]] = {}
        for meaning, listed in _TABLE[section].items():
            for rank, entry in enumerate(_entries(listed)):
                self._meanings.setdefault(key_of(entry), (meaning, rank))
                if meaning not in _IN_FIXED_ORDER:
                    self._meanings.setdefault(" ".join(sorted(words_of(entry))), (meaning, rank))

    def find(self, words: tuple[str, ...]) -> tuple[str, int] | None:
        """The meaning, and the entry's place in its list."""
        return self._meanings.get("".join(words)) or self._meanings.get(" ".join(sorted(words)))

    def get(self, text: str) -> str | None:
        found = self.find(words_of(text)) if len(text) <= _LONGEST_LOOKED_UP else None
        return found[0] if found else None


HEADINGS, LOOSE_HEADINGS = Words("headings"), Words("loose_headings")
ADDRESS_HEADINGS = Words("address_headings")
WEIGHT_UNITS, TIME_UNITS = Words("weight_units"), Words("time_units")
ZONES, PRIORITIES, ANSWERS, ROWS = Words("zones"), Words("priorities"), Words("answers"), Words("rows")

DAY_PARTS, WEEKDAYS, STATUSES = Words("day_parts"), Words("weekdays"), Words("statuses")

_FILLERS = frozenset(map(key_of, _entries(_TABLE["fillers"])))
_JOINED_FILLERS = re.compile("|".join(word for word in sorted(_FILLERS) if not word.isascii()))


class Phrase(NamedTuple):
    words: tuple[str, ...]
    weight_unit: str | None = None
    time_unit: str | None = None


def phrases_in(heading: str) -> Iterator[Phrase]:
    """The ways to read a heading, the most literal first: whole, less a unit, and less the fillers."""
    words = words_of(heading[:_LONGEST_LOOKED_UP])
    phrases = [Phrase(words)]
    for at, word in reversed([*enumerate(words)]):
        if any(units := (WEIGHT_UNITS.get(word), TIME_UNITS.get(word))):
            phrases.append(Phrase(words[:at] + words[at + 1 :], *units))
    yield from phrases
    for phrase in phrases:
        kept = (_JOINED_FILLERS.sub("", word) for word in phrase.words if word not in _FILLERS)
        yield phrase._replace(words=tuple(filter(None, kept)))


def _stems(section: Mapping[str, str]) -> dict[str, re.Pattern[str]]:
    def pattern(entry: str) -> str:
        stem = "_".join(words_of(entry))
        # Chinese, Japanese and Korean do not part their words.
        return stem if ord(stem[0]) > 0x2E80 else f"_{stem}" + "_" * entry.endswith("_")

    return {kind: re.compile("|".join(map(pattern, listed.split()))) for kind, listed in section.items()}


_HINTS, _HARMLESS = _stems(_TABLE["hints"]), _stems(_TABLE["harmless"])
_ROLES, _PARTIES = _stems(_TABLE["roles"]), _stems(_TABLE["parties"])


def roles_in(heading: str) -> list[str]:
    return _kinds_in(heading, _ROLES)


def names_a_party(heading: str) -> bool:
    return bool(_kinds_in(heading, _PARTIES))


def hints_in(heading: str) -> list[str]:
    return _kinds_in(heading, _HINTS)


def harmless_kinds_in(heading: str) -> list[str]:
    return _kinds_in(heading, _HARMLESS)


def _kinds_in(heading: str, stems: Mapping[str, re.Pattern[str]]) -> list[str]:
    text = f"_{'_'.join(words_of(heading[:_LONGEST_LOOKED_UP]))}_"
    return [kind for kind, pattern in stems.items() if pattern.search(text)]
