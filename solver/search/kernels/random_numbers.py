"""Random numbers by SplitMix64 (Steele, Lea and Flood, 2014), from a state that the caller owns."""

import math

import numpy as np

from solver.arrays.layout import Record
from solver.compiling import inlined


@inlined
def uniform(source: Record) -> float:
    """From 0 up to, but never, 1."""
    source.random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = source.random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(source: Record, bound: int) -> int:
    return int(uniform(source) * bound)


@inlined
def between(source: Record, first: int, last: int) -> int:
    """Both ends count."""
    return first + below(source, last - first + 1)


@inlined
def exponential(source: Record) -> float:
    return -math.log(1 - uniform(source))


@inlined
def gaussian(source: Record) -> float:
    """Standard normal, by Box and Muller's transform."""
    return math.sqrt(2 * exponential(source)) * math.cos(2 * math.pi * uniform(source))
