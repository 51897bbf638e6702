"""API keys and vehicles' tokens, and the rights that they give."""

import hmac
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.problems import documented
from app.api.resources import Resources
from app.settings import ApiKey, Settings
from app.store import vehicle_tokens

Role = Literal["write", "read", "driver", "shop", "metrics"]

_BEARER = HTTPBearer(scheme_name="key", description="An API key, or a vehicle's token.", auto_error=False)
_KEY_PROBLEMS = documented(
    {401: "The API key is missing or unknown.", 403: "The API key does not give the right to do this."}
)
_REFUSALS: dict[Role, str] = {
    "read": "This API key may only read. Use one of COLDROUTE_WRITE_KEYS.",
    "driver": "A driver's API key or a vehicle's token may only post events and read a vehicle's stops.",
    "shop": "A shop's API key may only quote and book slots.",
    "metrics": "This API key may only read /metrics.",
}


class Caller(NamedTuple):
    role: Role
    name: str | None
    """The key's, for the log. None where the service has no keys."""
    day_id: str | None = None
    vehicle: str | None = None
    """With `day_id`, the only one that a token is good for."""


def requiring(
    right: Literal["read", "write"], settings: Settings, *, also: Role | None = None
) -> dict[str, Any]:
    """Returns the options of `include_router` that guard its routes, before any body is read."""

    def admit(request: Request, caller: Caller) -> None:
        request.state.caller, request.state.is_write = caller, right == "write"
        if caller.role not in ("write", right, also):
            raise HTTPException(403, _REFUSALS[caller.role])
        asked = request.path_params.get("day_id"), request.path_params.get("vehicle", caller.vehicle)
        if caller.vehicle and asked != (caller.day_id, caller.vehicle):
            raise HTTPException(403, f"This token is only for {caller.vehicle} on the day {caller.day_id}.")

    async def admit_anyone(request: Request) -> None:
        admit(request, Caller("write", None))

    async def check_key(
        request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)]
    ) -> None:
        if given is None:
            detail = "This service needs an API key. Send it in the header `Authorization: Bearer KEY`."
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        admit(request, await _identify(given.credentials, request.app.state.resources))

    if not settings.has_keys:
        return {"dependencies": [Depends(admit_anyone)]}
    return {"dependencies": [Depends(check_key)], "responses": _KEY_PROBLEMS}


async def _identify(secret: str, shared: Resources) -> Caller:
    settings = shared.settings
    keys: dict[Role, tuple[ApiKey, ...]] = {
        "write": settings.write_keys,
        "driver": settings.driver_keys,
        "shop": settings.shop_keys,
        "read": settings.read_keys,
        "metrics": settings.metrics_keys,
    }
    for role, listed in keys.items():
        for key in listed:
            if hmac.compare_digest(secret.encode(), key.secret.encode()):
                return Caller(role, key.name)
    detail = "This API key is unknown. Check it, or ask the operator for one."
    if secret.startswith(vehicle_tokens.PREFIX):
        if holder := await run_in_threadpool(vehicle_tokens.find_holder, shared.engine, secret):
            return Caller("driver", f"token of {holder.vehicle}", *holder)
        detail = "This token has expired, or was replaced or revoked. Ask the dispatcher for a new one."
    raise HTTPException(401, detail, {"WWW-Authenticate": 'Bearer error="invalid_token"'})


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


CurrentCaller = Annotated[Caller, Depends(_caller)]
