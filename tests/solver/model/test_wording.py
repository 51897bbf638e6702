"""Messages in people's words and units."""

import pytest

from solver.formats import export_result
from solver.formats.exports.drivers import Printing
from solver.model import parse_job
from solver.model.wording import duration, plain_notes, plain_words
from solver.planning import solve
from tests.harness import small_job


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0 min"), (45, "45 s"), (90, "1 min 30 s"), (3600, "1 h"), (74120, "20 h 35 min")],
)
def test_durations(seconds, text):
    assert duration(seconds) == text


def test_a_path_is_numbered_as_the_page_numbers():
    assert plain_words("orders[2].service_s: 600").startswith("Order 3, ")
    assert plain_words("orders[2].service_s: 600").endswith(": 10 min")


def test_assumptions_are_gathered_for_each_part():
    warnings = [
        "zones[2].hold_s: not given, so 43200 was assumed for F1.",
        "zones[2].box_capacity_kg: not given, so 25 was assumed for F1.",
        "orders.csv: row 2: skipped as totals.",
    ]
    told, (assumed,) = plain_notes(warnings, {"F1": "frozen"})
    assert told == warnings[2:]
    assert assumed.startswith("Frozen: ") and "12 h" in assumed and "25 kg" in assumed and "_" not in assumed


def test_drivers_sheets_name_zones_and_say_if_they_are_provisional(compiled):
    job = parse_job(
        small_job(zones=[{"id": "C1", "name": "dairy"}, {"id": "C2"}, {"id": "F1"}, {"id": "F2"}])
    )
    result = solve(job)
    final, provisional = (
        export_result(job, result, "html", printing=Printing(each)).decode() for each in (None, "provisional")
    )
    assert result.zone_names["C1"] == "dairy" and "dairy" in final and "hold_s" not in final
    assert (
        "provisional" in provisional.lower() and "provisional" not in final.lower().partition("</style>")[2]
    )
