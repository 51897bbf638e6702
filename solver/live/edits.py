"""Routes that a dispatcher has edited by hand."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby

from solver.live.day import Goods, OrderRecord
from solver.live.orders import cut
from solver.live.state import Call, DayState, Itinerary, StartState
from solver.model import Fault, JobError
from solver.model.day import DayChange, VehicleEdit
from solver.model.parts import grams_of
from solver.model.plan import PlannedRoute, PlannedStop


def edited(
    state: DayState, change: DayChange, drafts: Mapping[str, StartState]
) -> tuple[DayState, dict[str, StartState]]:
    """Returns the drafts with the change's edits, and the state with any parts that those cut.

    Raises `JobError` if an edit does not fit.
    """
    state, drafts, taken = state.with_orders(_cut_as_edited(state, change)), dict(drafts), set[Goods]()
    for at, edit in enumerate(change.edit_routes):
        if any(each.route == edit.route for each in change.edit_routes[:at]):
            message = f"{edit.route} has an entry already. Join the two."
            raise JobError([Fault(path=f"edit_routes[{at}].route", message=message)])
        start = drafts.get(edit.route) or state.start_of(edit.route)
        drafts[edit.route] = _Edit(state, start, f"edit_routes[{at}]", taken).result(edit)
    return state, drafts


def _cut_as_edited(state: DayState, change: DayChange) -> dict[str, OrderRecord]:
    """Returns each order for which a stop states a part that it does not have."""
    records, stops = {}, [stop for edit in change.edit_routes for stop in edit.stops if stop.demand_kg]
    for name in dict.fromkeys(stop.order for stop in stops if stop.order in state.day.orders):
        record, wanted = (
            state.day.orders[name],
            [grams_of(stop.demand_kg) for stop in stops if stop.order == name],
        )
        spare = []
        for goods in record.goods():
            if (own := grams_of(record.demand_of(goods.part))) in wanted:
                wanted.remove(own)
            elif not state.is_settled(goods):
                spare.append(goods.part)
        pool, stated = (
            sum((grams_of(record.demand_of(part)) for part in spare), Counter[str]()),
            sum(wanted, Counter[str]()),
        )
        if wanted and all(wanted) and record.stated.splittable and stated <= pool:
            records[name] = cut(record, spare, [*wanted, *filter(None, [pool - stated])])[0]
    return records


class _Edit:
    def __init__(self, state: DayState, start: StartState, path: str, taken: set[Goods]) -> None:
        self._state, self._start, self._path, self._taken = state, start, path, taken
        self._own = {call.goods: call.stop for call in start.to_come()}
        self._left = [trip for trip in start.trips if trip.run]
        self._current = sum(bool(trip.calls) for trip in self._left) - 1
        """The last trip that has left, as a plan's readers count them."""
        self._is_out = bool(start.journey.open_run and self._left[-1].calls)

    def result(self, edit: VehicleEdit) -> StartState:
        start, left = self._start, self._left
        calls = [*self._calls(edit)]
        ahead = [call for trip, call in calls if trip == self._current]
        aboard = {each for each in self._own if self._state.is_settled(each)}
        if missing := sorted(aboard - {call.goods for call in ahead}):
            message = f"The goods for {missing[0].order} are aboard. Keep it on this trip, or cancel it."
            raise JobError([Fault(path=f"{self._path}.stops", message=message, order=missing[0].order)])
        if left:
            left[-1] = left[-1]._replace(calls=(*(call for call in left[-1].calls if call.visit), *ahead))
        groups = groupby((each for each in calls if each[0] > self._current), lambda each: each[0])
        later = [Itinerary(tuple(call for _, call in group)) for _, group in groups]
        if start.is_locked and later and start.trips and not left:
            later[0] = later[0]._replace(departure=start.trips[0].departure)
        return replace(start, trips=(*left, *later))

    def _calls(self, edit: VehicleEdit) -> Iterator[tuple[int, Call]]:
        """Yields each stop that is still to be made, after its trip."""
        made = Counter(call.goods.order for trip in self._left for call in trip.calls if call.visit)
        trips = PlannedRoute.model_construct(vehicle_type="", stops=edit.stops).trip_numbers()
        listed = Counter(stop.order for stop in edit.stops)
        for position, (stop, trip) in enumerate(zip(edit.stops, trips, strict=True)):
            goods, listed[stop.order] = self._goods_for(stop), listed[stop.order] - 1
            # An edit may list the stops that have been made, or leave them out.
            if made[stop.order] > 0 and (goods is None or listed[stop.order] > 0):
                made[stop.order] -= 1
                continue
            trip = max(trip, self._current + (not self._is_out))
            if goods is None or (message := self._objection(goods, trip)):
                message = message if goods else self._why_none(stop)
                raise JobError(
                    [Fault(path=f"{self._path}.stops[{position}]", message=message, order=stop.order)]
                )
            self._taken.add(goods)
            yield trip, Call(goods, stop=self._own.get(goods))

    def _goods_for(self, stop: PlannedStop) -> Goods | None:
        """Returns the goods that a stop stands for. Of an order in parts, this vehicle's come first."""
        state, record = self._state, self._state.day.orders.get(stop.order)
        fitting = (
            goods
            for goods in (record.goods() if record else ())
            if goods not in self._taken and state.where(goods).state == "open"
            if not stop.demand_kg
            or (record and grams_of(record.demand_of(goods.part)) == grams_of(stop.demand_kg))
        )
        return min(fitting, key=lambda goods: (goods not in self._own, state.is_settled(goods)), default=None)

    def _why_none(self, stop: PlannedStop) -> str:
        record = self._state.day.orders.get(stop.order)
        if record is None or record.is_cancelled:
            return f"The day has no order {stop.order!r}. Check the id, or add it under `add_orders`."
        states = {where.state for where in self._state.trace(stop.order).values()}
        if "open" not in states:
            return (
                "Its delivery has failed. List it in `retry_orders` too."
                if "failed" in states
                else "It has been delivered. Remove the stop."
            )
        if stop.demand_kg and not self._taken.intersection(record.goods()):
            return "The order has no such part to give. Make it `splittable`, or correct the weights."
        return "It is on another stop too. Keep one."

    def _objection(self, goods: Goods, trip: int) -> str:
        state, vehicle = self._state, self._start.vehicle
        if self._start.is_off:
            return (
                ""
                if goods in self._own
                else f"{vehicle} has broken down. List it in `mended_routes`, or use another."
            )
        run = state.where(goods).aboard if state.is_settled(goods) else None
        if run and run.vehicle != vehicle:
            return f"Its goods have left on {run.vehicle}. Keep it there, or cancel it and add a new order."
        if trip == self._current and not (run or state.day.orders[goods.order].only_collects):
            return (
                f"This trip of {vehicle} has left, so no delivery can join it. "
                "Put it on a later trip, or another vehicle."
            )
        return ""
