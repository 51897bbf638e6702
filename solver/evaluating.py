"""Pricing a given plan, and listing the rules that it breaks. Only a missing time needs compiled code."""

from solver.model import Job, JobError
from solver.model.evaluation import Evaluation
from solver.model.plan import Plan
from solver.model.reading.checks import check_job
from solver.model.reading.checks.plans import plan_faults
from solver.model.roads import credit_for
from solver.results.naming import name_vehicles
from solver.results.packing import Packer
from solver.results.reporting import describe_route, number_docks, plan_cost, summarise, unserved
from solver.results.warnings import plan_warnings
from solver.rules.breaches import mark_plan_breaches
from solver.rules.broken_rules import broken_rules
from solver.rules.given_routes import given_routes
from solver.rules.instance import build_instance
from solver.timetable.locks import at_free_docks, time_given_route
from solver.travel.roads import Atlas, with_geometry, with_roads


def evaluate(job: Job, plan: Plan, roads: Atlas | None = None) -> Evaluation:
    """Raises `JobError` if the plan names an order or a vehicle type that the job lacks.

    A job on roads or with addresses needs `roads`, and raises `RoadsError` if the server is unusable.
    """
    check_job(job)
    return evaluate_parsed(job, plan, roads or Atlas())


def evaluate_parsed(job: Job, plan: Plan, atlas: Atlas) -> Evaluation:
    """Of a job that is as `parse_job` gave it."""
    if faults := list(plan_faults(job, plan, "plan", as_it_stands=True)):
        raise JobError(faults)
    job = with_roads(job, atlas, routes=[[stop.order for stop in route.stops] for route in plan.routes])
    return with_geometry(evaluate_checked(job, plan), job, atlas)


def evaluate_checked(job: Job, plan: Plan) -> Evaluation:
    """Of a job that has its roads, and a plan with no faults."""
    instance = build_instance(job, plan)
    given = [route for route in given_routes(instance, plan, as_it_stands=True) if route.vehicle is not None]
    priced = [time_given_route(instance, route, route.vehicle or 0) for route in given]
    priced = at_free_docks(instance, given, priced)
    mark_plan_breaches(instance, priced)
    numbered = [*zip((route.number for route in given), priced, strict=True)]
    broken = [*broken_rules(instance, numbered)]
    names = name_vehicles(job, plan.routes, [(route.vehicle or 0, route.number) for route in given])
    packer = Packer(job)
    described = [
        describe_route(instance, packer, route, number, name)
        for (number, route), name in zip(numbered, names, strict=True)
    ]
    number_docks(instance, priced, described)
    return Evaluation(
        name=job.name,
        currency=job.currency,
        valid=not broken,
        broken_rules=broken,
        cost=plan_cost(instance, priced),
        routes=described,
        unassigned=[*dict.fromkeys(instance.orders[order].stated.id for order in unserved(instance, priced))],
        warnings=plan_warnings(instance, priced, described),
        summary=summarise(instance, priced, described),
        attribution=credit_for(job),
    )
