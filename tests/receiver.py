"""A server of the tests' own that takes callbacks."""

import threading
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest


class Receiver(ThreadingHTTPServer):
    """Gives each answer in turn, and 204 after them."""

    def __init__(self, answers):
        super().__init__(("127.0.0.1", 0), Recorder)
        self.answers, self.calls = list(answers), []
        self.url = f"http://127.0.0.1:{self.server_port}/hooks"


class Recorder(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.calls.append((dict(self.headers), body))
        status, headers = self.server.answers.pop(0) if self.server.answers else (204, {})
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def receiving(*answers):
    with Receiver(answers) as receiver:
        threading.Thread(target=receiver.serve_forever, args=[0.02]).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()


@pytest.fixture
def listen():
    with ExitStack() as cleanup:
        yield lambda *answers: cleanup.enter_context(receiving(*answers))
