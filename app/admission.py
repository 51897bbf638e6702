"""From a request's body to a job that this service agrees to run."""

import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Self

from app.allow_list import is_allowed
from solver.model import Fault, Job, JobError, parse_job
from solver.model.times import delivery_date
from solver.rules.instance import Instance, build_instance
from solver.timetable import locks
from solver.travel.roads import Atlas, RoadsError, Stopped, with_roads
from solver.travel.roads.placing import placed

_PATIENCE_FOR_ROADS_S = 5


@dataclass(frozen=True)
class Policy:
    """What the operator allows, within the limits of the model."""

    max_time_limit_s: float | None = None
    max_threads: int | None = None
    callback_allow_list: tuple[str, ...] | None = ()
    """None if that was checked before."""
    atlas: Atlas = field(default_factory=Atlas)
    max_workers: int | None = None

    def faults(self, job: Job) -> list[Fault]:
        caps = (
            ("time_limit_s", job.search.time_limit_s, self.max_time_limit_s),
            ("threads", job.search.threads, self.max_threads),
            ("workers", job.search.workers, self.max_workers),
        )
        faults = [
            Fault(
                path=f"search.{name}",
                message=f"This service allows at most {cap:g}. "
                f"Lower it, or ask the operator to raise COLDROUTE_MAX_{name.upper()}.",
            )
            for name, asked, cap in caps
            if asked is not None and cap is not None and asked > cap
        ]
        url, allowed = job.callback_url, self.callback_allow_list
        if url is not None and allowed is not None and not is_allowed(url, allowed):
            message = (
                "This service may not call this URL. Give one under an entry of its "
                "COLDROUTE_CALLBACK_ALLOW_LIST, in ASCII and with no user, `..` or `#`; "
                "or ask the operator to add it; or leave it out and poll."
            )
            faults.append(Fault(path="callback_url", message=message))
        return [*faults, *self.atlas.faults(job)]


@dataclass(frozen=True)
class Admitted:
    """What the store keeps of a job, beside its text. It is small, because it passes between processes."""

    name: str | None
    order_count: int
    callback_url: str | None
    delivery_date: date
    file_warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job.name, len(job.orders), job.callback_url, delivery_date(job))


def admit(body: bytes | str, policy: Policy, known_roads: Iterable[bytes] = ()) -> Admitted:
    """Raises `JobError` with the job's faults."""
    job = allowed_job(body, policy)
    with suppress(RoadsError):
        placed(job.model_copy(update={"orders": []}), policy.atlas)
    if locked := locked_orders(job):
        deadline = time.monotonic() + _PATIENCE_FOR_ROADS_S
        # A road server that is down loses no job: the worker waits for it, and checks these routes again.
        with suppress(RoadsError, Stopped):
            ready = with_roads(
                job,
                policy.atlas,
                routes=locked,
                known=known_roads,
                should_stop=lambda: time.monotonic() > deadline,
            )
            check_locks(build_instance(ready))
    return Admitted.of(job)


def admit_unlocked(body: bytes, policy: Policy) -> Admitted | None:
    """As `admit`, in a time that is linear in the body. None if a lock or a depot needs looking into."""
    job = allowed_job(body, policy)
    needs_more = locked_orders(job) or any(depot.location.needs_finding for depot in job.depots)
    return None if needs_more else Admitted.of(job)


def allowed_job(body: bytes | str, policy: Policy) -> Job:
    job = parse_job(body)
    if faults := policy.faults(job):
        raise JobError(faults)
    return job


def locked_orders(job: Job) -> list[list[str]]:
    """By route, the ids of the orders that no search may take off it."""
    routes = job.initial_plan.routes if job.initial_plan else []
    settled = (route.stops if job.keep_plan else route.settled_stops() for route in routes)
    return [[stop.order for stop in stops] for stops in settled if stops]


def check_locks(instance: Instance) -> None:
    """Raises `JobError` if a locked route breaks a rule."""
    if locked_orders(instance.job):
        locks.check_locks(instance)
