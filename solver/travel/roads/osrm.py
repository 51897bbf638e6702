"""An OSRM server, by the table and route services of its HTTP API."""

import asyncio
import logging
import ssl
from collections.abc import Sequence
from typing import Annotated, Any, Self, TypeVar

import httpx
import numpy as np
import polyline
from pydantic import BaseModel, Field, ValidationError
from tenacity import (
    AsyncRetrying,
    retry_if_exception_type,
    stop_after_attempt,
    stop_after_delay,
    wait_exponential,
)

from solver.model.faults import printable
from solver.model.matrices import MAX_LEG
from solver.model.roads import Point
from solver.travel.legs import LEG, NO_ROAD
from solver.travel.roads.blocks import Block
from solver.travel.roads.provider import RoadsError, together

log = logging.getLogger(__name__)

_REQUESTS_AT_ONCE = 4
_LEAST_TRIES = 3
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_TOO_LARGE_STATUSES = (413, 414, 431)
_ALWAYS_SHORT_ENOUGH = 7_500
# Two points on one stretch of road can come back a few metres or seconds less than nothing apart.
_ROUNDING_BELOW_ZERO = -10
_CURE = "Check the server's log, and any COLDROUTE_OSRM_URL."


class _Reply(BaseModel):
    code: str
    message: str = ""


class _Waypoint(BaseModel):
    distance: float


class _Table(_Reply):
    distances: list[list[float | None]]
    durations: list[list[float | None]]
    sources: list[_Waypoint]
    destinations: list[_Waypoint]


class _Nearest(_Reply):
    waypoints: list[_Waypoint | Annotated[list[_Waypoint], Field(min_length=1)]] = Field(min_length=1)
    """A list for each point, if several were asked about."""


class _Route(BaseModel):
    distance: float = Field(ge=0)
    duration: float = Field(ge=0)
    geometry: str


class _Routes(_Reply):
    routes: list[_Route] = Field(min_length=1)


Shape = TypeVar("Shape", bound=_Reply)


class _PassingFault(Exception):
    pass


class _Refusal(RoadsError):
    def __init__(self, code: str, message: str = "") -> None:
        self.code = code
        words = printable(f"{code}: {message}".removesuffix(": ").removesuffix(".")[:200])
        super().__init__(f"The road server refused a request ({words}). {_CURE}")

    def __reduce__(self) -> tuple[type[RoadsError], tuple[str]]:
        return RoadsError, (str(self),)


