"""Wakes workers. A message says only that a job waits, so losing or repeating one does no harm."""

import logging
import os
import queue
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn
from uuid import UUID

from celery import Celery
from kombu.connection import Connection
from kombu.exceptions import KombuError
from redis import RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

from app.errors import ServiceError
from app.logs import about
from app.urls import NAME_THE_MASTER, NO_CLUSTER, broker_address

log = logging.getLogger(__name__)

QUEUE = "coldroute"
SOLVE_TASK = "coldroute.solve"
# Apart from the jobs' own messages, which the sweep counts.
HELP_QUEUE = "coldroute-help"
HELP_TASK = "coldroute.help"

# By default a publish to a frozen broker hangs for most of a minute.
_SENDER_PATIENCE_S = 2
_SENTINEL_PATIENCE_S = 1
_NO_SUCH_DATABASE = (
    "The server has no database of that number, so give a lower one; Celery cannot use Redis Cluster"
)
_CAUSES = {
    "DB index is out of range": _NO_SUCH_DATABASE,
    "CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted for this host; "
    "add `?ssl_ca_certs=FILE` to its URL",
    "read only replica": "it is a read-only replica",
    "No master found": "no Sentinel names a master by that `master_name`",
    "cluster mode": NO_CLUSTER,
    "unknown command 'SELECT'": NAME_THE_MASTER,
}
_WRONG_MODES = {"cluster": NO_CLUSTER, "sentinel": NAME_THE_MASTER}


class BrokerDownError(Exception):
    pass


def create_celery(url: str, patience_s: float, **transport_options: object) -> Celery:
    """A Celery app with what senders and workers must agree on."""
    # These are another project's, yet Celery would let them override all that is set here.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    address = broker_address(url)
    # Its one fixup would load the Django project that DJANGO_SETTINGS_MODULE names.
    celery = Celery("coldroute", broker=address.url, set_as_current=False, fixups=[])
    transport_options |= _timeouts(patience_s)
    if address.sentinel_options:
        # A Sentinel that is down must not delay the question to the next.
        briefly = _timeouts(_SENTINEL_PATIENCE_S) | {"retry": Retry(NoBackoff(), 0)}
        transport_options["sentinel_kwargs"] = address.sentinel_options | briefly
        transport_options["master_name"] = address.master_name
    celery.conf.broker_transport_options = transport_options
    celery.conf.update(task_default_queue=QUEUE, task_ignore_result=True, task_publish_retry=False)
    return celery


def _client_of(connection: Connection) -> Any:
    channel: Any = connection.default_channel
    return channel.client


def _timeouts(seconds: float) -> dict[str, object]:
    return {"socket_timeout": seconds, "socket_connect_timeout": seconds}


class Broker:
    def __init__(self, url: str) -> None:
        self._celery = create_celery(url, _SENDER_PATIENCE_S, max_retries=0)

    def check_kind(self) -> None:
        """Raises `ServiceError` for a server that can never serve. One that is merely down passes."""
        try:
            with self._connection() as connection:
                server = _client_of(connection).info("server")
            cure = _WRONG_MODES.get(server.get("redis_mode") or server.get("server_mode"))
        except BrokerDownError as error:
            cure = str(error)
        if cure in (*_WRONG_MODES.values(), _NO_SUCH_DATABASE):
            raise ServiceError(f"COLDROUTE_BROKER_URL: {cure}.")

    def check_writable(self) -> None:
        """A replica answers reads, but can neither take a message nor give one up."""
        with self._connection() as connection:
            _client_of(connection).delete(f"{QUEUE}-probe")

    def publish(self, job_ids: Iterable[UUID]) -> None:
        with self._connection() as connection:
            for job_id in job_ids:
                self._celery.send_task(SOLVE_TASK, args=[str(job_id)], connection=connection)

    def count_waiting(self) -> int:
        """How many jobs' messages no worker has taken yet."""
        return self._length_of(QUEUE)

    def invite(self, job_id: UUID, helpers: int) -> None:
        with self._connection() as connection:
            for _ in range(helpers):
                self._celery.send_task(HELP_TASK, args=[str(job_id)], queue=HELP_QUEUE, connection=connection)

    def count_invitations(self) -> int:
        return self._length_of(HELP_QUEUE)

    def _length_of(self, name: str) -> int:
        with self._connection() as connection:
            return int(connection.default_channel.queue_declare(queue=name).message_count)

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        # A new connection each time: it costs little beside a job, and cannot be stale or shared by a fork.
        try:
            with self._celery.connection_for_write() as connection:
                yield connection
        except (KombuError, RedisError, OSError) as error:
            causes = (cause for words, cause in _CAUSES.items() if words in str(error))
            raise BrokerDownError(next(causes, type(error.__cause__ or error).__name__)) from error


class Announcer:
    """Publishes on one thread of its own, so that a frozen broker holds up no request."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._unsent: queue.SimpleQueue[UUID] = queue.SimpleQueue()
        threading.Thread(target=self._publish_forever, name="announcer", daemon=True).start()

    def announce(self, job_id: UUID) -> None:
        self._unsent.put(job_id)

    def _publish_forever(self) -> NoReturn:
        while True:
            batch = [self._unsent.get()]
            while not self._unsent.empty():
                batch.append(self._unsent.get())
            try:
                self._broker.publish(batch)
            except BrokerDownError as error:
                for job_id in batch:
                    news = "The broker is unreachable (%s); a worker's sweep will send the job"
                    log.warning(news, error, extra=about(job_id))
            except Exception:
                log.exception("Publishing failed; a worker's sweep will send the jobs")
