from concurrent.futures import ThreadPoolExecutor

from numpy.random import Generator

from solver.search.budget import Budget
from solver.search.improvement import Improver, Stint
from solver.search.tables import Tables
from solver.search.tours import Solution
from solver.search.tuning import Tuning


def run_hybrid(
    tables: Tables, first: Solution, budget: Budget, rng: Generator, tuning: Tuning, threads: int
) -> Solution:
    with ThreadPoolExecutor(threads) as pool:
        improver = Improver(tables, budget, tuning, pool, threads, rng)
        current = first
        while not budget.spent:
            done = budget.fraction
            share = min(1 / tuning.rounds, 1 - done)
            current = improver.improve([Stint(current, share, done, done + share)])[0].last
    return budget.best or first
