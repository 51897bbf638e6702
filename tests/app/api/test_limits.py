"""The largest and the most wasteful bodies, sent to an API whose memory is watched."""

import gzip
import http.client
import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from app.api.bodies import MAX_BODY_BYTES
from solver.model.limits import (
    MAX_CONTAINERS,
    MAX_KEYS,
    MAX_MATRIX_LOCATIONS,
    MAX_ORDERS,
    MAX_STRINGS_MIB,
    MAX_VALUES,
    MAX_VALUES_OF_ANY_KIND,
)
from tests.harness import PATIENCE_S, Running, environment, eventually, problem_of
from tests.solver.jobs import job_of
from tests.solver.model.samples import PLAIN, as_bytes, with_matrix, with_order

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="reads the processes' peak memory"),
]

MIB = 2**20
MEMORY_CAP_MIB = 1900
GZIPPED = {"Content-Encoding": "gzip"}


@pytest.fixture(scope="module")
def watched(servers, tmp_path_factory):
    running = Running(["api", "--port", 0], tmp_path_factory.mktemp("api") / "log", environment(**servers))
    yield running
    running.stop()


@pytest.fixture
def api(watched):
    """A client. When the test ends, no process of the API may ever have passed the cap."""
    with watched.client() as client:
        yield client
    for pid in (watched.process.pid, *(child.pid for child in watched.children())):
        peak_kib = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
        assert int(peak_kib) / 1024 < MEMORY_CAP_MIB


def filled(start, unit, end=b""):
    """A body of the greatest size."""
    return start + unit * ((MAX_BODY_BYTES - len(start) - len(end)) // len(unit)) + end


def repeated_orders(order, values):
    """As many orders as the limit on values admits."""
    orders = b",".join([as_bytes(order)] * min(MAX_VALUES // values - 1, 20_000))
    return as_bytes(job_of(PLAIN) | {"orders": ["here"]}).replace(b'"here"', orders)


def different_keys(values):
    """Long keys that never repeat, in metadata, so that all are kept until the job is refused."""
    size = MAX_KEYS // 2
    objects = [
        dict.fromkeys((f"{at:020}{key:020}" for key in range(size)), 0.5) for at in range(values // size)
    ]
    return as_bytes({"metadata": objects})


MATRIX = b'{"travel": {"distances_m": ['
WASTEFUL = {
    "lists in lists": (lambda: filled(b"", b"["), "nested"),
    "empty orders": (lambda: filled(b'{"orders": [', b"{},", b"{}]}"), f"{MAX_ORDERS:,} orders"),
    "one endless row": (lambda: filled(MATRIX + b"[", b"0.5,", b"0]]}}"), "3,000 locations"),
    "endless rows": (lambda: filled(MATRIX, b"[],", b"[]]}}"), "3,000 locations"),
    "one endless string": (lambda: filled('{"name": "🍦'.encode(), b"a", b'"}'), f"{MAX_STRINGS_MIB} MiB"),
    "one endless number": (lambda: filled(b'{"name": ', b"7", b"}"), "digits"),
    "spaces after a wide letter": (lambda: filled('{"name": "🍦"'.encode(), b" ", b"}"), "required"),
    "the most keys": (
        lambda: b'{%b"a":0.5}' % (b'"a":0.5,' * (MAX_VALUES - 1)),
        "1,000 keys",
    ),
    "the most different keys": (lambda: different_keys(MAX_VALUES_OF_ANY_KIND - 10_000), "Unknown field"),
    "too many different keys": (lambda: different_keys(MAX_VALUES_OF_ANY_KIND + 10_000), "different keys"),
    "the most objects": (lambda: b'{"orders": [%b{}]}' % (b"{}," * (MAX_CONTAINERS - 3)), "faults"),
    "millions of unknown fields": (
        lambda: repeated_orders(dict.fromkeys(range(MAX_KEYS), 0), MAX_KEYS + 1),
        "more than 1,000 faults",
    ),
    "a million unknown zones": (
        lambda: repeated_orders(PLAIN | {"demand_kg": dict.fromkeys(range(64), 1)}, 72),
        "more than 1,000 faults",
    ),
}


@pytest.mark.parametrize("kind", WASTEFUL)
def test_a_wasteful_body_is_refused_under_the_memory_cap(api, kind):
    build, words = WASTEFUL[kind]
    assert words in problem_of(api.post("/jobs", content=build()), 422)["detail"]


def test_the_largest_matrices_are_read_under_the_memory_cap(api):
    row = json.dumps([1000.5 + cell for cell in range(MAX_MATRIX_LOCATIONS)], separators=",:").encode()
    rows = b"[" + b",".join([row] * MAX_MATRIX_LOCATIONS) + b"]"
    body = as_bytes(with_matrix(distances_m="rows", durations_s="rows")).replace(b'"rows"', rows)
    response = api.post("/jobs/validate", content=body.ljust(MAX_BODY_BYTES))
    assert (response.status_code, response.json()["unassigned"]) == (200, [])


def test_many_large_bodies_at_once_stay_under_the_memory_cap(api):
    body = gzip.compress(b"[" * MIB) * (MAX_BODY_BYTES // MIB)
    with ThreadPoolExecutor(8) as clients:
        answers = list(clients.map(lambda _: api.post("/jobs", content=body, headers=GZIPPED), range(8)))
    assert [answer.status_code for answer in answers] == [422] * 8


def test_a_byte_too_many_is_refused_when_chunked_and_after_gzip(api):
    pieces = [b" " * MIB] * (MAX_BODY_BYTES // MIB) + [b" "]
    inflating = gzip.compress(pieces[0]) * (len(pieces) - 1) + gzip.compress(pieces[-1])
    for response in (
        api.post("/jobs", content=iter(pieces)),
        api.post("/jobs", content=inflating, headers=GZIPPED),
    ):
        assert "128 MiB" in problem_of(response, 413)["detail"]


def announce(api, length):
    """A connection that has sent only the headers of a POST."""
    connection = http.client.HTTPConnection(api.base_url.host, api.base_url.port, timeout=PATIENCE_S)
    connection.request("POST", "/jobs", headers={"Content-Length": str(length)})
    return connection


def test_a_length_over_the_limit_is_refused_before_the_body_is_sent(api):
    connection = announce(api, MAX_BODY_BYTES + 1)
    assert connection.getresponse().status == 413
    connection.close()


def test_stalled_uploads_hold_up_no_other_and_leave_no_file(api, watched):
    def spooled_files():
        return [
            path
            for path in Path(f"/proc/{watched.process.pid}/fd").iterdir()
            if "deleted" in str(path.resolve())
        ]

    before = len(spooled_files())
    stalled = [announce(api, 4 * MIB) for _ in range(3)]
    for connection in stalled:
        connection.send(b" " * 2 * MIB)
    eventually(lambda: len(spooled_files()) == before + len(stalled))
    assert api.post("/jobs/validate", json=with_order(metadata="n" * 2 * MIB)).status_code == 200
    for connection in stalled:
        connection.close()
    eventually(lambda: len(spooled_files()) == before)
