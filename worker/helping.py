"""A helper's side of a shared job: it takes a membership, and answers assignments until it is not wanted."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import nullcontext, suppress
from datetime import timedelta
from uuid import UUID

from sqlalchemy import Engine

from app.logs import about
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store import jobs, memberships, roads
from app.store.outages import UNAVAILABLE
from solver.helping import Helper
from solver.model.reading.parsing import parse_stored_job
from solver.planning import prepare
from solver.search.settings.budget import Budget
from solver.travel.roads import Stopped, with_roads
from worker.cores import fair_share
from worker.pacing import LONGEST_PAUSE_S, pause_until
from worker.watchdog import Watchdog, longest_search_s

log = logging.getLogger(__name__)

# This process would fail these jobs again, and keep others from their memberships.
_unfit_for = deque[UUID](maxlen=256)


def help_with_job(
    engine: Engine,
    job_id: UUID,
    settings: Settings,
    shutting_down: Callable[[], bool],
    watchdog: Watchdog = nullcontext,
) -> None:
    """If it raises, the job goes on, and the membership is free for another."""
    membership = (
        None
        if job_id in _unfit_for
        else memberships.take(engine, job_id, timedelta(seconds=settings.lease_s))
    )
    if membership is None:
        log.debug("No membership, or a job is waiting; invitation dropped", extra=about(job_id))
        return
    log.info("Came to help", extra=about(job_id))
    started, dismissed, searched_s = time.monotonic(), threading.Event(), 0.0
    threading.Thread(
        target=_keep_membership, args=(engine, membership, dismissed), name="membership", daemon=True
    ).start()

    def should_stop() -> bool:
        return dismissed.is_set() or shutting_down()

    try:
        with suppress(Stopped):
            searched_s = _work(engine, job_id, membership, settings, should_stop, watchdog)
    except UNAVAILABLE:
        raise
    except Exception:
        _unfit_for.append(job_id)
        raise
    finally:
        dismissed.set()
        memberships.leave(engine, membership)
    log.info(
        "Helped for %.1f s, and searched for %.1f s",
        time.monotonic() - started,
        searched_s,
        extra=about(job_id),
    )


def _work(
    engine: Engine,
    job_id: UUID,
    membership: memberships.Membership,
    settings: Settings,
    should_stop: Callable[[], bool],
    watchdog: Watchdog,
) -> float:
    """Returns the seconds that it searched for."""
    if (document := jobs.read_request(engine, job_id)) is None:
        raise Stopped
    job, known = parse_stored_job(document.encode()), roads.read_blocks(engine, job_id)
    job = with_roads(job, service_atlas(settings), known=known, owner=str(job_id), should_stop=should_stop)
    del document, known
    if should_stop():
        raise Stopped
    prepare()
    with (
        watchdog(longest_search_s(Budget(job).time_limit, len(job.orders))),
        Helper(job, fair_share(engine, settings), should_stop) as helper,
    ):
        memberships.report_ready(engine, membership, helper.threads, helper.fingerprint)
        free_since = time.monotonic()
        while not (should_stop() or helper.is_spent):
            if (assignment := memberships.read_assignment(engine, membership)) is None:
                time.sleep(pause_until(free_since))
            elif assignment.text == memberships.TURNED_AWAY:
                log.warning("Its owner runs another build of the solver", extra=about(job_id))
                _unfit_for.append(job_id)
                break
            elif answer := helper.answer(assignment.text, assignment.seconds_left):
                memberships.answer(engine, membership, assignment, answer)
                free_since = time.monotonic()
        return helper.searched_s


def _keep_membership(engine: Engine, membership: memberships.Membership, dismissed: threading.Event) -> None:
    """A helper has nothing to lose, so it does not wait for a database that is away."""
    try:
        with suppress(*UNAVAILABLE):
            while not dismissed.wait(LONGEST_PAUSE_S) and memberships.keep(engine, membership):
                pass
    finally:
        dismissed.set()
