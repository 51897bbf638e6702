"""What one vehicle has done, by its own plan and its own events."""

from collections import defaultdict
from dataclasses import dataclass, field

from solver.live.clock import Moment
from solver.live.day import Goods, LiveDay, Report, Stop, Trip
from solver.model.day import VISITS
from solver.model.result import Outcome
from solver.model.times import END_OF_TIME
from solver.travel.traffic import Span

_LATE_START_S = 600
_DOUBLE_TAP_S = 120


@dataclass(eq=False, slots=True)
class Run:
    """A trip that has left."""

    vehicle: str
    trip: int
    """Its number in the plan."""
    departure: int
    is_reported: bool
    load: dict[Goods, Stop]
    """What the plan had on it when it left."""
    visits: list["Visit"] = field(default_factory=list)
    ends_at: int = END_OF_TIME
    """When it was back, or left again."""


@dataclass(eq=False, slots=True)
class Visit:
    order: str
    run: Run
    stop: Stop | None
    """None if this vehicle's plan has never had it."""
    start: int
    end: int
    outcome: Outcome = "done"
    arrival: Report | None = None
    ending: Report | None = None

    @property
    def is_presumed(self) -> bool:
        return not (self.arrival or self.ending)


def _repeats(report: Report, earlier: Report) -> bool:
    return report.type == earlier.type and report.at - earlier.at < _DOUBLE_TAP_S


