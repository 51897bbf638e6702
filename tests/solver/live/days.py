"""Small days in memory, for the tests of the model."""

from itertools import count

from tests.simulation.clients import ModelClient
from tests.solver.jobs import at, job_of, order, window
from tests.solver.rules.test_time_rules import minutes

_IDS = count()


def event(kind, minute, order=None, vehicle="A", **fields):
    return {
        "id": f"e{next(_IDS)}",
        "type": kind,
        "vehicle": vehicle,
        "at": at(minute),
        "order": order,
        **fields,
    }


def void(mistake):
    return event("void", 0, vehicle=None, event=mistake["id"])


class Day(ModelClient):
    """It is rehearsed, so that its events may come at any time."""

    def __init__(self, *orders, van=None, depot=None, is_rehearsal=True, **fields):
        job = job_of(*orders, van={"vehicles": ["A", "B"], **(van or {})}, **fields)
        job["depots"][0] |= depot or {}
        super().__init__(job, is_rehearsal=is_rehearsal)

    def told(self, *events):
        assert {*self.report(*events)} <= {"accepted"}
        return self

    def at(self, minute):
        self.minute = minute
        return self

    def changed(self, **body):
        self.change(**body)
        self.settle()
        assert not self.refusals
        return self

    @property
    def plan(self):
        return self.overview().plan

    @property
    def sheets(self):
        return {route.vehicle: [stop.order for stop in route.stops] for route in self.plan.routes}

    @property
    def alerts(self):
        return [(each.kind, each.order or each.vehicle) for each in self.overview().alerts]

    def starts(self):
        return minutes(*(stop.start for route in self.plan.routes for stop in route.stops))

    def status(self, *names):
        return [self.order(name).status for name in names]


def along_a_road(van=None, **fields):
    """A leaves at 0, and serves a at 10, b at 25 and c at 40."""
    orders = order("a", 10, allowed_window=window(10, 10)), order("b", 20), order("c", 30)
    return Day(*orders, van={"cost_per_hour": 60, **(van or {})}, **fields)


LEFT, AT_A = event("departed", 0), event("delivered", 15, "a")
