"""The rules that a plan breaks, as its readers get them."""

from collections.abc import Iterable, Iterator

from solver.model.result import BrokenRule, Outlasting
from solver.model.rules import RULES
from solver.model.times import to_time
from solver.rules.breaches import past_breaches
from solver.rules.instance import Instance
from solver.rules.routes import NO_HISTORY, PricedRoute


def broken_rules(instance: Instance, numbered: Iterable[tuple[int, PricedRoute]]) -> Iterator[BrokenRule]:
    for number, priced in numbered:
        for breach in (*past_breaches(instance.vehicles[priced.route.vehicle], priced), *priced.breaches):
            yield BrokenRule(
                rule=breach.rule,
                route=number,
                stop=breach.stop,
                order=None
                if breach.stop is None
                else instance.orders[priced.route.orders[breach.stop]].stated.id,
                size=breach.size,
                unit=RULES[breach.rule].unit,
                detail=breach.detail,
            )


def outlasting(instance: Instance, number: int, priced: PricedRoute) -> Iterator[Outlasting]:
    route, vehicle = priced.route, instance.vehicles[priced.route.vehicle]
    history = route.history or NO_HISTORY
    for trip in priced.trips if route.may_break_rules else ():
        for stop in trip.stops:
            order, loaded = (
                instance.order_in(vehicle, route.orders[stop]),
                route.loaded_at(stop, trip.departure),
            )
            since = order.boxed_since(loaded)
            age = (trip.finish if stop in history.failed else route.starts[stop]) - since
            if order.hold is not None and age > order.hold:
                boxed = (
                    instance.zones[zone] for zone in sorted(order.grams) if zone not in vehicle.compartments
                )
                yield Outlasting(
                    order=order.stated.id,
                    route=number,
                    zones=[zone.stated.id for zone in boxed if zone.hold is not None and zone.hold < age],
                    holds_until=to_time(since + order.hold, instance.timezone),
                    over_s=age - order.hold,
                )
