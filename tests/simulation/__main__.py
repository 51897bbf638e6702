"""Simulates many days on all cores: `python -m tests.simulation [DAYS [FIRST_SEED]]`."""

import sys
import traceback
from collections import Counter
from multiprocessing import Pool

from solver.planning import prepare
from tests.simulation.world import World


def simulate(seed):
    try:
        return seed, World(seed).run().memory.checked, None
    except Exception as error:
        return seed, Counter(), f"{error!r} in {traceback.extract_tb(error.__traceback__)[-1].name}"


def main(days=20_000, first=0):
    prepare()
    checked, failures = Counter(), 0
    with Pool() as pool:
        for done, (seed, own, failure) in enumerate(pool.imap(simulate, range(first, first + days), 10), 1):
            checked, failures = checked + own, failures + bool(failure)
            if failure or done % 1000 == 0:
                print(
                    f"Seed {seed}: {failure}" if failure else f"{done:,} days, {failures} failed", flush=True
                )
    print(f"{failures} of {days:,} days broke a law. Checks by law: {dict(sorted(checked.items()))}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
