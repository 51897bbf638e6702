from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The settings of `hybrid`. They are for benchmarks and tests, and are not part of the public interface."""

    swarm: bool = True
    local_improvement: bool = True
    debug: bool = False

    mean_removed: float = 9
    longest_string: float = 10
    split_share: float = 0.5
    blink_share: float = 0.01
    tail_share: float = 0.1
    vehicle_share: float = 0.05
    dissolve_share: float = 0.002
    shortlist_size: int = 3
    optimism: float = 0.5
    tolerance: float = 0.0
    far_share: float = 0.1
    keep_share: float = 0.95
    near_count: int = 20

    first_temperature: float = 4.0
    last_temperature: float = 0.06
    small_route: float = 0.8
    small_route_discount: float = 0.0
    fleet_pressure: float = 1.0
    pressure_until: float = 0.5
    absence_step: float = 0.02
    region_orders: int = 350
    region_routes: int = 8
    absence_until: float = 0.7
    rounds: int = 40
    longest_round: float = 60
    shortest_round: float = 10
    swarm_size: int = 8
    small_swarm_size: int = 5
    sprint_share: float = 0.06
    sprint_start: float = 0.0
    hatch_share: float = 0.4
    lone_hatch_share: float = 0.8
    hatch_effort: float = 1000
    hatch_end: float = 1
    generation_effort: float = 100
    longest_generation: float = 0.07
    reheat: float = 0.5
    follower_reheat: float = 0.3
    greedy: bool = False
