"""The part of Celery that takes messages, made to come back as soon as its broker does."""

import time

from celery.worker import consumer, state
from kombu.connection import Connection

from app.broker import Broker, BrokerDownError

_RETRY_INTERVAL_S = 0.5


class Consumer(consumer.Consumer):  # type: ignore[misc]
    def ensure_connected(self, conn: Connection) -> Connection:
        """Celery's own pauses grow to 30 s, and it settles for a replica. The sweep logs the outage."""
        broker = Broker(self.app.conf.coldroute.settings.required_broker_url())
        while not _is_usable(broker):
            state.maybe_shutdown()
            time.sleep(_RETRY_INTERVAL_S)
        conn.connect()
        return conn


def _is_usable(broker: Broker) -> bool:
    try:
        broker.check_writable()
    except BrokerDownError:
        return False
    return True
