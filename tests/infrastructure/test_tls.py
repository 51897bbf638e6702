"""The broker, a road server and a callback's receiver, each behind TLS with a private authority."""

import select
import socket
import ssl
import threading
from contextlib import ExitStack, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import urlsplit

import pytest
import trustme

from app.broker import Broker, BrokerDownError
from app.errors import ServiceError
from app.maps.atlas import atlas_of
from app.settings import Settings, load_settings
from solver.model import parse_job
from solver.travel.roads import RoadsError, with_roads
from tests.due_tasks import make_due
from tests.harness import run_job, small_job
from tests.osrm import helsinki_job
from tests.worker.test_callbacks import deliver, ended_job

pytestmark = pytest.mark.slow
AUTHORITY = trustme.CA()


class Tunnel(BaseRequestHandler):
    """Ends TLS in front of a plain server, as managed services do. The embedded Valkey has none itself."""

    def handle(self):
        family = socket.AF_UNIX if isinstance(self.server.target, str) else socket.AF_INET
        with (
            suppress(OSError),
            self.server.tls.wrap_socket(self.request, server_side=True) as outer,
            socket.socket(family) as inner,
        ):
            inner.connect(self.server.target)
            while True:
                source = outer if outer.pending() else select.select([outer, inner], [], [])[0][0]
                if not (data := source.recv(2**16)):
                    return
                (inner if source is outer else outer).sendall(data)


@pytest.fixture
def behind_tls():
    """Gives the host and port at which the server of a URL now speaks TLS."""

    def behind_tls(url, certified_for="127.0.0.1"):
        server, plain = cleanup.enter_context(ThreadingTCPServer(("127.0.0.1", 0), Tunnel)), urlsplit(url)
        server.daemon_threads, server.tls = True, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        server.target = (plain.hostname, plain.port) if plain.port else plain.path
        AUTHORITY.issue_cert(certified_for).configure_cert(server.tls)
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        cleanup.callback(server.shutdown)
        return f"127.0.0.1:{server.server_address[1]}"

    with ExitStack() as cleanup:
        yield behind_tls


@pytest.fixture(scope="module")
def authority_file():
    with AUTHORITY.cert_pem.tempfile() as path:
        yield path


def count_waiting(url):
    return Broker(Settings(broker_url=url).required_broker_url()).count_waiting()


def test_a_brokers_certificate_is_checked_unless_the_operator_opts_out(
    servers, broker, behind_tls, authority_file, monkeypatch
):
    url = f"rediss://{behind_tls(servers['broker_url'])}/0"
    misnamed = f"rediss://{behind_tls(servers['broker_url'], 'broker.example')}/0"
    for distrusted in (url, f"{url}?ssl_check_hostname=true", f"{misnamed}?ssl_ca_certs={authority_file}"):
        with pytest.raises(BrokerDownError, match=r"certificate is not trusted.*ssl_ca_certs"):
            count_waiting(distrusted)
    assert count_waiting(f"{url}?ssl_ca_certs={authority_file}") == 0
    assert count_waiting(f"{misnamed}?ssl_cert_reqs=none") == 0
    monkeypatch.setenv("SSL_CERT_FILE", authority_file)
    assert count_waiting(url) == 0


def test_a_misspelt_check_is_refused_rather_than_taken_for_none(monkeypatch):
    monkeypatch.setenv("COLDROUTE_BROKER_URL", "rediss://127.0.0.1/0?ssl_cert_reqs=require")
    with pytest.raises(ServiceError, match=r"^COLDROUTE_BROKER_URL: .*`required` or `none`"):
        load_settings()


def test_a_job_runs_through_a_broker_with_tls(
    start, servers, engine, broker, compiled, behind_tls, authority_file
):
    url = f"rediss://{behind_tls(servers['broker_url'])}/0"
    distrusting = start("worker", **servers | {"broker_url": url})
    distrusting.wait_for_log("certificate is not trusted")
    distrusting.discard()
    settings = servers | {"broker_url": f"{url}?ssl_ca_certs={authority_file}"}
    start("worker", **settings)
    with start("api", "--port", 0, **settings).client() as api:
        assert run_job(api, small_job())["summary"]["orders_served"] == 3
        assert api.get("/readyz").json()["broker_reachable"]


def test_a_road_server_is_used_only_once_it_is_trusted(osrm_url, behind_tls, authority_file, monkeypatch):
    atlas = atlas_of(Settings(osrm_url=f"https://{behind_tls(osrm_url)}", osrm_timeout_s=1), None)
    with pytest.raises(RoadsError, match="certificate is not trusted"):
        with_roads(parse_job(helsinki_job(2)), atlas)
    monkeypatch.setenv("SSL_CERT_FILE", authority_file)
    assert with_roads(parse_job(helsinki_job(2)), atlas).travel.roads.legs["metres"][0, 1] > 0


def test_a_callback_is_made_only_once_its_receiver_is_trusted(
    engine,
    listen,
    behind_tls,
    authority_file,
    monkeypatch,
    caplog,
):
    receiver = listen()
    url = f"https://{behind_tls(receiver.url)}/hooks"
    job_id = ended_job(engine, url)
    assert (deliver(engine, job_id, url), receiver.calls) == ("pending", [])
    assert "certificate is not trusted" in caplog.text
    monkeypatch.setenv("SSL_CERT_FILE", authority_file)
    make_due(engine)
    assert (deliver(engine, job_id, url), len(receiver.calls)) == ("delivered", 1)
