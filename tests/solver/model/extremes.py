"""Jobs whose numbers lie at their bounds."""

import random

from solver.model import Job
from solver.model.matrices import MAX_LEG

SCHEMAS = Job.model_json_schema()["$defs"]
ALL_TIME = {"start": "1970-01-01T00:00:00Z", "end": "9999-12-31T23:59:59-23:59"}
WINDOWS = [
    None,
    ALL_TIME,
    {"start": "1970-01-01T00:00:00+23:59"},
    {"start": "2099-12-31T23:59:59-23:59"},
    {"end": "1970-01-02T00:00:00Z"},
]


def bounds(model):
    """The least and the greatest value of each number, as the published schema states them."""
    options = {name: field.get("anyOf", [field])[0] for name, field in SCHEMAS[model]["properties"].items()}
    return {name: (each["minimum"], each["maximum"]) for name, each in options.items() if "minimum" in each}


def extreme_job(seed):
    """Each number is at its least, at its greatest or at its default, so huge and tiny ones meet."""
    rng = random.Random(seed)

    def numbers(model, **fixed):
        return {name: rng.choice(pair) for name, pair in bounds(model).items() if rng.random() < 0.7} | fixed

    def sometimes_a_window():
        return rng.choice(WINDOWS) if rng.random() < 0.3 else None

    size, kind = 12, rng.choice([("lat", "lon"), ("x_km", "y_km"), None])
    travel = numbers("Travel")
    if kind:
        places = [{name: rng.choice([0, *bounds("Location")[name]]) for name in kind} for _ in range(size)]
    else:
        places, travel["mode"] = [{"index": index} for index in range(size)], "matrix"
        for name in ("distances_m", "durations_s"):
            travel[name] = [rng.choices([0, 1, MAX_LEG, MAX_LEG, None], k=size) for _ in range(size)]
    lightest, heaviest = bounds("VehicleType")["capacity_kg"]
    coldest, hottest = bounds("Zone")["temperature_c"]
    widest = {"temperature_c": coldest, "rated_at_c": coldest + 1e-6, "min_c": coldest, "max_c": hottest}
    return {
        "depots": [{"id": "dc", "location": places[0], "window": ALL_TIME}],
        "fleet": [
            numbers(
                "VehicleType",
                id="any",
                capacity_kg=rng.choice([lightest, heaviest]),
                shift=sometimes_a_window(),
            ),
            numbers(
                "VehicleType",
                id="vast",
                capacity_kg=heaviest,
                count=None,
                max_boxes=None,
                max_duration_s=None,
            ),
        ],
        "zones": [numbers("Zone", id="a", **widest), numbers("Zone", id="b", hold_s=None, **widest)],
        "ambient_c": rng.choice([None, coldest, hottest]),
        "boxes": numbers("Boxes", packing=rng.choice(["shared", "per_order"])),
        "penalties": numbers("Penalties"),
        "carbon": numbers("Carbon"),
        "travel": travel,
        "orders": [
            numbers(
                "Order",
                id=number,
                location=place,
                demand_kg={rng.choice("abb"): rng.choice([0, lightest, heaviest / 4, heaviest])},
                preferred_window=rng.choice(WINDOWS),
                allowed_window=sometimes_a_window(),
                **({} if seed % 4 == 0 else {"outsource_cost": None}),
            )
            for number, place in enumerate(places[1:])
        ],
        "allow_waiting": rng.random() < 0.7,
        "search": {
            "seed": 2**63 - 1 - seed,
            "max_iterations": 2,
            "algorithm": rng.choice(["hybrid", "issa"]),
        },
    }
