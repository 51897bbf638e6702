"""Brings back the jobs whose worker or whose message was lost."""

import logging
import time
from pathlib import Path
from typing import NoReturn

from sqlalchemy import Engine
from sqlalchemy.exc import ProgrammingError

from app.broker import Broker, BrokerDownError
from app.store import leases
from app.store.database import UNAVAILABLE

log = logging.getLogger(__name__)


def sweep(engine: Engine, broker: Broker) -> None:
    """Safe to run in any number of processes at once."""
    for job_id, status in leases.expire_leases(engine):
        log.warning("Job %s: its worker fell silent; it is now %s", job_id, status)
    # Fewer messages than queued jobs means that some were lost, though not which. Repeats are dropped
    # at the claim, and sending only on a shortfall keeps a long queue from filling the broker with them.
    queued = leases.queued_ids(engine)
    if broker.count_waiting() < len(queued):
        broker.publish(queued)


def sweep_forever(engine: Engine, broker: Broker, interval_s: float, health_file: Path | None) -> NoReturn:
    while True:
        try:
            sweep(engine, broker)
            if health_file:
                health_file.touch()
        except UNAVAILABLE:
            log.warning("The database is unreachable; check COLDROUTE_DATABASE_URL if this lasts")
        except BrokerDownError as error:
            log.warning("The broker is unreachable (%s); check COLDROUTE_BROKER_URL if this lasts", error)
        except ProgrammingError:
            log.warning(
                "The database lacks coldroute's tables or the rights to them; run `coldroute migrate`"
            )
        except Exception:
            log.exception("The sweep failed, and will run again")
        time.sleep(interval_s)
