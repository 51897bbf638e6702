"""What an `on_time_target` asks of a plan."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from solver.chances.stops import chances_to_come
from solver.model import Job
from solver.rules.instance import Instance
from solver.rules.routes import PricedRoute

_LEAST_SHARE = 1e-4
_OUTLIER_MULTIPLE, _LEAST_OUTLIER = 8, 0.1


def share_to_miss(job: Job) -> float:
    return max(1 - (job.on_time_target or 0), _LEAST_SHARE)


def outlier_risk(job: Job) -> float:
    """No stop should run a higher one, or a few customers would bear all the lateness."""
    return max(_OUTLIER_MULTIPLE * share_to_miss(job), _LEAST_OUTLIER)


class Misses(NamedTuple):
    """The expected numbers, among some stops that are yet to be made."""

    stops: int = 0
    late: float = 0
    warm: float = 0
    outlying: float = 0
    """The risks beyond `outlier_risk`, summed."""

    @classmethod
    def of(cls, instance: Instance, priced: PricedRoute) -> "Misses":
        chances, outlier = [*chances_to_come(instance, priced)], outlier_risk(instance.job)
        late = [1 - (each.on_time or 0) for each in chances]
        warm = [1 - each.cold for each in chances if each.cold is not None]
        return cls(len(chances), sum(late), sum(warm), sum(max(risk - outlier, 0) for risk in late + warm))

    @classmethod
    def total(cls, parts: Iterable["Misses"]) -> "Misses":
        stops, *risks = zip(cls(), *parts, strict=True)
        return cls(sum(stops), *map(math.fsum, risks))


def allowance(job: Job, stops: int, settled: Misses) -> float:
    """How many of these stops may be late. They make up for the `settled` ones, but by half at most."""
    own = share_to_miss(job) * stops
    return max(own + share_to_miss(job) * settled.stops - settled.late, own / 2)
