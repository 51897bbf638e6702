"""Two ways to one day, with the same methods: the model in memory with a fake clock, and the real service."""

import json
import time
from datetime import datetime
from uuid import UUID

import httpx

from app.days import encoding
from solver.formats import export_result
from solver.live import bookings, commands, searches
from solver.live.alerts import overview_of
from solver.live.changes import changed
from solver.live.clock import Clock
from solver.live.day import BookingTerms
from solver.live.estimates import Estimates, job_of_plan
from solver.live.nearby import RouteIndex
from solver.live.opening import open_day
from solver.live.refusals import ConflictError, UnknownError
from solver.live.reports import read_events
from solver.live.review import review
from solver.live.state import DayState
from solver.live.tracking import order_state
from solver.model import JobError, Route, parse_job
from solver.model.day import DayChange, OrderState, Overview, PlanNews
from solver.model.job import Order
from solver.model.slots import Quote, QuoteRequest, Sales
from solver.planning import solve
from solver.travel.roads import Atlas
from tests.solver.jobs import DAWN, at

LONG_BEFORE = DAWN.timestamp() - 30 * 86_400


class RefusedError(Exception):
    pass


class ModelClient:
    """A day in memory. It searches when told to, and it is stored and read back after each command."""

    def __init__(self, job, *, minute=-600, is_rehearsal=False):
        self.minute, self.is_rehearsal = minute, is_rehearsal
        self.notices, self.news, self.events, self.refusals = {}, {}, {}, {}
        self.search = self.candidate = None
        self._index, self._jobs = RouteIndex(), 0
        stand_in = [{"id": "stand-in", "location": job["depots"][0]["location"]}]
        parsed = parse_job(job | {"orders": job["orders"] or stand_in})
        self.day = open_day(parsed if job["orders"] else parsed.model_copy(update={"orders": []}), Atlas())
        if job["orders"]:
            self.first_result = solve(parsed)
            self.apply(commands.AdoptFirstPlan(self._job_id(), parsed, self.first_result))

    @property
    def state(self):
        now = datetime.fromisoformat(at(self.minute))
        return DayState(self.day, Clock(LONG_BEFORE, now) if self.is_rehearsal else Clock(now.timestamp()))

    @property
    def version(self):
        return self.day.head.version

    def apply(self, command):
        try:
            outcome = commands.apply(self.state, command, self._index)
        except (JobError, ConflictError, UnknownError) as error:
            raise RefusedError(str(error)) from error
        self.day = encoding.with_parts(self.day, [*encoding.changed_parts(self.day, outcome.day)])
        if outcome.version:
            self.news[outcome.version.number] = outcome.version.news
        self.notices = {notice[:2]: notice.data for notice in outcome.notices} | self.notices
        self.events |= {event.id: event for event in outcome.accepted}
        self.refusals |= outcome.refusals
        if outcome.search:
            self.search, self.candidate = parse_job(outcome.search.model_dump_json(exclude_unset=True)), None
        return outcome

    def _job_id(self):
        self._jobs += 1
        return UUID(int=self._jobs)

    def work(self):
        """Does a worker's next step. Returns whether there was one."""
        due = commands.next_tick(self.day)
        if due is not None and due <= self.state.clock.real:
            self.apply(commands.Tick(self._job_id()))
        elif self.day.head.search and self.candidate is None:
            result = solve(self.search)
            self.candidate = result, searches.fitted(self.state, result), self.minute
        elif self.day.head.search:
            result, candidate, minute = self.candidate
            self.apply(commands.AdoptPlan(result, candidate if minute == self.minute else None))
        else:
            return False
        return True

    def settle(self):
        for _ in range(100):
            if not self.work():
                return
        raise AssertionError("The day never stops planning")

    def review(self):
        self.apply(commands.Review(review(self.day, self.state.clock.real, Atlas())))

    def change(self, **body):
        stated = {"now": at(self.minute)} if self.is_rehearsal else {}
        self.apply(commands.Change(DayChange.model_validate(stated | body)))

    def preview(self, **body):
        state = self.state
        try:
            return Estimates(state.of(changed(state, DayChange.model_validate(body)).day)).routes
        except JobError as error:
            raise RefusedError(str(error)) from error

    def report(self, *events):
        stored = {name: event.vehicle for name, event in self.events.items()}
        outcome = self.apply(commands.Report(read_events(json.dumps({"events": events}).encode()), stored))
        self.event_outcomes = outcome.event_outcomes
        return [each.outcome for each in outcome.event_outcomes]

    def quote(self, order, *slots):
        asked = QuoteRequest.model_validate({"order": order, "slots": slots})
        return bookings.quote(self.state, self._index, asked)

    def book(self, order, hold_s=None):
        terms = BookingTerms(json.dumps(order), expires_at=hold_s and self.state.clock.real + hold_s)
        return self.apply(commands.Book(Order.model_validate(order), terms)).booking

    def rebook(self, order):
        return self.apply(commands.Rebook(Order.model_validate(order))).booking

    def confirm(self, name):
        self.apply(commands.Confirm(name))

    def cancel(self, name):
        self.apply(commands.Cancel(name))

    def overview(self):
        return overview_of(self.state)

    def order(self, name):
        return order_state(self.state, name)

    def export(self, file_format, table):
        plan = Estimates(self.state).plan()
        return export_result(job_of_plan(self.day, plan), plan, file_format, table)

    def sales(self):
        return bookings.sales_of(self.state)

    @property
    def is_planning(self):
        return self.day.is_planning

    @property
    def changes(self):
        return self.day.head.changes

    @property
    def pending(self):
        return {*map(int, self.day.pending)}

    def has_lapsed(self, name):
        """Whether its hold has been dealt with."""
        record = self.day.orders[name]
        return record.is_cancelled or record.booking.expires_at is None


