"""The paper's Algorithm 1. A salp is a permutation of the orders, which `decode` cuts into routes."""

import math
from typing import NamedTuple

from solver.arrays.layout import Floats, Integers, Problem, Record
from solver.compiling import entry_point, inlined, kernel
from solver.search.kernels.drafts import draft_insertion
from solver.search.kernels.layout import NO_RELOAD, RELOAD_BEFORE, Listing, Slots
from solver.search.kernels.outsourcing import is_optional
from solver.search.kernels.random_numbers import below, gaussian, uniform
from solver.search.kernels.route import VALID, evaluate

FOOD_SOURCES = 3
REVERSALS_MEAN = 1.0
REVERSALS_DEVIATION = 1.0


class Chain(NamedTuple):
    """The swarm. Its last row is scratch space."""

    source: Record
    salps: Integers
    cost: Floats
    left_out: Integers
    """By salp and priority tier."""
    ranking: Integers
    marks: Integers
    fleet: Integers
    spare: Integers
    listing: Listing
    """The routes of the salp that was decoded last."""


@inlined
def leader_share(progress: float) -> float:
    """Equation 22, where progress is t / T."""
    return 0.7 - 0.4 * math.tan(math.pi * progress / 4)


@entry_point
def advance(
    problem: Problem, slots: Slots, chain: Chain, progress: float, from_rank: int, to_rank: int
) -> None:
    """Move the salps of these ranks. A generation moves them all, and then ranks them again."""
    size = len(chain.ranking)
    leaders, trial = int(leader_share(progress) * size + 0.5), size
    for rank in range(from_rank, to_rank):
        salp = chain.ranking[rank]
        if FOOD_SOURCES <= rank < leaders:
            food = chain.ranking[below(chain.source, FOOD_SOURCES)]
            first, last = _two_positions(chain.source, chain.salps.shape[1])
            order_crossover(
                chain.salps[food], chain.salps[salp], first, last, chain.salps[trial], chain.marks
            )
            decode(problem, slots, chain, trial)
            _replace(chain, salp, trial)
        elif rank >= leaders:
            mutate(chain.source, chain.salps[salp])
            decode(problem, slots, chain, salp)
        for food_rank in range(FOOD_SOURCES):
            mutate_food(problem, slots, chain, chain.ranking[food_rank])


@entry_point
def order_crossover(
    food: Integers, leader: Integers, first: int, last: int, child: Integers, marks: Integers
) -> None:
    """LOX: the food's genes from `first` to `last` stay in place, and the rest follow the leader's order."""
    for position in range(len(food)):
        marks[food[position]] = first <= position <= last
        child[position] = food[position]
    position = 0
    for gene in leader:
        if not marks[gene]:
            if position == first:
                position = last + 1
            child[position] = gene
            position += 1


@entry_point
def mutate(source: Record, genes: Integers) -> None:
    """A follower's move: a swap, an insertion or a reversal, with equal chance."""
    first, last = _two_positions(source, len(genes))
    move = below(source, 3)
    if move == 0:
        genes[first], genes[last] = genes[last], genes[first]
    elif move == 1:
        origin, target = (first, last) if uniform(source) < 0.5 else (last, first)
        direction = 1 if origin < target else -1
        for position in range(origin, target, direction):
            genes[position], genes[position + direction] = genes[position + direction], genes[position]
    else:
        _reverse(genes, first, last)


@entry_point
def count_reversals(source: Record) -> int:
    """Equation 24."""
    return max(math.ceil(abs(REVERSALS_MEAN + REVERSALS_DEVIATION * gaussian(source))), 1)


@inlined
def mutate_food(problem: Problem, slots: Slots, chain: Chain, food: int) -> None:
    """Reverse a Gaussian number of stretches, and keep the outcome only if it is better."""
    trial = len(chain.ranking)
    _replace(chain, trial, food)
    for _ in range(count_reversals(chain.source)):
        first, last = _two_positions(chain.source, chain.salps.shape[1])
        _reverse(chain.salps[trial], first, last)
    decode(problem, slots, chain, trial)
    if _is_better(chain, trial, food):
        _replace(chain, food, trial)


