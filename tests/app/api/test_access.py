"""API keys, and the rule that an API without any stays on loopback."""

import json
import re
from uuid import uuid4

import pytest
from sqlalchemy import text

from app.errors import ServiceError
from app.listening import check_exposure
from app.settings import Settings, load_settings
from tests.attempts import attempt_job
from tests.harness import Running, environment, problem_of, run_coldroute, small_job, store_job
from tests.solver.jobs import at, job_of, order

WRITER, NEXT_WRITER, READER = "hush-writer-0123456789", "hush-writer-9876543210", "hush-reader-0123456789"
DRIVER, SHOP = "hush-driver-0123456789", "hush-shop-0123456789"
SCRAPER = "hush-metrics-0123456789"
OPEN_ROUTES = {("get", "/healthz"), ("get", "/readyz")}
READ_ONLY_POSTS = {
    "/jobs/validate",
    "/jobs/sheet/validate",
    "/jobs/sheet/preview",
    "/evaluations",
    "/calibrations",
    "/days/{day_id}/slots",
    "/geocodes",
    "/wordings",
}


@pytest.fixture(scope="module")
def guarded_process(servers, tmp_path_factory):
    keys = {
        "write_keys": f"backend {WRITER}, {NEXT_WRITER}",
        "metrics_keys": f"prometheus {SCRAPER}",
        "read_keys": READER,
        "driver_keys": DRIVER,
        "shop_keys": SHOP,
        "log_level": "DEBUG",
    }
    running = Running(
        ["api", "--port", 0], tmp_path_factory.mktemp("keys") / "log", environment(**servers, **keys)
    )
    yield running
    running.stop()
    assert "hush" not in running.log


@pytest.fixture
def guarded(guarded_process, engine):
    with guarded_process.client() as client:
        yield client


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def operations(client):
    paths = client.get("/openapi.json").json()["paths"]
    return {
        (method, path): operation for path, methods in paths.items() for method, operation in methods.items()
    }


def call(client, method, path, headers):
    return client.request(method, re.sub(r"\{\w+\}", str(uuid4()), path), headers=headers)


@pytest.mark.parametrize(
    "headers",
    [
        {},
        bearer(WRITER[:-1]),
        bearer(f"{WRITER}0"),
        {"Authorization": b"Bearer hush\xe9"},
        {"Authorization": WRITER},
    ],
)
def test_every_route_but_the_probes_needs_a_known_key(guarded, headers):
    for method, path in operations(guarded).keys() - OPEN_ROUTES:
        response = call(guarded, method, path, headers)
        assert "API key" in problem_of(response, 401)["detail"]
        assert response.headers["WWW-Authenticate"].startswith("Bearer")
        assert "hush" not in response.text
    assert all(guarded.get(path).status_code == 200 for path in ("/healthz", "/readyz", "/docs"))


def test_a_read_key_may_do_all_that_changes_nothing(guarded):
    answers = {route: call(guarded, *route, bearer(READER)).status_code for route in operations(guarded)}
    assert 401 not in answers.values()
    changing = {route for route in answers if route[0] != "get" and route[1] not in READ_ONLY_POSTS}
    assert {route for route, status in answers.items() if status == 403} == changing


def test_a_drivers_key_may_only_post_events_and_read_a_vehicles_stops(guarded):
    answers = {route: call(guarded, *route, bearer(DRIVER)).status_code for route in operations(guarded)}
    assert {route for route, status in answers.items() if status != 403} - OPEN_ROUTES == {
        ("post", "/days/{day_id}/events"),
        ("get", "/days/{day_id}/vehicles/{vehicle}"),
    }


def test_a_shops_key_may_only_quote_and_book(guarded):
    answers = {route: call(guarded, *route, bearer(SHOP)).status_code for route in operations(guarded)}
    assert {route for route, status in answers.items() if status != 403} - OPEN_ROUTES == {
        ("post", "/days/{day_id}/slots"),
        ("post", "/days/{day_id}/bookings"),
        ("post", "/days/{day_id}/bookings/{order}/confirm"),
        ("put", "/days/{day_id}/bookings/{order}"),
        ("delete", "/days/{day_id}/bookings/{order}"),
    }


