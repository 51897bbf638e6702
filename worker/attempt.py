"""One attempt at a job, from its claim to its stored outcome."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from sqlalchemy import Engine

from app.store import jobs, leases
from app.store.database import UNAVAILABLE
from app.store.status import Failure
from solver.model import JobError, Result, parse_job
from solver.planning import solve
from worker.heartbeat import Heartbeat

log = logging.getLogger(__name__)

_RETRY_INTERVAL_S = 1


def attempt_job(
    engine: Engine, job_id: UUID, lease_time: timedelta, shutting_down: Callable[[], bool]
) -> None:
    """Raises only if the database is unreachable; the sweep then brings the job back."""
    lease = leases.claim(engine, job_id, lease_time)
    if lease is None:
        log.debug("Job %s is not queued; message dropped", job_id)
        return
    log.info("Job %s started", job_id)
    with Heartbeat(engine, lease) as heartbeat:
        document = jobs.read_request(engine, job_id)
        outcome = _plan(job_id, document, heartbeat, shutting_down) if document else None
        # A finished search is worth waiting out a restart of the database for.
        while not shutting_down():
            with suppress(*UNAVAILABLE):
                return _store(engine, lease, outcome)
            time.sleep(_RETRY_INTERVAL_S)
        _store(engine, lease, outcome)


def _plan(
    job_id: UUID, document: str, heartbeat: Heartbeat, shutting_down: Callable[[], bool]
) -> Result | Failure | None:
    """None if the search was cut short."""
    interrupted = False

    def should_stop() -> bool:
        nonlocal interrupted
        interrupted = heartbeat.lost or shutting_down()
        return interrupted

    try:
        result = solve(parse_job(document), on_progress=heartbeat.report, should_stop=should_stop)
    except JobError as error:
        return Failure(code="invalid_job", detail=f"The worker refused the job. {error.faults[0]}")
    except Exception as error:
        # The same job would raise again, so it gets no second attempt.
        log.exception("Job %s: the solver raised an error", job_id)
        detail = f"The solver stopped with {type(error).__name__}. The worker's log has the details."
        return Failure(code="solver_error", detail=detail)
    return None if interrupted else result


def _store(engine: Engine, lease: leases.Lease, outcome: Result | Failure | None) -> None:
    if isinstance(outcome, Result):
        stored, news = leases.succeed(engine, lease, outcome), f"succeeded, cost {outcome.cost.total:.2f}"
    elif isinstance(outcome, Failure):
        stored, news = leases.fail(engine, lease, outcome), f"failed: {outcome.code}"
    else:
        stored, news = leases.release(engine, lease), "was handed back"
    log.info("Job %s %s", lease.job_id, news if stored else "is no longer this worker's; its work is dropped")
