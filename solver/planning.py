"""The solver's front door."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, get_args

import numpy as np

from solver.compiling import noticing_compilation
from solver.model import Job, Progress, Result, parse_job
from solver.model.collector import paused_collector
from solver.model.job import Algorithm
from solver.model.plan import Plan
from solver.model.reading.checks import check_job
from solver.results.reporting import total_cost
from solver.rules.instance import build_instance
from solver.search.docks.dealing import deal
from solver.search.exact.proof import Prover
from solver.search.finish.checkpoints import Checkpoints
from solver.search.finish.finishing import finish, price_tours, write_up
from solver.search.hybrid.rounds import HelperPool
from solver.search.hybrid.swarm import run_hybrid
from solver.search.paper.ga import run_ga
from solver.search.paper.issa import run_issa
from solver.search.paper.ssa import run_ssa
from solver.search.problem.job_arrays import JobArrays
from solver.search.settings.budget import Budget
from solver.search.settings.cores import share_of_cores, threads_for
from solver.search.settings.tuning import Tuning
from solver.search.start.starting import arrays_for, from_initial_plan, from_result
from solver.search.workspaces.tour_evaluation import priced_tours

_DEFAULT_TUNING = Tuning()
_TINY_JOB = {
    "depots": [{"id": "depot", "location": {"x_km": 0, "y_km": 0}}],
    "fleet": [{"id": "van", "capacity_kg": 1}],
    "orders": [{"id": number, "location": {"x_km": number, "y_km": 1}} for number in range(3)],
}
_ON_PERMUTATIONS = {"issa": run_issa, "ssa": run_ssa, "ga": run_ga}


class Resume(NamedTuple):
    """Where an interrupted search of the same job stood: its best plan, and what it had spent."""

    plan: Result
    seconds: float
    iterations: int


def solve(
    job: Job,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
    on_checkpoint: Callable[[Result], None] | None = None,
    resume: Resume | None = None,
    cores: int | None = None,
    helper_pool: HelperPool | None = None,
    tuning: Tuning = _DEFAULT_TUNING,
) -> Result:
    """Plan the job. The callbacks are called on this thread; a stop keeps the best plan so far.

    A job that states no threads takes up to `cores` of them, or else up to all that this process may use.
    """
    check_job(job)
    _load_kernels()

    def report(progress: Progress) -> None:
        if on_progress:
            on_progress(progress)
        if checkpoints:
            checkpoints.offer()

    budget = Budget(job, report, should_stop)
    budget.threads = threads_for(job, cores or share_of_cores())
    if resume:
        budget.deduct(resume.seconds, resume.iterations, resume.plan.search.history)
    with paused_collector():
        arrays = arrays_for(build_instance(job), budget.deadline)
    couriers = sum(order.outsource_cost or 0 for order in job.orders if order.outsourced)
    budget.locked_cost = total_cost(arrays.settlement.routes, couriers).total
    checkpoints = Checkpoints(arrays, budget, on_checkpoint) if on_checkpoint else None
    if resume:
        budget.start_from(from_result(arrays, resume.plan))
    return _search(arrays, budget, tuning, helper_pool)


def price_routes(job: Job, plan: Plan) -> Result:
    """Give a plan's routes the search's own timetables, and their exact costs. Raises `BrokenPlan`."""
    budget, arrays = Budget(job), JobArrays(build_instance(job))
    tours = arrays.tours_of(plan)
    tours = deal(arrays, priced_tours(arrays, tours)) if arrays.uses.docks else tours
    return write_up(arrays, price_tours(arrays, tours), budget, "given")


def prepare(announce: Callable[[str], None] | None = None) -> None:
    """Compile the kernels, or load them if that was done before. `solve` does it too, but silently."""

    def say_so() -> None:
        if announce:
            announce("Compiling the solver. This happens once, and takes about two minutes.")

    with noticing_compilation(say_so):
        _load_kernels()


@cache
def _load_kernels() -> None:
    """Run every kernel on a tiny job, before any job's clock starts."""
    for algorithm in get_args(Algorithm):
        job = parse_job(_TINY_JOB | {"search": {"algorithm": algorithm, "max_iterations": 1}})
        _search(JobArrays(build_instance(job)), Budget(job), _DEFAULT_TUNING)
    times = dict.fromkeys(("departure", "free_at"), "2030-01-01T00:00:00Z")
    under_way = {"vehicle_type": "van", "stops": [{"order": 0}, {"order": 1}], **times}
    JobArrays(build_instance(parse_job(_TINY_JOB | {"initial_plan": {"routes": [under_way]}})))


def _search(
    arrays: JobArrays, budget: Budget, tuning: Tuning, helper_pool: HelperPool | None = None
) -> Result:
    settings = arrays.instance.job.search
    rng = np.random.default_rng(settings.seed)
    if arrays.order_places and not budget.start and (initial := from_initial_plan(arrays, rng)):
        budget.start_from(initial)
    if settings.algorithm == "exact":
        prover = Prover(arrays, budget)
        proof = prover.run(rng, tuning)
        result = finish(arrays, budget, prover.timetables)
        result.search.proof = proof
        return result
    if arrays.order_places and settings.algorithm == "hybrid":
        run_hybrid(arrays, budget, rng, tuning, helper_pool)
    elif arrays.order_places:
        _ON_PERMUTATIONS[settings.algorithm](arrays, budget, rng)
    return finish(arrays, budget)
