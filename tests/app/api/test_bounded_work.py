"""Work that a request starts ends at its deadline, at its memory, or with the request."""

import socket
from contextlib import closing

import httpx
import pytest

from tests.harness import eventually, is_gone, problem_of, small_job
from tests.osrm import helsinki_job

pytestmark = pytest.mark.slow


@pytest.fixture
def silent_roads():
    """A road server that takes a connection, and never answers."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server, {"osrm_url": f"http://127.0.0.1:{server.getsockname()[1]}", "osrm_timeout_s": 3600}


def test_work_is_ended_at_its_deadline(start, servers, engine, silent_roads):
    running = start("api", "--port", 0, **servers, **silent_roads[1], request_time_s=3)
    with running.client() as api:
        answer = api.post("/jobs/validate", json=helsinki_job(3))
    assert "COLDROUTE_REQUEST_TIME_S" in problem_of(answer, 503)["detail"]
    eventually(lambda: all(map(is_gone, running.children())))


def test_work_is_ended_with_its_request_and_holds_up_no_job(start, servers, engine, broker, silent_roads):
    server, settings = silent_roads
    running = start("api", "--port", 0, **servers, **settings, request_time_s=3600)
    with running.client() as api:
        request = api.build_request("POST", "/jobs/validate", json=helsinki_job(3))
        head = f"POST /jobs/validate HTTP/1.1\r\nHost: x\r\nContent-Length: {len(request.content)}\r\n\r\n"
        clients = [socket.create_connection((api.base_url.host, api.base_url.port)) for _ in range(2)]
        for client in clients:
            client.sendall(head.encode() + request.content)
        with closing(server.accept()[0]):
            busy = eventually(lambda: len(running.children()) == 2 and running.children())
            assert api.post("/studies", json={"kind": "capacity", "job": small_job()}).status_code == 202
            for client in clients:
                client.close()
            eventually(lambda: all(map(is_gone, busy)))
        assert api.post("/jobs/validate", json=small_job()).status_code == httpx.codes.OK


def test_work_is_ended_at_its_memory(start, servers, engine):
    orders = [
        {"id": number, "location": {"x_km": number % 50, "y_km": number // 50}} for number in range(2000)
    ]
    job = {
        "depots": [{"id": "d", "location": {"x_km": 0, "y_km": 0}}],
        "fleet": [{"id": "v", "capacity_kg": 9}],
    }
    with start("api", "--port", 0, **servers, request_memory_mb=1).client() as api:
        answer = api.post("/jobs/validate", json=job | {"orders": orders})
        assert "COLDROUTE_REQUEST_MEMORY_MB" in problem_of(answer, 503)["detail"]
        assert api.get("/healthz").is_success