@kernel
def decode(problem: Problem, slots: Slots, chain: Chain, salp: int) -> None:
    """Add each order to the open route, if need be after a reload, or else open the next, or leave it out.

    A courier gets an order that would add more than its price to the open route.
    """
    types, tours, places = len(chain.fleet), 0, 0
    for vehicle in range(types):
        chain.spare[vehicle] = chain.fleet[vehicle]
    for tier in range(chain.left_out.shape[1]):
        chain.left_out[salp, tier] = 0
    current, draft, chain.cost[salp] = types, types + 1, 0.0
    for place in chain.salps[salp]:
        price = problem.orders[place].outsource_cost
        if tours == 0 or not _extend(problem, slots, current, place, draft):
            if not _open(problem, slots, chain.spare, place, draft):
                if is_optional(problem, place):
                    chain.cost[salp] += price
                else:
                    chain.left_out[salp, problem.orders[place].tier] += 1
                continue
            tours += 1
        elif slots.routes[draft].cost - slots.routes[current].cost >= price:
            chain.cost[salp] += price
            continue
        current, draft = draft, current
        route, tour = slots.routes[current], chain.listing.tours[tours - 1]
        if route.trips > 1 and route.size == tour.size + 2:
            chain.listing.places[places] = problem.vehicles[route.vehicle].depot
            places += 1
        tour.vehicle, tour.size, tour.cost, tour.surcharge = (
            route.vehicle,
            route.size,
            route.cost,
            route.surcharge,
        )
        chain.listing.places[places] = place
        places += 1
    chain.listing.tours[tours].size = 0
    for number in range(tours):
        chain.cost[salp] += chain.listing.tours[number].cost


@entry_point
def decode_many(problem: Problem, slots: Slots, chain: Chain, first: int, end: int) -> None:
    for salp in range(first, end):
        decode(problem, slots, chain, salp)


@kernel
def _extend(problem: Problem, slots: Slots, source: int, place: int, draft: int) -> bool:
    route = slots.routes[source]
    may_reload = route.size > 0 and route.trips < problem.vehicles[route.vehicle].max_trips
    for reloads in range(1 + may_reload):
        draft_insertion(
            problem, slots, source, route.size, RELOAD_BEFORE if reloads else NO_RELOAD, place, draft
        )
        if evaluate(problem, slots, draft, math.inf, True) == VALID:
            return True
    return False


@inlined
def _open(problem: Problem, slots: Slots, spare: Integers, place: int, draft: int) -> bool:
    """Start a route with the first type in the fleet that is spare and can serve the order."""
    for vehicle in range(len(spare)):
        if spare[vehicle] > 0 and _extend(problem, slots, vehicle, place, draft):
            spare[vehicle] -= 1
            return True
    return False


@entry_point
def rank_salps(chain: Chain) -> None:
    ranking = chain.ranking
    for rank in range(1, len(ranking)):
        while rank > 0 and _is_better(chain, ranking[rank], ranking[rank - 1]):
            ranking[rank], ranking[rank - 1] = ranking[rank - 1], ranking[rank]
            rank -= 1


@inlined
def _is_better(chain: Chain, salp: int, other: int) -> bool:
    for tier in range(chain.left_out.shape[1]):
        if chain.left_out[salp, tier] != chain.left_out[other, tier]:
            return bool(chain.left_out[salp, tier] < chain.left_out[other, tier])
    return bool(chain.cost[salp] < chain.cost[other])


@inlined
def _replace(chain: Chain, salp: int, by: int) -> None:
    for position in range(chain.salps.shape[1]):
        chain.salps[salp, position] = chain.salps[by, position]
    for tier in range(chain.left_out.shape[1]):
        chain.left_out[salp, tier] = chain.left_out[by, tier]
    chain.cost[salp] = chain.cost[by]


@inlined
def _two_positions(source: Record, length: int) -> tuple[int, int]:
    """In rising order, and distinct where there are two."""
    one = below(source, length)
    other = (one + 1 + below(source, length - 1)) % length
    return min(one, other), max(one, other)


@inlined
def _reverse(genes: Integers, first: int, last: int) -> None:
    while first < last:
        genes[first], genes[last] = genes[last], genes[first]
        first, last = first + 1, last - 1
