"""A whole study in this process, one job after another."""

from collections.abc import Callable
from typing import Any

from solver.model import Job, JobError, Progress, Result, parse_job
from solver.model.study import Comparison, ScenarioStatus
from solver.planning import solve
from solver.studies.comparing import Figures, Run, compare
from solver.studies.offers import MOST_ROUNDS, SWEEPS, find_offers
from solver.studies.scenarios import Prepared


def run_study(
    study: Prepared[Any],
    *,
    on_progress: Callable[[str, float], None] = lambda name, fraction: None,
    should_stop: Callable[[], bool] = lambda: False,
    make_ready: Callable[[Job], Job] = lambda job: job,
) -> Comparison:
    """After a stop, the scenarios that had ended are compared. `make_ready` may fetch a job's roads."""
    runs: list[Run] = []
    plans: dict[int, Result] = {}

    def run(scenario: int, document: bytes, plan_from: int | None = None) -> None:
        def report(progress: Progress) -> None:
            done = min((len(runs) + progress.fraction) / len(study.documents), 1)
            on_progress(study.outline.scenarios[scenario].name, done)

        status: ScenarioStatus = "cancelled"
        figures = error = None
        try:
            if not should_stop():
                plan = solve(make_ready(parse_job(document)), on_progress=report, should_stop=should_stop)
                if not should_stop():
                    plans[scenario], status = plan, "succeeded"
                    figures = Figures(cost=plan.cost, summary=plan.summary, search=plan.search)
        except JobError as refusal:
            status, error = "failed", str(refusal.faults[0])
        runs.append(Run(scenario, status, figures, plan_from, error=error))

    documents = dict(enumerate(study.documents))
    for scenario, document in documents.items():
        run(scenario, document)
    for _ in range(MOST_ROUNDS - 1 if study.outline.kind in SWEEPS else 0):
        if should_stop() or not (offers := find_offers(documents, plans)):
            break
        for offer in offers:
            run(offer.scenario, offer.document, offer.plan_from)
    return compare(study.outline, runs)