def test_a_key_for_metrics_reads_nothing_else(guarded):
    answers = {route: call(guarded, *route, bearer(SCRAPER)).status_code for route in operations(guarded)}
    assert {route for route, status in answers.items() if status != 403} - OPEN_ROUTES == {
        ("get", "/metrics")
    }
    assert answers["get", "/metrics"] == 200


@pytest.fixture
def two_days(guarded, compiled, engine):
    """In each, van A has the order a, and van B the order b."""
    routes = [{"vehicle_type": "van", "vehicle": name.upper(), "stops": [{"order": name}]} for name in "ab"]
    job = job_of(order("a", 5), order("b", -5), van={"vehicles": ["A", "B"]})
    for name in ("monday", "tuesday"):
        job_id = store_job(engine, job | {"initial_plan": {"routes": routes}, "keep_plan": True})
        attempt_job(engine, job_id, Settings(), bool)
        guarded.put(
            f"/days/{name}", json={"from_job": str(job_id)}, headers=bearer(WRITER)
        ).raise_for_status()


def token_for(client, vehicle):
    return bearer(client.post(f"/days/monday/tokens/{vehicle}", headers=bearer(WRITER)).json()["token"])


def test_a_token_is_good_for_one_vehicle_on_one_day(guarded, two_days):
    own, other = token_for(guarded, "A"), token_for(guarded, "B")
    answers = {route: call(guarded, *route, own).status_code for route in operations(guarded)}
    assert {route for route, status in answers.items() if status != 403} == OPEN_ROUTES
    paths = ("monday/vehicles/A", "monday/vehicles/B", "tuesday/vehicles/A", "monday/orders/a")
    assert [guarded.get(f"/days/{path}", headers=own).status_code for path in paths] == [200, 403, 403, 403]

    def outcome(headers, name, kind, **fields):
        event = {"id": name, "type": kind, "at": at(10), **fields}
        answer = guarded.post("/days/monday/events", json={"events": [event]}, headers=headers)
        return answer.json()["events"][0]["outcome"]

    assert outcome(other, "b left", "departed", vehicle="B") == "accepted"
    assert outcome(own, "1", "broke_down", vehicle="B") == "rejected"
    assert outcome(own, "2", "void", event="b left") == "rejected"
    assert outcome(own, "2", "void", event="b left", vehicle="A") == "rejected"
    assert outcome(own, "3", "delivered", vehicle="A", order="b") == "rejected", (
        "it would then read that order"
    )
    assert outcome(own, "4", "delivered", vehicle="A", order="a") == "accepted"
    assert outcome(own, "5", "void", event="4") == "accepted"


def test_a_token_ends_when_it_is_replaced_revoked_or_old_or_its_day_is_deleted(guarded, two_days, engine):
    def status(headers):
        return guarded.get("/days/monday/vehicles/A", headers=headers).status_code

    def expire():
        with engine.begin() as connection:
            connection.execute(text("UPDATE vehicle_tokens SET expires_at = now()"))

    problem_of(guarded.post("/days/monday/tokens/C", headers=bearer(WRITER)), 404)
    for end in (
        lambda: token_for(guarded, "A"),
        lambda: guarded.delete("/days/monday/tokens/A", headers=bearer(WRITER)),
        expire,
        lambda: guarded.delete("/days/monday", headers=bearer(WRITER)),
    ):
        assert status(token := token_for(guarded, "A")) == 200
        end()
        assert status(token) == 401


def test_every_write_is_logged_with_its_keys_name_and_no_read_is(guarded, guarded_process):
    before = len(guarded_process.events())
    for route in operations(guarded):
        call(guarded, *route, bearer(WRITER))
    lines = [each for each in guarded_process.events()[before:] if "key_name" in each]
    changing = {
        route for route in operations(guarded) if route[0] != "get" and route[1] not in READ_ONLY_POSTS
    }
    assert {(each["message"].split()[0].lower(), each["message"].split()[1]) for each in lines} == changing
    assert {each["key_name"] for each in lines} == {"backend"}
    guarded.delete("/days/sold", headers=bearer(NEXT_WRITER))
    assert guarded_process.events()[-1].items() >= {"key_name": "write_keys[2]", "day_id": "sold"}.items()


