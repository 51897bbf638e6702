"""Which code does each kind of task."""

from sqlalchemy import Engine

from app.broker import Announcer
from app.settings import Settings
from app.store.tasks import Kind
from app.subprocesses import SubprocessPool
from worker import callbacks
from worker.days import DayTasks
from worker.erasures import Eraser
from worker.studies import Reviewer
from worker.tasks import Handler

_DAYS_AT_ONCE = 2


def handlers_for(engine: Engine, settings: Settings, announcer: Announcer) -> dict[Kind, Handler]:
    """Returns those that this worker has. One with no secret leaves callbacks to others."""
    pool = SubprocessPool(settings, _DAYS_AT_ONCE + 2)
    days = DayTasks(settings, announcer, pool)
    handlers: dict[Kind, Handler] = {
        "day": Handler(days.advance, _DAYS_AT_ONCE),
        "day_review": Handler(days.review),
        "erasures": Handler(Eraser(engine, settings, pool).erase_customers),
        "study": Handler(Reviewer(engine, announcer).review_study),
    }
    if settings.callback_secret:
        sender = callbacks.CallbackSender(engine, settings.callback_secret, settings.callback_allow_list)
        handlers["callback"] = Handler(sender.deliver, callbacks.AT_ONCE)
    return handlers
