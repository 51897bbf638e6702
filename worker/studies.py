"""Takes each study whose jobs have all ended to its next round, or to its end."""

import logging
from datetime import timedelta
from uuid import UUID

from sqlalchemy import Engine

from app.broker import Broker
from app.store import jobs, studies, study_rounds
from app.store.leases import MAX_ATTEMPTS
from app.store.study_rounds import Review
from solver.model import Result
from solver.studies.offers import MOST_ROUNDS, SWEEPS, Offer, find_offers

log = logging.getLogger(__name__)

REVIEW_INTERVAL_S = 0.5

_NO_OFFERS = (
    f"scenarios: offering them one another's plans failed {MAX_ATTEMPTS} times, so luck may bend the curve. "
    "Look in the worker's log."
)


class Reviewer:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, broker: Broker, lease_s: float, retention_days: float | None) -> None:
        self._engine, self._broker, self._patience = engine, broker, timedelta(seconds=lease_s)
        self._retention = timedelta(days=retention_days) if retention_days else None

    def review_studies(self) -> None:
        while review := study_rounds.claim_review(self._engine, self._patience):
            self._review(review)
        for study_id in studies.erase_old(self._engine, self._retention) if self._retention else ():
            log.info("Study %s is deleted, as its retention is over", study_id)

    def _review(self, review: Review) -> None:
        is_offering = review.kind in SWEEPS and review.round < MOST_ROUNDS
        # Like a job, a review that keeps killing its worker must not be tried for ever.
        gives_up = is_offering and review.attempt > MAX_ATTEMPTS
        if is_offering and not gives_up and (offers := self._offers(review.study_id)):
            if job_ids := study_rounds.add_round(self._engine, review, offers):
                log.info("Study %s offers %d scenario(s) a better plan", review.study_id, len(job_ids))
                self._broker.publish(job_ids)
        elif status := study_rounds.end(self._engine, review, [_NO_OFFERS] if gives_up else []):
            log.info("Study %s has %s", review.study_id, status)

    def _offers(self, study_id: UUID) -> list[Offer]:
        documents, plans = {}, {}
        for scenario, job_id in study_rounds.best_jobs(self._engine, study_id).items():
            request, result = jobs.read_request(self._engine, job_id), jobs.read_result(self._engine, job_id)
            if request and result:
                documents[scenario], plans[scenario] = request.encode(), Result.model_validate_json(result)
        return find_offers(documents, plans)
