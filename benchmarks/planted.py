"""One van's day, whose windows and break rules are drawn tightly round times that keep them all."""

import random
from dataclasses import dataclass, field
from itertools import pairwise

from solver.formats.instances.recipes import Document, window
from solver.model.units import HOUR, whole
from solver.travel.traffic import USUAL, Span, Traffic

_LEAVES = HOUR
_SECONDS_A_KM = 120


@dataclass(frozen=True)
class Shape:
    stops: int
    break_rules: int
    waits: bool
    has_traffic: bool
    has_second_windows: bool
    has_prices: bool
    """Wages and preferred windows, so that the times matter to the cost."""

    @classmethod
    def drawn(cls, seed: int, most_stops: int = 40) -> "Shape":
        chance = random.Random(f"shape {seed}")
        flags = [chance.random() < share for share in (0.6, 0.4, 0.4, 0.5)]
        return cls(chance.randint(9, most_stops), chance.randint(1, 3), *flags)


@dataclass
class _Driver:
    """Rests whenever a rule with `after_s` would be broken by the end of the next service."""

    chance: random.Random
    traffic: Traffic
    stretches: list[tuple[int, int]]
    """Each rule's duration and longest stretch."""
    clock: int = _LEAVES
    breaks: list[Span] = field(default_factory=list)

    def go(self, leg: int, stay: int, lunch: int) -> int | None:
        """Returns when it arrives, breaks included; None if no break keeps the rules."""
        own: list[Span] = []
        while True:
            arrival = self.traffic.arrival(self.clock, leg, USUAL, own)
            arrival = max([arrival, *(end for _, end in own)])
            dues = [(self._rested(length, own) + after, length) for length, after in self.stretches]
            needed = [length for due, length in dues if due < arrival + stay + lunch] + [lunch] * (lunch > 0)
            if not needed:
                self.breaks += own
                return arrival
            free = own[-1][1] if own else self.clock
            last = min([arrival - (stay == 0), *(due for due, length in dues if length <= max(needed))])
            if last < free or len(own) == 3:
                return None
            start = self.chance.choice([last, self.chance.randint(free, last)])
            own, lunch = [*own, (start, start + max(needed))], 0

    def _rested(self, length: int, own: list[Span]) -> int:
        return max([_LEAVES, *(end for start, end in (*self.breaks, *own) if end - start >= length)])


def planted_day(seed: int, shape: Shape) -> tuple[Document, Document]:
    """The job, and the valid plan that serves all of its orders."""
    chance = random.Random(seed)
    while not (planted := _plant(chance, shape)):
        pass
    return planted


def _plant(chance: random.Random, shape: Shape) -> tuple[Document, Document] | None:
    edges = sorted(chance.sample(range(0, shape.stops * HOUR // 2, 900), 4)) if shape.has_traffic else []
    periods = [(span, chance.choice((50, 70, 85, 120))) for span in [*pairwise(edges)][::2]]
    kinds = chance.sample(["window", "short", "long"], shape.break_rules)
    lengths = {"window": chance.choice((900, 1800)), "short": chance.choice((600, 900, 1800)), "long": 2700}
    afters = {"short": chance.choice((5400, 7200, 9000)), "long": chance.choice((12_600, 16_200))}
    stretches = [(lengths[kind], afters[kind]) for kind in kinds if kind in afters]
    driver, lunch_leg = _Driver(chance, Traffic(periods), stretches), chance.randrange(1, shape.stops)
    rules: list[Document] = [{"duration_s": length, "after_s": after} for length, after in stretches]
    orders, stops, here = [], [], 0j
    for number in range(shape.stops + 1):
        is_stop, lunch = number < shape.stops, lengths["window"] * ("window" in kinds and number == lunch_leg)
        there = complex(chance.randint(-8, 8), chance.randint(-8, 8)) * is_stop
        service, wait = chance.choice((300, 600, 1200)) * is_stop, chance.choice((0, 0, 0, 300)) * shape.waits
        leg, taken = whole(whole(1000 * abs(there - here)) * _SECONDS_A_KM / 1000), len(driver.breaks)
        if (arrival := driver.go(leg, (wait + service) * is_stop, lunch)) is None:
            return None
        if lunch:
            start = driver.breaks[taken][0]
            around = window(start - chance.choice((0, 900, 1800)), start + chance.choice((0, 300, 1800)))
            rules.append({"duration_s": lunch, "window": around})
        if is_stop:
            orders.append(_order(chance, shape, str(number), there, arrival + wait, service))
            stops.append({"order": str(number), "start": window(arrival + wait, 0)["start"]})
        driver.clock, here = arrival + wait + service, there
    traffic = [{"window": window(*span), "speed_factor": factor / USUAL} for span, factor in periods]
    van = {"id": "van", "count": 1, "capacity_kg": 1000, "breaks": rules}
    job = {
        "depots": [
            {"id": "dc", "location": {"x_km": 0, "y_km": 0}, "window": window(0, driver.clock + HOUR)}
        ],
        "fleet": [van | {"cost_per_hour": 30 * shape.has_prices}],
        "zones": [{"id": "C1", "hold_s": None}],
        "travel": {"speed_kmh": HOUR / _SECONDS_A_KM, "detour_factor": 1, "traffic": traffic},
        "allow_waiting": shape.waits,
        "orders": chance.sample(orders, len(orders)),
    }
    route = {"vehicle_type": "van", "departure": window(_LEAVES, 0)["start"], "stops": stops}
    return job, {"routes": [route | {"breaks": [window(*span) for span in driver.breaks]}]}


def _order(
    chance: random.Random, shape: Shape, name: str, place: complex, start: int, service: int
) -> Document:
    spans = [(start - chance.choice((0, 300, 900)), start + chance.choice((60, 300, 900)))]
    order = {"id": name, "location": {"x_km": place.real, "y_km": place.imag}, "service_s": service}
    if shape.has_second_windows and chance.random() < 0.4:
        other = start + chance.choice((-1, 1)) * chance.randint(HOUR // 2, 3 * HOUR)
        spans.append((other, other + chance.choice((300, 1800))))
    if shape.has_prices and chance.random() < 0.5:
        preferred = chance.randint(*spans[0])
        order["preferred_window"] = window(preferred, preferred + chance.choice((0, 300)))
    return order | {"demand_kg": {"C1": 10}, "allowed_windows": [window(*span) for span in spans]}
