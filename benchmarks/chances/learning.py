"""Ten days that are slower than their jobs say, and an eleventh that is planned from their events."""

import random
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from benchmarks.chances.driver import Driver, Roads
from benchmarks.day_in_memory import DayInMemory
from benchmarks.recipes import city
from solver.calibration.observing import Observed, observe
from solver.calibration.patching import calibrate
from solver.formats.instances.recipes import Document, window
from solver.model import parse_job
from solver.model.day import Event
from solver.model.units import HOUR
from solver.planning import solve

TARGET = 0.98
ROADS = Roads(0.3, 0.5, 0.12)

_DAYS, _ORDERS = 10, 200
_MISSING, _MISTIMED = 0.05, 0.02


def _day(seed: int, seconds: float) -> Document:
    search = {"time_limit_s": seconds, "seed": seed, "threads": 1}
    return city(_ORDERS, seed) | {"on_time_target": TARGET, "search": search}


def as_it_really_is(job: Document) -> Document:
    """Vans are 20% slower, and 40% from 08:00 to 10:00. A stop takes 50% longer, partly by its weight."""
    rush = window(2 * HOUR, 4 * HOUR)
    periods = [({"end": rush["start"]}, 0.8), (rush, 0.6), ({"start": rush["end"]}, 0.8)]
    traffic = [{"window": span, "speed_factor": factor} for span, factor in periods]
    return job | {
        "travel": job["travel"] | {"traffic": traffic},
        "service_time": {"factor": 1.2, "per_kg_s": 5},
    }


def carelessly(events: Iterator[dict[str, Any]], chance: random.Random) -> Iterator[dict[str, Any]]:
    """Some are lost, and some are told with a wrong hour."""
    for event in events:
        if (luck := chance.random()) < _MISTIMED:
            yield event | {"at": f"{event['at'][:11]}{chance.randrange(7, 18):02}{event['at'][13:]}"}
        elif luck > _MISTIMED + _MISSING:
            yield event


def _observed(seed: int) -> Observed:
    result = solve(parse_job(job := _day(seed, 1)))
    driver, chance = Driver(parse_job(as_it_really_is(job)), ROADS, seed), random.Random(seed)
    told = (each for route in result.routes for each in carelessly(driver.events(route), chance))
    day = DayInMemory(job, result)
    day.report(map(Event.model_validate, told))
    return observe(day.state)


def _eleventh_day(seed: int, seconds: float) -> tuple[float, float]:
    """The share on time without the patch, and with it."""
    days = {str(day): _observed(100 * seed + day) for day in range(_DAYS)}
    patch, job = calibrate(days, days["0"].delivery_date).patch, _day(100 * seed + _DAYS, seconds)
    patched = job | patch | {"travel": job["travel"] | patch["travel"]}
    driver = Driver(parse_job(as_it_really_is(job)), ROADS, seed)
    before, after = (driver.drive(solve(parse_job(each)).routes, 500).on_time for each in (job, patched))
    return before, after


def learning(seeds: int, seconds: float) -> str:
    before, after = zip(*(_eleventh_day(seed, seconds) for seed in range(1, seeds + 1)), strict=True)
    return (
        f"With a target of {TARGET:.0%}, day eleven was {fmean(before):.1%} on time as the job stood, and "
        f"{fmean(after):.1%} ({min(after):.1%} to {max(after):.1%}) with the patch."
    )
