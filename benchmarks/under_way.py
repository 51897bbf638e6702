"""A simulated day with delays, cancellations and new orders; and how fast a late fleet is replanned."""

import random
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import fmean
from typing import Any

from benchmarks.day_in_memory import DayInMemory
from benchmarks.machine import describe_machine
from benchmarks.recipes import city
from benchmarks.working_days import with_rules
from solver.evaluating import evaluate
from solver.formats.instances.recipes import Document, window
from solver.live.estimates import as_job
from solver.model import Result, Route, parse_job
from solver.model.day import Event
from solver.model.plan import Plan
from solver.model.times import to_seconds, to_time
from solver.model.units import HOUR
from solver.planning import prepare, solve
from solver.replanning import Revision
from solver.rules.instance import Instance, build_instance

_SEEDS = (1, 2, 3)
_ORDERS, _NEW_ORDERS, _CANCELLED_SHARE = 300, 15, 0.03
_HOLD_UP_SHARE = 0.03
_MORNING_S, _REPLAN_S = 10, 2
_OPENING = datetime.fromisoformat(window(0, 0)["start"])


@dataclass
class World:
    """What really happens. It depends on the seed and the order alone, so each policy meets the same."""

    seed: int
    starts: dict[str, datetime] = field(default_factory=dict)
    free_at: dict[str | None, tuple[int, int]] = field(default_factory=dict)
    """By vehicle, with its trip."""

    def delay_s(self, order: str, leg_s: int) -> int:
        chance = random.Random(f"{self.seed} {order}")
        is_held_up = chance.random() < _HOLD_UP_SHARE
        return round(leg_s * (chance.lognormvariate(0, 0.25) - 1) + is_held_up * chance.uniform(900, HOUR))

    def hour_of(self, order: str) -> int:
        return random.Random(f"{self.seed} {order} hour").randint(1, 6)

    def events(self, instance: Instance, route: Route, now: int) -> Iterator[Event]:
        """It drives on until `now`. If it is then held up on its way to a stop, it says until when."""
        zone, orders = instance.timezone, {order.stated.id: order for order in instance.orders}
        done = [stop for stop in route.stops if stop.order in self.starts]
        clock, trip = self.free_at.get(route.vehicle, (0, -1))
        here = orders[done[-1].order].place if done and done[-1].trip == trip else 0

        def event(kind: str, at: int, order: str | None = None, until: int | None = None) -> Event:
            stated = {
                "until": until and to_time(until, zone).isoformat(),
                "type": kind,
                "vehicle": route.vehicle,
                "at": to_time(at, zone).isoformat(),
                "order": order,
            }
            return Event.model_validate(stated | {"id": f"{route.vehicle} {kind} {order or at}"})

        for stop in route.stops[len(done) :]:
            order = orders[stop.order]
            if stop.trip > trip:
                back = clock + (instance.travel.leg(here, 0) or (0, 0))[1]
                leaves = max(
                    back + instance.vehicles[0].loading, to_seconds(route.trips[stop.trip].departure, zone)
                )
                if leaves > now:
                    return
                yield event("departed", leaves)
                clock, trip, here = leaves, stop.trip, 0
                self.free_at[route.vehicle] = clock, trip
            leg_s = (instance.travel.leg(here, order.place) or (0, 0))[1]
            wanted = max(order.allowed[0], min(to_seconds(stop.start, zone), order.preferred[0]))
            delay_s = self.delay_s(stop.order, leg_s)
            if (start := max(clock + leg_s + delay_s, wanted)) > now:
                if delay_s > 0 and clock <= now:
                    yield event("delayed", now, until=clock + delay_s)
                return
            self.starts[stop.order] = to_time(start, zone)
            yield event("arrived", start, stop.order)
            clock, here = start + order.service, order.place
            self.free_at[route.vehicle] = clock, trip
            yield event("delivered", clock, stop.order)


def _city_day(orders: int, rules: list[str], seed: int) -> Document:
    """Its replans keep to its one thread."""
    search = {"time_limit_s": _MORNING_S, "seed": seed, "threads": 1}
    return with_rules(city(orders, seed), rules) | {"search": search}


def _day(seed: int) -> tuple[Document, list[Document]]:
    """The morning's job, and the orders that come in later, for the afternoon."""
    job = _city_day(_ORDERS + _NEW_ORDERS, ["reloads"], seed)
    later = [order for order in job["orders"] if order["allowed_window"]["end"] > window(0, 10 * HOUR)["end"]]
    later = [order for order in later if "ready_at" not in order][:_NEW_ORDERS]
    orders = [order for order in job["orders"] if order not in later]
    return job | {"orders": orders}, later


