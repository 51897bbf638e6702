"""The rules, written plainly: each function says how a stop, a trip or a route breaks them."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from solver.model.vehicles import Needs
from solver.model.wording import duration, zone_name
from solver.rules.docks import mark_dock_breaches
from solver.rules.instance import BreakRule, Instance, Order, Vehicle
from solver.rules.routes import NO_HISTORY, Breach, PricedRoute, PricedTrip
from solver.travel.traffic import Span, resting


def stop_breaches(
    instance: Instance, priced: PricedRoute, trip: PricedTrip, stop: int, order: Order
) -> Iterator[Breach]:
    vehicle, breaks = instance.vehicles[priced.route.vehicle], priced.route.breaks
    name, arrival, start = order.stated.id, priced.arrivals[stop], priced.route.starts[stop]
    needs = Needs.of(order.stated)
    if needs.lies_elsewhere(instance.job, vehicle.stated):
        yield Breach("depot", 1, f"the goods for {name} lie at {needs.depot}, where it does not load", stop)
    if missing := sorted(needs.lacking_in(vehicle.stated)):
        detail = f"{name} needs skills that the vehicle lacks: {', '.join(missing)}"
        yield Breach("skills", len(missing), detail, stop)
    if (size := arrival - start) > 0:
        yield Breach("arrival", size, f"{name} starts {duration(size)} before the vehicle arrives", stop)
    if not instance.job.allow_waiting and (size := start - arrival - resting(breaks, arrival, start)) > 0:
        yield Breach("waiting", size, f"the vehicle waits {duration(size)} for {name}", stop)
    size, side = min(
        max((opens - start, "before"), (start - closes, "after")) for opens, closes in order.windows
    )
    if size > 0:
        window = "allowed window" if len(order.windows) == 1 else "nearest allowed window"
        yield Breach("allowed_window", size, f"{name} starts {duration(size)} {side} its {window}", stop)
    loaded = priced.route.loaded_at(stop, trip.departure)
    since = order.boxed_since(loaded)
    if order.hold is not None and (size := start - since - order.hold) > 0:
        boxed = (instance.zones[zone] for zone in order.grams if zone not in vehicle.compartments)
        zone = next(zone for zone in boxed if zone.hold == order.hold)
        detail = (
            f"{name} is {'aboard' if since == loaded else 'boxed'} for {duration(start - since)}, "
            f"and its {zone_name(zone.stated)} box holds for {duration(order.hold)}"
        )
        yield Breach("hold_time", size, detail, stop)
    has_left = trip.stops.start <= (priced.route.history or NO_HISTORY).trip_start
    if order.ready and not has_left and (size := order.ready - trip.departure) > 0:
        yield Breach("ready_at", size, f"its trip leaves {duration(size)} before {name} is ready", stop)
    for since, until in breaks:
        if (size := min(start + order.service - since, until - start)) > 0:
            yield Breach("break", size, f"{name} is served during a break", stop)


def load_breaches(
    instance: Instance, vehicle: Vehicle, priced: PricedRoute, orders: Sequence[Order]
) -> Iterator[Breach]:
    """Of the latest trip, whose orders these are."""
    trip = priced.trips[-1]
    most_boxes, capacity = vehicle.stated.max_boxes, f"and the capacity {vehicle.capacity / 1000:,.10g} kg"
    # A route of several trips is blamed at the first stop of the one at fault.
    stop, load = (trip.stops[0], "the trip's load") if priced.route.reloads else (None, "the load")
    if (size := trip.load - vehicle.capacity) > 0:
        yield Breach("capacity", size / 1000, f"{load} is {trip.load / 1000:,.10g} kg, {capacity}", stop)
    if (peak := max(trip.loads)) > max(trip.load, vehicle.capacity):
        at = trip.loads.index(peak) - 1
        detail = f"after the pickup at {orders[at].stated.id} the load is {peak / 1000:,.10g} kg, {capacity}"
        yield Breach("capacity", (peak - vehicle.capacity) / 1000, detail, trip.stops[at])
    if most_boxes is not None and (size := (boxes := sum(trip.boxes.values())) - most_boxes) > 0:
        yield Breach(
            "max_boxes", size, f"{load} takes {boxes} boxes, and there is room for {most_boxes}", stop
        )
    for unit, room in vehicle.units.items():
        if (size := trip.units[unit] - room) > 0:
            detail = (
                f"{load} takes {trip.units[unit] / 1000:,.10g} {unit}, and there is room for "
                f"{room / 1000:,.10g}"
            )
            yield Breach("max_units", size / 1000, detail, stop)
    for zone, room in vehicle.compartments.items():
        if (size := trip.cooled[zone] - room) > 0:
            limit = f"and its compartment takes {room / 1000:,.10g} kg" if room else "which the vehicle bars"
            detail = (
                f"{load} has {trip.cooled[zone] / 1000:,.10g} kg of "
                f"{zone_name(instance.zones[zone].stated)}, {limit}"
            )
            yield Breach("compartment", size / 1000, detail, stop)
    if vehicle.end is None and trip.stops.stop == len(priced.route.orders):
        for at, order in zip(trip.stops, orders, strict=True):
            if order.pickup:
                detail = f"{order.stated.id} has a pickup, and the trip ends at no depot"
                yield Breach("pickup", order.pickup / 1000, detail, at)


def trip_breaches(vehicle: Vehicle, priced: PricedRoute, number: int) -> Iterator[Breach]:
    trip = priced.trips[number]
    stop = trip.stops[0] if priced.route.reloads else None
    if number > 0:
        back = priced.trips[number - 1].finish
        if (
            priced.route.history
            and not priced.route.locked
            and (size := vehicle.leaves_from - trip.departure) > 0
        ):
            yield Breach(
                "not_before",
                size,
                f"it leaves {duration(size)} before the time from which routes may leave",
                stop,
            )
        free = trip.departure - back - resting(priced.route.breaks, back, trip.departure)
        if (size := vehicle.loading - free) > 0:
            yield Breach(
                "loading", size, f"it leaves {duration(size)} before it can be back and reloaded", stop
            )
    # Where the route must be back by then anyway, that rule says so.
    if vehicle.last_departure < vehicle.closes and (size := trip.departure - vehicle.last_departure) > 0:
        yield Breach("working_hours", size, f"it leaves {duration(size)} after the depot closes", stop)


def route_breaches(vehicle: Vehicle, priced: PricedRoute) -> Iterator[Breach]:
    departure, finish, stated = priced.route.departure, priced.finish, vehicle.stated
    now = (priced.route.history or NO_HISTORY).free_at
    if not now and (size := vehicle.opens - departure) > 0:
        yield Breach("working_hours", size, f"it leaves {duration(size)} before the depot or shift opens")
    elif not (now or priced.route.locked) and (size := vehicle.leaves_from - departure) > 0:
        yield Breach(
            "not_before", size, f"it leaves {duration(size)} before the time from which routes may leave"
        )
    if (size := finish - vehicle.closes) > 0:
        ending = "returns {} after the depot or shift closes" if stated.returns else "ends {} after its shift"
        yield Breach("working_hours", size, f"it {ending.format(duration(size))}")
    if vehicle.max_duration is not None and (size := finish - departure - vehicle.max_duration) > 0:
        detail = f"it takes {duration(finish - departure)}, and may take {duration(vehicle.max_duration)}"
        yield Breach("max_duration", size, detail)
    if (size := len(priced.trips) - stated.max_trips) > 0:
        yield Breach(
            "max_trips", size, f"it makes {len(priced.trips)} trips, and may make {stated.max_trips}"
        )
    if stated.max_stops is not None and (size := len(priced.arrivals) - stated.max_stops) > 0:
        yield Breach(
            "max_stops", size, f"its stops are {len(priced.arrivals)}, and may be {stated.max_stops}"
        )
    if vehicle.max_metres is not None and (size := priced.metres - vehicle.max_metres) > 0:
        detail = (
            f"it drives {priced.metres / 1000:,.10g} km, and may drive {vehicle.max_metres / 1000:,.10g} km"
        )
        yield Breach("max_distance", size / 1000, detail)
    for until, since in _stretches(departure, priced.route.breaks, finish) if priced.route.breaks else ():
        if (size := until - since) > 0 and since >= now:
            yield Breach(
                "break", size, f"a break reaches {duration(size)} into another, or outside the route"
            )
    for rule in vehicle.breaks:
        yield from _missed_breaks(rule, priced, now)


def _missed_breaks(rule: BreakRule, priced: PricedRoute, now: int) -> Iterator[Breach]:
    """One that was due before `now` is left to `past_breaches`."""
    departure, finish = priced.route.departure, priced.finish
    taken = [(start, end) for start, end in priced.route.breaks if end - start >= rule.duration]
    if rule.window:
        opens, closes = rule.window
        is_owed = finish > rule.latest_finish(departure) and now <= rule.missed_after(departure)
        if is_owed and not any(opens <= start <= closes for start, _ in taken):
            yield Breach(
                "break", rule.duration, f"no break of {duration(rule.duration)} starts in that break's window"
            )
    for since, until in _stretches(departure, taken, finish):
        if rule.after is not None and (size := until - max(since + rule.after, now)) > 0:
            detail = (
                f"it works {duration(until - since)} without a break of {duration(rule.duration)}, "
                "and may work "
                f"{duration(rule.after)}"
            )
            yield Breach("break", size, detail)


def past_breaches(vehicle: Vehicle, priced: PricedRoute) -> Iterator[Breach]:
    """The breaks that a vehicle under way has missed. No plan can mend that, so no search counts them."""
    route = priced.route
    now = min((route.history or NO_HISTORY).free_at, priced.finish)
    for rule in vehicle.breaks if route.history else ():
        taken = [(start, end) for start, end in route.breaks if end - start >= rule.duration]
        if rule.window and was_missed(rule, route.departure, taken, now):
            detail = f"no break of {duration(rule.duration)} started in that break's window"
            yield Breach("break", rule.duration, detail)
        for since, until in _stretches(route.departure, taken, priced.finish) if rule.after else ():
            if (size := min(until, now) - since - (rule.after or 0)) > 0:
                yield Breach("break", size, f"a break of {duration(rule.duration)} was {duration(size)} late")


def was_missed(rule: BreakRule, departure: int, taken: Sequence[Span], now: int) -> bool:
    """Whether the route is owed the rule's break by now, and its window has closed with none in it."""
    opens, closes = rule.window or (now, now)
    is_taken = any(opens <= start <= closes and end - start >= rule.duration for start, end in taken)
    return rule.missed_after(departure) < now and not is_taken


