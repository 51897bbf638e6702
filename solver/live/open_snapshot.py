"""A snapshot in which a search or a quote may plan further stops."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from solver.live.day import DayJob, Goods
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.live.to_job import Snapshot, TimedSnapshot
from solver.model.encoding import encode_json
from solver.model.job import Order, VehicleType, Window
from solver.model.limits import MAX_ID_LENGTH, MAX_VEHICLE_TYPES
from solver.model.plan import PlannedRoute
from solver.model.times import to_span
from solver.model.units import whole
from solver.results.packing import closed_boxes

_MOST_METADATA_BYTES = 2048
"""More stays out of a search's job, which must be readable whatever shops have sent."""


class OpenSnapshot(Snapshot):
    """A trip that is being loaded counts as having left, and any other needs a whole loading from now."""

    def __init__(self, state: DayState, starts: Sequence[StartState], *, margin_s: int = 0) -> None:
        """Its plan may take up to `margin_s` to become current."""
        self._horizon, self._all = state.now + margin_s, starts
        self._loading = self._being_loaded(state, starts)
        super().__init__(state, (self._loading.get(each.vehicle, each) for each in starts))
        self.vehicles_by_type = defaultdict[str, list[str]](list)
        """By the id of each type in the job."""
        self._special = dict[str, VehicleType]()
        routes = {route.vehicle: route for route in self.routes}
        for start in starts:
            self._enlist(start, routes.get(start.vehicle))

    @property
    def not_before(self) -> int:
        # A vehicle that is back this very second must not look as if it could still make a stop.
        is_just_back = any(each.journey.back_at == self.state.now for each in self._all)
        return max(super().not_before, self.state.now + is_just_back)

    @property
    def first_departure(self) -> int:
        """When goods that are not being loaded yet can leave."""
        return self._horizon + whole(max(depot.loading_s for depot in self.day.settings.depots))

    def with_fleet(self, more_orders: Sequence[Order] = (), **fields: object) -> DayJob:
        """Returns the job of just these vehicles."""
        types = (*self.day.settings.fleet, *self._special.values())
        return self.to_job([self._named(each) for each in types], more_orders, **fields)

    def _named(self, own: VehicleType) -> VehicleType:
        names = self.vehicles_by_type.get(own.id, [])
        return own.model_copy(update={"vehicles": names or None, "count": len(names)})

    def _being_loaded(self, state: DayState, starts: Iterable[StartState]) -> dict[str, StartState]:
        """Returns the vehicles whose next trip is being loaded and breaks no rule, with its times."""

        def is_loading(start: StartState) -> bool:
            trip = next((each for each in start.trips if any(not call.visit for call in each.calls)), None)
            if start.is_off or trip is None or trip.run or trip.departure is None:
                return False
            return max(trip.departure, state.now) - state.loading_s(start.vehicle) < self._horizon

        if not (due := [*filter(is_loading, starts)]):
            return {}
        timed = TimedSnapshot(state, due)
        pairs = zip(timed.starts(), timed.routes, strict=True)
        return {start.vehicle: start for start, priced in pairs if is_loading(start) and not priced.breaches}

    def _route(self, start: StartState) -> PlannedRoute:
        route = super()._route(start)
        route.locked = start.is_locked or (start.is_off and not route.broken_down)
        route.locked = (
            route.locked or bool(self.day.vehicles[start.vehicle].retired_type)
        ) and not route.broken_down
        if start.vehicle in self._loading:
            number = sum(trip.run is not None for trip in self.shown_trips(start))
            route.free_at, route.current_trip = route.departure_of(number), number
            route.observed, route.arrives_at = True, None
            self._approaches.pop(start.vehicle, None)
        route.retime = route.locked or route.free_at is not None
        return route

    def _ready_at(self, start: StartState, trip: Itinerary) -> int:
        if start.vehicle in self._loading and trip == next(each for each in start.trips if not each.run):
            return 0
        if start.is_locked:
            return super()._ready_at(start, trip)
        return self._horizon + self.state.loading_s(start.vehicle)

    def _forgets_times(self, start: StartState, trip: Itinerary) -> bool:
        return False

    def _may_get_more(self, start: StartState) -> bool:
        return not start.is_off

    def _enlist(self, start: StartState, route: PlannedRoute | None) -> None:
        """Puts a vehicle under its type, or under one of its own if it is held or the fleet has lost it."""
        own, is_retired = self.day.type_of(start.vehicle), self.day.vehicles[start.vehicle].retired_type
        if route is None and (start.is_off or is_retired):
            return
        held = 0 if route and (route.free_at or route.locked) else self.free_to_leave(start)
        opens, closes = to_span(own.shift, self.day.zone)
        if held > max(self._horizon, opens, self.day.hours[0]):
            shift = Window.model_construct(
                start=self.day.time(min(held, closes)), end=own.shift.end if own.shift else None
            )
            own = self._special_type(
                own.model_copy(update={"shift": shift}), f"from {self.day.time(held):%d %H:%M:%S}"
            )
        elif is_retired:
            own = self._special_type(own, "retired")
        if route:
            route.vehicle_type = own.id
        self.vehicles_by_type[own.id].append(start.vehicle)

    def _special_type(self, own: VehicleType, note: str) -> VehicleType:
        """Returns a type for these terms. Once a job can have no more, the vehicle's own type must do."""
        name = f"{own.id[: MAX_ID_LENGTH - 30]} ({note})"
        if (
            name not in self._special
            and len(self._special) + len(self.day.settings.fleet) >= MAX_VEHICLE_TYPES
        ):
            return own
        return self._special.setdefault(name, own.model_copy(update={"id": name}))


