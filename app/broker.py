"""Wakes workers. A message holds only a job's id, so losing or repeating one does no harm."""

import logging
import os
import queue
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn
from uuid import UUID

from celery import Celery
from kombu.connection import Connection
from kombu.exceptions import KombuError
from redis import RedisError

from app.logs import about

log = logging.getLogger(__name__)

QUEUE = "coldroute"
SOLVE_TASK = "coldroute.solve"
# Apart from the jobs' own messages, which the sweep counts.
HELP_QUEUE = "coldroute-help"
HELP_TASK = "coldroute.help"

# By default a publish to a frozen broker hangs for most of a minute.
_FAIL_FAST = {"socket_timeout": 2, "socket_connect_timeout": 2, "max_retries": 0}
_DISTRUSTED = "its certificate is not trusted for this host; add `?ssl_ca_certs=FILE` to its URL"


class BrokerDownError(Exception):
    pass


def create_celery(url: str) -> Celery:
    """A Celery app with what senders and workers must agree on."""
    # These are another project's, yet Celery would let them override all that is set here.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    # Its one fixup would load the Django project that DJANGO_SETTINGS_MODULE names.
    celery = Celery("coldroute", broker=url, set_as_current=False, fixups=[])
    celery.conf.update(task_default_queue=QUEUE, task_ignore_result=True, task_publish_retry=False)
    return celery


class Broker:
    def __init__(self, url: str) -> None:
        self._celery = create_celery(url)
        self._celery.conf.broker_transport_options = _FAIL_FAST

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
            is_distrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            cause = _DISTRUSTED if is_distrusted else type(error.__cause__ or error).__name__
            raise BrokerDownError(cause) from error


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
