import gc
import json
import pickle
import random

import pytest

from solver.model import JobError, decode_json, parse_job
from solver.model.job import Job, Location, Order, VehicleType
from solver.model.reading import scanning
from solver.model.reading.suggestions import nearest, suggestion
from tests.solver.jobs import job_of, matrix_job, order
from tests.solver.model.samples import PLAIN, REFUSED, as_bytes, edited, with_order


def faults_of(job):
    with pytest.raises(JobError) as refusal:
        parse_job(as_bytes(job))
    return refusal.value.faults


def large_matrix_job():
    """Large enough for its matrices to be read apart from the rest of the text."""
    rng = random.Random(0)
    return matrix_job([[rng.choice([None, 0.25, 7, 31]) for _ in range(130)] for _ in range(130)])


@pytest.mark.parametrize("kind", REFUSED)
def test_a_fault_names_its_field_its_order_and_the_cure(kind):
    job, path, words = REFUSED[kind]
    (fault,) = faults_of(job)
    assert fault.path == path
    assert words in fault.message
    assert (fault.order is not None) == path.startswith("orders[")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b" ", "empty"),
        (b'{"a": 1,\n}', "Remove the comma"),
        ('{\n"订单" 1}'.encode(), "line 2, column 6"),
        (b'{"a": [1', "ends early"),
        (b'{"a": "b', "never ends"),
        (b"{// note\n}", "no comments"),
        (b"{'a': 1}", "double quotes"),
        (b'{"a": True}', "true, false and null"),
        (b'{"a": "C:\\data"}', "Double it"),
        (b'{"a": "b\0"}', "NUL"),
        (b"```json\n{}\n```", "must start with `{`"),
        (b"{}\n{}", "one object"),
        (b'{"name": "caf\xe9"}', "line 1 is not valid utf-8"),
        ("{}".encode("utf-16")[:-1], "not valid utf-16"),
        (b"9" * 5000, "digits"),
        (b"[]", "JSON object"),
        (b"null", "JSON object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_text_that_is_no_job(text, words):
    (fault,) = faults_of(text)
    assert words in fault.message


@pytest.mark.parametrize(
    ("word", "model", "meant"),
    [
        ("ordres", Job, "orders"),
        ("vehicles", Job, "fleet"),
        ("time_zone", Job, "timezone"),
        ("remarks", Job, None),
        ("owner", Job, None),
        ("remarks", Order, "metadata"),
        ("service_time", Order, "service_s"),
        ("preferredWindow", Order, "preferred_window"),
        ("demand", Order, "demand_kg"),
        ("s", Order, None),
        ("capacity", VehicleType, "capacity_kg"),
        ("color", VehicleType, None),
        ("lng", Location, "lon"),
        ("Latitude", Location, "lat"),
    ],
)
def test_a_name_is_suggested_only_if_it_is_likely(word, model, meant):
    assert nearest(word, model.model_fields) == meant


def test_a_long_list_of_names_is_cut():
    assert suggestion("x", [f"d{number}" for number in range(200)]).endswith("d19 and 180 more.")


def test_a_misspelt_field_comes_before_the_one_that_it_leaves_missing():
    faults = faults_of(edited(job_of(PLAIN), '"fleet"', '"vehicles"'))
    assert [fault.path for fault in faults] == ["vehicles", "fleet"]


def test_the_faults_of_every_order_are_listed_once():
    job = job_of(
        PLAIN, order("b", 1, kg=-1, priority=0.5), order("c", 1), order("d", 1, kg=-1), van={"count": -1}
    )
    assert [(fault.path, fault.order) for fault in faults_of(job)] == [
        ("fleet[0].count", None),
        ("orders[1].demand_kg.C1", "b"),
        ("orders[1].priority", "b"),
        ("orders[3].demand_kg.C1", "d"),
    ]


def test_a_fault_repeats_only_the_start_of_a_long_name():
    faults = faults_of(with_order(id="i" * 9999, **{"k" * 9999: 1}))
    assert [len(str(fault)) < 1000 for fault in faults] == [True, True]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings(encoding):
    text = json.dumps(job_of(order("订单🍦", 1)), ensure_ascii=False)
    assert parse_job(text.encode(encoding)).orders[0].id == "订单🍦"


@pytest.mark.parametrize("indent", [None, 2])
def test_large_matrices_read_as_small_ones_do(indent):
    job = large_matrix_job()
    text = json.dumps(job, indent=indent)
    assert len(scanning.large_matrices(text.encode())) == 2
    assert decode_json(text) == job
    assert parse_job(text) == parse_job(job)
    assert parse_job(text).model_dump()["travel"]["durations_s"] == job["travel"]["durations_s"]


@pytest.mark.parametrize(
    "cell", ["-1", "NaN", "1e999", "9" * 400, '"N/A"', '"]"', "true", "[1]", '{"value": 1}']
)
def test_a_bad_cell_of_a_large_matrix_is_named(cell):
    job = large_matrix_job()
    job["travel"]["durations_s"][77][5] = "here"
    (fault,) = faults_of(edited(job, '"here"', cell))
    assert fault.path == "travel.durations_s[77][5]"


def test_a_syntax_error_after_large_matrices_keeps_its_position():
    text = json.dumps(large_matrix_job(), indent=1).replace('"search":', '"search"')
    with pytest.raises(json.JSONDecodeError) as plain:
        json.loads(text)
    assert f"line {plain.value.lineno}, column {plain.value.colno}." in faults_of(text)[0].message


def test_what_stands_in_strings_is_no_structure(monkeypatch):
    note = '\\"[[[,\\' * 300 + '"distances_m": [[1]]'
    for chunk in (2, 3, 7):
        monkeypatch.setattr(scanning, "_CHUNK", chunk)
        assert parse_job(json.dumps(with_order(metadata=note))).orders[0].metadata == note
        assert "nested" in faults_of(json.dumps([note])[:-1] + "," + "[" * 300)[0].message


def test_faults_cross_between_processes():
    with pytest.raises(JobError) as refusal:
        parse_job(job_of(*[{}] * 600))
    copy = pickle.loads(pickle.dumps(refusal.value))
    assert (copy.faults, copy.has_more) == (refusal.value.faults, True)


def test_the_garbage_collector_runs_again_after_a_refusal():
    faults_of(job_of())
    assert gc.isenabled()
