"""Each limit admits a job that reaches it, and refuses one that is a step beyond."""

import json

import pytest

from solver.model import JobError, limits, parse_job
from tests.solver.jobs import job_of
from tests.solver.model.samples import PLAIN, edited, with_matrix, with_order


def numbered(count, **fields):
    return [{"id": number, **fields} for number in range(count)]


def with_orders(count, **fields):
    return job_of(*numbered(count, location=PLAIN["location"]), **fields)


def with_square(size):
    rows = "[" + ",".join(["[" + ",".join("1" * size) + "]"] * size) + "]"
    return json.dumps(with_matrix(distances_m="rows", durations_s="rows")).replace('"rows"', rows)


def nested(depth):
    return edited(with_order(metadata="here"), '"here"', "[" * depth + "1" + "]" * depth)


URL = "https://example.com/"
LIMITS = {
    "orders": (limits.MAX_ORDERS, with_orders),
    "search.algorithm": (limits.MAX_ISSA_ORDERS, lambda n: with_orders(n, search={"algorithm": "issa"})),
    "depots": (limits.MAX_DEPOTS, lambda n: job_of(PLAIN, depots=numbered(n, location=PLAIN["location"]))),
    "fleet": (limits.MAX_VEHICLE_TYPES, lambda n: job_of(PLAIN, fleet=numbered(n, capacity_kg=1))),
    "zones": (limits.MAX_ZONES, lambda n: with_orders(1, zones=numbered(n))),
    "orders[0].skills": (limits.MAX_SKILLS, lambda n: with_order(skills=list(range(n)))),
    "travel.distances_m": (limits.MAX_MATRIX_LOCATIONS, with_square),
    "search.time_limit_s": (limits.MAX_TIME_LIMIT_S, lambda n: job_of(PLAIN, search={"time_limit_s": n})),
    "search.threads": (limits.MAX_THREADS, lambda n: job_of(PLAIN, search={"threads": n})),
    "orders[0].id": (limits.MAX_ID_LENGTH, lambda n: with_order(id="订" * n)),
    "name": (limits.MAX_NAME_LENGTH, lambda n: job_of(PLAIN, name="n" * n)),
    "callback_url": (limits.MAX_URL_LENGTH, lambda n: job_of(PLAIN, callback_url=URL.ljust(n, "x"))),
    "orders[0].metadata": (limits.MAX_METADATA_DEPTH, nested),
    "orders[0].metadata.a": (limits.MAX_KEYS, lambda n: with_order(metadata={"a": dict.fromkeys(range(n))})),
}


@pytest.mark.parametrize("path", LIMITS)
def test_a_limit_is_exact_and_is_stated_in_its_fault(path):
    limit, build = LIMITS[path]

    def parse(size):
        job = build(size)
        return parse_job(job if isinstance(job, str) else json.dumps(job))

    assert parse(limit).orders
    with pytest.raises(JobError) as refusal:
        parse(limit + 1)
    (fault,) = refusal.value.faults
    assert fault.path == path
    assert f"{limit:,}" in fault.message


def test_faults_are_sought_only_up_to_a_limit():
    for count, has_more in ((limits.MAX_FAULTS, False), (limits.MAX_FAULTS + 1, True)):
        with pytest.raises(JobError) as refusal:
            parse_job(job_of(*numbered(count)))
        assert (len(refusal.value.faults), refusal.value.has_more) == (limits.MAX_FAULTS, has_more)
