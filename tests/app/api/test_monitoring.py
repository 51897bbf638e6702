"""The log and /metrics."""

import json
import logging
import subprocess
import sys
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import func, text, update

from app.logs import JsonLines, TextLines
from app.settings import Settings
from app.store import leases, metrics, tables
from app.store.database import open_database
from app.store.schema import migrate
from tests.attempts import attempt_job
from tests.harness import environment, eventually, problem_of, small_job, store_job


def scrape(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return {
        " ".join([each.name.removeprefix("coldroute_"), *each.labels.values()]): each.value
        for each in samples
    }


def test_the_queue_is_measured(api, engine):
    assert set(scrape(api).values()) == {0}
    running, oldest, _ = (store_job(engine) for _ in range(3))
    leases.claim(engine, running, timedelta(hours=1))
    with engine.begin() as connection:
        for job_id, hours in ((running, 9), (oldest, 1)):
            backdated = update(tables.jobs).values(queued_at=func.now() - timedelta(hours=hours))
            connection.execute(backdated.where(tables.jobs.c.id == job_id))
    figures = scrape(api)
    assert (figures["queue_depth"], figures["jobs running"]) == (2, 1)
    assert 3600 <= figures["queue_oldest_wait_seconds"] < 7200


def test_solve_times_and_retries_add_up_and_outlast_their_jobs(api, engine, compiled):
    job_id = store_job(engine)
    attempt_job(engine, job_id, Settings(), lambda: False)
    seconds = api.get(f"/jobs/{job_id}/result").json()["search"]["seconds"]
    metrics.count_solve(engine, 700)
    metrics.count_retry(engine)
    api.delete(f"/jobs/{job_id}")
    figures = scrape(api)
    assert figures["solve_seconds_sum"] == pytest.approx(700 + seconds)
    assert [figures[f"solve_seconds_{name}"] for name in ("bucket 600.0", "bucket 1800.0", "count")] == [
        1,
        2,
        2,
    ]
    assert figures["retries_total"] == 1


def test_each_line_about_a_job_carries_its_id(api, api_process):
    job_id = api.post("/jobs", json=small_job()).json()["id"]
    api.post(f"/jobs/{job_id}/cancel")
    api.delete(f"/jobs/{job_id}")
    events = [event for event in api_process.events() if event.get("job_id") == job_id]
    assert [event["message"] for event in events] == [
        *("Queued, with 3 orders", "POST /jobs answered 202"),
        *("Cancelled", "POST /jobs/{job_id}/cancel answered 200"),
        *("Deleted", "DELETE /jobs/{job_id} answered 204"),
    ]
    assert events[0].keys() == {"time", "level", "logger", "message", "job_id"}


def test_an_error_that_quotes_the_job_reaches_neither_the_log_nor_the_client(
    start, servers, blank_database_url
):
    migrate(blank_database_url)
    engine = open_database(blank_database_url)
    with engine.begin() as connection:
        connection.execute(text("ALTER TABLE jobs ADD CHECK (name IS NULL)"))
    engine.dispose()
    running = start("api", "--port", 0, **servers | {"database_url": blank_database_url})
    with running.client() as client:
        problem = problem_of(client.post("/jobs", json=small_job(name="12 Elm Street")), 500)
    (event,) = eventually(running.events)
    assert event["error"] == "IntegrityError"
    assert event["raised_at"].startswith("app.store.submissions:")
    assert not any(word in running.log + json.dumps(problem) for word in ("Elm", "Traceback", ".py"))


@pytest.mark.parametrize("formatter", [JsonLines(), TextLines()])
@pytest.mark.parametrize(
    ("message", "values"),
    [
        ("Cannot connect to %s: %r.\nTrying again", ("hush", OSError("hush"))),
        ("Cannot connect to redis://:hush@broker:6379/0", None),
        ("Cannot connect to %(where)s", {"where": "hush"}),
        ('Cannot connect to it\nTraceback (most recent call last):\n  File "hush.py"', None),
    ],
)
def test_a_librarys_line_loses_its_values(formatter, message, values):
    line = formatter.format(
        logging.makeLogRecord({"name": "celery", "msg": message, "args": values, "data": "hush"})
    )
    assert "Cannot connect to" in line
    assert "hush" not in line
    assert "\n" not in line


def test_a_crash_is_one_line_too():
    script = """if True:
        import threading
        from app.logs import configure_logging
        configure_logging("INFO", None)
        thread = threading.Thread(target=float, args=["12 Elm Street"])
        thread.start()
        thread.join()
        {}["12 Elm Street"]"""
    done = subprocess.run([sys.executable, "-c", script], env=environment(), capture_output=True, text=True)
    assert [json.loads(line)["error"] for line in done.stderr.splitlines()] == ["ValueError", "KeyError"]
    assert "Elm" not in done.stderr


@pytest.mark.parametrize("probe", ["/healthz", "/readyz"])
def test_a_probe_answers_head(api, probe):
    answer = api.head(probe)
    assert (answer.status_code, answer.content) == (200, b"")
