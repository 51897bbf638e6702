"""The header `If-Match`, for the routes that change a day."""

import re
from typing import Annotated

from fastapi import Depends, Header, Request

# A proxy that compresses an answer marks its tag as weak, or adds a suffix such as `-gzip`.
_TAG = re.compile(r'(?:W/)?"?([0-9]{1,9})(?:[-;][\w;-]+)?"?')


async def _versions(
    request: Request,
    if_match: Annotated[
        str | None, Header(description="The `ETag` of the version that it is meant for, or a list of them.")
    ] = None,
) -> frozenset[int] | None:
    """Returns the versions that the tags name, or None if any will do. A tag that is not ours names none."""
    tags = [tag.strip() for line in request.headers.getlist("If-Match") for tag in line.split(",")]
    if if_match is None or "*" in tags:
        return None
    return frozenset(int(found[1]) for tag in tags if (found := _TAG.fullmatch(tag)))


MatchingVersions = Annotated[frozenset[int] | None, Depends(_versions)]
