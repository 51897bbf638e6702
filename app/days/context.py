"""What a subprocess is told with each piece of work on a day."""

from datetime import datetime
from typing import NamedTuple

from app.settings import Settings


class DayRequest(NamedTuple):
    settings: Settings
    day_id: str
    now: datetime | None = None
    """In place of the clock."""
    may_state_now: bool = True
