"""A release's backup is restored, and its days go on from where they were."""

import json

import pytest

from tests.harness import Running, environment, eventually, run_coldroute
from tests.osrm import EXTRACT
from tests.releases.answers import assert_same_answers
from tests.releases.sample_days import LATE, NIGHT, PINNED, DayClient, event
from tests.solver.jobs import at, order

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def restored(release_with_days, compiled, tmp_path_factory):
    """A client of `coldroute serve`, with a map, on the restored backup."""
    folder = tmp_path_factory.mktemp("restored")
    run_coldroute(
        "restore", release_with_days.folder / "backup.dump", "--data-dir", folder
    ).check_returncode()
    arguments = ["serve", "--port", 0, "--data-dir", folder, "--map", EXTRACT]
    running = Running(arguments, folder / "log", environment(max_time_limit_s=3))
    with running.client() as api:
        yield api
    running.stop()


def statuses(day, now):
    job = day.get("request")
    orders = (*job["orders"], *(job.get("cancelled_orders") or ()))
    return {each["id"]: day.get(f"orders/{each['id']}", now=now)["status"] for each in orders}


def test_the_backup_has_every_result_and_pin(release_with_days, restored):
    ended = (release_with_days.jobs[label] for label in ("succeeded", "under way", "roads", "cancelled"))
    paths = [f"/jobs/{job}/result?partial=true" for job in ended]
    assert_same_answers(restored, {path: release_with_days.answers[path] for path in paths})
    assert restored.get("/geocodes/pins").json()["pins"] == [PINNED]


def test_a_day_on_the_map_reads_as_it_did(release_with_days, restored):
    answers = json.loads((release_with_days.folder / "answers-on-the-map.json").read_text())
    assert_same_answers(restored, answers)


def test_the_work_that_was_owed_is_done(restored):
    for name in ("unplanned", "broken-down"):
        DayClient(restored, name).settle()
    assert statuses(DayClient(restored, "unplanned"), NIGHT) == {"first": "planned"}
    assert statuses(DayClient(restored, "broken-down"), at(50))["owed"] == "planned"


def test_a_day_on_sale_keeps_its_bookings_and_their_keys_and_sells_more(restored):
    day = DayClient(restored, "on-sale")
    day.book(order("unsearched", -9, 1, allowed_window=LATE), key="basket 2")
    day.book(order("new", 9, kg=1, allowed_window=LATE))
    # The hold lasts for a day from when the release was recorded.
    assert restored.delete(f"{day.path}/bookings/held", params={"now": NIGHT}).status_code == 204
    day.change(NIGHT)
    day.settle()
    planned = {name for name, status in statuses(day, NIGHT).items() if status == "planned"}
    assert planned == {"confirmed", "paid", "moved", "unsearched", "new"}
    assert [slot["confirmed"] for slot in day.get("slots")["slots"]] == [2, 3]


def test_a_day_under_way_is_replanned_and_keeps_what_has_happened(release_with_days, restored):
    day, now = DayClient(restored, "under-way"), release_with_days.facts["days"]["under-way"]
    before, vehicle = statuses(day, now), day.get("orders/e2", now=now)["vehicle"]
    assert (before["e0"], before["e1"], before["e2"]) == ("delivered", "failed", "aboard")
    day.report(event("delivered", vehicle, at(140), order="e2"))
    day.change(at(140), callback_url=None)  # Its receiver is long gone.
    day.settle()
    assert statuses(day, at(140)) == before | {"e2": "delivered"}


def test_the_erasure_that_was_waiting_ends_once_its_order_is_given_up(release_with_days, restored):
    answers = (json.loads(text) for path, text in release_with_days.answers.items() if "/erasures/" in path)
    (waiting,) = (each["id"] for each in answers if each["waiting_for"])
    restored.delete("/days/on-sale/bookings/confirmed", params={"now": NIGHT}).raise_for_status()
    eventually(lambda: restored.get(f"/erasures/{waiting}").json()["finished_at"])
    assert "0170 1" not in restored.get("/days/on-sale/request").text
