"""One attempt at a job, from its claim to its stored outcome."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import timedelta
from typing import TypeVar
from uuid import UUID

from pydantic import ValidationError
from sqlalchemy import Engine

from app.broker import Broker
from app.logs import about
from app.maps.atlas import service_atlas
from app.settings import Settings
from app.store import jobs, leases, metrics, roads
from app.store.outages import UNAVAILABLE
from app.store.status import Failure
from solver.model import Job, JobError, Result
from solver.model.reading.parsing import parse_stored_job
from solver.planning import Resume, prepare, solve
from solver.search.settings.budget import Budget
from solver.travel.roads import RoadsError, Stopped, with_geometry, with_roads
from worker.coordinator import Coordinator
from worker.cores import fair_share
from worker.heartbeat import Heartbeat
from worker.watchdog import Watchdog, longest_search_s

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")

_RETRY_INTERVAL_S = 1


def attempt_most_urgent(
    engine: Engine,
    settings: Settings,
    shutting_down: Callable[[], bool],
    watchdog: Watchdog = nullcontext,
    on_claim: Callable[[UUID], None] = lambda _: None,
) -> None:
    """Raises only if the database fails it; the sweep then brings the job back."""
    while not shutting_down() and (lease := leases.claim_next(engine, timedelta(seconds=settings.lease_s))):
        on_claim(lease.job_id)
        # One that gave way goes straight on to the replan, whose message then stands for the job handed back.
        if not attempt(engine, lease, settings, shutting_down, watchdog):
            return


def attempt(
    engine: Engine,
    lease: leases.Lease,
    settings: Settings,
    shutting_down: Callable[[], bool],
    watchdog: Watchdog = nullcontext,
) -> bool:
    """Whether it gave way to a replan. The search runs inside `watchdog`, which is told its most seconds."""
    with Heartbeat(engine, lease) as heartbeat:
        _Attempt(engine, lease, heartbeat, shutting_down, watchdog).run(settings)
    return heartbeat.gives_way


class _Attempt:
    def __init__(
        self,
        engine: Engine,
        lease: leases.Lease,
        heartbeat: Heartbeat,
        shutting_down: Callable[[], bool],
        watchdog: Watchdog,
    ) -> None:
        self._engine = engine
        self._lease = lease
        self._heartbeat = heartbeat
        self._shutting_down = shutting_down
        self._watchdog = watchdog
        self._interrupted = False
        self._log = logging.LoggerAdapter(log, about(lease.job_id))

    def run(self, settings: Settings) -> None:
        document = self._patiently(lambda: jobs.read_request(self._engine, self._lease.job_id))
        saved_plan = self._patiently(lambda: jobs.read_best_plan(self._engine, self._lease.job_id))
        outcome = self._plan(document, saved_plan, settings) if document else None
        if not self._patiently(lambda: self._store(outcome)):
            self._log.info(
                "Cancelled, deleted or taken over, so no longer this worker's; its work is dropped"
            )

    def _plan(self, document: str, saved_plan: str | None, settings: Settings) -> Result | Failure | None:
        """None if the work was cut short."""
        try:
            return self._solve(document, self._resume_from(saved_plan), settings)
        except Stopped:
            return None
        except UNAVAILABLE:
            raise
        except RoadsError as error:
            return Failure(code="roads_unavailable", detail=str(error))
        except JobError as error:
            return Failure(code="invalid_job", detail=f"The worker refused the job. {error.faults[0]}")
        except Exception as error:
            # The same job would raise again, so it gets no second attempt.
            self._log.exception("The solver raised an error")
            cure = "`coldroute solve` on the job's request shows the details."
            return Failure(
                code="solver_error", detail=f"The solver stopped with {type(error).__name__}. {cure}"
            )

    def _solve(self, document: str, resume: Resume | None, settings: Settings) -> Result | None:
        atlas, job = service_atlas(settings), parse_stored_job(document.encode())
        job.keep_file_warnings(
            self._patiently(lambda: jobs.read_file_warnings(self._engine, self._lease.job_id))
        )
        job = with_roads(
            _capped(job, settings.max_time_limit_s),
            atlas,
            known=self._known_roads(),
            keep=lambda block: self._patiently(lambda: roads.add_block(self._engine, self._lease, block)),
            owner=str(self._lease.job_id),
            should_stop=self._should_stop,
        )
        prepare()
        seconds_left = max(Budget(job).time_limit - (resume.seconds if resume else 0), 0)
        cores = self._patiently(lambda: fair_share(self._engine, settings))
        with (
            self._watchdog(longest_search_s(seconds_left, len(job.orders))),
            self._helper_pool(job, settings) as helper_pool,
        ):
            plan = solve(
                job,
                on_progress=self._heartbeat.report,
                on_checkpoint=lambda plan: self._heartbeat.offer(self._linked(plan)),
                should_stop=self._should_stop,
                resume=resume,
                cores=cores,
                helper_pool=helper_pool,
            )
        result = self._linked(plan)
        # Drawing the routes takes a while, and a cancel or a shutdown meanwhile must keep the plan.
        if self._interrupted or job.travel.is_on_roads:
            self._heartbeat.offer(result)
        return None if self._interrupted else with_geometry(result, job, atlas, self._should_stop)

    def _helper_pool(self, job: Job, settings: Settings) -> AbstractContextManager[Coordinator | None]:
        helpers = min(job.search.workers, settings.max_workers or job.search.workers) - 1
        if not helpers or job.search.algorithm != "hybrid" or job.keep_plan:
            return nullcontext()
        broker = Broker(settings.required_broker_url())
        return Coordinator(self._engine, broker, self._lease, helpers, self._heartbeat.count_helpers)

    def _known_roads(self) -> Iterator[bytes]:
        yield from self._patiently(lambda: roads.read_blocks(self._engine, self._lease.job_id))

    def _linked(self, plan: Result) -> Result:
        parent = self._lease.parent_job
        return plan.model_copy(update={"parent_job": str(parent)}) if parent else plan

    def _resume_from(self, saved_plan: str | None) -> Resume | None:
        if saved_plan is None:
            self._log.info("Started")
            return None
        try:
            plan = Result.model_validate_json(saved_plan)
        except ValidationError:
            self._log.warning("Started afresh, as this release cannot read the saved plan")
            return None
        seconds = max(self._lease.searched_s, plan.search.seconds)
        self._log.info("Resumed at cost %.2f, with %.1f s spent", plan.cost.total, seconds)
        return Resume(plan, seconds, max(self._lease.iterations, plan.search.iterations))

    def _should_stop(self) -> bool:
        is_wanted_elsewhere = self._heartbeat.gives_way or self._shutting_down()
        self._interrupted = self._interrupted or self._heartbeat.lost or is_wanted_elsewhere
        return self._interrupted

    def _store(self, outcome: Result | Failure | None) -> bool:
        if isinstance(outcome, Result):
            if stored := leases.succeed(self._engine, self._lease, outcome):
                self._log.info("Succeeded, at cost %.2f", outcome.cost.total)
                metrics.count_solve(self._engine, outcome.search.seconds)
            return stored
        self._heartbeat.save()
        if outcome is None:
            if stored := leases.release(self._engine, self._lease):
                self._log.info("Handed back%s", ", for a replan" * self._heartbeat.gives_way)
        elif stored := leases.fail(self._engine, self._lease, outcome):
            self._log.error("Failed as %s", outcome.code)
        return stored

    def _patiently(self, step: Callable[[], Answer]) -> Answer:
        """An attempt, and above all a finished search, is worth waiting out a restart of the database for."""
        while not self._shutting_down():
            with suppress(*UNAVAILABLE):
                return step()
            time.sleep(_RETRY_INTERVAL_S)
        return step()


def _capped(job: Job, max_time_limit_s: float | None) -> Job:
    """The API refuses a stated limit over the operator's cap; this holds one that was left out to it."""
    if max_time_limit_s is None or Budget(job).time_limit <= max_time_limit_s:
        return job
    return job.model_copy(update={"search": job.search.model_copy(update={"time_limit_s": max_time_limit_s})})
