"""A given plan's costs and broken rules."""

from solver.model.fields import JobPart
from solver.model.job import Job
from solver.model.plan import Plan
from solver.model.result import BrokenRule, Cost, ResultPart, Route, Summary

__all__ = ["BrokenRule", "Evaluation", "EvaluationRequest"]


class EvaluationRequest(JobPart):
    job: Job
    plan: Plan
    """Times that it leaves out are chosen as cheaply as possible."""


class Evaluation(ResultPart):
    """What a given plan costs, and the rules that it breaks."""

    name: str | None = None
    currency: str | None = None
    valid: bool
    """Whether it keeps every rule. Leaving orders out breaks none."""
    broken_rules: list[BrokenRule]
    cost: Cost
    routes: list[Route]
    """In the given order, without those that have no stops."""
    unassigned: list[str]
    """The ids of the orders of which any part is on no route."""
    warnings: list[str]
    summary: Summary
    attribution: str | None = None
    """The credit to show with it, if it rests on a map."""
