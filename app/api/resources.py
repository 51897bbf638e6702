"""What the routes share, as dependencies. They are async only to save a trip to the thread pool."""

from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy import Engine

from app.admission import Policy
from app.api.days import DayPools
from app.api.polling import StatusReader
from app.broker import Announcer, Broker
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store.database import open_database


class Resources:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = open_database(settings.required_database_url())
        self.broker = Broker(settings.required_broker_url())
        self.announcer = Announcer(self.broker)
        self.days = DayPools(settings)
        self.statuses = StatusReader(settings.required_database_url())

    @property
    def policy(self) -> Policy:
        """Returns the operator's limits on jobs, with the map that is being served now."""
        settings = self.settings
        return Policy(
            settings.max_time_limit_s,
            settings.max_threads,
            settings.callback_allow_list,
            service_atlas(settings),
            settings.max_workers,
        )


async def _resources(request: Request) -> Resources:
    resources: Resources = request.app.state.resources
    return resources


async def _engine(request: Request) -> Engine:
    return (await _resources(request)).engine


async def _policy(request: Request) -> Policy:
    return (await _resources(request)).policy


Shared = Annotated[Resources, Depends(_resources)]
Database = Annotated[Engine, Depends(_engine)]
Rules = Annotated[Policy, Depends(_policy)]
