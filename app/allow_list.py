"""Which URLs a job may name for its callback."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

_DEFAULT_PORTS = {"http": 80, "https": 443}

# Only what every URL parser reads alike: ASCII, and no user, backslash or fragment.
_PLAIN_URL = re.compile(
    r"https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]{1,5})?([/?][\w!$&'()*+,;=:@%/?.~\[\]-]*)?",
    re.ASCII | re.IGNORECASE,
)


class Target(NamedTuple):
    origin: tuple[str, str | None, int]
    folders: list[str]


def target_of(url: str) -> Target | None:
    """None for a URL that is malformed, or that a server might read as another."""
    if not _PLAIN_URL.fullmatch(url):
        return None
    try:
        parts = urlsplit(url)
        port = _DEFAULT_PORTS[parts.scheme] if parts.port is None else parts.port
    except ValueError:
        return None
    if any(step.startswith("..") for step in re.split(r"[/\\]", unquote(parts.path))):
        return None
    return Target((parts.scheme, parts.hostname, port), parts.path.rstrip("/").split("/"))


def is_allowed(url: str, allow_list: Iterable[str]) -> bool:
    """Whether the URL has an entry's scheme, host and port, and a path at or under the entry's."""
    target = target_of(url)
    return target is not None and any(
        target.origin == entry.origin and target.folders[: len(entry.folders)] == entry.folders
        for entry in filter(None, map(target_of, allow_list))
    )
