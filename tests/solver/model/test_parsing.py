import json
import pickle

import pytest

from solver.model import JobError, parse_job
from solver.model.warnings import find_warnings
from tests.solver.jobs import job_of, matrix_job, order, random_job, window

PLAIN = order("a", 1)


def berlin(time):
    return job_of(order("a", 1, allowed_window={"start": time}), timezone="Europe/Berlin")


def with_matrix(**matrices):
    job = matrix_job([[0, 1], [1, 0]])
    job["travel"] |= matrices
    return job


@pytest.mark.parametrize(
    ("job", "path", "words"),
    [
        (job_of(order("a", 1, servce_s=3)), "orders[0].servce_s", "Did you mean 'service_s'?"),
        (job_of(order("a", 1, service_s="3")), "orders[0].service_s", "number"),
        (job_of(order("a", 1, service_s=float("nan"))), "orders[0].service_s", "finite"),
        (job_of(order("a", 1, kg=-1)), "orders[0].demand_kg.C1", "at least 0"),
        (job_of(order("a", 1, demand_kg={"c1": 1})), "orders[0].demand_kg.c1", "Did you mean 'C1'?"),
        (job_of(order("a", 1, metadata={"note": "\0"})), "orders[0].metadata", "NUL"),
        (job_of(order("a", 1, metadata=[float("inf")])), "orders[0].metadata", "infinity"),
        (job_of(PLAIN, PLAIN), "orders[1].id", "also the id of orders[0]"),
        (job_of(), "orders", "at least one"),
        (job_of(PLAIN, van={"depot": "dx"}), "fleet[0].depot", "dc"),
        (job_of(PLAIN, timezone="Mars/Base"), "timezone", "IANA"),
        (job_of(order("a", 1, allowed_window=window(9, 8))), "orders[0].allowed_window", "ends before"),
        (berlin("2027-03-28T02:30:00"), "orders[0].allowed_window.start", "does not exist"),
        (berlin("2027-10-31T02:30:00"), "orders[0].allowed_window.start", "happens twice"),
        (berlin("2027-10-31"), "orders[0].allowed_window.start", "a date and a time"),
        (berlin("1027-10-31T08:00:00"), "orders[0].allowed_window.start", "year"),
        (
            berlin("2027-05-01T08:00:00") | {"timezone": None},
            "orders[0].allowed_window.start",
            "no UTC offset",
        ),
        (job_of(order("a", 1, location={"lat": 1, "lon": 2})), "orders[0].location", "one kind"),
        (job_of(order("a", 1, location={"x_km": 1})), "orders[0].location", "both"),
        (job_of(order("a", 1, location={"index": 1})), "orders[0].location", "coordinates"),
        (job_of(order("a", 1, location={"lat": 116, "lon": 39})), "orders[0].location.lat", "swapped"),
        (with_matrix(distances_m=[[0, 1], [1]]), "travel.distances_m[1]", "square"),
        (with_matrix(durations_s=None), "travel.durations_s", "both"),
        (with_matrix(durations_s=[[0, 1e12], [1, 0]]), "travel.durations_s[0][1]", "write null"),
        (with_matrix(distances_m=[[0]], durations_s=[[0]]), "orders[0].location", "from 0 to 0"),
    ],
)
def test_a_fault_names_its_field_its_order_and_the_cure(job, path, words):
    with pytest.raises(JobError) as refusal:
        parse_job(json.dumps(job))
    (fault,) = refusal.value.faults
    assert fault.path == path
    assert words in fault.message
    assert (fault.order is not None) == path.startswith("orders[")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b" ", "empty"),
        (b'{"a": 1,}', "line 1"),
        (b'{"a": 1, "a": 2}', "repeated"),
        (b'{"name": "caf\xe9"}', "UTF-8"),
        (b"[" * 100_000, "nested"),
        (b"[]", "JSON object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_that_is_no_job(text, words):
    with pytest.raises(JobError, match=words):
        parse_job(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings(encoding):
    text = json.dumps(job_of(order("订单", 1)), ensure_ascii=False)
    assert parse_job(text.encode(encoding)).orders[0].id == "订单"


def test_faults_cross_between_processes():
    with pytest.raises(JobError) as refusal:
        parse_job(job_of())
    assert pickle.loads(pickle.dumps(refusal.value)).faults == refusal.value.faults


def test_warnings_name_each_assumed_rate_and_no_stated_one():
    warnings = find_warnings(
        parse_job(job_of(PLAIN, van={"fixed_cost": 200}, zones=[{"id": "C1", "hold_s": None}]))
    )
    assert "zones[0].price_per_kg: not given, so 10 was assumed for C1." in warnings
    assert "fleet[0].cost_per_km: not given, so 1.5 was assumed." in warnings
    assert not [warning for warning in warnings if "hold_s" in warning or "fleet[0].fixed_cost" in warning]


def test_a_complete_job_has_no_warnings():
    assert find_warnings(parse_job(random_job(0))) == []
