"""What a route's chance of missing promises adds to its cost in the search.

A start's mean and variance are carried along the route, and a wait absorbs some of both (Clark, 1961; Ehmke,
Campbell and Urban, 2015). The route is judged at its cheapest times, and at one guess of how much earlier it
should leave. The finished plan is simulated instead.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from solver.arrays.layout import NONE, Problem, Record, Records
from solver.compiling import inlined, kernel
from solver.timetable.kernels.bounds import soonest_start
from solver.timetable.kernels.costs import penalty

# The tables go by deviations, from -_REACH to _REACH.
_REACH, _ROWS_A_DEVIATION = 4, 64
_DEVIATIONS = np.linspace(-_REACH, _REACH, 2 * _REACH * _ROWS_A_DEVIATION + 1)
_BELOW = np.array([NormalDist().cdf(each) for each in _DEVIATIONS])
_DENSITY = np.array([NormalDist().pdf(each) for each in _DEVIATIONS])
# Of a standard normal start that waits for an opening this far before its mean: the mean from there on.
_MEAN = _DEVIATIONS * _BELOW + _DENSITY
_SHRINKAGE = np.sqrt((_DEVIATIONS**2 + 1) * _BELOW + _DEVIATIONS * _DENSITY - _MEAN**2)
# Delays have a long tail, which the logistic curve fits better than the normal one.
_STEEPNESS = 1.7
_TAIL = 1 / (1 + np.exp(_STEEPNESS * _DEVIATIONS))
_LEAST_RATE, _REACH_OF_A_WAIT = 1e-6, 2.2
_BEYOND_SAFE = 0.05


class _Outlook(NamedTuple):
    cost: float
    late: float
    warm: float
    better_lead: float
    """How much earlier still it should leave."""


class _Terms(NamedTuple):
    """As little as a call must copy."""

    rules: Record
    orders: Records
    cargo: Records
    windows: Records
    kind: int
    soonest_departure: int


@inlined
def price_risk(problem: Problem, route: Record, visits: Records) -> None:
    """For a route that has its times."""
    vehicle, soonest = problem.vehicles[route.vehicle], soonest_start(problem.rules, visits, 0)
    for number in range(vehicle.break_rules):
        rule = problem.break_rules[route.vehicle, number]
        # Leaving any earlier would bring it a break.
        departure, finish = visits[0].start, visits[route.size + 1].start
        if rule.after == NONE and rule.excused_from <= departure and rule.owed_beyond < finish:
            soonest = max(soonest, rule.excused_from)
    _price(
        _Terms(problem.rules, problem.orders, problem.cargo, problem.windows, vehicle.kind, soonest),
        route,
        visits,
    )


@kernel
def _price(terms: _Terms, route: Record, visits: Records) -> None:
    best = _outlook(terms, route, visits, 0.0)
    if best.better_lead > 0:
        earlier = _outlook(terms, route, visits, best.better_lead)
        best = earlier if earlier.cost < best.cost else best
    route.risk, route.late, route.warm = best.cost, best.late, best.warm


@inlined
def _row(deviations: float) -> int:
    return int((min(max(deviations, -_REACH), _REACH) + _REACH) * _ROWS_A_DEVIATION + 0.5)


@inlined
def _outlook(terms: _Terms, route: Record, visits: Records, lead: float) -> _Outlook:
    """If every trip leaves up to `lead` seconds before its cheapest time."""
    rules, orders, cargo, windows, kind, soonest = terms
    planned = mean = left = max(visits[0].start - lead, soonest)
    moves = planned > soonest  # Whether this planned time would follow a still earlier departure.
    follows = 1.0 * moves  # The chance that the real one would.
    slack_cost, slack_rate = (
        (planned - visits[0].start) * visits[0].damage_rate,
        -visits[0].damage_rate * moves,
    )
    variance = shared = late = warm = outlying = 0.0
    gain = gain_margin = gain_spread = outlier_lead = 0.0
    for position in range(1, route.size + 1):
        before, visit = visits[position - 1], visits[position]
        gap = visit.direct - before.direct
        drive = float(max(gap - before.service - max(before.rest, 0), 0))
        stay = float(before.service) * (before.place >= rules.depot_count)
        variance += drive * drive * rules.drive_variance + stay * stay * rules.service_variance
        planned, mean, shared = planned + gap, mean + gap, shared + drive
        spread = math.sqrt(variance + shared * shared * rules.route_variance) + 0.1
        if visit.place < rules.depot_count:
            soonest = soonest_start(rules, visits, position)
            wanted = max(visit.start - lead, soonest)
            moves = (moves and planned > wanted) or wanted > max(soonest, planned)
            planned = opens = max(planned, wanted)
        else:
            order = orders[visit.place]
            opens, closes = float(order.earliest), order.latest
            if order.windows > 1 and visit.window != NONE:
                window = windows[visit.place, visit.window]
                opens, closes = float(window.opens), window.closes
            opens = min(max(opens, order.preferred_start), visit.start)
            if rules.allow_waiting:
                moves, planned = moves and planned > opens, max(planned, opens)
            opens = min(opens, planned)
            slack_cost += penalty(rules, order, planned) - penalty(rules, order, visit.start)
            margin = min(closes, order.preferred_end) + 1 - mean
            if margin < _REACH * spread:
                margin /= spread
                risk = _TAIL[_row(margin)]
                slope = follows * _STEEPNESS * risk * (1 - risk) / spread
                late, gain = late + risk, gain + slope
                gain_margin, gain_spread = gain_margin + slope * margin, gain_spread + slope * spread
                if risk > rules.outlier_risk:
                    outlying += risk - rules.outlier_risk
                    safe = math.log(1 / rules.outlier_risk - 1) / _STEEPNESS
                    outlier_lead = max(
                        outlier_lead, (safe + _BEYOND_SAFE - margin) * spread * (follows > 0.5)
                    )
            margin = min(left + cargo[visit.place, kind].hold, cargo[visit.place, kind].due) + 1 - mean
            if margin < _REACH * spread:
                risk = _TAIL[_row(margin / spread)]
                warm, outlying = warm + risk, outlying + max(risk - rules.outlier_risk, 0.0)
        slack_cost += (planned - visit.start) * visit.damage_rate
        slack_rate -= visit.damage_rate * moves
        if mean - opens < _REACH_OF_A_WAIT * spread:
            row = _row((mean - opens) / spread)
            mean, shared = opens + spread * _MEAN[row], shared * _SHRINKAGE[row]
            variance, follows = variance * _SHRINKAGE[row] ** 2, follows * _BELOW[row]
            follows += (1 - _BELOW[row]) * (moves and visit.place < rules.depot_count)
        if visit.place < rules.depot_count:
            left = mean + visit.service
    back = visits[route.size + 1]
    slack_cost += (planned - visits[route.size].start) * back.damage_rate
    worth = rules.miss_price * gain / max(slack_rate - back.damage_rate * moves, _LEAST_RATE)
    if worth > 1 and lead == 0:
        outlier_lead = max(outlier_lead, _lead_for(worth, gain_margin / gain) * gain_spread / gain)
    cost = max(slack_cost, 0.0) + rules.miss_price * (late + warm) + rules.outlier_price * outlying
    return _Outlook(cost, late, warm, outlier_lead)


@inlined
def _lead_for(worth: float, margin: float) -> float:
    """In deviations: where the tail's slope, now `worth` times the cost of a second, has fallen to that."""
    risk = _TAIL[_row(margin)]
    slope = risk * (1 - risk) / worth
    risk = 2 * slope / (1 + math.sqrt(1 - 4 * slope))
    return float(min(math.log(1 / risk - 1) / _STEEPNESS, _REACH) - margin)
