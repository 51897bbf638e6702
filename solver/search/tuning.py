from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The settings of `hybrid`. They are for benchmarks and tests, and are not part of the public interface."""

    swarm: bool = True
    local_improvement: bool = True
    debug: bool = False

    mean_removed: float = 10
    longest_string: float = 10
    split_share: float = 0.5
    blink_share: float = 0.01
    tail_share: float = 0.1
    vehicle_share: float = 0.05
    dissolve_share: float = 0.002
    shortlist_size: int = 3
    optimism: float = 0.0

    first_temperature: float = 1.0
    last_temperature: float = 0.02
    small_route: float = 0.8
    small_route_discount: float = 0.0
    small_route_surcharge: float = 1.0
    pressure_until: float = 0.5
    absence_step: float = 0.02
    region_orders: int = 350
    region_routes: int = 8
    steps_an_order: float = 60
    rounds: int = 40
