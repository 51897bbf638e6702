"""Takes each study whose jobs have all ended to its next round, or to its end."""

import logging
from uuid import UUID

from sqlalchemy import Engine

from app.broker import Announcer
from app.store import jobs, study_rounds
from app.store.leases import MAX_ATTEMPTS
from app.store.study_rounds import Review
from app.store.tasks import Next, Task
from solver.model import Result
from solver.studies.offers import MOST_ROUNDS, SWEEPS, Offer, find_offers

log = logging.getLogger(__name__)


_NO_OFFERS = (
    f"scenarios: offering them one another's plans failed {MAX_ATTEMPTS} times, so luck may bend the curve. "
    "Look in the worker's log."
)


class Reviewer:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, announcer: Announcer) -> None:
        self._engine, self._announcer = engine, announcer

    def review_study(self, task: Task) -> Next:
        if review := study_rounds.find_review(self._engine, UUID(task.subject)):
            self._review(review, task.attempt)
        return Next()

    def _review(self, review: Review, attempt: int) -> None:
        is_offering = review.kind in SWEEPS and review.round < MOST_ROUNDS
        # Like a job, a review that keeps killing its worker must not be tried for ever.
        gives_up = is_offering and attempt > MAX_ATTEMPTS
        if is_offering and not gives_up and (offers := self._offers(review.study_id)):
            if job_ids := study_rounds.add_round(self._engine, review, offers):
                log.info("Study %s offers %d scenario(s) a better plan", review.study_id, len(job_ids))
                for job_id in job_ids:
                    self._announcer.announce(job_id)
        elif status := study_rounds.end(self._engine, review, [_NO_OFFERS] if gives_up else []):
            log.info("Study %s has %s", review.study_id, status)

    def _offers(self, study_id: UUID) -> list[Offer]:
        documents, plans = {}, {}
        for scenario, job_id in study_rounds.best_jobs(self._engine, study_id).items():
            request, result = jobs.read_request(self._engine, job_id), jobs.read_result(self._engine, job_id)
            if request and result:
                documents[scenario], plans[scenario] = request.encode(), Result.model_validate_json(result)
        return find_offers(documents, plans)
