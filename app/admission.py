"""From a request's body to a job that this service agrees to run."""

from dataclasses import dataclass

from app.allow_list import is_allowed
from solver.model import Fault, Job, JobError, parse_job


@dataclass(frozen=True)
class Policy:
    """What the operator allows, within the limits of the model."""

    max_time_limit_s: float | None = None
    max_threads: int | None = None
    callback_allow_list: tuple[str, ...] = ()

    def faults(self, job: Job) -> list[Fault]:
        caps = (
            ("time_limit_s", job.search.time_limit_s, self.max_time_limit_s),
            ("threads", job.search.threads, self.max_threads),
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
        if job.callback_url is not None and not is_allowed(job.callback_url, self.callback_allow_list):
            message = (
                "This service may not call this URL. Give one under an entry of its "
                "COLDROUTE_CALLBACK_ALLOW_LIST, in ASCII and with no user, `..` or `#`; "
                "or ask the operator to add it; or leave it out and poll."
            )
            faults.append(Fault(path="callback_url", message=message))
        return faults


@dataclass(frozen=True)
class Admitted:
    """What the store keeps of a job, beside its text. It is small, because it passes between processes."""

    name: str | None
    order_count: int
    callback_url: str | None


def admit(body: bytes | str, policy: Policy) -> Admitted:
    """Raises `JobError` with the job's faults."""
    job = parse_job(body)
    if faults := policy.faults(job):
        raise JobError(faults)
    return Admitted(job.name, len(job.orders), job.callback_url)
