from dataclasses import dataclass, replace
from typing import NamedTuple


class Pressure(NamedTuple):
    """How hard small routes are pressed to empty, in fixed costs, and until what heat."""

    strength: float
    until: float


NO_PRESSURE, _USUAL, _HARD = Pressure(0, 0.4), Pressure(1, 0.4), Pressure(2.5, 0.7)


@dataclass(frozen=True)
class Tuning:
    """The settings of `hybrid`, for benchmarks and tests. They are not public.

    A heat is a point on the cooling schedule, from 0 (hot) to 1 (cold). An effort is in steps an order.
    """

    swarm: bool = True
    most_swarm_orders: int = 5000
    """In a larger plan, crossing salps takes longer than annealing their patches, and the pool is huge."""
    least_annealing: bool = False
    """The first plan gets none, and each generation only the shortest round."""
    debug: bool = False
    """Check every step against the exact costing."""

    # Ruin: the orders that a step takes out, and how often a string keeps a run of stops in its middle.
    mean_removed: float = 8.5
    longest_string: float = 7
    split_share: float = 0.5
    keep_share: float = 0.95
    address_share: float = 0.15
    """The most steps that take out whole addresses, reached if every order shares one with many."""
    # The shares of steps that first exchange tails, change a vehicle, dissolve or split a route, or reverse.
    tail_share: float = 0.12
    vehicle_share: float = 0.05
    dissolve_share: float = 0.002
    reversal_share: float = 0.1
    trip_share: float = 0.12
    """Where vehicles may reload, the share that first moves a reload or trades trips."""

    # Recreate: the routes of `near_count` neighbours are screened, but for `far_share` of steps all routes.
    near_count: int = 16
    far_share: float = 0.1
    shortlist_size: int = 3
    blink_share: float = 0.01
    optimism: float = 0.5
    """The part of its usual cost that an order yet to be placed is taken to cost."""

    # A step recalls some outsourced orders, and a share of steps serve a few for more than their couriers.
    most_recalled: int = 24
    gamble_share: float = 0.3
    most_gambles: int = 8
    # While it is hot, couriers seem dearer by up to this share, so that a poor route lives to be improved.
    courier_premium: float = 0.3
    premium_until: float = 0.7

    # Cooling. Temperatures are in the cost of a typical leg.
    first_temperature: float = 4.0
    last_temperature: float = 0.1
    relink_from: float = 0.45
    absence_step: float = 0.02
    absence_until: float = 0.7

    # Routes under `small_route` of the mean fill are pressed to empty, by their fixed cost and a depot trip.
    small_route: float = 0.9
    trip_weight: float = 0.7
    highest_stake: float = 5
    """In routes' running costs. Pressure by a larger fixed cost would freeze the plan while it is hot."""
    pressures: tuple[Pressure, ...] = (_USUAL, NO_PRESSURE, _HARD, _USUAL, _USUAL, _HARD, *[_USUAL] * 3)
    """Those of the trials, in turn. Whether fewer vehicles pay differs from job to job."""

    # Regions, which are cut anew each round. Rounds are bounded by their effort.
    region_orders: int = 450
    region_routes: int = 8
    rounds: int = 30
    longest_round: float = 60
    shortest_round: float = 10

    # The first quick plans. Shares are of the budget. Trials end once the best two are within `agreement`.
    descent_share: float = 0.005
    quick_share: float = 0.055
    trial_heat: float = -0.25
    fewest_trials: int = 4
    agreement: float = 0.004
    # Among more routes, one vehicle is not worth a trial. With more orders, a quick plan tells too little.
    most_trial_routes: int = 40
    most_trial_orders: int = 500

    # The slow annealing. Shares are of what is left; `lone` holds when that allows only one salp.
    swarm_size: int = 8
    heat_after_trials: float = 0.2
    untimed_heat: float = 0.2
    """Where a job with no trials starts if only its legs cost. Costs of time need the full heat."""
    initial_share: float = 0.5
    lone_initial_share: float = 0.88
    least_swarm_effort: float = 1000
    """With less in the whole budget, trials cost more than they find, and a lone salp uses it all."""
    initial_effort: float = 1.5
    """For each order of the job: a larger plan needs slower cooling."""

    # A generation anneals a patch of each salp. Copies fill up the swarm.
    salps_a_thread: int = 4
    most_salps: int = 128
    patch_orders: int = 60
    patch_routes: int = 4
    generation_effort: float = 60
    longest_generation: float = 0.04
    reheat: float = 0.4
    follower_reheat: float = 0.3
    follower_blink_share: float = 0.15
    fleet_share: float = 0.6
    """Of followers, those that change their fleet."""

    # Set partitioning, over `columns` routes of the pool at first, which samples plans once they are cool.
    partition_share: float = 0.12
    partition_orders: int = 450
    columns: int = 700
    sample_from: float = 0.6

    # A given plan is kept warm if, once repaired, it leads the quick one by `warm_lead`.
    repair_heat: float = 0.8
    fleet_minimisation_share: float = 0.15
    warm_lead: float = 0.007
    warm_start: float = 0.5
    warm_share: float = 0.8

    def for_size(self, orders: int) -> "Tuning":
        return self if orders <= self.most_swarm_orders else replace(self, swarm=False)
