"""The random factors of the simulated days, which are the same in every process."""

from functools import cache, lru_cache
from statistics import NormalDist
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

DAYS = 2000

Draws = NDArray[np.float32]
"""A figure for each simulated day."""

_SHUFFLES = 61


def factors(spread: float, name: str) -> Draws:
    """Log-normal with mean 1. They go by name, so that a stop's chance is not shaken by changes elsewhere."""
    turn, shuffle = divmod(crc32(name.encode(errors="replace")), _SHUFFLES)
    return _shuffled_factors(spread)[shuffle, turn % DAYS :][:DAYS]


@lru_cache(maxsize=6)
def _shuffled_factors(spread: float) -> Draws:
    return np.exp(spread * _shuffled_quantiles() - np.float32(spread * spread / 2))


@cache
def _shuffled_quantiles() -> Draws:
    """Each row has every quantile, and then all again, so that it can be read from any turn."""
    quantiles = np.array([NormalDist().inv_cdf((day + 0.5) / DAYS) for day in range(DAYS)], np.float32)
    return np.tile(np.random.default_rng(0).permuted(np.tile(quantiles, (_SHUFFLES, 1)), axis=1), 2)
