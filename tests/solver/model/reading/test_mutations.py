"""Jobs made from the schema seldom pass the first checks. Damaged valid jobs reach the later ones."""

import json
import math
import random

from solver.model import JobError, parse_job
from solver.model.reading.warnings import find_warnings
from solver.results.unassigned import unservable
from solver.rules.instance import build_instance
from tests.solver.jobs import random_job

ODD_VALUES = [
    *(None, True, 0, -1, 0.5, 1e-320, 90, 1e8, 2**64, 10**400, math.nan, -math.inf),
    *("", "a", "d0", "\0", "\ud800", "[key]", "x" * 300, "matrix", "Asia/Kathmandu", "__init__/x", "../x"),
    *("1970-01-01T00:00:00+23:59", "2099-12-31T23:59:59-23:59", "9999-12-31T23:59:59", "2027-03-01 08:00"),
    *(
        [],
        [None],
        [[]],
        [[0]],
        {},
        {"": {}},
        {"[key]": None},
        {"\udfff": 1},
        {"lat": 0, "lon": 0},
        {"index": 0},
    ),
]


def slots(value):
    """Every container in a document, with each of its keys."""
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


def damaged(seed):
    rng = random.Random(seed)
    job = random_job(seed, most_orders=3) | {"timezone": rng.choice([None, "America/Lima"])}
    for _ in range(rng.choice([1, 1, 2, 4])):
        container, key = rng.choice(list(slots(job)))
        value, odd = container.pop(key), json.loads(json.dumps(rng.choice(ODD_VALUES)))
        if isinstance(container, list):
            container[key:key] = rng.choice([[], [odd], [value, value]])
        else:
            container |= rng.choice([{}, {key: odd}, {key: odd}, {str(odd): value}])
    text = bytearray(json.dumps(job).encode())
    if rng.random() < 0.1:
        text[rng.randrange(len(text))] = rng.randrange(256)
    return bytes(text)


def test_a_damaged_job_is_refused_with_faults_or_else_can_be_reviewed():
    refused = accepted = 0
    for seed in range(3000):
        try:
            job = parse_job(damaged(seed))
        except JobError as error:
            assert error.faults and all(fault.model_dump_json() for fault in error.faults), seed
            assert "\0" not in str(error), seed
            refused += 1
        else:
            assert all(warning.endswith(".") for warning in find_warnings(job)), seed
            assert len(unservable(build_instance(job))) <= len(job.orders), seed
            accepted += 1
    assert min(refused, accepted) > 300
