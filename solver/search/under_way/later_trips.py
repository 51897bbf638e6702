"""A vehicle that comes back is, to the search, a type of its own: with what is left of its day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from solver.rules.breaches import breaks_to_come
from solver.rules.costing import price_route
from solver.rules.given_routes import GivenRoute
from solver.rules.instance import BreakRule, Instance, Vehicle
from solver.rules.routes import NO_HISTORY, PricedRoute, Reload, TimedRoute
from solver.timetable.given import fit_times, misfit
from solver.travel.traffic import Span


@dataclass(frozen=True)
class Comeback:
    given: GivenRoute
    so_far: TimedRoute
    back_at: int
    vehicle: Vehicle
    """For its later trips."""

    def joined(self, instance: Instance, later: TimedRoute) -> PricedRoute:
        """The whole day, with the rest at the depot that the later trips have counted on."""
        head, size = self.so_far, len(self.so_far.orders)
        reloads = [Reload(size + stop, time) for stop, time in (Reload(0, later.departure), *later.reloads)]
        whole = replace(
            head,
            orders=[*head.orders, *later.orders],
            starts=[*head.starts, *later.starts],
            reloads=[*head.reloads, *reloads],
        )
        days = (
            replace(whole, breaks=[*head.breaks, *rest, *later.breaks])
            for rest in self._rests(instance, later)
        )
        best = min((price_route(instance, day) for day in days), key=misfit)
        if best.breaches:
            timed = replace(
                self.given,
                orders=[*whole.orders],
                starts=[*whole.starts],
                reloads=dict(whole.reloads),
                breaks=None,
            )
            best = min(best, fit_times(instance, timed, head.vehicle), key=misfit)
        return _without_spare_breaks(instance, best)

    def alone(self, instance: Instance) -> PricedRoute:
        """Returns the day without later trips, which takes any break that it had left to them."""
        route = self.so_far
        kept = price_route(instance, route)
        if not any(breach.rule == "break" for breach in kept.breaches):
            return kept
        timed = replace(
            self.given,
            orders=[*route.orders],
            starts=[*route.starts],
            reloads=dict(route.reloads),
            breaks=None,
        )
        return min(kept, fit_times(instance, timed, route.vehicle), key=misfit)

    def _rests(self, instance: Instance, later: TimedRoute) -> Iterator[list[Span]]:
        """The shortest first."""
        own = instance.vehicles[self.so_far.vehicle]
        loaded, leaves = self.back_at + own.loading, later.departure
        starts = {self.back_at, loaded, *(rule.window[0] for rule in own.breaks if rule.window)}
        yield []
        spans = [(start, start + rule.duration) for start in sorted(starts) for rule in own.breaks]
        spans += [(start, leaves - own.loading * (start < loaded)) for start in sorted(starts) if own.breaks]
        yield from ([(start, end)] for start, end in spans if self.back_at <= start < end <= leaves)


def _without_spare_breaks(instance: Instance, priced: PricedRoute) -> PricedRoute:
    """A rest at the depot may also serve for one that the later trips had planned."""
    now = (priced.route.history or NO_HISTORY).free_at
    for rest in [rest for rest in priced.route.breaks if rest[0] >= now]:
        others = [each for each in priced.route.breaks if each != rest]
        without = price_route(instance, replace(priced.route, breaks=others))
        if without.breaches == priced.breaches and without.objective <= priced.objective:
            priced = without
    return priced


def comeback_of(instance: Instance, given: GivenRoute, head: PricedRoute) -> Comeback | None:
    """None if it can make no further trip."""
    route, own = head.route, instance.vehicles[head.route.vehicle]
    trips_left = own.stated.max_trips - len(head.trips)
    if trips_left < 1 or (route.history and route.history.is_stranded):
        return None
    homeward = price_route(
        replace(instance, vehicles=[replace(own, end=own.depot)]), replace(route, vehicle=0)
    )
    is_valid_alone = not price_route(instance, route).breaches
    if any(
        breach.rule == "no_road" or (breach.rule == "break" and is_valid_alone)
        for breach in homeward.breaches
    ):
        return None
    back_at, paid_from = homeward.finish, route.departure if own.paid_from is None else own.paid_from
    rules, ready = _breaks_left(own, route, back_at)
    stated = {
        # Its day is paid for, but not the way home if it would have ended elsewhere.
        "fixed_cost": max(homeward.total - head.total, 0),
        "max_trips": trips_left,
        "max_stops": own.stated.max_stops and max(own.stated.max_stops - len(route.orders), 0),
    }
    vehicle = replace(
        own,
        stated=own.stated.model_copy(update=stated),
        count=1,
        opens=ready,
        leaves_from=max(ready, own.leaves_from),
        closes=min(
            own.closes, own.closes if own.max_duration is None else route.departure + own.max_duration
        ),
        max_duration=None,
        max_metres=own.max_metres and max(own.max_metres - homeward.metres, 0),
        paid_from=back_at,
        overtime_after=own.overtime_after and max(own.overtime_after - (back_at - paid_from), 0),
        breaks=rules,
    )
    return Comeback(given, route, back_at, vehicle)


def _breaks_left(own: Vehicle, route: TimedRoute, back_at: int) -> tuple[list[BreakRule], int]:
    """The rules for the later trips, and when the first may leave.

    Each rule's next break gets a window. A trip that leaves late enough has had it at the depot.
    """
    rules, loaded = list[BreakRule](), back_at + own.loading
    owed = [
        (rule, rule.window or (back_at, since + (rule.after or 0)))
        for rule, since in breaks_to_come(own, route.departure, route.breaks, back_at)
    ]
    # One that cannot wait for the loading comes first.
    urgent = [(rule, opens) for rule, (opens, closes) in owed if back_at <= closes < loaded]
    first = max((rule.duration for rule, _ in urgent), default=0)
    ready = max([back_at, *(opens for _, opens in urgent)]) + first + own.loading
    for rule, (opens, closes) in owed:
        # The day's length counts from its first departure, which is known.
        owed_beyond = int(rule.latest_finish(route.departure)) if rule.window else closes
        if closes >= loaded:
            excused_from = max(opens, ready) + rule.duration
            rules.append(BreakRule(rule.duration, (opens, closes), None, excused_from, owed_beyond))
        elif closes < back_at:
            # Its window is over, so the day must end before it is long enough to be owed one.
            rules.append(BreakRule(rule.duration, (opens, closes), None, owed_beyond + 1, owed_beyond))
        if rule.after:
            rules.append(replace(rule, after=max(rule.after - own.loading * (closes < loaded), 1)))
    return rules, ready