def breaks_to_come(
    vehicle: Vehicle, departure: int, taken: Sequence[Span], now: int
) -> list[tuple[BreakRule, int]]:
    """The rules that may still ask for a break, each with the time from which its `after` counts."""
    rules = []
    for rule in vehicle.breaks:
        rests = [(start, end) for start, end in taken if end - start >= rule.duration]
        if rule.after:
            rules.append((rule, max(departure, now - rule.after, *(end for _, end in rests))))
        elif rule.window and now <= rule.missed_after(departure) < math.inf:
            rules += [] if any(rule.window[0] <= start for start, _ in rests) else [(rule, 0)]
    return rules


def _stretches(departure: int, breaks: Sequence[Span], finish: int) -> list[Span]:
    """The spans between the breaks."""
    edges = [departure, *(time for span in breaks for time in span), finish]
    return list(pairwise(edges))[::2]


def mark_plan_breaches(instance: Instance, routes: Sequence[PricedRoute]) -> None:
    """Blame each repeat of an order, each route with no vehicle left, and each trip with no dock."""
    mark_dock_breaches(instance, routes)
    visits, used = Counter[int](), Counter[int]()
    for priced in routes:
        for stop, order in enumerate(priced.route.orders):
            visits[order] += 1
            if visits[order] > 1:
                detail = f"{instance.orders[order].stated.id} is served more than once"
                priced.breaches.append(Breach("served_once", 1, detail, stop))
        vehicle = instance.vehicles[priced.route.vehicle]
        used[priced.route.vehicle] += 1
        if vehicle.count is not None and used[priced.route.vehicle] > vehicle.count:
            detail = f"there are {vehicle.count} of {vehicle.stated.id}, and none is left for this route"
            priced.breaches.append(Breach("fleet_count", 1, detail))
