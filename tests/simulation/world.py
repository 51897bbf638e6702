"""A day that really happens. The world knows the truth, and checks every law after each request."""

import random
from contextlib import suppress
from itertools import count

from solver.model import parse_job
from solver.rules.instance import build_instance
from tests.simulation import laws, people
from tests.simulation.clients import ModelClient, RefusedError
from tests.simulation.laws import Memory
from tests.simulation.vans import Driver, Van, minute_of
from tests.solver.jobs import at
from tests.solver.working_days import random_day

_LAST_MINUTE = 620


class BrokenLawError(AssertionError):
    def __init__(self, law, message):
        super().__init__(law, message)
        self.law = law


def job_for(seed):
    """Returns a small job under some mix of rules, with named vans, and orders that come later."""
    rng, job = random.Random(seed), random_day(seed, 14)
    if (cells := job["travel"].get("durations_s")) and not any(map(any, cells)):
        cells[0][-1] = 60  # A matrix of nothing but zeros is refused.
    for own in job["fleet"]:
        names = [f"{own['id']}.{number}" for number in range(rng.randint(1, 2))]
        own |= {"vehicles": names, "count": len(names)}
    for zone in job["zones"]:
        zone["max_c"] = 10
    job["search"] = {"seed": seed, "max_iterations": 0, "threads": 1}
    job |= {"cut_off": at(-450)} if seed % 4 == 1 else {}
    job |= {"auto_replan_s": 3600} if seed % 5 == 2 else {}
    first = 0 if seed % 4 == 0 else (len(job["orders"]) + 1) // 2
    return job | {"orders": job["orders"][:first]}, job["orders"][first:]