class Osrm:
    def __init__(
        self, url: str, *, tile_size: int, max_snap_m: float, timeout_s: float, nearest_size: int = 1
    ) -> None:
        self._nearest_size = nearest_size
        self.tile_size, self.max_snap_m = tile_size, max_snap_m
        self._timeout_s, self._line_size = timeout_s, tile_size
        self._lifts_radius = self._has_warned = False
        self._turns = asyncio.Semaphore(_REQUESTS_AT_ONCE)
        certificates = url.startswith("https") and ssl.create_default_context()
        self._http = httpx.AsyncClient(base_url=url, trust_env=False, verify=certificates, timeout=None)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._http.aclose()

    async def measure(
        self, origins: Sequence[Point], destinations: Sequence[Point], anchors: Sequence[Point]
    ) -> Block:
        height, width = len(origins), len(destinations)
        block = Block(origins, destinations, np.empty((height, width), LEG), np.empty(height + width))
        await self._fill(block, range(height), range(width), anchors)
        return block

    async def nearest_streets_m(self, points: Sequence[Point]) -> list[float]:
        async def ask(some: Sequence[Point]) -> list[float]:
            async with self._turns:
                found = (await self._ask(_Nearest, "nearest", some, "number=1")).waypoints
            return [(each[0] if isinstance(each, list) else each).distance for each in found]

        size = self._nearest_size
        answers = await together(ask(points[first : first + size]) for first in range(0, len(points), size))
        return [metres for answer in answers for metres in answer]

    async def trace(self, points: Sequence[Point]) -> list[Point] | None:
        line: list[Point] = []
        while len(points) > 1:
            part = points[: self._line_size]
            try:
                async with self._turns:
                    # A table's legs may turn round at a stop, so the line must too.
                    found = await self._ask(_Routes, "route", part, "overview=full&continue_straight=false")
                line += polyline.decode(found.routes[0].geometry)[bool(line) :]
                points = points[len(part) - 1 :]
            except _Refusal as refusal:
                if refusal.code == "NoRoute":
                    return None
                if refusal.code != "TooBig" or len(part) == 2:
                    raise
                self._line_size = min(self._line_size, len(part) // 2 + 1)
            except IndexError:
                raise RoadsError(f"The road server's route has no whole geometry. {_CURE}") from None
        return line

    async def _fill(self, block: Block, rows: range, columns: range, anchors: Sequence[Point]) -> None:
        """By one request if the server takes it, and else by tiles, which halve until it does."""
        async with self._turns:
            if (longest := max(len(rows), len(columns))) <= self.tile_size:
                try:
                    return await self._fill_tile(block, rows, columns, anchors)
                except _Refusal as refusal:
                    if refusal.code != "TooBig" or longest == 1:
                        raise
                    self.tile_size = min(self.tile_size, (longest + 1) // 2)
        size = self.tile_size
        await together(
            self._fill(block, rows[top : top + size], columns[left : left + size], anchors)
            for top in range(0, len(rows), size)
            for left in range(0, len(columns), size)
        )

    async def _fill_tile(self, block: Block, rows: range, columns: range, anchors: Sequence[Point]) -> None:
        points = [*(block.origins[row] for row in rows), *(block.destinations[at] for at in columns)]
        numbers, height = [*map(str, range(len(points)))], len(rows)
        query = f"sources={';'.join(numbers[:height])}&destinations={';'.join(numbers[height:])}"
        table = await self._ask(
            _Table, "table", [*points, *anchors], f"{query}&annotations=distance,duration"
        )
        try:
            cells = np.array([table.distances, table.durations], np.float64).reshape(2, height, len(columns))
            places = [*rows, *(len(block.origins) + column for column in columns)]
            block.snaps_m[places] = [point.distance for point in (*table.sources, *table.destinations)]
        except ValueError:
            raise RoadsError(f"The road server's table has the wrong size. {_CURE}") from None
        for row, column in np.argwhere((cells < _ROUNDING_BELOW_ZERO).any(axis=0)):
            cells[:, row, column] = await self._drive(points[row], points[height + column])
        missing = np.isnan(cells).any(axis=0)
        metres, seconds = np.floor(cells.clip(0, MAX_LEG) + 0.5)
        tile = block.legs[rows.start : rows.stop, columns.start : columns.stop]
        tile["metres"], tile["seconds"] = np.where(missing, 0, metres), np.where(missing, NO_ROAD, seconds)

    async def _drive(self, origin: Point, destination: Point) -> tuple[float, float]:
        """One leg's metres and seconds by the route service, for where the table is wrong."""
        try:
            reply = await self._ask(_Routes, "route", [origin, destination], "overview=simplified")
        except _Refusal as refusal:
            if refusal.code != "NoRoute":
                raise
            return np.nan, np.nan
        return reply.routes[0].distance, reply.routes[0].duration

    async def _ask(self, shape: type[Shape], service: str, points: Sequence[Point], query: str) -> Shape:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)
        url = f"{service}/v1/driving/{path}?{query}&generate_hints=false"
        if not self._lifts_radius:
            try:
                return await self._get_patiently(shape, url)
            except _Refusal as refusal:
                # A server with a `--default-radius` refuses a whole table for one far point.
                if refusal.code != "NoSegment":
                    raise
                self._lifts_radius = True
        return await self._get_patiently(shape, f"{url}&radiuses={';'.join(['unlimited'] * len(points))}")

    async def _get_patiently(self, shape: type[Shape], url: str) -> Shape:
        retrying = AsyncRetrying(
            retry=retry_if_exception_type(_PassingFault),
            wait=wait_exponential(multiplier=0.1, max=5),
            stop=stop_after_attempt(_LEAST_TRIES) & stop_after_delay(self._timeout_s),
            before_sleep=self._warn_once,
            reraise=True,
        )
        try:
            return await retrying(self._get, shape, url)
        except _PassingFault as fault:
            tries = retrying.statistics["attempt_number"]
            raise RoadsError(f"The road server {fault}, at the last of {tries} tries. {_CURE}") from None

    def _warn_once(self, _: Any) -> None:
        if not self._has_warned:
            log.warning("The road server gave no answer; trying again for %g s", self._timeout_s)
        self._has_warned = True

    async def _get(self, shape: type[Shape], url: str) -> Shape:
        try:
            async with asyncio.timeout(self._timeout_s):
                response = await self._http.get(url)
        except TimeoutError:
            raise _PassingFault(f"did not answer within {self._timeout_s:g} s") from None
        except httpx.ConnectError as error:
            cause = "its certificate is not trusted" if "CERTIFICATE" in str(error) else "no connection"
            raise _PassingFault(f"could not be reached ({cause})") from None
        except httpx.HTTPError as error:
            # OSRM hangs up on a request that is longer than it allows, and says nothing.
            if len(url) > _ALWAYS_SHORT_ENOUGH:
                raise _Refusal("TooBig") from None
            raise _PassingFault(f"broke off its answer ({type(error).__name__})") from None
        except httpx.InvalidURL:
            raise _Refusal("TooBig") from None
        if response.status_code in _PASSING_STATUSES:
            raise _PassingFault(f"answered {response.status_code}")
        if response.status_code in _TOO_LARGE_STATUSES:
            raise _Refusal("TooBig")
        return _read(response, shape)


def _read(response: httpx.Response, shape: type[Shape]) -> Shape:
    try:
        if response.is_success:
            return shape.model_validate_json(response.content)
        reply = _Reply.model_validate_json(response.content)
    except ValidationError:
        news = f"The road server answered {response.status_code}, but not as OSRM does."
        raise RoadsError(f"{news} {_CURE}") from None
    raise _Refusal(reply.code, reply.message)
