"""Calls to HiGHS, which reports a failure only by a status."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy


class HighsError(RuntimeError):
    pass


def highs_for(model: highspy.HighsLp, options: Mapping[str, Any]) -> highspy.Highs:
    """Silent, and on one thread: a process that was forked after a solve would wait for others for ever."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        check(highs.setOptionValue(name, value), f"set `{name}`")
    check(highs.passModel(model), "take the model")
    return highs


def run(highs: highspy.Highs) -> None:
    """On a new thread: HiGHS fixes a thread count for each, and the caller's may have another."""
    with ThreadPoolExecutor(1, "highs") as pool:
        check(pool.submit(highs.run).result(), "solve")


def check(status: highspy.HighsStatus, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise HighsError(f"HiGHS could not {action}.")
