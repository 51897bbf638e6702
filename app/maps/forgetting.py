"""Deletes a map's kept legs once the job that they were measured for is deleted, or has had an erasure."""

from sqlalchemy import Engine

from app.settings import Settings
from app.store import jobs
from solver.travel.roads.memory import keep_only_legs_of

FORGET_INTERVAL_S = 5


def forget_legs(engine: Engine, settings: Settings) -> None:
    """Goes through every build in the data folder, served or not. Raises `sqlite3.Error`."""
    for file in settings.data_dir.expanduser().glob("maps/map-*/*/legs.sqlite"):
        keep_only_legs_of(file, lambda owners: jobs.intact_among(engine, owners))
