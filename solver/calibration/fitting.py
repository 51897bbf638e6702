"""Log-normal times that fit the observed ones, without those that are too far off to be believed."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays.layout import Floats, Integers
from solver.calibration.observing import Service

FEWEST_SAMPLES, FEWEST_ROUTES = 30, 10

_DEVIATIONS_BELIEVED, _LEAST_DEVIATION = 3.3, 0.02
_DEVIATION_A_MAD = 1.4826
# An hour has its own speed if that differs by so many standard errors, and by enough to matter.
_ERRORS_APART, _LEAST_DIFFERENCE = 3, 0.03
_REWEIGHTINGS = 4


class Fitted(NamedTuple):
    value: float
    samples: int


class Driving(NamedTuple):
    usual_speed: Fitted
    speeds: dict[int, Fitted]
    """Of the hours that differ from it."""
    drive: Fitted
    route: Fitted | None


class Serving(NamedTuple):
    terms: Floats
    """The factor, the base and the seconds a kilogram."""
    spread: Fitted


def fit_driving(paces: Floats, hours: Integers, routes: Integers) -> Driving | None:
    """From each leg's time over the planned one. None if there are too few."""
    if len(paces) < FEWEST_SAMPLES:
        return None
    logs = np.log(np.maximum(paces, 1e-9))
    centres = np.full(len(logs), np.median(logs))
    for hour in _busy(hours):
        centres[hours == hour] = np.median(logs[hours == hour])
    kept = _believable(logs - centres) & (paces > 0)
    logs, hours, routes = logs[kept], hours[kept], routes[kept]
    if len(logs) < FEWEST_SAMPLES:
        return None
    apart = _hours_apart(logs, hours, routes, float(np.std(logs - centres[kept])))
    groups = np.where(np.isin(hours, apart), hours, hours.min() - 1)
    residuals = logs - _means_by(logs, groups)
    drive, route = _spreads(residuals, routes)

    def speed(own: Floats) -> Fitted:
        return Fitted(float(np.exp(-own.mean() - residuals.var() / 2)), len(own))

    usual = logs[~np.isin(hours, apart)]
    speeds = {hour: speed(logs[hours == hour]) for hour in apart}
    return Driving(speed(usual if len(usual) >= FEWEST_SAMPLES else logs), speeds, drive, route)


def _busy(hours: Integers) -> list[int]:
    each, counts = np.unique(hours, return_counts=True)
    return [*map(int, each[counts >= FEWEST_SAMPLES])]


def _believable(residuals: Floats) -> NDArray[np.bool_]:
    off = np.abs(residuals - np.median(residuals))
    kept: NDArray[np.bool_] = off <= _DEVIATIONS_BELIEVED * max(
        _DEVIATION_A_MAD * np.median(off), _LEAST_DEVIATION
    )
    return kept


def _means_by(values: Floats, groups: Integers) -> Floats:
    """Each value's group's."""
    _, group_of, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    means: Floats = (np.bincount(group_of, values) / sizes)[group_of]
    return means


def _hours_apart(logs: Floats, hours: Integers, routes: Integers, deviation: float) -> list[int]:
    means = {hour: logs[hours == hour].mean() for hour in _busy(hours)}
    usual, apart = np.median([*means.values()] or [0]), []
    for hour, mean in means.items():
        # A route's legs are alike, so they count for less than their number.
        worth = np.sqrt(np.sum(hours == hour) * len(np.unique(routes[hours == hour])))
        if abs(mean - usual) > max(_ERRORS_APART * deviation / np.sqrt(worth), _LEAST_DIFFERENCE):
            apart.append(hour)
    return apart


def _spreads(residuals: Floats, routes: Integers) -> tuple[Fitted, Fitted | None]:
    """Within routes and between them, by an analysis of variance."""
    count, sizes = len(residuals), np.unique(routes, return_counts=True)[1]
    if np.sum(sizes > 1) < FEWEST_ROUTES:
        return Fitted(float(residuals.std()), count), None
    means = _means_by(residuals, routes)
    within = np.square(residuals - means).sum() / (count - len(sizes))
    between = np.square(means).sum() / (len(sizes) - 1)
    size = (count - np.square(sizes).sum() / count) / (len(sizes) - 1)
    return Fitted(float(np.sqrt(within)), count), Fitted(
        float(np.sqrt(max(between - within, 0) / size)), len(sizes)
    )


def fit_serving(services: Sequence[Service]) -> Serving | None:
    """With as few of the three terms as the times bear out. None if there are too few."""
    rows = np.array([(each.stated_s, 1, each.kg, each.took_s) for each in services if each.took_s > 0])
    if len(rows) < FEWEST_SAMPLES:
        return None
    facts, took = rows[:, :3], rows[:, 3]
    kept = _believable(np.log(took))
    for _ in range(2):
        terms = _simplest(facts[kept], took[kept])
        kept = _believable(residuals := np.log(took / np.maximum(facts @ terms, 1)))
    if kept.sum() < FEWEST_SAMPLES:
        return None
    return Serving(terms, Fitted(float(residuals[kept].std()), int(kept.sum())))


def _simplest(facts: Floats, took: Floats) -> Floats:
    """By Schwarz's criterion. A base alone always fits."""

    def score(terms: Floats) -> float:
        variance = np.log(took / np.maximum(facts @ terms, 1)).var() + _LEAST_DEVIATION**2
        return round(float(len(took) * np.log(variance) + np.count_nonzero(terms) * np.log(len(took))), 6)

    choices = ([*used] for count in (1, 2, 3) for used in combinations(range(3), count))
    fits = (_in_proportion(facts, took, used) for used in choices)
    return min((terms for terms in fits if terms.any() and (terms >= 0).all()), key=score)


def _in_proportion(facts: Floats, took: Floats, used: list[int]) -> Floats:
    """Least squares of the relative errors."""
    terms, expected = np.zeros(3), np.ones(len(took))
    for _ in range(_REWEIGHTINGS):
        terms[used] = np.linalg.lstsq(facts[:, used] / expected[:, None], took / expected, rcond=None)[0]
        expected = np.maximum(facts @ terms, 1)
    return terms
