"""The swarm's first salps: a few quick plans, for a good one soon, of which the best are annealed slowly."""

from dataclasses import dataclass
from itertools import cycle, islice

from numpy.random import Generator

from solver.search.hybrid.cooling import Cooling
from solver.search.hybrid.improvement import Improver
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Solution
from solver.search.settings.budget import Budget
from solver.search.settings.tuning import Pressure, Tuning
from solver.search.start.construction import construct

_SMALL_JOB = 100


@dataclass(frozen=True)
class Initialiser:
    arrays: JobArrays
    budget: Budget
    rng: Generator
    tuning: Tuning
    improver: Improver

    def salps(self, first: Solution) -> list[Solution]:
        tuning, usual = self.tuning, self.tuning.pressures[0]
        if tuning.least_annealing:
            return [first]
        fresh = construct(self.arrays, self.rng, self.budget.threads) if self.arrays.given else first
        fresh = self._anneal(fresh, Cooling(tuning.repair_heat, 1), tuning.descent_share)
        has_trials = tuning.swarm and self._has_time_for_a_swarm and self._has_fleets_to_try(fresh)
        lone_heat = 0 if self.arrays.rules["timed"] else tuning.untimed_heat
        heat = tuning.trial_heat if has_trials else lone_heat
        quick = self._anneal(fresh, self._from(heat, usual), tuning.quick_share)
        if self.arrays.given:
            repaired = self._repair(first)
            # Heat would undo the work in a given plan, and is worth it only if that plan is a poor one.
            if (repaired.fitness[0], repaired.cost * (1 + tuning.warm_lead)) < quick.fitness:
                share = tuning.warm_share if tuning.swarm else 1
                return [self._anneal(repaired, Cooling(tuning.warm_start, 1), share), repaired]
            quick = min(quick, repaired, key=lambda salp: salp.fitness)
        if not tuning.swarm:
            return [self._anneal(quick, self._from(heat, usual), 1)]
        if has_trials:
            trials = self._try_fleets(quick)
            return self._slowly([(plan, self._from(tuning.heat_after_trials, each)) for plan, each in trials])
        return self._slowly([(quick, self._from(heat, each)) for each in tuning.pressures[:2]])

    def _anneal(self, plan: Solution, cooling: Cooling, share: float) -> Solution:
        return self.improver.improve([(plan, cooling)], share)[0]

    def _from(self, heat: float, pressure: Pressure) -> Cooling:
        """A resumed search starts cooler."""
        return Cooling(min(heat + self.budget.fraction_before, self.tuning.reheat), 1, pressure)

    @property
    def _has_time_for_a_swarm(self) -> bool:
        return self.improver.steps_an_order >= self.tuning.least_swarm_effort

    def _has_fleets_to_try(self, plan: Solution) -> bool:
        has_choice = len(self.arrays.vehicles) > 1 or self.arrays.vehicles["fixed_cost"].any()
        is_small = len(self.arrays.order_places) <= self.tuning.most_trial_orders
        return bool(has_choice and is_small and len(plan.tours) <= self.tuning.most_trial_routes)

    def _try_fleets(self, quick: Solution) -> list[tuple[Solution, Pressure]]:
        """Quick plans, the best first.

        A plan's vehicles and depots are settled while it is hot, and largely by chance. So each trial starts
        afresh, under its own pressure, until the best two agree.
        """
        tuning, trials = self.tuning, [(quick, self.tuning.pressures[0])]
        while (untried := tuning.pressures[len(trials) :]) and not self.budget.spent:
            # By the clock, a thread more is a trial more. Counted steps would only be spread thinner.
            pressures = untried[: self.improver.thread_count if self.budget.max_iterations is None else 1]
            starts = [
                (construct(self.arrays, self.rng), self._from(tuning.trial_heat, each)) for each in pressures
            ]
            trials += zip(self.improver.improve(starts, tuning.quick_share), pressures, strict=True)
            trials.sort(key=lambda trial: trial[0].fitness)
            (best, _), (second, _), *_ = trials
            agree = second.fitness <= (best.fitness[0], best.cost * (1 + tuning.agreement))
            if agree and len(trials) >= tuning.fewest_trials:
                break
        return trials

    def _slowly(self, starts: list[tuple[Solution, Cooling]]) -> list[Solution]:
        """Anneal as many salps as the budget allows, from the best starts."""
        tuning = self.tuning
        effort = tuning.initial_effort * max(len(self.arrays.order_places), _SMALL_JOB)
        affordable = int(self.improver.steps_an_order * tuning.initial_share / effort)
        count, threads = min(max(affordable, 1), tuning.swarm_size), self.improver.thread_count
        if count > threads:
            count -= count % threads  # Or some threads would stand idle in each round.
        share = tuning.initial_share if count > 1 else tuning.lone_initial_share
        if count == 1 and not self._has_time_for_a_swarm:
            share = 1
        return self.improver.improve(
            [*islice(cycle(starts[: max(count // 2, 2)]), count)], share * (1 - self.budget.fraction)
        )

    def _repair(self, given: Solution) -> Solution:
        """Anneal a given plan gently, and try to do without the vehicles that its changes have added."""
        tuning, routes = self.tuning, len(self.arrays.given)
        repaired = self._anneal(given, Cooling(tuning.repair_heat, 1), tuning.quick_share)
        if len(repaired.tours) <= routes:
            return repaired
        fewer = self.arrays.solution_of(sorted(repaired.tours, key=lambda tour: -len(tour.places))[:routes])
        cooling = Cooling(tuning.warm_start, 1, adds_vehicles=False)
        minimised = self._anneal(fewer, cooling, tuning.fleet_minimisation_share)
        return min(repaired, minimised, key=lambda salp: salp.fitness)
