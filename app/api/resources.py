"""What the routes need, as dependencies. They are async only to save a trip to the thread pool."""

from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy import Engine

from app.broker import Broker


async def _engine(request: Request) -> Engine:
    engine: Engine = request.app.state.engine
    return engine


async def _broker(request: Request) -> Broker:
    broker: Broker = request.app.state.broker
    return broker


Database = Annotated[Engine, Depends(_engine)]
Queue = Annotated[Broker, Depends(_broker)]
