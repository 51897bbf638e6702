"""What planning needs of a road server."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Protocol, TypeVar

from solver.model.roads import Point
from solver.travel.roads.blocks import Block

Answer = TypeVar("Answer")

_STOP_INTERVAL_S = 0.1


class RoadsError(Exception):
    """The road server cannot be used. The message says why, and never holds its URL."""


class Stopped(Exception):
    """The caller no longer wants the answer."""


class RoadMap(Protocol):
    """An open connection. Its methods ride out passing faults, and raise `RoadsError` for the rest."""

    max_snap_m: float
    """How far from a road a point may lie."""
    tile_size: int
    """How many origins are best measured together."""

    async def measure(
        self, origins: Sequence[Point], destinations: Sequence[Point], anchors: Sequence[Point]
    ) -> Block:
        """The leg from each origin to each destination, however many there are.

        The anchors go with every request. Asked only about one cut-off street, OSRM would stay on it, and
        give other legs than it does among the job's other points.
        """

    async def nearest_streets_m(self, points: Sequence[Point]) -> list[float]:
        """How far each is from any street, even one that is cut off from the rest."""

    async def trace(self, points: Sequence[Point]) -> list[Point] | None:
        """The line of a drive through the points; None if a leg has no road."""


Provider = Callable[[], AbstractAsyncContextManager[RoadMap]]


def consult(
    provider: Provider,
    work: Callable[[RoadMap], Awaitable[Answer]],
    should_stop: Callable[[], bool] | None,
) -> Answer:
    """Do the work on a new connection. A stop drops the requests that are under way, and raises `Stopped`."""

    async def connected() -> Answer:
        async with provider() as road_map:
            return await work(road_map)

    async def watched() -> Answer:
        task = asyncio.create_task(connected())
        while not (await asyncio.wait([task], timeout=_STOP_INTERVAL_S))[0]:
            if should_stop and should_stop():
                raise Stopped
        return task.result()

    return asyncio.run(watched())


async def together(steps: Iterable[Awaitable[Answer]]) -> list[Answer]:
    """Their answers, in order. The first error ends them all, and is raised as it is."""
    tasks = [asyncio.ensure_future(step) for step in steps]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