def test_each_write_key_writes_and_reads(guarded):
    location = guarded.post("/jobs", json=small_job(), headers=bearer(WRITER)).headers["Location"]
    for key in (WRITER, NEXT_WRITER, READER):
        assert guarded.get(location, headers=bearer(key)).status_code == 200
    assert guarded.delete(location, headers=bearer(NEXT_WRITER)).status_code == 204


def test_the_schema_asks_for_a_key_just_where_the_service_does(guarded, api):
    assert {route for route, each in operations(guarded).items() if "security" not in each} == OPEN_ROUTES
    assert not any("security" in each for each in operations(api).values())


def test_submit_sends_its_key_and_says_when_one_is_needed(guarded, start, tmp_path):
    job_file = tmp_path / "job.json"
    job_file.write_text(json.dumps(small_job()))
    refused = run_coldroute("submit", job_file, url=guarded.base_url)
    assert refused.returncode == 1
    assert "COLDROUTE_API_KEY" in refused.stderr
    start("submit", job_file, url=guarded.base_url, api_key=WRITER).wait_for_log("Submitted 3 orders")


@pytest.mark.parametrize("command", ["api", "serve"])
def test_with_no_key_it_refuses_to_listen_beyond_loopback(command, servers):
    done = run_coldroute(command, "--host", "0.0.0.0", "--port", 0, **servers)
    assert (done.returncode, done.stdout) == (1, "")
    assert "COLDROUTE_WRITE_KEYS" in done.stderr
    assert "COLDROUTE_ALLOW_NO_KEYS" in done.stderr


def test_a_key_or_the_operators_word_lifts_that_rule(caplog):
    with pytest.raises(ServiceError):
        check_exposure("::", Settings())
    check_exposure("::1", Settings())
    check_exposure("::", Settings(write_keys=WRITER))
    assert caplog.messages == []
    check_exposure("::", Settings(allow_no_keys=True))
    assert "asks for no key" in caplog.text


@pytest.mark.parametrize(
    ("name", "value", "blamed"),
    [
        ("WRITE_KEYS", "hush", "WRITE_KEYS"),
        ("READ_KEYS", f"{READER} {WRITER}", "READ_KEYS"),
        ("CALLBACK_SECRET", "whsec_hush", "CALLBACK_SECRET"),
        ("CALLBACK_ALLOW_LIST", "https://hush.example", "CALLBACK_SECRET"),
        ("CALLBACK_ALLOW_LIST", "hush.example", "CALLBACK_ALLOW_LIST"),
        ("CALLBACK_ALLOW_LIST", "https://hush.example/*", "CALLBACK_ALLOW_LIST"),
        ("RETENTION_DAYS", "0", "RETENTION_DAYS"),
        ("WRITE_KEYS", ",", "WRITE_KEYS"),
    ],
)
def test_an_unsafe_setting_is_named_and_not_quoted(monkeypatch, name, value, blamed):
    monkeypatch.setenv(f"COLDROUTE_{name}", value)
    with pytest.raises(ServiceError, match=f"^COLDROUTE_{blamed}: ") as caught:
        load_settings()
    assert "hush" not in str(caught.value)


def test_a_misspelt_setting_stops_the_start_and_other_programs_variables_do_not(monkeypatch):
    for name in ("URL", "API_KEY", "PORT", "SERVICE_HOST", "CACHE_DIR", "API_PORT_8000_TCP"):
        monkeypatch.setenv(f"COLDROUTE_{name}", "x")
    load_settings()
    monkeypatch.setenv("COLDROUTE_WRITE_KEY", WRITER)
    with pytest.raises(ServiceError, match=r"WRITE_KEY is no setting. Did you mean COLDROUTE_WRITE_KEYS\?"):
        load_settings()


def test_one_key_cannot_have_two_roles(monkeypatch):
    monkeypatch.setenv("COLDROUTE_WRITE_KEYS", WRITER)
    monkeypatch.setenv("COLDROUTE_METRICS_KEYS", f"prometheus {WRITER}")
    with pytest.raises(ServiceError, match="METRICS_KEYS: A key is also in COLDROUTE_WRITE_KEYS"):
        load_settings()
