import json

import pytest

from solver.model import JobError, parse_job
from solver.studies import scenarios
from solver.studies.scenarios import prepare_study
from tests.solver.jobs import at, job_of, order, plan_of, town, window

JOB = job_of(
    order("a", 5, demand_kg={"C1": 4, "F1": 6}, skills=["lift"], preferred_window=window(60, 120)),
    order("b", 9, demand_kg={"F1": 2, "F2": 0}, allowed_window={"end": at(300)}),
    order("c", 2, demand_kg={}),
    van={"max_boxes": 10, "skills": ["lift"], "count": 3},
    name="north",
)


def jobs_of(kind, job=JOB, **fields):
    return prepare_study({"kind": kind, "job": job, **fields}, parse_job).checked


def custom(**scenario):
    return jobs_of("custom", scenarios=[{"name": "mine", **scenario}])


def test_single_temperature_gives_each_zone_its_own_vans_and_visits():
    study = prepare_study({"kind": "delivery_mode", "job": JOB}, parse_job)
    apart, joint = study.checked
    assert json.loads(study.documents[1]) == JOB | {"name": "north: joint"}
    assert [(van.id, van.skills) for van in apart.fleet] == [
        ("van/C1", ["lift", "zone/C1"]),
        ("van/F1", ["lift", "zone/F1"]),
    ]
    assert [(visit.id, visit.demand_kg, visit.skills) for visit in apart.orders] == [
        ("a/C1", {"C1": 4}, ["lift", "zone/C1"]),
        ("a/F1", {"F1": 6}, ["lift", "zone/F1"]),
        ("b/F1", {"F1": 2}, ["zone/F1"]),
        ("c/C1", {"C1": 0}, ["zone/C1"]),
    ]
    assert (apart.search.max_iterations, joint.search.max_iterations) == (13, 10)
    assert "`count`" in study.outline.warnings[0]


def test_the_sweeps_change_one_thing():
    assert [job.carbon.price_per_kg for job in jobs_of("carbon_price")] == [0, 0.1, 0.2, 0.5, 1, 2, 5]
    vans = [job.fleet[0] for job in jobs_of("capacity", values=[0.7, 1.25])]
    assert [(van.capacity_kg, van.max_boxes, van.count) for van in vans] == [(70, 7, 3), (125, 12, 3)]


def test_each_algorithm_gets_the_same_seeds_and_iterations():
    searches = [job.search for job in jobs_of("algorithms", JOB | {"search": {"seed": 5}})]
    assert [(search.algorithm, search.seed, search.max_iterations) for search in searches] == [
        (algorithm, seed, 500) for algorithm in ("hybrid", "issa", "ssa", "ga") for seed in range(5, 15)
    ]


def test_overrides_merge_objects_replace_lists_and_reach_each_member():
    lorry = {"id": "lorry", "capacity_kg": 900}
    given, mine = custom(overrides={"fleet": [lorry], "travel": {"speed_kmh": 9}, "zones": {"hold_s": None}})
    assert [van.id for van in given.fleet + mine.fleet] == ["van", "lorry"]
    assert (mine.travel.speed_kmh, mine.travel.detour_factor) == (9, 1)
    assert [(zone.id, zone.hold_s) for zone in mine.zones] == [(zone.id, None) for zone in given.zones]


def test_windows_widen_at_the_ends_that_they_have():
    a, b, c = custom(widen_windows_s=1800)[1].orders
    assert a.preferred_window.model_dump(mode="json") == window(30, 150)
    assert b.allowed_window.model_dump(mode="json") == {"start": None, "end": at(330)}
    assert c.allowed_window is a.allowed_window is None


def mine(**overrides):
    return {"kind": "custom", "scenarios": [{"name": "mine", "overrides": overrides, "widen_windows_s": 1}]}


@pytest.mark.parametrize(
    ("fields", "path", "words"),
    [
        ({"kind": "carbon"}, "kind", "'carbon_price'"),
        ({"value": [1, 2]}, "value", "Did you mean 'values'"),
        ({"values": []}, "values", "at least one"),
        ({"values": [1, 1.0]}, "values", "twice"),
        ({"values": [500, 1000]}, "values", "not kilograms"),
        ({"seeds": 3}, "seeds", "algorithms"),
        ({"kind": "custom"}, "scenarios", "`overrides`"),
        ({"kind": "custom", "scenarios": [{"name": "as given"}]}, "scenarios[0].name", "its own"),
        (
            {"kind": "custom", "scenarios": [{"name": "x", "overrides": []}]},
            "scenarios[0].overrides",
            "object",
        ),
        (mine(fleet={"capacity": 5}), "scenarios[0].overrides.fleet[0].capacity", "'capacity_kg'"),
        (mine(callback_url="http://127.0.0.1/"), "scenarios[0].overrides.callback_url", "poll"),
        ({"job": [1]}, "job", "JSON object"),
        ({"job": JOB | {"orders": [order("a", 1, kg=-1)]}}, "job.orders[0].demand_kg.C1", "at least 0"),
        ({"job": JOB | {"callback_url": "http://127.0.0.1/"}}, "job.callback_url", "poll"),
        ({"kind": "proof", "job": town(13)}, "job.orders", "at most 12"),
        ({"kind": "delivery_mode", "job": job_of(order("a", 1))}, "job.orders", "two zones"),
        (
            {"kind": "delivery_mode", "job": JOB | {"initial_plan": plan_of(["a"])}},
            "job.initial_plan",
            "Leave",
        ),
    ],
)
def test_a_fault_names_its_field_and_cure(fields, path, words):
    with pytest.raises(JobError) as caught:
        prepare_study({"kind": "capacity", "job": JOB} | fields, parse_job)
    assert caught.value.faults[0].path == path
    assert words in caught.value.faults[0].message


def test_the_jobs_together_have_a_limit(monkeypatch):
    monkeypatch.setattr(scenarios, "MAX_STUDY_MIB", 0.01)
    assert len(jobs_of("algorithms", seeds=1)) == 4
    with pytest.raises(JobError, match="fewer scenarios or seeds"):
        jobs_of("algorithms")
