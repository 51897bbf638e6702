import json

import pytest

from solver.model import parse_job
from solver.model.reading.warnings import find_warnings
from solver.model.reading.warnings.likely_mistakes import likely_mistakes
from tests.harness import GROCERY_DAY
from tests.solver.jobs import job_of, matrix_job, order, random_job, town, window
from tests.solver.model.samples import DAY, DOUBTED, PLAIN, on_the_map


def doubts_of(job):
    return list(likely_mistakes(parse_job(job)))


@pytest.mark.parametrize("kind", DOUBTED)
def test_a_doubt_names_its_field_its_order_and_the_cure(kind):
    job, start, words = DOUBTED[kind]
    (doubt,) = doubts_of(job)
    assert doubt.startswith(start)
    assert words in doubt


def test_ordinary_jobs_raise_no_doubt():
    two_cities = on_the_map((48.1, 11.6))
    two_cities["depots"].append({"id": "south", "location": {"lat": 48.2, "lon": 11.5}})
    long_haul = matrix_job([[0, 300, 420], [310, 0, None], [400, 150, 0]])
    for job in (json.loads(GROCERY_DAY.read_text()), town(50), on_the_map(), two_cities, long_haul):
        assert doubts_of(job) == []


def test_a_depot_that_never_closes_still_has_a_day():
    job = job_of(order("a", 1, allowed_window=window(DAY + 60, DAY + 90)))
    del job["depots"][0]["window"]["end"]
    assert "outside the depot's day" in doubts_of(job)[0]


@pytest.mark.parametrize(
    ("span", "words"), [((180, 800), "open until the day ends"), ((0, 200), "opens by the time")]
)
def test_a_break_window_that_no_route_can_span_names_the_other_kind_of_rule(span, words):
    van = {"breaks": [{"duration_s": 1800, "window": window(*span)}]}
    assert doubts_of(job_of(order("a", 1), van=van)) == [], "a long route is owed it"
    (doubt,) = doubts_of(job_of(order("a", 1), van=van | {"max_duration_s": 21_600}))
    assert doubt.startswith("fleet[0].breaks[0].window") and words in doubt and "`after_s`" in doubt


def test_many_orders_share_one_warning():
    job = job_of(*(order(f"o{number}", 1, allowed_window=window(DAY, DAY)) for number in range(25)))
    (doubt,) = doubts_of(job)
    assert doubt.startswith("orders[].allowed_window: for o0, o1,")
    assert "o9 and 15 more" in doubt


def test_warnings_name_each_assumed_rate_and_no_stated_one():
    job = job_of(PLAIN, van={"fixed_cost": 200}, zones=[{"id": "C1", "hold_s": None}])
    warnings = find_warnings(parse_job(job))
    assert "zones[0].price_per_kg: not given, so 10 was assumed for C1." in warnings
    assert "fleet[0].cost_per_km: not given, so 1.5 was assumed." in warnings
    assert not [warning for warning in warnings if "hold_s" in warning or "fleet[0].fixed_cost" in warning]


def test_a_complete_job_has_no_warnings():
    assert find_warnings(parse_job(random_job(0))) == []
