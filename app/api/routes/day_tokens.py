"""Tokens for the devices in a day's vehicles."""

from fastapi import APIRouter, HTTPException

from app.api.resources import Database
from app.api.routes.day_plans import Name
from app.api.routes.days import DAY_PROBLEMS, DayId, refuse_unknown_day
from app.store import day_events, days, vehicle_tokens
from app.store.vehicle_tokens import Holder, VehicleToken

writing = APIRouter(prefix="/days", tags=["days"], responses=DAY_PROBLEMS)


@writing.post("/{day_id}/tokens/{vehicle:path}", status_code=201)
def issue_vehicle_token(day_id: DayId, vehicle: Name, engine: Database) -> VehicleToken:
    """Make a token that may only post this vehicle's events and read its stops, in place of any other."""
    return vehicle_tokens.issue(engine, _holder(engine, day_id, vehicle)) or refuse_unknown_day(day_id)


@writing.delete("/{day_id}/tokens/{vehicle:path}", status_code=204)
def revoke_vehicle_token(day_id: DayId, vehicle: Name, engine: Database) -> None:
    """Make the vehicle's token worthless, as when its device is lost. Safe to repeat."""
    vehicle_tokens.revoke(engine, _holder(engine, day_id, vehicle))


def _holder(engine: Database, day_id: str, vehicle: str) -> Holder:
    if not days.read_day(engine, day_id):
        refuse_unknown_day(day_id)
    if not day_events.knows(engine, day_id, ("vehicle", vehicle)):
        raise HTTPException(404, "The day has no such vehicle. Check its name.")
    return Holder(day_id, vehicle)
