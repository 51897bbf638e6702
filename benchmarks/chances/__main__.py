"""`python -m benchmarks.chances FOLDER [PART ...]`, with the instances and `heidelberg.osm.pbf` there."""

import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from benchmarks.chances.learning import learning
from benchmarks.chances.punctuality import BUFFERS_MIN, TARGETS, Run, run, tables, with_hard_windows
from benchmarks.jobs import Library
from benchmarks.machine import describe_machine
from benchmarks.recipes import city
from benchmarks.roads.maps import atlas_on, day_at, doors, serving
from solver.chances.stops import chances_of
from solver.model import Job, parse_job
from solver.model.plan import Plan
from solver.model.time_limits import default_time_limit
from solver.planning import prepare, solve
from solver.rules.given_routes import given_routes
from solver.rules.instance import build_instance
from solver.timetable.locks import time_given_route
from solver.travel.roads import with_roads

_JOBS = ("city-300", "city-200+lunch+reloads+traffic", "ortec-n202", "ortec-n338", "RC108")
_MAP, _DOORS = "heidelberg", 300
_SEEDS, _SECONDS = 5, 6
_JOBS_OF_THIS_RUN: dict[str, Job] = {}


def _run(name: str, setting: float, seed: int) -> Run:
    return run(_JOBS_OF_THIS_RUN[name], setting, seed, _SECONDS)


def targets(folder: Path) -> Iterator[str]:
    library = Library(folder)
    jobs = {name: parse_job(library.document(name)) for name in _JOBS if library.has(name)}
    for extract in folder.rglob(f"{_MAP}.osm.pbf"):
        with serving(extract) as served:
            job = parse_job(day_at(doors(served, _DOORS, 0)))
            jobs[_MAP] = with_roads(job, atlas_on(served, forgetting=False))
    _JOBS_OF_THIS_RUN.update({name: with_hard_windows(job) for name, job in jobs.items()})
    with ProcessPoolExecutor(2, get_context("fork")) as pool:
        started = {
            name: {
                setting: [pool.submit(_run, name, setting, seed) for seed in range(_SEEDS)]
                for setting in (*BUFFERS_MIN, *TARGETS)
            }
            for name in jobs
        }
    yield from tables(
        {
            name: {setting: [each.result() for each in runs] for setting, runs in by_setting.items()}
            for name, by_setting in started.items()
        }
    )


def calibration(_: Path) -> Iterator[str]:
    yield learning(_SEEDS, _SECONDS)


def stating(_: Path) -> Iterator[str]:
    for size in (10, 1000, 100_000):
        job = parse_job(city(size) | {"search": {"max_iterations": 0}})
        instance, plan = build_instance(job), Plan.model_validate(solve(job).model_dump(include={"routes"}))
        priced = [time_given_route(instance, route, 0) for route in given_routes(instance, plan)]
        started = time.perf_counter()
        stops = sum(len(chances_of(instance, route)) for route in priced)
        seconds = time.perf_counter() - started
        share = seconds / default_time_limit(size)
        yield f"The chances of {stops:,} stops: {seconds:.4f} s, {share:.2%} of the default limit."


def main() -> None:
    prepare(lambda news: print(news, file=sys.stderr))
    print(describe_machine())
    for part in (targets, calibration, stating):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            print("", *part(Path(sys.argv[1])), sep="\n", flush=True)


if __name__ == "__main__":
    main()
