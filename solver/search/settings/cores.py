"""How many threads a search gets."""

import math
import os
from contextlib import suppress
from pathlib import Path

from solver.model import Job
from solver.model.limits import MAX_THREADS

# A small job keeps a thread busy with each of its salps, and a large one with each region.
_ORDERS_A_SALP_THREAD, _MOST_SALP_THREADS = 50, 8
_ORDERS_A_REGION_THREAD = 250


def threads_for(job: Job, cores: int) -> int:
    search, orders = job.search, len(job.orders)
    if search.algorithm != "hybrid":
        return 1
    # The plan depends on the threads, and with `max_iterations` it must be the same on any machine.
    if search.threads or search.max_iterations is not None:
        return search.threads or 1
    useful = max(min(orders // _ORDERS_A_SALP_THREAD, _MOST_SALP_THREADS), orders // _ORDERS_A_REGION_THREAD)
    return max(min(useful, cores, MAX_THREADS), 1)


def share_of_cores(in_cgroup: int = 1, on_cores: int = 1) -> int:
    """For each of that many processes: those under this one's quota, and those on the same cores."""
    return max(int(min(cpu_quota() / in_cgroup, len(allowed_cores()) / max(on_cores, in_cgroup))), 1)


def allowed_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def cpu_quota(root: Path = Path("/")) -> float:
    """In cores: the tightest of this process's cgroup and those above it, in either version of cgroups."""
    mounts, quota = root / "sys/fs/cgroup", math.inf
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                # A container may see its own group at the top, under a path that it does not have.
                own, mount = Path(path.lstrip("/")), mounts / ("cpu" if controllers else "")
                quota = min(quota, *(_quota_of(mount / group) for group in (own, *own.parents)))
    return quota


def _quota_of(group: Path) -> float:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        # With no quota, the first number is `max` or -1.
        with suppress(OSError, ValueError):
            allowed, period = (int(word) for name in names for word in (group / name).read_text().split())
            if allowed > 0:
                return allowed / period
    return math.inf