def simulate(
    document: Document, result: Result, later: list[Document], world: World, *, replans: bool
) -> dict[str, float]:
    """Without `replans` every route is locked, so new orders get vehicles of their own."""
    ids = [order["id"] for order in document["orders"]]
    cancelled = random.Random(world.seed).sample(ids, round(_CANCELLED_SHARE * len(ids)))
    day, instance = (
        DayInMemory(document, result),
        build_instance(parse_job(document | {"orders": document["orders"] + later})),
    )
    for hour in (*range(1, 13), 24):
        day.now = _OPENING + timedelta(hours=hour)
        day.report(
            each
            for route in result.routes
            for each in world.events(instance, route, round(day.now.timestamp()))
        )
        changes: Document = {
            "add_orders": [order for order in later if world.hour_of(order["id"]) == hour],
            "remove_orders": [order for order in cancelled if world.hour_of(order) == hour],
            "lock_routes": [] if replans else [route.vehicle for route in result.routes],
            "search": {"time_limit_s": _REPLAN_S},
        }
        day.replan(changes)
        result = day.plan()
    orders = (
        each.stated for name, each in day.day.orders.items() if not each.is_cancelled or name in world.starts
    )
    job = as_job(day.day).model_copy(update={"orders": [*orders]})
    return _figures(job.model_dump(mode="json", exclude_unset=True), result, world)


def _figures(document: Document, result: Result, world: World) -> dict[str, float]:
    """The day as it was driven, priced with the real times."""
    plan = Plan.model_validate(result.model_dump())
    for route in plan.routes:
        route.free_at = route.current_trip = None
        for stop in route.stops:
            stop.start, stop.status = world.starts[stop.order], None
    driven = evaluate(parse_job(document | {"not_before": None}), plan)
    stops = [stop for route in driven.routes for stop in route.stops]
    return {
        "Cost": driven.cost.total,
        "Spoilage": driven.cost.damage,
        "Minutes late": sum(stop.late_minutes for stop in stops),
        "Stops past their allowed window": sum(rule.rule == "allowed_window" for rule in driven.broken_rules),
        "Vehicles": len(driven.routes),
        "Unserved": len(driven.unassigned),
    }


def late_fleet(result: Result, hour: int = 5) -> Document:
    """The changes at that hour, with every vehicle on time but three, which are 45 minutes late."""
    now, progress = _OPENING + timedelta(hours=hour), list[Document]()
    for number, route in enumerate(result.routes):
        if route.departure <= now:
            done = [stop for stop in route.stops if stop.start <= now]
            trip = max(at for at, each in enumerate(route.trips) if each.departure <= now)
            free_at = max([route.trips[trip].departure, *(stop.end for stop in done)])
            free_at += timedelta(minutes=45 * (len(progress) < 3))
            ids = [stop.order for stop in done]
            progress.append({"route": number, "done": ids, "trip": trip, "free_at": free_at.isoformat()})
    return {"progress": progress, "not_before": now.isoformat()}


def _seconds_to_replan(rules: list[str], seed: int) -> float:
    job = _city_day(1000, rules, seed)
    result = solve(parse_job(job))
    changes, started = late_fleet(result), time.monotonic()
    solve(parse_job(Revision(job, result.model_dump(mode="json"), changes).document())).model_dump_json()
    return time.monotonic() - started


def _one_cancellation(document: Document, morning: Result, seed: int) -> dict[str, float]:
    """Before loading: a day's steady replan, beside one that moves orders for any saving."""
    change = {"remove_orders": [random.Random(seed).choice(document["orders"])["id"]]}

    def replanned(more: Document) -> Result:
        day = DayInMemory(document, morning)
        day.replan(change | more)
        return day.plan()

    steady, free = replanned({}), replanned({"move_cost": 0})
    was = {stop.order: route.vehicle for route in morning.routes for stop in route.stops}

    def moved(plan: Result) -> float:
        return 100 * fmean(was[stop.order] != route.vehicle for route in plan.routes for stop in route.stops)

    dearer = 100 * (steady.cost.total / free.cost.total - 1)
    return {"Moved, %": moved(steady), "Moved if free, %": moved(free), "Dearer than free, %": dearer}


def _table(rows: dict[str, list[dict[str, Any]]]) -> Iterator[str]:
    names = [*next(iter(rows.values()))[0]]
    yield f"| | {' | '.join(names)} |"
    yield "| --- " * (len(names) + 1) + "|"
    for label, runs in rows.items():
        yield (
            f"| {label} | " + " | ".join(f"{fmean(run[name] for run in runs):,.1f}" for name in names) + " |"
        )


def main() -> None:
    prepare(lambda news: print(news, file=sys.stderr))
    days: dict[str, list[dict[str, float]]] = {"Following the morning's plan": [], "Replanning each hour": []}
    cancellations = {}
    for seed in _SEEDS:
        document, later = _day(seed)
        morning = solve(parse_job(document))
        cancellations[f"One cancellation, seed {seed}"] = [_one_cancellation(document, morning, seed)]
        for replans, runs in enumerate(days.values()):
            runs.append(simulate(document, morning, later, World(seed), replans=bool(replans)))
    speeds = {
        ", ".join(rules) or "none": [
            {"Seconds to replan": _seconds_to_replan(rules, seed)} for seed in _SEEDS
        ]
        for rules in ([], ["lunch", "reloads", "traffic"])
    }
    print(describe_machine(), "", *_table(days), "", *_table(cancellations), "", *_table(speeds), sep="\n")


if __name__ == "__main__":
    main()
