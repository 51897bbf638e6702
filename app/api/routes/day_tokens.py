"""Tokens for the devices in a day's vehicles."""

from fastapi import APIRouter, HTTPException
from fastapi.concurrency import run_in_threadpool

from app.api.days import on_day
from app.api.resources import Resources, Shared
from app.api.routes.day_plans import Name
from app.api.routes.days import DAY_PROBLEMS, Day, refuse_unknown_day
from app.days import service
from app.store import vehicle_tokens
from app.store.vehicle_tokens import Holder, VehicleToken

writing = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)


@writing.post("/{day_id}/tokens/{vehicle:path}", status_code=201)
async def issue_vehicle_token(day: Day, vehicle: Name, shared: Shared) -> VehicleToken:
    """Make a token that may only post this vehicle's events and read its stops, in place of any other."""
    holder = await _holder(shared, day, vehicle)
    return await run_in_threadpool(vehicle_tokens.issue, shared.engine, holder) or refuse_unknown_day(
        day.day_id
    )


@writing.delete("/{day_id}/tokens/{vehicle:path}", status_code=204)
async def revoke_vehicle_token(day: Day, vehicle: Name, shared: Shared) -> None:
    """Make the vehicle's token worthless, as when its device is lost. Safe to repeat."""
    await run_in_threadpool(vehicle_tokens.revoke, shared.engine, await _holder(shared, day, vehicle))


async def _holder(shared: Resources, day: Day, vehicle: str) -> Holder:
    if not await on_day(shared.days.quick, service.has_vehicle, b"", day, vehicle):
        raise HTTPException(404, "The day has no such vehicle. Check its name.")
    return Holder(day.day_id, vehicle)
