"""The one table of due work."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from app.store import tasks
from app.store.tasks import Next, Task
from tests.due_tasks import make_due, run_due
from worker.tasks import Handler

HOUR = timedelta(hours=1)


def schedule(engine, *subjects, pause_s=0):
    with engine.begin() as connection:
        tasks.schedule(connection, {("day", each): pause_s for each in subjects})


def test_racing_claims_take_each_task_once(engine):
    schedule(engine, *map(str, range(40)))
    with ThreadPoolExecutor(4) as pool:
        claims = pool.map(lambda _: tasks.claim(engine, {"day": 5, "study": 5}, HOUR), range(12))
    assert sorted(int(task.subject) for claimed in claims for task in claimed) == [*range(40)]


def test_a_task_is_held_until_its_lease_lapses_and_its_first_holder_then_cannot_end_it(engine):
    schedule(engine, "a")
    takes = [tasks.claim(engine, {"day": 9}, HOUR * hours) for hours in (-1, 1, 1)]
    assert takes == [[Task("day", "a", 1)], [Task("day", "a", 2)], []]
    tasks.finish(engine, takes[0][0], Next())
    tasks.renew(engine, takes[1], -HOUR)
    assert tasks.claim(engine, {"day": 9}, HOUR) == [Task("day", "a", 3)]


def test_work_that_comes_up_during_a_task_has_it_run_again_and_none_runs_before_its_time(engine):
    schedule(engine, "a", "b")
    schedule(engine, "later", pause_s=3600)
    claimed = tasks.claim(engine, {"day": 9}, HOUR)
    schedule(engine, "a")
    assert tasks.claim(engine, {"day": 9}, HOUR) == []
    for task in claimed:
        tasks.finish(engine, task, Next())
    assert tasks.claim(engine, {"day": 9}, HOUR) == [Task("day", "a", 1)]


def test_one_that_fails_holds_up_no_other_and_is_tried_again(engine, caplog):
    done = []

    def handle(task):
        done.append(task[1:])
        assert task.subject != "bad" or task.attempt > 1
        return Next()

    schedule(engine, "bad", "good")
    for _ in range(3):
        run_due(engine, {"day": Handler(handle, 2)})
        make_due(engine)
    assert sorted(done) == [("bad", 1), ("bad", 2), ("good", 1)]
    assert "The day task of 'bad' failed" in caplog.text