class Journey:
    def __init__(self, day: LiveDay, vehicle: str, moment: Moment) -> None:
        self._day, self._moment, self._record = day, moment, day.vehicles[vehicle]
        self.vehicle, self.runs = vehicle, list[Run]()
        self.visits_to = defaultdict[str, list[Visit]](list)
        self.made = set[int]()
        """The `id` of each stop that has had its visit."""
        self.held_until = 0
        """By a delay or a repair, since it last moved on."""
        self.off_since: int | None = None
        self.back_at: int | None = None
        """When it said that it is back at a depot, unless it has left again."""
        self._held_at, self._rests = 0, list[tuple[int, int | None]]()
        self._has_moved = False
        """By a report of its own."""
        reports = self._reports()
        telling = self._first_telling(reports)
        self.is_silent = telling is None
        if telling is None:
            self._presume(moment.now)
        for report in reports:
            if report is telling and report.type not in ("departed", "delayed"):
                self._presume(report.at, report.order if report.type in VISITS else None)
            self._follow(report)

    @property
    def open_run(self) -> Run | None:
        return self.runs[-1] if self.runs and self.back_at is None else None

    @property
    def serving(self) -> Visit | None:
        """The visit that has begun. With no end reported, it is a delivery once the vehicle moves on."""
        last = run.visits[-1] if (run := self.open_run) and run.visits else None
        return last if last and last.arrival and not last.ending else None

    @property
    def reported_breaks(self) -> list[Span]:
        """One that has not ended lasts until now, and no less than the shortest that is owed."""
        shortest = round(min((rule.duration_s for rule in self._day.type_of(self.vehicle).breaks), default=0))
        return [(start, end or max(start + shortest, self._moment.now)) for start, end in self._rests]

    @property
    def next_trip(self) -> int:
        return self.runs[-1].trip + 1 if self.runs else 0

    def _reports(self) -> list[Report]:
        """Returns the events that count, with what changes have said of whether it works among them."""
        day = self._day
        # An order that a pending change adds is not known yet.
        known = (
            each for each in day.logs.get(self.vehicle, ()) if not each.order or each.order in day.orders
        )
        reports = [each for each in known if not day.is_void(each.id)]
        for stamp, is_off in self._record.switches:
            reports.append(Report(self._moment.time_of(stamp), "", "broke_down" if is_off else "mended"))
        if (implied := self._implied_by_positions(reports)) or self._record.switches:
            return sorted(reports + implied, key=lambda report: report.at)
        return reports

    def _implied_by_positions(self, reports: list[Report]) -> list[Report]:
        """Returns the late start of a vehicle that tells of no move, and was seen to stay at its depot."""
        trail, trips = self._day.trails.get(self.vehicle), self._record.trips
        if not (trail and trail.at_depot and trips) or any(each.type == "departed" for each in reports):
            return []
        until = min([self._moment.now, *(each.at for each in reports if each.type in VISITS)])
        # In a longer gap it may have made its trip, with its tracker off.
        longest_gap, waited = (trips[0].finish - trips[0].departure) // 2, trips[0].departure
        for seen in trail.at_depot:
            if waited < seen <= min(waited + longest_gap, until):
                waited = seen
        if waited < trips[0].departure + _LATE_START_S or any(each.type == "delayed" for each in reports):
            return []
        has_left = trail.left_by is not None and trail.left_by <= self._moment.now
        return [Report(waited, "", "departed") if has_left else Report(waited, "", "delayed", until=waited)]

    def _first_telling(self, reports: list[Report]) -> Report | None:
        """Returns the first that contradicts silence. A hold that ends before it is due to leave does not."""
        trips = self._record.trips
        leaves = trips[0].departure if trips else END_OF_TIME
        for number, report in enumerate(reports):
            if report.type == "broke_down":
                ends = next((each.at for each in reports[number:] if each.type == "mended"), END_OF_TIME + 1)
            elif report.type in ("delayed", "mended"):
                ends = report.until or 0
            elif report.type in ("break_started", "break_ended", "returned"):
                ends = report.at
            else:
                return report
            if ends > leaves:
                return report
        return None

    def _presume(self, until: int, reported: str | None = None) -> None:
        """Takes it to have kept to its plan up to this time, or up to the stop for the `reported` order."""
        for number, trip in enumerate(self._record.trips):
            if trip.departure >= until:
                return
            run = self._leave(trip.departure, number)
            for stop in trip.stops:
                if stop.start >= until or stop.goods.order == reported:
                    return
                self._add(Visit(stop.goods.order, run, stop, stop.start, stop.start + self._service(stop)))

    def _follow(self, report: Report) -> None:
        run = self.open_run
        match report.type:
            case "departed":
                if run and not self._has_moved:  # It had not left after all.
                    run, self.runs = None, []
                    self.visits_to.clear()
                    self.made.clear()
                self._has_moved = True
                if run is None or run.visits or self._has_only_later_work(run, report.at):
                    self._leave(report.at, self._next_loaded(report.at), is_reported=True)
                self.held_until = 0
            case "returned" if run:
                self._has_moved = True
                run.ends_at, self.back_at, self.held_until = report.at, report.at, 0
                if not run.visits:  # A false start is no trip.
                    self.runs.pop()
            case "arrived" | "delivered" | "failed":
                self._has_moved = True
                self._visit(report)
            case "break_started" if not self._rests or self._rests[-1][1]:
                self._rests.append((report.at, None))
            case "break_ended":
                self._end_break(report.at)
            case "delayed":
                self._held_at, self.held_until = report.at, report.until or 0
            case "broke_down":
                self.off_since = self.off_since or report.at
            case "mended" if self.off_since:
                self.off_since, self.held_until = None, max(self.held_until, report.at)

    def _has_only_later_work(self, run: Run, at: int) -> bool:
        """Whether all that this run left with has been cancelled, so that leaving again starts another."""
        return not self._trip(run.trip).stops and bool(self._load_of(run.trip + 1, at))

    def _next_loaded(self, at: int) -> int:
        """Returns the number of the next trip that has anything to carry."""
        numbers = range(self.next_trip, len(self._record.trips))
        return next((number for number in numbers if self._load_of(number, at)), self.next_trip)

    def _leave(self, at: int, trip: int, *, is_reported: bool = False, loaded_at: int = 0) -> Run:
        if self.runs:
            self.runs[-1].ends_at = min(self.runs[-1].ends_at, at)
        self.runs.append(Run(self.vehicle, trip, at, is_reported, self._load_of(trip, loaded_at or at)))
        self.back_at = None
        return self.runs[-1]

    def _load_of(self, trip: int, at: int) -> dict[Goods, Stop]:
        """Returns what the plan had on this trip at that time, with what earlier trips did not deliver."""
        time_of, record = self._moment.time_of, self._record
        stops = [each.stop for each in record.withdrawals if each.trip <= trip and at < time_of(each.until)]
        stops += (stop for each in record.trips[: trip + 1] for stop in each.stops)
        return {each.goods: each for each in stops if time_of(each.since) <= at and id(each) not in self.made}

    def _visit(self, report: Report) -> None:
        order = report.order or ""
        number, stop = self._next_stop_for(order)
        visit = self._visit_meant_by(report, has_another_stop=self._can_be_at(stop, number, report))
        if visit is None:
            start = report.at - (0 if report.type == "arrived" else self._service(stop or order))
            run = self._run_for(number, start, report.at)
            start = min(max(start, run.visits[-1].end if run.visits else run.departure), report.at)
            self._add(visit := Visit(order, run, stop, start, start + self._service(stop or order)))
        if report.type == "arrived":
            if visit.ending is None and visit.arrival is None:
                visit.arrival, visit.start = report, report.at
        elif visit.ending is None or (report.type == "failed" and not _repeats(report, visit.ending)):
            visit.ending, visit.end, visit.start = report, report.at, min(visit.start, report.at)
            visit.outcome = "failed" if report.type == "failed" else "done"
        self._end_break(report.at)
        if visit.start > self._held_at:
            self.held_until = 0

    def _can_be_at(self, stop: Stop | None, trip: int, report: Report) -> bool:
        """Whether a report can be of this stop, and need not repeat one of an earlier visit to its order."""
        earlier = self.visits_to.get(report.order or "")
        if stop is None or not earlier or (run := earlier[-1].run) is not self.open_run:
            return stop is not None
        if trip > run.trip:
            loading_s = self._day.depot_of(self.vehicle).loading_s
            return report.at - earlier[-1].end >= max(loading_s, _DOUBLE_TAP_S)
        return report.at >= self._moment.time_of(stop.since)

    def _visit_meant_by(self, report: Report, *, has_another_stop: bool) -> Visit | None:
        """Returns the earlier visit that this report ends, repeats or corrects. None for a new one."""
        earlier = self.visits_to.get(report.order or "")
        if not earlier:
            return None
        visit = earlier[-1]
        if visit.ending is None:
            is_new = has_another_stop and (visit.is_presumed or visit.run is not self.open_run)
            return None if is_new else visit
        if has_another_stop:
            return None
        is_last = visit.run is self.open_run and visit is visit.run.visits[-1]
        return visit if visit.outcome == "done" or (report.type == "failed" and is_last) else None

    def _next_stop_for(self, order: str) -> tuple[int, Stop | None]:
        """Returns the first stop for this order that has had no visit, after the number of its trip."""
        for number, trip in enumerate(self._record.trips):
            for stop in trip.stops:
                if stop.goods.order == order and id(stop) not in self.made:
                    return number, stop
        aboard = (run.load if (run := self.open_run) else {}).values()
        return 0, next(
            (each for each in aboard if each.goods.order == order and id(each) not in self.made), None
        )

    def _run_for(self, trip: int, start: int, at: int) -> Run:
        """Returns the run of a visit to a stop of that trip. With no departure reported, the plan tells."""
        run = self.open_run
        if run and trip > run.trip:
            is_over = all(id(stop) in self.made for stop in self._trip(run.trip).stops)
            run = None if is_over or not any(each.is_reported for each in self.runs) else run
        if run:
            return run
        trip = max(trip, self._next_loaded(at))
        planned = self._trip(trip)
        first_leg = planned.stops[0].start - planned.departure if planned.stops else 0
        last = self.runs[-1] if self.runs else None
        free = max(self.back_at or 0, (last.visits[-1].end if last.visits else last.departure) if last else 0)
        due = max(planned.departure, self.held_until)
        departure = min(max(min(due, start - first_leg), free), at)
        return self._leave(departure, trip, loaded_at=min(max(due, departure), at))

    def _trip(self, number: int) -> Trip:
        trips = self._record.trips
        return trips[number] if number < len(trips) else Trip(END_OF_TIME, END_OF_TIME, ())

    def _add(self, visit: Visit) -> None:
        visit.run.visits.append(visit)
        self.visits_to[visit.order].append(visit)
        self.made.add(id(visit.stop))

    def _end_break(self, at: int) -> None:
        if self._rests and self._rests[-1][1] is None:
            self._rests[-1] = self._rests[-1][0], at

    def _service(self, stop: Stop | str) -> int:
        stated = self._day.orders[stop if isinstance(stop, str) else stop.goods.order].stated
        kg = sum(stated.demand_kg.values()) if isinstance(stop, str) else stop.grams / 1000
        return self._day.settings.service_time.seconds(stated.service_s, kg)
