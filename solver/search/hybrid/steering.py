"""Finding the price of a missed promise at which the cheapest plan just meets the `on_time_target`."""

import math
from collections.abc import Callable
from typing import NamedTuple

from solver.chances.target import Misses, allowance, share_to_miss
from solver.model.time_limits import time_limit_of
from solver.rules.costing import price_route
from solver.search.hybrid.cooling import Cooling
from solver.search.hybrid.improvement import Improver
from solver.search.hybrid.route_pool import RoutePool
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution
from solver.search.settings.budget import Budget
from solver.search.settings.risk_prices import risk_prices, usual_miss_price
from solver.search.workspaces.tour_evaluation import expected_misses, repaired_tours, timed_tours
from solver.timetable.departures import misses_at_price

# Before the search proper, and after it: so many anneals, each with this share of the budget, from this heat.
_PILOTS, _PILOT_SHARE, _PILOT_HEAT = 3, 0.02, 0.5
_CORRECTIONS, _CORRECTION_SHARE, _CORRECTION_HEAT = 3, 0.04, 0.65
_LARGEST_CHANGE, _LEAST_RISE = 6, 2
_ELASTICITY = 0.7
"""Misses fall with about this power of their price."""
_LEEWAY = 1.02
"""Earlier departures can still take away so much."""
_ORDERS_SIMULATED_A_SECOND, _FEWEST_SIMULATED, _MOST_SIMULATED = 30, 150, 5000
_EVEN_ODDS = 0.1
"""Added to both counts of misses, so that a sample with hardly any risk decides nothing."""


class _Try(NamedTuple):
    plan: Solution
    price: float
    misses: float
    allowed: float
    cost: float
    """With its slack, and without the price of its misses."""

    @property
    def shortfall(self) -> float:
        return max(self.misses - _LEEWAY * self.allowed, 0)

    @property
    def rank(self) -> tuple[tuple[int, ...], float, float]:
        """By the orders left out, the shortfall, and the cost."""
        return self.plan.fitness[0], self.shortfall, self.cost


class Steering:
    def __init__(self, arrays: JobArrays, budget: Budget, improver: Improver, routes: RoutePool) -> None:
        self._arrays, self._budget, self._improver, self._routes = arrays, budget, improver, routes
        self._order_cost = 1.0
        self._late_factor = self._warm_factor = 1.0
        """The misses of a simulation over the search's estimate of them."""

    def run(self, first: Solution, search: Callable[[Solution], None]) -> None:
        """The budget's best plan is then the one to finish."""
        served = len(self._arrays.order_places) - len(first.unassigned)
        self._order_cost = first.money / max(served, 1) or 1.0
        plan = self._at_price(usual_miss_price(self._arrays.instance.job, self._order_cost), first)
        for pilot in range(1, _PILOTS + 1):
            plan = self._anneal(plan, _PILOT_HEAT, _PILOT_SHARE)
            if pilot == _PILOTS:
                self._budget.reserve(self._simulate(plan))
            plan = self._corrected(self._judge(plan), 1)
        with self._budget.holding_back(_CORRECTIONS * _CORRECTION_SHARE):
            search(plan)
        self._simulate(plan := self._budget.best or plan)
        tries = [self._judge(plan)]
        for left in range(_CORRECTIONS, 0, -1):
            plan, share = self._corrected(tries[-1], _LEAST_RISE), (1 - self._budget.fraction) / left
            tries.append(self._judge(self._anneal(plan, _CORRECTION_HEAT, share)))
        best = min(tries, key=lambda each: each.rank)
        self._at_price(best.price, best.plan)

    def _anneal(self, plan: Solution, heat: float, share: float) -> Solution:
        return self._improver.improve([(plan, Cooling(heat, 1))], share)[0]

    def _judge(self, plan: Solution) -> _Try:
        arrays, job = self._arrays, self._arrays.instance.job
        misses = expected_misses(arrays, plan.tours)
        allowed = allowance(job, max(misses.stops, 1), arrays.settled_misses)
        late, warm = self._late_factor * misses.late, self._warm_factor * misses.warm
        warm *= allowed / (share_to_miss(job) * max(misses.stops, 1))
        price = arrays.risk_prices[0]
        cost = plan.cost - price * (misses.late + misses.warm)
        return _Try(plan, price, max(late, warm), allowed, cost)

    def _simulate(self, plan: Solution) -> float:
        """A sample of its routes. Returns how long all would take, as they will when the plan is finished."""
        arrays, started = self._arrays, self._budget.seconds
        if self._budget.spent or not plan.tours:
            return 0
        affordable = _ORDERS_SIMULATED_A_SECOND * time_limit_of(arrays.instance.job)
        stride = math.ceil(
            len(arrays.order_places) / min(max(affordable, _FEWEST_SIMULATED), _MOST_SIMULATED)
        )
        sample, price = plan.tours[::stride], arrays.risk_prices[0]
        routes = (price_route(arrays.instance, route) for route, _ in timed_tours(arrays, sample, 0))
        simulated = Misses.total(misses_at_price(arrays.instance, route, price) for route in routes)
        estimated = expected_misses(arrays, sample)
        self._late_factor = (simulated.late + _EVEN_ODDS) / (estimated.late + _EVEN_ODDS)
        self._warm_factor = (simulated.warm + _EVEN_ODDS) / (estimated.warm + _EVEN_ODDS)
        return (self._budget.seconds - started) * len(plan.tours) / len(sample)

    def _corrected(self, tried: _Try, least_rise: float) -> Solution:
        """A cool plan is set in its ways, and gives way only to a marked rise."""
        if self._budget.spent:
            return tried.plan
        change = math.pow(tried.misses / tried.allowed, 1 / _ELASTICITY)
        change = max(change, least_rise if tried.shortfall else 1 / _LARGEST_CHANGE)
        return self._at_price(tried.price * min(change, _LARGEST_CHANGE), tried.plan)

    def _at_price(self, price: float, plan: Solution) -> Solution:
        """Costs at another price compare with none at this, so all are forgotten."""
        arrays, prices = self._arrays, risk_prices(price, self._order_cost)
        if prices != arrays.risk_prices:
            arrays.risk_prices = prices
            plan = arrays.solution_of(repaired_tours(arrays, plan.tours))
            self._routes.clear()
        self._budget.best = plan
        return plan
