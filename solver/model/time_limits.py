"""How long a job may be searched."""

import math

from solver.model.job import Job
from solver.model.limits import MAX_TIME_LIMIT_S

HURRIED_S = 3
"""The time limit while vehicles wait for the answer."""
_PROOF_TIME_LIMIT_S = 120


def default_time_limit(orders: int) -> float:
    """A second for a handful of orders, 10 for 100, a minute for 1,000 and six for 10,000."""
    return max(10 * math.pow(orders / 100, 0.78), 1)


def time_limit_of(job: Job) -> float:
    if job.search.time_limit_s:
        return job.search.time_limit_s
    if job.search.algorithm == "exact":
        return _PROOF_TIME_LIMIT_S
    return default_time_limit(len(job.orders)) if job.search.max_iterations is None else MAX_TIME_LIMIT_S
