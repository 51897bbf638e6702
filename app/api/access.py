"""API keys, and the rights that they give."""

import hmac
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.problems import documented
from app.settings import Settings

_BEARER = HTTPBearer(scheme_name="key", description="An API key.", auto_error=False)
_KEY_PROBLEMS = documented(
    {
        401: "The API key is missing or unknown.",
        403: "The API key may only read, or is a driver's or a shop's.",
    }
)
_MAY_ONLY = {"driver": "post events and read a vehicle's stops", "shop": "quote and book slots"}


def requiring(
    right: Literal["read", "write"], settings: Settings, *, also: Literal["driver", "shop"] | None = None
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
        for holder, keys in (("driver", settings.driver_keys), ("shop", settings.shop_keys)):
            if _is_among(given.credentials, keys):
                if holder == also:
                    return
                raise HTTPException(403, f"A {holder}'s API key may only {_MAY_ONLY[holder]}.")
        if not _is_among(given.credentials, settings.read_keys):
            detail = "This API key is unknown. Check it, or ask the operator for one."
            raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer error="invalid_token"'})
        if right == "write":
            raise HTTPException(403, "This API key may only read. Use one of COLDROUTE_WRITE_KEYS.")

    return {"dependencies": [Depends(check_key)], "responses": _KEY_PROBLEMS}


async def may_write(request: Request, settings: Settings) -> bool:
    given = await _BEARER(request)
    return not settings.has_keys or (given is not None and _is_among(given.credentials, settings.write_keys))


def _is_among(given: str, keys: Iterable[str]) -> bool:
    return any(hmac.compare_digest(given.encode(), key.encode()) for key in keys)
