"""Annealing one region, for a number of steps or of seconds."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.search.hybrid.audit import anneal_with_audit
from solver.search.hybrid.kernels.annealing import anneal
from solver.search.hybrid.patches import Region
from solver.search.hybrid.relinking import relink
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, is_docked, places_of
from solver.search.settings.tuning import NO_PRESSURE, Pressure, Tuning
from solver.search.workspaces.workspace import MeanCosts, Workspace

# Compiled code cannot be interrupted, so it runs in chunks, between which the temperature falls.
_FEWEST_CHUNKS = 12
_LONGEST_CHUNK_STEPS, _LONGEST_CHUNK_VISITS = 1000, 100_000
_LONGEST_CHUNK_SECONDS = 0.03
_FINE_FROM = 0.7
_LEAST_YARDSTICK = 1e-12


class Cooling(NamedTuple):
    """A stretch of the cooling schedule, which runs from 0 (hot) to 1 (cold)."""

    start: float
    end: float
    pressure: Pressure = NO_PRESSURE
    adds_vehicles: bool = True
    blink_share: float | None = None
    """In place of the usual one."""

    def at(self, done: float) -> float:
        return self.start + done * (self.end - self.start)

    def part(self, first: float, last: float) -> "Cooling":
        return self._replace(start=self.at(first), end=self.at(last))


class Task(NamedTuple):
    region: Region
    cooling: Cooling


class Effort(NamedTuple):
    amount: float
    is_steps: bool = False
    """Or else seconds."""


class Annealed(NamedTuple):
    last: list[Tour]
    best: list[Tour]
    steps: int
    seconds: float
    """Spent on the steps, without the set-up."""
    samples: list[tuple[list[Tour], float]]
    """Routes that it passed through, and by how much their best plan was dearer than the best of all."""


def anneal_region(
    arrays: JobArrays, task: Task, allowed: Effort, should_stop: Callable[[], bool], tuning: Tuning
) -> Annealed | None:
    """None if it is stopped before it starts."""
    if should_stop():
        return None
    (region, cooling), (effort, by_steps) = task, allowed
    started, served = time.monotonic(), places_of(region.tours)
    workspace = Workspace.holding(arrays, *region, tuning)
    costs, samples, pressure = workspace.mean_costs(), [], cooling.pressure
    if cooling.start < pressure.until and served:
        fleet = arrays.vehicles[[tour.vehicle for tour in region.tours]]
        capacity = fleet["capacity"].sum(dtype=float)
        workspace.control["small_route"] = tuning.small_route * len(served) / capacity
        highest_stake = tuning.highest_stake * costs.of_an_order * len(served)
        pressure = _capped(pressure, fleet["fixed_cost"].sum(), highest_stake)
    workspace.control["blink_share"] = cooling.blink_share or tuning.blink_share
    if costs.to_next_address > 0:
        sharing = 1 - costs.to_next_order / costs.to_next_address
        workspace.control["address_share"] = tuning.address_share * sharing

    longest_route = max((len(tour.places) for tour in region.tours), default=1)
    longest_chunk = min(_LONGEST_CHUNK_STEPS, _LONGEST_CHUNK_VISITS / max(longest_route, 1))
    steps, done, chunk, ready = 0, 0.0, 30.0, time.monotonic()
    while done < 1 and not should_stop():
        cooled = cooling.at(done)
        _set_heat(workspace, tuning, _yardstick(costs, cooled), cooled, pressure)
        if by_steps:
            chunk = min(effort / _FEWEST_CHUNKS, longest_chunk, effort - steps)
        chunk, chunk_started = max(round(chunk), 1), time.monotonic()
        if tuning.debug:
            anneal_with_audit(workspace, chunk)
        else:
            anneal(
                workspace.problem,
                workspace.slots,
                workspace.plan,
                workspace.search,
                chunk,
                workspace.best_listing,
            )
        if tuning.swarm and cooled > tuning.sample_from and not workspace.plan.counts["unassigned"]:
            samples.append((workspace.current(), float(workspace.control["cost"])))
        steps, now = steps + chunk, time.monotonic()
        done = (steps if by_steps else now - started) / effort
        wanted = min(effort / _FEWEST_CHUNKS, _LONGEST_CHUNK_SECONDS, 1.02 * effort - (now - started))
        chunk *= min(wanted / max(now - chunk_started, 1e-6), 8)
    last, best, seconds = workspace.current(), workspace.best(), time.monotonic() - ready
    if (
        cooling.end > tuning.relink_from
        and not (arrays.rules["timed"] or arrays.uses.reloads or is_docked(region.tours))
        and not should_stop()
    ):
        last = relink(workspace, last, workspace.spare(), np.random.default_rng(region.seed))
        best = min(best, last, key=lambda tours: arrays.solution(tours, workspace.left_out_of(tours)).cost)
    return Annealed(last, best, steps, seconds, _each_route_once(samples, workspace.control["best_cost"]))


def _each_route_once(
    plans: list[tuple[list[Tour], float]], best_cost: float
) -> list[tuple[list[Tour], float]]:
    """Most routes outlast many samples, and the owner of a job would have to pool them all."""
    seen, samples = set[Tour](), []
    for tours, cost in sorted(plans, key=lambda plan: plan[1]):
        if new := [tour for tour in tours if tour not in seen]:
            samples.append((new, max(cost - best_cost, 0)))
            seen.update(new)
    return samples


def _capped(pressure: Pressure, fixed_costs: float, highest_stake: float) -> Pressure:
    if fixed_costs > highest_stake > 0:
        return pressure._replace(strength=pressure.strength * highest_stake / fixed_costs)
    return pressure


def _yardstick(costs: MeanCosts, cooled: float) -> float:
    """The cost that temperatures are measured in: one that moves whole addresses, and at last a single leg's.

    Legs can be all but free, while other costs still need a temperature.
    """
    coarse = max(costs.to_next_address, 0.01 * costs.of_an_order, _LEAST_YARDSTICK)
    fine = costs.to_next_order or coarse
    return coarse * math.pow(fine / coarse, max(cooled - _FINE_FROM, 0) / (1 - _FINE_FROM))


def _set_heat(
    workspace: Workspace, tuning: Tuning, leg_cost: float, cooled: float, pressure: Pressure
) -> None:
    control, fall = workspace.control, tuning.last_temperature / tuning.first_temperature
    control["temperature"] = leg_cost * tuning.first_temperature * fall**cooled
    # The nudges fade out, so that the search ends on the true cost.
    if workspace.problem.uses.outsourcing:
        workspace.reprice_couriers(1 + tuning.courier_premium * max(1 - cooled / tuning.premium_until, 0))
    control["small_route_surcharge"] = pressure.strength * min(max(3 * (1 - cooled / pressure.until), 0), 1)
    control["absence_step"] = tuning.absence_step * leg_cost * (cooled < tuning.absence_until)