class ServiceClient:
    """A day of the running service, whose parts may be killed at any moment. It asks until answered."""

    is_rehearsal, is_planning, pending = True, False, frozenset()

    def __init__(self, api, path, job, *, minute=-600):
        self._api, self._path, self.minute, self._requests = api, path, minute, 0
        self._send("PUT", "", job)
        self.settle()

    def _send(self, method, end, body=None, **params):
        self._requests += 1
        options = {"json": body, "params": {"now": at(self.minute)} | params}
        options["headers"] = {"Idempotency-Key": str(self._requests)}
        for _ in range(600):
            try:
                if (answer := self._api.request(method, self._path + end, **options)).status_code != 503:
                    break
            except httpx.TransportError:
                pass
            time.sleep(0.1)
        if answer.status_code in (404, 409, 422):
            raise RefusedError(answer.json()["detail"])
        return answer.raise_for_status().json() if answer.content else None

    @property
    def version(self):
        return self._send("GET", "")["version"]

    @property
    def changes(self):
        return self._send("GET", "")["changes"]

    @property
    def news(self):
        entries = self._send("GET", "/versions", limit=500)["versions"]
        return {
            version: PlanNews.model_validate(each)
            for each in entries
            for version in range(each["first_version"], each["version"] + 1)
        }

    @property
    def refusals(self):
        return {each["change"]: each["detail"] for each in self._send("GET", "")["refused_changes"]}

    def work(self):
        return False

    def settle(self):
        while (status := self._send("GET", "", wait=20))["planning"]:
            pass
        assert not status["error"]

    def review(self):
        pass

    def change(self, **body):
        self._send("POST", "/changes", {"now": at(self.minute)} | body)
        self.settle()

    def preview(self, **body):
        routes = self._send("POST", "/changes/preview", {"now": at(self.minute)} | body)["routes"]
        return [*map(Route.model_validate, routes)]

    def report(self, *events):
        return [each["outcome"] for each in self._send("POST", "/events", {"events": events})["events"]]

    def quote(self, order, *slots):
        return Quote.model_validate(self._send("POST", "/slots", {"order": order, "slots": slots}))

    def book(self, order, hold_s=None):
        self._send("POST", "/bookings", {"order": order, "hold_s": hold_s and 86_400})
        self.settle()

    def rebook(self, order):
        self._send("PUT", f"/bookings/{order['id']}", {"order": order})
        self.settle()

    def confirm(self, name):
        self._send("POST", f"/bookings/{name}/confirm")

    def cancel(self, name):
        self._send("DELETE", f"/bookings/{name}")
        self.settle()

    def overview(self):
        return Overview.model_validate(self._send("GET", "/overview"))

    def order(self, name):
        return OrderState.model_validate(self._send("GET", f"/orders/{name}"))

    def sales(self):
        return Sales.model_validate(self._send("GET", "/slots"))
