"""A linear programme over times, with a few choices between yes and no.

Once the choices are made, each constraint is on a difference of two times, so the answer is whole seconds.
"""

import math
from collections.abc import Iterable, Sequence
from functools import partial

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import coo_array

from solver.search.hybrid.highs import highs_for

Terms = Iterable[tuple[int, int]]
"""Columns and their coefficients."""

ZERO = 0
"""The column of the start of 1970."""

# A second of a broken rule outweighs all the costs of a second, and the earliest of equal times wins.
_WEIGHT_OF_COSTS, _WEIGHT_OF_EARLINESS = 1e4, 1e-6
# The best choices so far are taken at either limit. Only the first is met in days of ordinary length.
_EFFORT: dict[str, float] = {"mip_max_nodes": 2_000, "time_limit": 5.0, "mip_rel_gap": 1e-5}
# Plain branching settles an ordinary day in a quarter of the time. Where it does not, HiGHS uses all it has.
_PLAIN_BRANCHING = _EFFORT | {
    "mip_max_nodes": 500,
    "time_limit": 2.0,
    "mip_pscost_minreliable": 0,
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    },
}
_SETTLED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
# Over a horizon of a century, the simplex method can take a bounded programme for an unbounded one.
_NUMERICAL_TROUBLE = (3, 4)


class Programme:
    def __init__(self, first: int, last: int) -> None:
        """Every time that is worth considering lies between these two."""
        self._origin, self._span = first, last - first
        self._bounds: list[tuple[float, float]] = [(0, 0)]
        self._rates = [0.0]
        self._times, self._choices, self._breaches = list[int](), list[int](), dict[int, int]()
        self._cells: list[tuple[int, int, int]] = []
        self._most: list[float] = []
        self._values: list[int] = []

    def time(self, given: int | None = None) -> int:
        bounds = (0, self._span) if given is None else (given - self._origin, given - self._origin)
        self._times.append(self._add_column(*bounds))
        return self._times[-1]

    def choice(self, *, breach: int = 0) -> int:
        """Saying yes breaks a rule by `breach` seconds."""
        self._choices.append(self._add_column(0, 1))
        if breach:
            self._breaches[self._choices[-1]] = breach
        return self._choices[-1]

    def require(self, terms: Terms, most: float) -> None:
        self._cells += [(len(self._most), column, coefficient) for column, coefficient in terms]
        self._most.append(most)

    def require_any(self, choices: Iterable[int]) -> None:
        self.require(((choice, -1) for choice in choices), -1)

    def limit(
        self,
        later: int,
        earlier: int,
        most: int,
        *,
        breakable: bool = False,
        plus: Terms = (),
        if_any: Sequence[int] | None = None,
        unless: Sequence[int] = (),
    ) -> None:
        """How far one time may lie after another. Of the choices `if_any`, at most one may be yes."""
        # Times count from the origin here, as seconds since 1970 are too large for the solver's tolerances.
        most += self._origin * ((later == ZERO) - (earlier == ZERO))
        terms = [(later, 1), (earlier, -1), *plus]
        if breakable:
            terms.append((self._add_column(0, math.inf), -1))
            self._breaches[terms[-1][0]] = 1
        excess = int(max(self._bounds[later][1] - self._bounds[earlier][0] - most, 0))
        terms += [(choice, excess) for choice in if_any or ()] + [(choice, -excess) for choice in unless]
        self.require(terms, most if if_any is None else most + excess)

    def charge(self, later: int, earlier: int, rate: float) -> None:
        self._rates[later] += rate
        self._rates[earlier] -= rate

    def charge_beyond(self, later: int, earlier: int, most: int, rate: float) -> None:
        self.limit(later, earlier, most, plus=[(self._add_column(0, math.inf, rate), -1)])

    def solve(self, choices: Sequence[int] | None = None) -> bool:
        """Whether there is an answer. It keeps any `choices` that an earlier, like programme has made."""
        rates = np.array([0, *self._rates[1:]]) * (_WEIGHT_OF_COSTS / (sum(map(abs, self._rates)) or 1))
        rates[self._times] += _WEIGHT_OF_EARLINESS
        rates[list(self._breaches)] = 2 * _WEIGHT_OF_COSTS * np.array([*self._breaches.values()])
        rows, columns, coefficients = zip(*self._cells, strict=True)
        matrix, bounds = (
            coo_array((coefficients, (rows, columns)), (len(self._most), len(rates))),
            np.array(self._bounds, float),
        )
        if self._choices and choices is None:
            choices = self._choose(rates, matrix, bounds)
            if choices is None:
                return False
        bounds[self._choices] = np.array(choices or ())[:, None]
        solve = partial(linprog, rates, A_ub=matrix, b_ub=self._most, bounds=bounds)
        answer = solve(method="highs-ds")
        if answer.status in _NUMERICAL_TROUBLE:
            answer = solve(method="highs-ipm")
        self._values = np.rint(answer.x).astype(np.int64).tolist() if answer.success else []
        return bool(answer.success)

    def _choose(
        self, rates: NDArray[np.float64], matrix: coo_array, bounds: NDArray[np.float64]
    ) -> list[int] | None:
        model, by_column = highspy.HighsLp(), matrix.tocsc()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.col_lower_, model.col_upper_ = rates, *bounds.T
        model.row_lower_, model.row_upper_ = [-math.inf] * len(self._most), self._most
        cells = model.a_matrix_
        cells.start_, cells.index_, cells.value_ = by_column.indptr, by_column.indices, by_column.data
        kinds = [highspy.HighsVarType.kContinuous] * len(rates)
        for choice in self._choices:
            kinds[choice] = highspy.HighsVarType.kInteger
        model.integrality_ = kinds
        for effort in (_PLAIN_BRANCHING, _EFFORT):
            highs = highs_for(model, effort)
            highs.run()
            if highs.getModelStatus() in _SETTLED:
                break
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return None
        values = highs.getSolution().col_value
        return [round(values[choice]) for choice in self._choices]

    def time_of(self, column: int) -> int:
        return self._values[column] + self._origin

    def is_chosen(self, choice: int) -> bool:
        return self._values[choice] == 1

    @property
    def choices(self) -> list[int]:
        return [self._values[choice] for choice in self._choices]

    def _add_column(self, least: float, most: float, rate: float = 0.0) -> int:
        self._bounds.append((least, most))
        self._rates.append(rate)
        return len(self._rates) - 1
