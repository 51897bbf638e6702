"""Callbacks, to receivers of the tests' own on loopback."""

import base64
import hmac
import json
import socket
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update
from standardwebhooks import Webhook

from app.store import jobs, leases, tables
from tests.due_tasks import make_due, run_due
from tests.harness import eventually, small_job, store_job, wait_for_job
from worker import callbacks as sending
from worker.callbacks import CallbackSender
from worker.tasks import Handler

SECRET_BYTES = b"a secret for these tests alone.."
SECRET = f"whsec_{base64.b64encode(SECRET_BYTES).decode()}"


def ended_job(engine, url):
    job_id = store_job(engine, small_job(callback_url=url), allow_list=(url,))
    leases.cancel(engine, job_id)
    return job_id


def deliver(engine, job_id, *allow_list):
    run_due(
        engine, {"callback": Handler(CallbackSender(engine, SECRET, allow_list).deliver, sending.AT_ONCE)}
    )
    return jobs.read_status(engine, job_id).callback_status


def set_columns(engine, **values):
    with engine.begin() as connection:
        connection.execute(update(tables.jobs).values(values))


@pytest.mark.slow
def test_a_callback_is_signed_and_its_retry_outlives_the_worker(
    start, servers, engine, broker, compiled, listen
):
    receiver = listen((503, {"Retry-After": "500"}))
    settings = servers | {"callback_allow_list": receiver.url, "callback_secret": SECRET}
    first = start("worker", **settings)
    api = start("api", "--port", 0, **settings)
    with api.client() as client:
        job = client.post("/jobs", json=small_job(callback_url=f"{receiver.url}/night?token=hush")).json()
        assert job["callback_status"] == "pending"
        first.wait_for_log(r"HTTP 503\); next try in 5\d\d s")
        first.process.kill()
        make_due(engine)
        second = start("worker", **settings)
        job = wait_for_job(client, job["id"], lambda job: job["callback_status"] == "delivered")

    (refused_headers, refused_body), (headers, body) = receiver.calls
    assert (refused_headers["webhook-id"], refused_body) == (headers["webhook-id"], body)
    assert Webhook(SECRET).verify(body, headers) == {
        "type": "job.succeeded",
        "timestamp": job["finished_at"],
        "data": job | {"callback_status": "pending"},
    }
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    signature = base64.b64encode(hmac.digest(SECRET_BYTES, signed, "sha256")).decode()
    assert headers["webhook-signature"] == f"v1,{signature}"
    assert not any(word in first.log + second.log + api.log for word in ("hush", receiver.url, SECRET))


def test_every_kind_of_ending_is_told_once_and_nothing_before(engine, listen):
    receiver = listen()
    job_id = store_job(engine, small_job(callback_url=receiver.url), allow_list=(receiver.url,))
    while leases.claim(engine, job_id, timedelta(seconds=-1)):
        assert deliver(engine, job_id, receiver.url) == "pending"
        leases.expire_leases(engine, leases.read_clock(engine))
    ended_job(engine, receiver.url)
    for _ in range(2):
        assert deliver(engine, job_id, receiver.url) == "delivered"
        make_due(engine)
    assert sorted(json.loads(body)["type"] for _, body in receiver.calls) == ["job.cancelled", "job.failed"]


@pytest.mark.parametrize("status", [302, 307])
def test_no_redirect_is_followed_even_to_an_allowed_url(engine, listen, status):
    elsewhere = listen()
    receiver = listen((status, {"Location": elsewhere.url}))
    assert deliver(engine, ended_job(engine, receiver.url), receiver.url, elsewhere.url) == "pending"
    assert (len(receiver.calls), elsewhere.calls) == (1, [])


def test_no_proxy_is_used(engine, listen, monkeypatch):
    receiver, proxy = listen(), listen()
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.setenv("no_proxy", "")
    assert deliver(engine, ended_job(engine, receiver.url), receiver.url) == "delivered"
    assert proxy.calls == []


def test_a_url_struck_off_the_list_is_not_called(engine, listen):
    receiver = listen()
    assert deliver(engine, ended_job(engine, receiver.url), f"{receiver.url}/other") == "failed"
    assert receiver.calls == []


def test_gone_ends_the_retries_and_so_does_the_last_attempt(engine, listen):
    receiver = listen((410, {}), (500, {}))
    assert deliver(engine, ended_job(engine, receiver.url), receiver.url) == "failed"
    job_id = ended_job(engine, receiver.url)
    set_columns(engine, callback_attempts=sending.MAX_ATTEMPTS - 1)
    assert deliver(engine, job_id, receiver.url) == "failed"
    assert len(receiver.calls) == 2


def test_the_pause_grows_to_ten_minutes(engine, listen):
    receiver = listen(*[(500, {})] * 2)
    job_id = ended_job(engine, receiver.url)
    for failures, least_s in ((7, 256), (100, 600)):
        set_columns(engine, callback_attempts=failures)
        make_due(engine)
        before = leases.read_clock(engine)
        assert deliver(engine, job_id, receiver.url) == "pending"
        with engine.connect() as connection:
            due_at, now = connection.execute(select(tables.tasks.c.due_at, func.now())).one()
        assert before + timedelta(seconds=least_s) <= due_at <= now + timedelta(seconds=least_s * 1.1)


def test_a_silent_receiver_is_given_up_on_and_holds_up_no_other(engine, listen, monkeypatch):
    monkeypatch.setattr(sending, "_TIMEOUT_S", 2)
    receiver = listen()
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        unanswered, _ = ended_job(engine, url), ended_job(engine, receiver.url)
        assert deliver(engine, unanswered, url, receiver.url) == "pending"
    assert eventually(lambda: receiver.calls)
