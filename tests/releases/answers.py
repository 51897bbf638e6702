"""Compares today's answers with those that a release gave."""

import csv
import io
import json


def assert_holds(new, old, place):
    """Everything of the old answer is in the new one, which may have more fields."""
    if isinstance(old, dict):
        for name, value in old.items():
            assert_holds(new[name], value, f"{place}.{name}")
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
            assert all(row[: len(was)] == was for row, was in zip(*tables, strict=True)), path
        else:
            assert_holds(json.loads(new), json.loads(old), path)
