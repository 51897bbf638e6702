from datetime import timedelta

from app.store import leases
from worker.attempt import attempt


def attempt_job(engine, job_id, settings, shutting_down):
    """As a worker would, but on this job and in this process."""
    if lease := leases.claim(engine, job_id, timedelta(seconds=settings.lease_s)):
        attempt(engine, lease, settings, shutting_down)
