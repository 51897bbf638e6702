from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The settings of `hybrid`, for benchmarks and tests. They are not public."""

    swarm: bool = True
    local_improvement: bool = True
    debug: bool = False

    mean_removed: float = 9
    longest_string: float = 10
    split_share: float = 0.5
    blink_share: float = 0.01
    tail_share: float = 0.2
    vehicle_share: float = 0.05
    dissolve_share: float = 0.002
    shortlist_size: int = 3
    optimism: float = 0.5
    trip_weight: float = 0.7
    far_share: float = 0.1
    keep_share: float = 0.95
    near_count: int = 16
    relink_from: float = 0.45
    warm_start: float = 0.6
    warm_lead: float = 0.007
    mending_heat: float = 0.8
    warm_share: float = 0.8

    first_temperature: float = 5.0
    last_temperature: float = 0.1
    small_route: float = 0.9
    fleet_pressure: float = 1.0
    pressure_until: float = 0.4
    absence_step: float = 0.02
    region_orders: int = 450
    region_routes: int = 8
    absence_until: float = 0.7
    rounds: int = 30
    longest_round: float = 60
    shortest_round: float = 10
    swarm_size: int = 8
    small_swarm_size: int = 5
    sprint_share: float = 0.06
    hatch_share: float = 0.4
    lone_hatch_share: float = 0.8
    hatch_effort: float = 400
    generation_effort: float = 100
    longest_generation: float = 0.07
    reheat: float = 0.4
    follower_reheat: float = 0.3
