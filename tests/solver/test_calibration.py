"""Learning from simulated days."""

import random
from datetime import date
from functools import cache

import pytest

from benchmarks.chances.driver import Driver, Roads
from benchmarks.chances.learning import ROADS, as_it_really_is, carelessly
from benchmarks.day_in_memory import DayInMemory
from benchmarks.recipes import city
from solver.calibration.observing import observe
from solver.calibration.patching import calibrate
from solver.model import parse_job
from solver.model.day import Event
from solver.planning import solve


@cache
def planned():
    job = city(150) | {"search": {"max_iterations": 20}}
    return job, solve(parse_job(job))


def observed(seed, truth=as_it_really_is, roads=ROADS, told=carelessly, **stated):
    job, result = planned()
    driver, chance = Driver(parse_job(truth(job)), roads, seed), random.Random(seed)
    events = [
        Event.model_validate(each) for route in result.routes for each in told(driver.events(route), chance)
    ]
    day = DayInMemory(job | stated, result)
    day.report(events)
    return observe(day.state)


def test_speeds_service_times_and_spreads_are_found_despite_lost_and_wrong_events():
    found = calibrate({str(seed): observed(seed) for seed in range(40)}, date(2027, 5, 4))
    patch, figures = found.patch, {figure.path: figure for figure in found.figures}
    first, *rush, last = patch["travel"]["traffic"]
    assert [*first["window"], *last["window"]] == ["end", "start"]
    assert first["speed_factor"] == last["speed_factor"] == pytest.approx(0.8, abs=0.03)
    assert [period["window"]["start"][:13] for period in rush] == ["2027-05-04T08", "2027-05-04T09"]
    assert [period["speed_factor"] for period in rush] == pytest.approx([0.6, 0.6], abs=0.06)
    assert patch["service_time"] == pytest.approx({"factor": 1.2, "base_s": 0, "per_kg_s": 5}, rel=0.25)
    assert patch["uncertainty"] == pytest.approx({"drive": 0.3, "service": 0.5, "route": 0.12}, abs=0.03)
    assert figures["uncertainty.service"].samples > 4800 > 400 > figures["uncertainty.route"].samples
    assert found.discarded > 0 and not found.warnings


def test_a_job_that_was_right_is_left_as_it_is():
    days = {str(seed): observed(seed, truth=dict, roads=Roads()) for seed in range(20)}
    patch = calibrate(days).patch
    assert patch["travel"]["traffic"] == [{"window": {}, "speed_factor": pytest.approx(1, abs=0.04)}]
    assert patch["service_time"] == pytest.approx({"factor": 1, "base_s": 0, "per_kg_s": 0}, abs=0.04)
    job = planned()[0]
    result = solve(parse_job(job | patch | {"travel": job["travel"] | patch["travel"]}))
    assert not result.unassigned and not any("traffic" in warning for warning in result.warnings)


def test_days_that_were_planned_with_a_patch_give_the_same_one():
    really = as_it_really_is(planned()[0])
    patched = observed(1, travel=really["travel"], service_time=really["service_time"])
    assert calibrate({"day": patched}).patch == calibrate({"day": observed(1)}).patch != {}


def test_too_few_events_are_told_and_give_no_figure():
    found = calibrate(
        {"monday": observed(1, told=lambda events, _: (e for e in events if e["type"] != "arrived"))}
    )
    assert (found.patch, found.figures) == ({}, [])
    assert [warning.partition(":")[0] for warning in found.warnings] == [
        "travel.traffic",
        "service_time",
        "days",
    ]
    assert "`arrived`" in found.warnings[0] and "monday" in found.warnings[2]
