from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from app.api.problems import RETRY_SOON, documented
from app.api.resources import Shared
from app.broker import BrokerDownError
from app.errors import ServiceError
from app.store.database import check_writable
from app.store.schema import check_migrated
from app.store.workers import count_alive
from solver.version import VERSION

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok"]
    version: str


class Readiness(BaseModel):
    """`degraded`: jobs are accepted, but wait until the broker is back."""

    status: Literal["ok", "degraded"]
    broker_reachable: bool
    workers: int = Field(default=0, description="Worker processes that are alive. With none, jobs wait.")
    workers_compiling: int = Field(
        default=0, description="Further workers, which take jobs once they have compiled the solver."
    )


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def get_health() -> Health:
    """Whether the process is alive. It asks no other server."""
    return Health(status="ok", version=VERSION)


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=documented({503: "The database is unreachable, read-only or not migrated."}))
def get_readiness(shared: Shared) -> Readiness:
    """Whether jobs can be accepted."""
    check_writable(shared.engine)
    try:
        check_migrated(shared.engine)
    except ServiceError as error:
        raise HTTPException(503, str(error), RETRY_SOON) from None
    readiness = Readiness(
        status="ok",
        broker_reachable=True,
        workers=count_alive(shared.engine),
        workers_compiling=count_alive(shared.engine, compiling=True),
    )
    try:
        shared.broker.check_writable()
    except BrokerDownError:
        # Not a 503: a load balancer would then turn away jobs that are safe to take.
        readiness.status, readiness.broker_reachable = "degraded", False
    return readiness
