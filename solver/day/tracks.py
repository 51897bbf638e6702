"""What each vehicle has done, by the set of the day's events and by nothing else."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import NamedTuple, get_args

from solver.model.day import Event
from solver.model.job import Location
from solver.model.result import Outcome
from solver.model.times import local_time, to_seconds

VISITS = ("arrived", "delivered", "failed")

# Of events in the same second, those that end something come first.
_IN_A_SECOND = ("break_ended", "returned", "departed", "arrived", *get_args(Outcome))


class Departure(NamedTuple):
    at: datetime
    is_reported: bool
    """If not, a stop at that time shows that it has left."""


@dataclass
class Visit:
    order: str
    trip: int
    start: datetime | None = None
    end: datetime | None = None
    outcome: Outcome = "done"

    @property
    def latest(self) -> datetime:
        return max(time for time in (self.start, self.end) if time)


@dataclass
class Track:
    departures: list[Departure] = field(default_factory=list)
    """Of each trip."""
    visits: list[Visit] = field(default_factory=list)
    breaks: list[tuple[datetime, datetime | None]] = field(default_factory=list)
    is_out: bool = False
    returned_at: datetime | None = None
    held_until: datetime | None = None
    """By a delay or a breakdown, since it last moved on."""
    position: tuple[datetime, Location] | None = None
    is_broken: bool | None = None
    """None if no event has ever said."""
    heard_at: datetime | None = None

    @property
    def serving(self) -> Visit | None:
        """A visit whose end is not reported counts as a delivery once the vehicle has moved on."""
        last = max(self.visits, key=lambda visit: visit.latest, default=None)
        is_there = last and self.is_out and last.trip == len(self.departures) - 1
        return last if last and is_there and last.end is None else None

    def follow(self, event: Event, at: datetime, until: datetime | None) -> None:
        self.heard_at = at
        match event.type:
            case "departed":
                self._leave(Departure(at, True))
            case "returned" if self.departures:
                self.is_out, self.returned_at, self.held_until, self.position = False, at, None, None
            case "arrived" | "delivered" | "failed":
                self._visit(event, at)
            case "break_started" if not self.breaks or self.breaks[-1][1]:
                self.breaks.append((at, None))
            case "break_ended":
                self._end_break(at)
            case "position" if self.is_out and event.location:
                self.position = at, event.location
            case "delayed":
                self.held_until = until
            case "broke_down" | "mended":
                self.is_broken, self.held_until = event.type == "broke_down", at

    def _leave(self, departure: Departure) -> None:
        has_served = bool(self.visits) and self.visits[-1].trip == len(self.departures) - 1
        if not self.is_out or has_served:
            self.departures.append(departure)
        self.is_out, self.returned_at, self.held_until, self.position = True, None, None, None

    def _visit(self, event: Event, at: datetime) -> None:
        if not self.is_out:
            self._leave(Departure(at, False))
        self._end_break(at)
        visit = Visit(event.order or "", len(self.departures) - 1)
        same = next(
            (each for each in self.visits if (each.order, each.trip) == (visit.order, visit.trip)), None
        )
        if same is None:
            self.visits.append(visit)
        visit = same or visit
        if event.type != "arrived":
            visit.end, visit.outcome = at, "failed" if event.type == "failed" else "done"
        elif visit.end is None or visit.outcome == "failed":
            visit.start, visit.end, visit.outcome = at, None, "done"
        self.held_until = self.position = None

    def _end_break(self, at: datetime) -> None:
        if self.breaks and self.breaks[-1][1] is None:
            self.breaks[-1] = self.breaks[-1][0], at


@dataclass
class Log:
    tracks: dict[str, Track]
    """Of each vehicle that any event names, if only one that is void."""
    orders: set[str]
    """Likewise, those whose visits it tells of."""
    latest: datetime | None
    void_times: set[datetime]
    events: list[Event]
    """Those that count."""


def follow(events: Iterable[Event], zone: tzinfo) -> Log:
    def local(time: datetime) -> datetime:
        return local_time(time, zone)

    def turn(event: Event) -> tuple[int, int, str]:
        kind = "done" if event.type == "delivered" else event.type
        return to_seconds(event.at, zone), (*_IN_A_SECOND, kind).index(kind), event.id

    events = [*events]
    voids = [each for each in events if each.type == "void"]
    withdrawn = {each.event for each in voids}
    void = {each.event for each in voids if each.id not in withdrawn}
    tracks, latest = defaultdict[str, Track](Track), None
    for event in sorted((each for each in events if each.type != "void"), key=turn):
        track = tracks[event.vehicle or ""]
        if event.type in ("broke_down", "mended"):
            track.is_broken = bool(track.is_broken)
        if event.id not in void:
            track.follow(event, latest := local(event.at), event.until and local(event.until))
    visited = {each.order or "" for each in events if each.type in VISITS}
    void_times = {local(each.at) for each in events if each.id in void}
    return Log(dict(tracks), visited, latest, void_times, [each for each in events if each.id not in void])
