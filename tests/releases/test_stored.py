"""What a release stored opens, whole."""

import io
import json
import re
from concurrent.futures import ThreadPoolExecutor
from uuid import UUID, uuid4

import psycopg
import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect
from sqlalchemy import text

from app.settings import Settings
from app.stack.postgres import MAJOR_VERSION
from app.store.database import autocommit, open_database
from app.store.schema import check_migrated, migrate
from tests.attempts import attempt_job
from tests.browser import needs_browser
from tests.harness import Running, environment
from tests.releases.answers import assert_holds, assert_same_answers


class Upgraded:
    """Today's API on the release's database. Jobs are worked in this process."""

    def __init__(self, api, engine, osrm_url):
        self.api, self.engine, self._osrm_url = api, engine, osrm_url

    def work(self, job_id):
        # The cap ends the jobs that were recorded in mid-search.
        settings = Settings(osrm_url=self._osrm_url, max_time_limit_s=1)
        # Once a test has used the browser, this thread has an event loop, and could not fetch roads.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(attempt_job, self.engine, UUID(job_id), settings, bool).result()
        return self.api.get(f"/jobs/{job_id}").json()

    def result(self, job_id):
        return self.api.get(f"/jobs/{job_id}/result").json()


@pytest.fixture(scope="module")
def upgraded(release, servers, osrm_proxy, compiled, tmp_path_factory):
    """Shared by the tests below, of which those that change it come last."""
    name = f"release_{uuid4().hex}"
    with autocommit(open_database(servers["database_url"])) as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
        connection.detach()
    url = servers["database_url"].replace("/coldroute?", f"/{name}?")
    with psycopg.connect(url) as connection:
        connection.execute(release.dump)
    migrate(url)
    settings = environment(**servers | {"database_url": url}, osrm_url=osrm_proxy.url)
    running = Running(["api", "--port", 0], tmp_path_factory.mktemp("release") / "log", settings)
    engine = open_database(url)
    with running.client() as api:
        yield Upgraded(api, engine, osrm_proxy.url)
    running.stop()
    engine.dispose()


def test_its_data_folder_is_of_the_postgres_that_is_embedded_today(release):
    assert release.facts["postgres"] == MAJOR_VERSION


def test_all_that_it_stored_is_served_and_exported_as_it_was(release, upgraded):
    check_migrated(upgraded.engine)
    # That day's estimates gain the break that its long route is owed.
    assert_same_answers(
        upgraded.api,
        {
            path: old
            for path, old in release.answers.items()
            if not re.match(r"/days/without-lunch/.*now=", path)
        },
    )


def plans_of(release):
    paths = {job_id: f"/jobs/{job_id}/result?partial=true" for job_id in release.jobs.values()}
    return {job: json.loads(release.answers[path]) for job, path in paths.items() if path in release.answers}


def test_every_plan_makes_a_workbook_and_drivers_sheets_and_the_study_a_chart(release, upgraded):
    for job_id, plan in plans_of(release).items():
        orders = [stop["order"] for route in plan["routes"] for stop in route["stops"]]
        path = f"/jobs/{job_id}/export?partial=true&format="
        book = load_workbook(io.BytesIO(upgraded.api.get(f"{path}xlsx").content))
        assert [cell.value for cell in book["Stops"]["E"]][1 : len(orders) + 1] == orders
        sheets = upgraded.api.get(f"{path}html").text
        assert all(order in sheets for order in orders)
    assert "carbon" in upgraded.api.get(f"/studies/{release.facts['study']}/chart.svg").text


def test_an_idempotency_key_still_finds_its_job(release, upgraded):
    body = release.answers[f"/jobs/{release.jobs['succeeded']}/request"]
    again = upgraded.api.post("/jobs", content=body, headers={"Idempotency-Key": "succeeded"})
    assert again.json()["id"] == release.jobs["succeeded"]


def test_the_queued_job_runs_and_the_saved_plan_resumes_on_its_stored_roads(release, upgraded, osrm):
    assert upgraded.work(release.jobs["queued"])["status"] == "succeeded"
    job_id = release.jobs["saved plan"]
    assert upgraded.work(job_id)["status"] == "succeeded"
    saved, result = plans_of(release)[job_id], upgraded.result(job_id)
    assert result["search"]["history"][0] == saved["search"]["history"][0]
    assert result["cost"]["total"] <= saved["cost"]["total"]
    assert osrm.legs == []


def test_every_job_can_be_replanned(release, upgraded, osrm):
    for label, job_id in release.jobs.items():
        upgraded.work(job_id)
        changes = {"search": {"max_iterations": 3}}
        if label == "failed":
            replan = upgraded.api.post(f"/jobs/{job_id}/replan", json=changes).json()
            assert upgraded.work(replan["id"])["error"]["code"] == "invalid_job", "its depot is still at sea"
            continue
        old = upgraded.result(job_id)
        replan = upgraded.api.post(f"/jobs/{job_id}/replan", json=changes | {"lock_routes": [0]}).json()
        assert upgraded.work(replan["id"])["status"] == "succeeded", label
        new = upgraded.result(replan["id"])
        (locked,) = (route for route in new["routes"] if route["given_route"] == 0)
        # Release 0.2.0 numbered an order's parts anew in each plan.
        stops = [{name: stop[name] for name in stop if name != "part"} for stop in old["routes"][0]["stops"]]
        assert_holds(locked["stops"], stops, label)
        assert new["cost"]["total"] <= old["cost"]["total"]
    assert osrm.legs == []


@needs_browser
def test_every_job_and_the_study_are_shown(release, upgraded, page):
    plans, address = plans_of(release), f"{str(upgraded.api.base_url).rstrip('/')}/ui/#"
    for label, job_id in release.jobs.items():
        page.goto(f"{address}/jobs/{job_id}")
        expect(page.get_by_role("heading", level=1)).to_have_text(label)
        if job_id in plans:
            expect(page.get_by_role("option")).to_have_count(len(plans[job_id]["routes"]))
            page.get_by_role("option").first.click()
            expect(page.get_by_role("region", name="Route 1", exact=True)).to_be_visible()
            expect(page.locator(".figures")).to_contain_text("% full")
            assert not any(word in page.inner_text("main") for word in ("NaN", "undefined"))
    page.goto(f"{address}/studies/{release.facts['study']}")
    expect(page.get_by_role("table", name="Scenarios")).to_contain_text("carbon at 5")