class SearchSnapshot(OpenSnapshot):
    """The whole day, as the job of a search. Its addresses are looked up afresh, so that new pins count."""

    def __init__(self, state: DayState, margin_s: int) -> None:
        super().__init__(state, state.starts(), margin_s=margin_s)
        self._has_left = any(each.journey.runs for each in self._all)
        for goods in state.unplaced():
            self._add_unplaced(goods)

    def search_job(self, **fields: Any) -> DayJob:
        day, job = self.day, self.with_fleet(**fields)
        listed = defaultdict[str, list[str]](list)
        for name, record in day.vehicles.items():
            listed[record.vehicle_type] += [] if record.retired_type else [name]
        for number, own in enumerate(day.settings.fleet):
            if own.count != len(listed[own.id]):
                # It has more vehicles than the day lists, which the search names. These names are taken.
                missing = {*listed[own.id]} - {*self.vehicles_by_type[own.id]}
                elsewhere = {name for kind in self._special for name in self.vehicles_by_type[kind]} & missing
                job.fleet[number] = own.model_copy(update={"count": own.count and own.count - len(elsewhere)})
                self.routes += (
                    PlannedRoute(vehicle_type=own.id, vehicle=name, stops=[], broken_down=True)
                    for name in sorted(missing - elsewhere)
                )
        if not self._has_left:
            stated = zip(job.depots, day.settings.depots, strict=True)
            job.depots = [depot.model_copy(update={"location": own.location}) for depot, own in stated]
        if job.initial_plan:
            boxes = (box for record in day.vehicles.values() for trip in record.trips for box in trip.boxes)
            job.initial_plan.packing = closed_boxes(boxes, job.orders)
        return job

    def aliases(self) -> dict[str, Goods | None]:
        return {
            name: None if entry.is_superseded else entry.call.goods
            for name, entry in self.entries.items()
            if name != entry.call.goods.order
        }

    def _add_unplaced(self, goods: Goods) -> None:
        record, where = self.day.orders[goods.order], self.state.where(goods)
        is_stranded = self.state.is_stranded(goods)
        first_left = where.runs[0].departure if where.runs and not is_stranded else None
        entry = self.add(Call(goods), 0 if record.only_collects else self.first_departure, first_left)
        fields: dict[str, Any] = {"packed_at": None} if is_stranded else {}
        left_out = (record.left_out or {}).get(goods.part)
        # Once vehicles are out, a courier has been told too.
        if record.stated.outsourced or (self._has_left and left_out and left_out.reason == "outsourced"):
            fields["outsourced"] = True
        self.entries[entry.order.id] = entry._replace(order=entry.order.model_copy(update=fields))

    def _fields_of(self, call: Call) -> dict[str, Any]:
        stated, fields = self.day.orders[call.goods.order].stated, super()._fields_of(call)
        if not call.visit:
            fields.pop("location", None)
        if not (call.visit or self.state.is_settled(call.goods)):
            fields.pop("splittable", None)
        if stated.metadata is not None and len(encode_json(stated.metadata)) > _MOST_METADATA_BYTES:
            fields["metadata"] = None
        return fields