class World:
    def __init__(self, seed, connect=None, between_steps=lambda: None, laws=range(1, 13)):
        self._laws = laws
        self.rng, self._ids, self._between_steps = random.Random(seed), count(), between_steps
        self.job, self.unsold = job_for(seed)
        self.instance = build_instance(
            parse_job(
                self.job
                | {"orders": [each | {"splittable": False} for each in self.job["orders"] + self.unsold]}
            )
        )
        self.client = connect(self.job) if connect else ModelClient(self.job, is_rehearsal=seed % 3 == 0)
        names = [name for own in self.job["fleet"] for name in own["vehicles"]]
        self.vans = {
            name: Van(name, self.rng.random() < 0.25, self.rng.choice([0, 0, 20, 60])) for name in names
        }
        self.fleet, self.orders, self.wanted = {*names}, {}, set()
        self.delivered, self.failed, self.packed, self.visits = set(), set(), set(), []
        self.booked, self.holds, self.replaced, self.seen = {}, {}, {}, set()
        self.loosely_known, self.loosely_known_vans = set(), set()
        """Those of which the world cannot tell what the service should know."""
        self.is_calm = True
        """Nothing has happened yet that could cost a booking its slot."""
        self._owed, self._changes, self.trace = {}, 0, []
        self.memory = Memory()
        for order in self.job["orders"]:
            self.add(order)
        self.look()

    @property
    def minute(self):
        return self.client.minute

    def run(self):
        for _ in range(self.rng.randint(2, 7)):
            self._wait_until(self.minute + self.rng.randint(0, 40))
            self._do(self.rng.choice(people.AT_NIGHT))
        self._wait_until(max(self.minute, -20))
        person_at, steps = self.minute + self.rng.randint(0, 60), 0
        while person_at < _LAST_MINUTE and (steps := steps + 1) < 45:
            vans = [van for van in self.vans.values() if self._next_move(van) is not None]
            van = min(vans, key=lambda each: each.acts_at, default=None)
            if van and van.acts_at <= person_at:
                self._wait_until(van.acts_at)
                self.is_calm = False
                Driver(self, van).act()
                if van.left_at == self.minute:  # Or nobody could tell whether a change came before it.
                    self.step(lambda: setattr(self.client, "minute", self.minute + 1), is_event=True)
                self.deliver_mail(until=self.minute)
            else:
                self._wait_until(person_at)
                self._do(self.rng.choice(people.BY_DAY))
                person_at += self.rng.randint(5, 60 if vans else 200)
        self.deliver_mail()
        while self.client.is_planning and self._work():
            pass
        self.step(self.client.review, is_event=True)
        laws.check_at_the_end(self)
        return self

    def _do(self, deed):
        self.trace.append((self.minute, deed.__name__))
        deed(self)

    def _next_move(self, van):
        if van.acts_at is None and not (van.is_silent or van.is_off):
            route, stops = Driver(self, van).sheet()
            if stops and van.name in self.fleet:
                due = minute_of(route.trips[stops[0].trip].departure)
                van.acts_at = max(
                    round(due) + self.rng.choice([-10, 0, 0, 5, 25]), self.minute + 1, van.held_until
                )
        return van.acts_at

    def _wait_until(self, minute):
        """Lets a worker do some steps, and then the clock go on."""
        for _ in range(self.rng.choice([0, 1, 3, 6])):
            self._work()
        # A change that states its `now` is planned for that time, however long it waits.
        while self.client.is_rehearsal and self._work():
            pass
        if (minute := round(minute)) > self.minute:
            self.step(lambda: setattr(self.client, "minute", minute), is_event=True)
        if any(end <= self.minute for end in self.holds.values()):
            self._work()
        self.deliver_mail(until=self.minute)
        if self.rng.random() < 0.05:
            self.step(self.client.review, is_event=True)

    def _work(self):
        if not (self.client.is_planning or any(end <= self.minute for end in self.holds.values())):
            return False
        self.trace.append((self.minute, "work"))
        self.step(self.client.work)
        return True

    def step(self, request, *, is_event=False):
        """Makes a request, which may be refused, and checks the laws."""
        self._between_steps()
        before, version = self.view, self.client.version
        with laws.leaving_old_days_alone(self), suppress(RefusedError):
            request()
        self._note_what_the_plan_has_taken()
        self.look()
        laws.check(self, before, version, is_event=is_event)

    def look(self):
        self.view = self.client.overview() if self.client.version else laws.NO_PLAN
        for route in self.view.plan.routes:
            for van in (each for each in self.vans.values() if each.is_off and each.name != route.vehicle):
                fresh = {stop.order for stop in route.stops if not stop.status} & van.cargo.keys()
                van.stale |= fresh
                self.replaced.setdefault(van.name, set()).update(fresh)

    def change(self, body, then):
        """Posts a change. `then` is done to the truth once the plan has it, unless it is refused."""

        def request():
            self.trace.append((self.minute, body))
            self.client.change(**body)
            self._owed[self.client.changes] = then

        self.step(request)

    def _note_what_the_plan_has_taken(self):
        for number in sorted(self._owed.keys() - self.client.pending):
            then = self._owed.pop(number)
            if number not in self.client.refusals:
                then()
        for name in [
            name for name, end in self.holds.items() if end <= self.minute and self.client.has_lapsed(name)
        ]:
            del self.holds[name]
            if self.client.order(name).status == "cancelled":
                self.cancel(name)

    def deliver_mail(self, only=None, until=None):
        """Lets reports through, shuffled and some twice: those due by then, or else all."""
        events = []
        for van in [only] if only else self.vans.values():
            events += [event for due, event in van.outbox if until is None or due <= until]
            van.outbox = [each for each in van.outbox if until is not None and each[0] > until]
        if events:
            events += self.rng.sample(events, len(events) // 3)
            self.rng.shuffle(events)
            self.trace.append((self.minute, events))

            def request():
                if "rejected" in self.client.report(*events):
                    self.broken(8, f"one of {events} is true, and was rejected")

            self.step(request, is_event=True)

    def add(self, order):
        self.orders[order["id"]] = order
        self.wanted.add(order["id"])
        self.packed.update([order["id"]] if order.get("packed_at") else ())
        self.loosely_known.update([order["id"]] if order.get("splittable") else ())

    def cancel(self, name):
        self.wanted.discard(name)
        # Without a stop, a route may have to wait where it may not, or lack a road.
        self.is_calm &= self.job["allow_waiting"] and self.job["travel"]["mode"] != "matrix"

    def give_window(self, name, slot):
        order = {field: value for field, value in self.orders[name].items() if field != "allowed_windows"}
        self.orders[name], self.is_calm = order | {"allowed_window": slot}, False
        self.booked |= {name: slot} if name in self.booked else {}

    def pack(self, name):
        self.packed.add(name)
        self.is_calm = False

    def new_id(self):
        return f"e{next(self._ids)}"

    def route_of(self, van):
        return next((route for route in self.view.plan.routes if route.vehicle == van), None)

    def kilograms(self, stop):
        return sum((stop.demand_kg or self.orders[stop.order]["demand_kg"]).values())

    def only_collects(self, name):
        order = self.orders[name]
        return bool(order.get("pickup_kg")) and not (any(order["demand_kg"].values()) or order.get("units"))

    def is_at_depot(self, name):
        is_aboard = any(
            name in van.cargo and name not in self.replaced.get(van.name, ()) for van in self.vans.values()
        )
        is_whole = not self.orders[name].get("splittable")
        return not (self.only_collects(name) or (is_whole and (is_aboard or name in self.delivered)))

    def is_plain(self, van):
        """Whether no break can lie on its legs."""
        return not any(own.get("breaks") for own in self.job["fleet"] if van.name in own["vehicles"])

    def broken(self, law, message):
        if law in self._laws:
            raise BrokenLawError(law, f"At minute {self.minute}: {message}")
