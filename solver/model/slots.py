"""What a shop asks at checkout, and is told."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from solver.model.day import Moment
from solver.model.fields import Id, JobPart, Number
from solver.model.job import Order
from solver.model.result import ResultPart

MAX_SLOTS = 48

BookingStatus = Literal["held", "confirmed", "lapsed", "cancelled"]


class Slot(JobPart):
    """Service starts inside it."""

    start: Moment
    end: Moment


class Basket(Order):
    """An order with no window."""

    id: Id = "quote"
    """That of a booking, to quote a change to it."""


class QuoteRequest(JobPart):
    order: Basket
    slots: list[Slot] = Field(min_length=1, max_length=MAX_SLOTS)
    now: Moment | None = None
    """In place of the clock."""


class QuotedSlot(ResultPart):
    start: AwareDatetime
    end: AwareDatetime
    available: bool
    added_cost: float | None
    """What the plan would cost more. Null if it is not available."""


class Quote(ResultPart):
    slots: list[QuotedSlot]
    """In the order of the request."""
    detail: str | None = None
    """Why no slot is available, if that lies in the order; or which slots lie outside the day."""


class BookingRequest(JobPart):
    order: Order
    """With its slot as the `allowed_window`."""
    hold_s: Annotated[Number, Field(gt=0, le=86_400)] | None = None
    """It lapses after so long, unless it is confirmed."""
    now: Moment | None = None
    """In place of the clock, but for the hold."""


class Booking(ResultPart):
    order: str
    status: BookingStatus
    start: AwareDatetime
    end: AwareDatetime
    expires_at: AwareDatetime | None
    """When its hold ends; null once it is confirmed."""


class SlotSales(ResultPart):
    start: AwareDatetime
    end: AwareDatetime
    confirmed: int
    held: int


class Sales(ResultPart):
    slots: list[SlotSales]
    """Those that have bookings, the earliest first."""
