"""An address as words and numbers, spelt so that the ways of writing one name agree."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from importlib.resources import files

_TABLE = tomllib.loads(files("solver.travel.addresses").joinpath("vocabulary.toml").read_text("utf-8"))
_LETTERS = str.maketrans({"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "\u0131": "i", "\u2013": "-"})
_MARKS, _ORDINALS = re.compile("[\u0300-\u036f'\u2019]"), re.compile("[ºª°]")
_SPELT_UMLAUT = re.compile("(?<=[aou])e")
_PLAIN_NUMBER = r"\d{1,9}(?:[a-z](?![a-z]))?"
# After a dash, four digits are a postcode, unless a number as long comes before it.
_NUMBER = rf"\d{{4}}-\d{{4}}|{_PLAIN_NUMBER}(?: ?[-/] ?(?!\d{{4}}){_PLAIN_NUMBER})*"
_TOKEN = re.compile(rf"\d+(?:st|nd|rd|th)\b|{_NUMBER}|[^\W\d_]+")
_HOUSE_NUMBER = re.compile(rf"({_NUMBER})(?: ([a-z]))?(?![a-z])")
_SEPARATOR = re.compile(r"[,;\n()|]| - (?!\d{1,3}\b)")
_WIDEST_RANGE = 20


def plain(text: str) -> str:
    """In lower case and without accents, but letter for letter: a slip stays one slip."""
    bare = _MARKS.sub("", unicodedata.normalize("NFKD", _ORDINALS.sub(" ", text).lower()))
    return bare.translate(_LETTERS).replace("c/o", "co")


def _listed(words: str) -> frozenset[str]:
    return frozenset(plain(words).split())


def _long_forms(section: str) -> dict[str, str]:
    return {short: plain(long) for long, shorts in _TABLE[section].items() for short in _listed(shorts)}


UNITS, CARE_OF, COUNTRIES = (_listed(_TABLE[name]) for name in ("units", "care_of", "countries"))
NUMBER_SIGNS, _PARTICLES, _KINDS = (_listed(_TABLE[name]) for name in ("number_signs", "particles", "kinds"))
_LONG, _LAST, _ENDINGS = map(_long_forms, ("abbreviations", "last_words", "endings"))


def parts_of(text: str) -> list[list[str]]:
    """The tokens between each two commas."""
    parts = (_TOKEN.findall(part) for part in _SEPARATOR.split(plain(text)))
    return [[token.replace(" ", "") for token in part] for part in parts if part]


def tokens_of(text: str) -> list[str]:
    return [token for part in parts_of(text) for token in part]


def is_number(token: str) -> bool:
    return token[0].isdigit() and not token.endswith(("st", "nd", "rd", "th"))


def street_key(tokens: Sequence[str]) -> str:
    """With abbreviations written out, and no spaces: `Mühl Str.` and `Muehlstraße` are one."""
    words = [token for token in tokens if token not in _PARTICLES] or [*tokens]
    if words:
        words[-1] = _LAST.get(words[-1], words[-1]) if len(words) > 1 else words[-1]
        words = [_LONG.get(word, word) for word in words]
        ending = next((short for short in _ENDINGS if words[-1].endswith(short)), "")
        words[-1] = words[-1].removesuffix(ending) + _ENDINGS.get(ending, "")
    return _SPELT_UMLAUT.sub("", "".join(words).casefold())


@lru_cache(2**16)
def key_of(name: str) -> str:
    return street_key(tokens_of(name))


def spellings(name: str) -> dict[str, int]:
    """The keys under which a street is found, each with the number of slips that it stands for."""
    tokens = tokens_of(name)
    short = {street_key(tokens[1:]): 1} if len(tokens) > 1 and tokens[0] in _KINDS else {}
    return short | {"".join(tokens): 0, street_key(tokens): 0}


def address_key(text: str) -> str:
    """The same for two texts that differ only in case, accents, punctuation and abbreviations."""
    return " ".join(street_key([token]) for token in tokens_of(text))


def house_numbers(stated: str) -> Iterator[tuple[str, bool]]:
    """The numbers that a house answers to, and whether each is its own or only lies in its range."""
    text = plain(stated)
    listed = [_HOUSE_NUMBER.fullmatch(each.strip()) for each in re.split("[;,]", text)]
    for found in filter(None, listed if all(listed) else [_HOUSE_NUMBER.match(text)]):
        number = found[1].replace(" ", "") + (found[2] or "")
        yield number, True
        if ends := re.fullmatch(r"(\d+)-(\d+)", number):
            first, last = int(ends[1]), int(ends[2])
            if 0 < last - first <= _WIDEST_RANGE:
                yield from ((str(each), False) for each in range(first, last + 1, 2 - (last - first) % 2))


def value_of(number: str) -> int:
    return int(re.split(r"\D", number, maxsplit=1)[0])
