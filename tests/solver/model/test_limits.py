"""Each limit admits a job that reaches it, and refuses one that is a step beyond."""

import json

import pytest

from solver.model import JobError, decode_json, limits, parse_job
from solver.model.reading.scanning import check_extent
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
    "search.workers": (limits.MAX_WORKERS, lambda n: job_of(PLAIN, search={"workers": n})),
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


def test_the_parts_of_split_orders_are_limited(monkeypatch):
    monkeypatch.setattr("solver.model.reading.checks.load.MAX_PARTS", 3)
    fleet = [{"id": "van", "capacity_kg": 10}]
    assert parse_job(job_of(PLAIN | {"splittable": True, "demand_kg": {"C1": 30}}, fleet=fleet))
    with pytest.raises(JobError, match=r"orders\[0].splittable.*over 3 parts"):
        parse_job(job_of(PLAIN | {"splittable": True, "demand_kg": {"C1": 31}}, fleet=fleet))


@pytest.mark.parametrize(
    ("limit", "fits", "excess", "words"),
    [
        ("scanning.MAX_CONTAINERS", "[[], {}]", "[[], {}, []]", "3 lists and objects"),
        (
            "decoding.MAX_DIFFERENT_KEYS",
            '[{"a":1,"b":1},{"a":1,"c":1}]',
            '{"a":{"b":1,"c":1},"d":1}',
            "3 different",
        ),
    ],
)
def test_json_that_takes_much_memory_for_its_size_is_refused(monkeypatch, limit, fits, excess, words):
    monkeypatch.setattr(f"solver.model.reading.{limit}", 3)
    assert decode_json(excess) == json.loads(excess), "the bound is only for a body of very many values"
    monkeypatch.setattr(f"solver.model.reading.{limit.split('.')[0]}.MAX_VALUES_OF_ANY_KIND", 2)
    assert decode_json(fits) == json.loads(fits)
    with pytest.raises(JobError, match=words):
        decode_json(excess)


@pytest.mark.slow
def test_two_million_values_of_any_kind_are_read_as_in_the_first_release():
    nested = b"[%b]" % b",".join([b"[" * 10 + b"]" * 10] * 180_000)
    assert len(decode_json(nested)) == 180_000
    keyed = [{f"{row}-{key}": 0 for key in range(1000)} for row in range(1990)]
    assert decode_json(json.dumps(keyed)) == keyed


def test_among_many_keys_an_object_with_too_many_is_found_before_parsing(monkeypatch):
    monkeypatch.setattr("solver.model.reading.scanning._MANY_KEYS", 0)
    full = {f"{key}:": {"inner": [{}]} for key in range(limits.MAX_KEYS)}
    check_extent(json.dumps([full, {"a": full, "b": full}]).encode())
    with pytest.raises(JobError, match="at most 1,000 keys"):
        check_extent(json.dumps([{"a": full | {"one more": 1}}]).encode())
