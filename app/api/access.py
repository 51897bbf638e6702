"""API keys, and the rights that they give."""

import hmac
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.problems import documented
from app.settings import Settings

_BEARER = HTTPBearer(scheme_name="key", description="An API key.", auto_error=False)
_UNKNOWN_KEY = documented({401: "The API key is missing or unknown."})
_READ_ONLY_KEY = documented({403: "The API key may only read, or is a driver's."})


def requiring(
    right: Literal["read", "write"], settings: Settings, *, or_driver: bool = False
) -> dict[str, Any]:
    """The options of `include_router` that guard its routes, before any body is read."""
    if not settings.has_keys:
        return {}

    async def check_key(given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]) -> None:
        if given is None:
            detail = "This service needs an API key. Send it in the header `Authorization: Bearer KEY`."
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        if _is_among(given.credentials, settings.write_keys):
            return
        if _is_among(given.credentials, settings.driver_keys):
            if or_driver:
                return
            raise HTTPException(403, "A driver's API key may only post events and read a vehicle's stops.")
        if not _is_among(given.credentials, settings.read_keys):
            detail = "This API key is unknown. Check it, or ask the operator for one."
            raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer error="invalid_token"'})
        if right == "write":
            raise HTTPException(403, "This API key may only read. Use one of COLDROUTE_WRITE_KEYS.")

    responses = _UNKNOWN_KEY | (_READ_ONLY_KEY if right == "write" or not or_driver else {})
    return {"dependencies": [Depends(check_key)], "responses": responses}


async def may_write(request: Request, settings: Settings) -> bool:
    given = await _BEARER(request)
    return not settings.has_keys or (given is not None and _is_among(given.credentials, settings.write_keys))


def _is_among(given: str, keys: Iterable[str]) -> bool:
    return any(hmac.compare_digest(given.encode(), key.encode()) for key in keys)
