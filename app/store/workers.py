"""Which worker processes are alive. It tells people, and shares out cores: no job's fate depends on it."""

from datetime import timedelta
from uuid import UUID

from sqlalchemy import Engine, delete, func, select
from sqlalchemy.dialects.postgresql import insert

from app.store.database import autocommit, execute
from app.store.tables import worker_processes

_IS_ALIVE = worker_processes.c.alive_until > func.now()


def check_in(
    engine: Engine,
    process_id: UUID,
    duration: timedelta,
    cores: str | None = None,
    *,
    compiling: bool = False,
) -> None:
    alive = {"alive_until": func.now() + duration, "cores": cores, "compiling": compiling}
    added = insert(worker_processes).values(id=process_id, **alive)
    with autocommit(engine) as connection:
        connection.execute(added.on_conflict_do_update(index_elements=["id"], set_=alive))
        connection.execute(delete(worker_processes).where(~_IS_ALIVE))


def check_out(engine: Engine, process_id: UUID) -> None:
    execute(engine, delete(worker_processes).where(worker_processes.c.id == process_id))


def count_on(engine: Engine, cores: str) -> int:
    with autocommit(engine) as connection:
        sharing = select(func.count()).where(_IS_ALIVE, worker_processes.c.cores == cores)
        return connection.execute(sharing).scalar_one()


def count_alive(engine: Engine, *, compiling: bool = False) -> int:
    with autocommit(engine) as connection:
        alive = select(func.count()).where(_IS_ALIVE, worker_processes.c.compiling == compiling)
        return connection.execute(alive).scalar_one()
