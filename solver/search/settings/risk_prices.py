"""What a missed promise costs the search, by the mean cost of an order."""

from solver.chances.target import share_to_miss
from solver.model import Job

_LOWEST, _HIGHEST, _OUTLIER = 1e-3, 30, 8


def usual_miss_price(job: Job, order_cost: float) -> float:
    """A first guess: a whole order's cost at a target of 99%, and half that at 98%."""
    return order_cost * 0.01 / share_to_miss(job)


def risk_prices(miss_price: float, order_cost: float) -> tuple[float, float]:
    """That price within its bounds, and the outliers'."""
    return min(max(miss_price, _LOWEST * order_cost), _HIGHEST * order_cost), _OUTLIER * order_cost
