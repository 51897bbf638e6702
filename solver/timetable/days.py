"""A given route as a day for the compiled timetable, and that day's events as a route."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver.arrays import records
from solver.arrays.layout import NONE
from solver.rules.breaches import breaks_to_come
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import Instance, Vehicle
from solver.rules.routes import NO_HISTORY, Reload, TimedRoute
from solver.timetable.kernels.layout import (
    AT_DEPOT,
    CHOSEN,
    DEPARTURE,
    EITHER_WAY,
    FINISH,
    NEVER,
    STOP,
    Day,
    new_day,
)
from solver.timetable.kernels.timing import FOR_SEARCH, POLISHED, THOROUGH, time_leniently
from solver.travel.traffic import Span

_MOST_STOPS_TIMED_THOROUGHLY = 2_000
_FIELDS = ["kind", "place", "leg", "hold", "due", "ready", "given"]


class Timetable:
    """For one vehicle's routes over any of these orders, and one thread."""

    def __init__(self, instance: Instance, vehicle: Vehicle, orders: Sequence[int]) -> None:
        self._instance, self._vehicle = instance, vehicle
        self._row_of = {number: row for row, number in enumerate(dict.fromkeys(orders), 1)}
        own = replace(instance, vehicles=[vehicle], orders=[instance.orders[at] for at in self._row_of])
        rows, vehicles = records.order_records(own, 1, []), records.vehicle_records(own)
        rows["spoils_fast"], vehicles["closes"] = True, vehicle.closes
        self._job = (
            records.rule_record(instance.job),
            rows,
            records.zone_records(own),
            records.goods_values(own, 1),
            records.window_records(own, 1),
            records.traffic_records(own),
            vehicles,
            records.break_rule_records(own),
        )
        self._day = new_day(*self._job, nodes=0)
        # By size and not by the clock, so that every process gives a route the same times.
        stops = max(len(instance.orders), instance.evaluated_stops)
        self._care = THOROUGH if stops <= _MOST_STOPS_TIMED_THOROUGHLY else POLISHED

    def time(self, given: GivenRoute, vehicle_number: int, *, cost_matters: bool = True) -> TimedRoute:
        time_leniently(day := self.day_of(given), self._care if cost_matters else FOR_SEARCH)
        history = given.history or NO_HISTORY
        departure, starts, reloads, breaks = chosen_times(day)
        past = [Reload(stop, time or 0) for stop, time in given.reloads.items() if stop <= history.trip_start]
        return given.with_times(
            vehicle_number,
            departure if given.departure is None else given.departure,
            [*(start or 0 for start in given.starts[: history.stops]), *starts],
            [*past, *(Reload(history.stops + stop, time) for stop, time in reloads)],
            breaks,
        )

    def day_of(self, given: GivenRoute) -> Day:
        """With the part of the route that is yet to be driven."""
        nodes = [*self._nodes(given)]
        if len(nodes) > len(self._day.nodes):
            self._day = new_day(*self._job, nodes=len(nodes))
        day, vehicle = self._day, self._vehicle
        day.nodes[_FIELDS][: len(nodes)] = nodes
        is_timed = any(time is not None for time in (given.departure, *given.starts, *given.reloads.values()))
        day.vehicles["opens"] = vehicle.opens if given.locked and is_timed else vehicle.leaves_from
        terms = day.terms
        terms["size"], terms["served"], terms["is_under_way"] = len(nodes), 0, given.history is not None
        terms["given_breaks"] = NONE if given.breaks is None else len(given.breaks)
        terms["given_spans"][: len(given.breaks or ())] = np.reshape(given.breaks or (), (-1, 2))
        if history := given.history:
            terms["departed"] = departure = given.departure or 0
            terms["loaded"] = given.reloads.get(history.trip_start) or departure
            owed = dict(breaks_to_come(vehicle, departure, given.past_breaks, history.free_at))
            for number, rule in enumerate(records.stretches_first(vehicle.breaks)):
                terms["served"] |= EITHER_WAY * (rule not in owed) << number
                if rule.after:
                    terms["rested"][number] = owed[rule]
        return day

    def _nodes(self, given: GivenRoute) -> Iterator[tuple[int, int, int, float, float, int, int]]:
        instance, vehicle, history = self._instance, self._vehicle, given.history or NO_HISTORY
        here, departures = given.place_of_start(instance, vehicle), {0: given.departure, **given.reloads}
        ends = dict(zip(departures, [*given.reloads, len(given.orders)], strict=True))
        not_before = vehicle.leaves_from if given.history and not given.locked else 0

        first_leg = [history]

        def leg_to(place: int | None) -> int:
            if place is None:
                return 0
            _, usual = instance.travel.leg(here, place) or (0, 0)
            return first_leg.pop().seconds_to(place, usual) if first_leg else usual

        if given.history:
            yield AT_DEPOT, 0, 0, NEVER, NEVER, 0, history.free_at
        for stop in range(history.stops, len(given.orders)):
            if stop in departures and stop > history.trip_start:
                if stop:
                    yield AT_DEPOT, 0, leg_to(vehicle.depot), NEVER, NEVER, 0, NONE
                ready = max(
                    not_before, *(instance.orders[at].ready for at in given.orders[stop : ends[stop]])
                )
                loading = vehicle.loading * (stop > 0)
                yield DEPARTURE, 0, loading, NEVER, NEVER, ready, _or_none(departures[stop])
                here = vehicle.depot
            order = instance.order_in(vehicle, given.orders[stop])
            hold, due = (NEVER if limit is None else limit for limit in (order.most_aboard, order.due))
            if hold < NEVER and given.orders[stop] in history.carried_over:
                left = departures[history.trip_start] or 0
                hold = max(hold - left + history.loaded_at(given.orders[stop], left), 0)
            row = self._row_of[given.orders[stop]]
            yield STOP, row, leg_to(order.place), hold, due, 0, _or_none(given.starts[stop])
            here = order.place
        yield FINISH, 0, leg_to(None if history.is_stranded else vehicle.end), NEVER, NEVER, 0, NONE


def _or_none(time: int | None) -> int:
    return NONE if time is None else time


def chosen_times(day: Day) -> tuple[int, list[int], list[Reload], list[Span]]:
    """The departure, the starts, the reloads and the breaks."""
    (_, departure, _), *events = day.events[CHOSEN, : day.run["best_size"]][
        ["node", "time", "duration"]
    ].tolist()
    kinds, starts, reloads, breaks = day.nodes["kind"][: day.terms["size"]].tolist(), list[int](), [], []
    for node, time, duration in events:
        if duration:
            breaks.append((int(time), int(time + duration)))
        elif kinds[node] == STOP:
            starts.append(int(time))
        elif kinds[node] == DEPARTURE:
            reloads.append(Reload(len(starts), int(time)))
    return int(departure), starts, reloads, breaks
