"""Running a worker's tasks in the test's own process."""

from sqlalchemy import func, update

from app.store import tables
from worker.tasks import TaskRunner


def run_due(engine, handlers):
    for thread in TaskRunner(engine, handlers, lease_s=60).start_due_tasks():
        thread.join()


def make_due(engine):
    with engine.begin() as connection:
        connection.execute(update(tables.tasks).values(due_at=func.now(), held_until=None, rests_until=None))
