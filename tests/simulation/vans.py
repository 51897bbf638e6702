"""Vans that know what they really do: they dawdle, swap stops, turn back, go silent and break down."""

from dataclasses import dataclass, field

from tests.solver.jobs import DAWN, at


def minute_of(time):
    return round((time - DAWN).total_seconds()) / 60


@dataclass
class Van:
    name: str
    is_silent: bool
    """It reports nothing, and keeps to the plan."""
    lag: int
    """The most minutes by which its reports are late."""
    is_out: bool = False
    is_off: bool = False
    has_told: bool = False
    held_until: float = -1e9
    acts_at: float | None = None
    cargo: dict = field(default_factory=dict)
    """By order, the kilograms aboard."""
    stale: set = field(default_factory=set)
    """The orders of its cargo that it is not to deliver: they have failed, or fresh goods replace them."""
    left_with_kg: float = 0
    left_at: float = 0
    last_visit: tuple | None = None
    """The order and the minute at which it ended, unless anything has happened since."""
    visits: int = 0
    outbox: list = field(default_factory=list)
    """Each report after the minute at which it gets through."""


class Driver:
    """Moves one van by one step."""

    def __init__(self, world, van):
        self.world, self.van, self.rng = world, van, world.rng

    def tell(self, kind, *, now=False, **fields):
        world, van = self.world, self.van
        event = {"id": world.new_id(), "type": kind, "vehicle": van.name, "at": at(world.minute)} | fields
        van.outbox.append((world.minute + self.rng.uniform(0, van.lag) * (not now), event))
        if now:
            world.deliver_mail(van)
        return event

    def sheet(self):
        """Returns the route, and the stops of the trip that it is on or is to make next."""
        route = self.world.route_of(self.van.name)
        if route is None:
            return None, []
        stops = [stop for stop in route.stops if not stop.status or stop.presumed]
        return route, [stop for stop in stops if stop.trip == stops[0].trip]

    def act(self):
        van, rng = self.van, self.rng
        van.acts_at = self.world.minute + rng.randint(4, 40)
        if van.is_off:
            if rng.random() < 0.4:
                van.is_off, van.last_visit = False, None
                self.tell("mended", now=True)
        elif rng.random() < 0.05:
            van.is_off = True
            self.tell("broke_down", now=True)
        elif rng.random() < 0.08:
            van.held_until = van.acts_at = self.world.minute + rng.randint(10, 90)
            van.last_visit = None
            self.tell("delayed", until=at(van.held_until))
        elif van.is_out:
            self.drive()
        else:
            self.load_and_leave()

    def load_and_leave(self):
        world, van = self.world, self.van
        world.deliver_mail(van)  # The depot has a signal.
        route, stops = self.sheet()
        if not stops:
            van.acts_at = None
            return
        due = minute_of(route.trips[stops[0].trip].departure)
        if world.minute < due - 15:
            van.acts_at = due + self.rng.choice([-10, 0, 0, 5, 25])
            return
        van.cargo = {}
        for stop in (each for each in stops if world.is_at_depot(each.order)):
            van.cargo[stop.order] = van.cargo.get(stop.order, 0) + world.kilograms(stop)
        van.is_out, van.stale, van.visits, van.last_visit = True, set(), 0, None
        van.left_with_kg, van.left_at, van.held_until = sum(van.cargo.values()), world.minute, -1e9
        self.tell("departed")

    def drive(self):
        world, van, rng = self.world, self.van, self.rng
        _, stops = self.sheet()
        listed = [stop.order for stop in stops if stop.order in van.cargo or world.only_collects(stop.order)]
        wanted = [each for each in van.cargo if each in world.wanted or rng.random() < 0.1]
        todo = [
            each
            for each in dict.fromkeys([*listed, *wanted])
            if each not in van.stale and each not in world.delivered
        ]
        if not todo or rng.random() < 0.07:
            van.is_out, van.cargo, van.last_visit, van.held_until = False, {}, None, -1e9
            self.tell("returned")
            return
        if rng.random() < 0.15:
            zone = rng.choice(world.job["zones"])["id"]
            self.tell("temperature", zone=zone, celsius=rng.choice([3, 30]))
        if rng.random() < 0.05:
            mistake = self.tell("delivered", order=todo[-1])
            self.tell("void", event=mistake["id"])
        self.visit(todo[rng.random() < 0.15 and len(todo) > 1])

    def visit(self, order):
        world, van = self.world, self.van
        has_failed = self.rng.random() < 0.15
        if self.rng.random() < 0.5:
            self.tell("arrived", order=order, at=at(world.minute - 1))
        self.tell(
            "failed" if has_failed else "delivered", order=order, reason="nobody home" if has_failed else None
        )
        world.visits.append((van.name, order, world.minute, "failed" if has_failed else "done"))
        van.visits, van.last_visit = van.visits + 1, (order, world.minute)
        if has_failed:
            van.stale.add(order)
            world.failed.add(order)
        else:
            van.cargo.pop(order, None)
            world.delivered.add(order)
            world.failed.discard(order)
