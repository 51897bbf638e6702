"""Compares today's answers with those that a release gave."""

import csv
import io
import json
import re

# Where a day's answer is now another than that of release 0.3.0.
_CORRECTED = (
    r"/days/.*/request\.initial_plan",  # It was the last search's start, and not the day's plan.
    r"/days/.*/vehicles/.*\.(given_route|geometry|dock|free_at)",  # They now agree with the day's plan.
    r"/days/under-way/.*stops\[1\]\.late_minutes",  # It counts from the promise.
    r"/days/under-way/.*\.(start_by|eta_to|free_at)",  # The vehicle goes on from its last position.
    r"/days/under-way/.*unassigned\[0\]\.detail",
    r"/days/under-way/.*table=stops(\[2\]\.9|\[11\]\.12)",  # The same lateness and detail, in a sheet.
)
# These lists keep their entries. They gain the versions that bookings made, and new kinds of alert.
_LONGER = r"/days/.*\.(versions|alerts)"


def assert_holds(new, old, place):
    """Everything of the old answer is in the new one, which may have more fields."""
    if isinstance(old, dict):
        for name, value in old.items():
            if not any(re.fullmatch(each, f"{place}.{name}") for each in _CORRECTED):
                assert_holds(new[name], value, f"{place}.{name}")
    elif isinstance(old, list) and re.fullmatch(_LONGER, place):
        for entry in old:
            assert any(each.items() >= entry.items() for each in new), place
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for number, pair in enumerate(zip(new, old, strict=True)):
            assert_holds(*pair, f"{place}[{number}]")
    else:
        assert new == old, place


def assert_same_answers(api, answers):
    for path, old in answers.items():
        new = api.get(path).raise_for_status().text
        if path.startswith("/jobs") and ("/request" in path or "/result" in path):
            assert new == old, path
        elif "csv" in path:
            # By position, as a program may read them so.
            tables = (list(csv.reader(io.StringIO(each))) for each in (new, old))
            for number, (row, was) in enumerate(zip(*tables, strict=True)):
                assert_holds(dict(enumerate(row)), dict(enumerate(was)), f"{path}[{number}]")
        else:
            assert_holds(json.loads(new), json.loads(old), path)
