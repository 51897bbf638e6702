"""Random jobs under the rules of the working day, alone or mixed."""

import random
from itertools import pairwise

from tests.solver.jobs import at, random_job, window


def breaks(job, rng):
    for vehicle in job["fleet"]:
        opens = rng.randint(120, 330)
        lunch = {
            "duration_s": rng.choice([900, 1800]),
            "window": window(opens, opens + rng.choice([0, 45, 90])),
            "owed_after_s": (3600, 9000, 21_600)[opens % 3],
        }
        rest = {"duration_s": rng.choice([600, 2700]), "after_s": rng.choice([5400, 9000, 16_200])}
        tea = {"duration_s": 600, "window": window(opens + 60, opens + 150)}
        vehicle["breaks"] = rng.choice([[lunch], [lunch], [rest], [lunch, rest], [lunch, tea]])


def reloads(job, rng):
    for depot in job["depots"]:
        depot["loading_s"] = rng.choice([0, 600, 1500])
    for vehicle in job["fleet"]:
        vehicle |= {
            "max_trips": rng.randint(2, 4),
            "capacity_kg": rng.choice([25, 40, vehicle["capacity_kg"]]),
        }


def ready_times(job, rng):
    for order in job["orders"]:
        if rng.random() < 0.4:
            order["ready_at"] = at(rng.randint(0, 250))


def several_windows(job, rng):
    for order in job["orders"]:
        if rng.random() < 0.5:
            order.pop("allowed_window", None)
            starts = [rng.randint(0, 500) for _ in range(rng.randint(1, 3))]
            order["allowed_windows"] = [window(start, start + rng.choice([10, 60, 120])) for start in starts]


def traffic(job, rng):
    edges = sorted(rng.sample(range(0, 600, 10), rng.randint(2, 6)))
    job["travel"]["traffic"] = [
        {"window": window(start, end), "speed_factor": rng.choice([0.4, 0.7, 0.85, 1, 1.25])}
        for start, end in pairwise(edges)
    ]


def speeds(job, rng):
    for vehicle in job["fleet"]:
        vehicle["speed_factor"] = rng.choice([0.6, 0.93, 1, 1.2, 2])


def ends(job, rng):
    for vehicle in job["fleet"]:
        vehicle |= rng.choice([{"returns": False}, {"end_depot": rng.choice(job["depots"])["id"]}])


def route_limits(job, rng):
    for vehicle in job["fleet"]:
        vehicle |= rng.choice([{"max_stops": rng.randint(0, 6)}, {"max_distance_km": rng.uniform(20, 120)}])


def pay(job, rng):
    for vehicle in job["fleet"]:
        vehicle |= {
            "overtime_after_s": rng.choice([0, 3600, 10_000]),
            "overtime_per_hour": rng.choice([15, 80]),
        }
        if rng.random() < 0.5:
            vehicle |= {"paid_from_shift": True, "shift": {"start": at(rng.randint(0, 100))}}


def balance(job, rng):
    job["balance_cost"] = rng.choice([0.5, 5, 40])


def punctuality(job, rng):
    job["on_time_target"] = rng.choice([0.6, 0.98, 1])
    job["uncertainty"] = {name: rng.choice([0, 0.3, 1]) for name in ("drive", "service", "route")}


def docks(job, rng):
    for depot in job["depots"]:
        depot |= {"docks": rng.choice([1, 1, 2]), "loading_s": rng.choice([600, 1200, 2700])}


def packing_times(job, rng):
    job["ambient_c"], job["boxes"]["packed_before_s"] = rng.choice([10, 32.5]), rng.choice([0, 900])
    for zone in job["zones"]:
        zone |= {
            "hold_s": rng.randrange(9000, 40_000),
            "temperature_c": rng.choice([-18, 4]),
            "rated_at_c": 25,
        }
    for order in job["orders"]:
        if rng.random() < 0.4:
            order["packed_at"] = at(rng.randrange(-120, 100))


def units(job, rng):
    for vehicle in job["fleet"]:
        limits = {"litres": rng.choice([60, 200.5]), "pallets": rng.choice([0, 1, 2.5])}
        vehicle["max_units"] = {unit: room for unit, room in limits.items() if rng.random() < 0.7}
    for order in job["orders"]:
        order["units"] = {"litres": round(rng.uniform(0, 70), 3)} | rng.choice([{}, {}, {"pallets": 0.5}])


def pickups(job, rng):
    for order in job["orders"]:
        if rng.random() < 0.5:
            order["pickup_kg"] = round(rng.uniform(0, 0.6) * job["fleet"][0]["capacity_kg"], 2)


def compartments(job, rng):
    for vehicle in job["fleet"]:
        if rng.random() < 0.7:
            zones = [zone["id"] for zone in job["zones"] if rng.random() < 0.6]
            vehicle["compartments"] = {zone: rng.choice([0, 15, 40, 40, 500]) for zone in zones}
            vehicle["cooling_per_hour"] = rng.choice([0, 12])


def outsourcing(job, rng):
    share = rng.choice([0.3, 1])
    for order in job["orders"]:
        if rng.random() < share:
            order["outsource_cost"] = rng.choice([0, 20, 60, 60, 300])


def splitting(job, rng):
    for order in job["orders"]:
        if rng.random() < 0.25:
            for name in ("units", "pickup_kg", "outsource_cost"):
                order.pop(name, None)
            factor = (
                rng.uniform(0.5, 2.5)
                * job["fleet"][0]["capacity_kg"]
                / (sum(order["demand_kg"].values()) or 1)
            )
            order["demand_kg"] = {zone: round(kg * factor, 3) for zone, kg in order["demand_kg"].items()}
            order["splittable"] = True


RULES = [breaks, reloads, ready_times, several_windows, traffic, speeds, ends, route_limits, pay, balance]
RULES += [units, pickups, compartments, outsourcing, splitting]


def random_day(seed, most_orders=24, rules=None):
    """Every other seed has one rule, each in turn. The rest have a mix. Some have a target too."""
    job, rng = random_job(seed, most_orders), random.Random(-seed)
    mixed = [rule for rule in RULES if rng.random() < 0.5]
    for rule in rules or (mixed if seed % 2 else [RULES[seed // 2 % len(RULES)]]):
        rule(job, rng)
    if seed % 7 == 3 and not rules:
        punctuality(job, rng)
    for rule in [docks] * (seed % 5 == 1) + [packing_times] * (seed % 6 == 5) if not rules else ():
        rule(job, rng)
    return job
