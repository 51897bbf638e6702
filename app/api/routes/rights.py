"""GET /rights."""

from fastapi import APIRouter
from pydantic import BaseModel

from app.api.access import CurrentCaller

router = APIRouter(tags=["health"])


class Rights(BaseModel):
    may_write: bool


@router.get("/rights")
async def get_rights(caller: CurrentCaller) -> Rights:
    """What the caller's key may do."""
    return Rights(may_write=caller.role == "write")
