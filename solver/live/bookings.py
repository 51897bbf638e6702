"""What a shop may ask of a day: quotes, bookings and their holds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime

from solver.live.day import BookingTerms, LiveDay, OrderRecord, located
from solver.live.legs import distance_from_roads
from solver.live.nearby import RouteIndex
from solver.live.orders import new_records, restated, with_places, with_records, without_legs_to
from solver.live.plans import commit, follow
from solver.live.refusals import ConflictError, NoPlanError, UnknownError
from solver.live.state import DayState
from solver.live.to_job import TimedSnapshot
from solver.model import Fault, JobError
from solver.model.faults import some_of
from solver.model.job import Order, Search, Window
from solver.model.limits import MAX_ORDERS
from solver.model.reading.checks import check_job
from solver.model.roads import is_unplaced
from solver.model.slots import Booking, BookingStatus, Quote, QuotedSlot, QuoteRequest, Sales, SlotSales
from solver.model.times import END_OF_TIME, allowed_spans, to_span
from solver.travel.traffic import Span

_NO_ROOM = "The order does not fit in this slot, or no longer does. Ask for the slots again."


def quote(state: DayState, index: RouteIndex, asked: QuoteRequest) -> Quote:
    """Prices the basket in each slot. If the day has an order of its id, the basket is to replace that."""
    # Here, so that only a process that sells pays for loading the compiled search.
    from solver.live.offers import OF_A_QUOTE, offers_for

    day, slots = state.day, [Window.model_construct(start=each.start, end=each.end) for each in asked.slots]
    spans = [to_span(slot, day.zone) for slot in slots]
    _check_basket(state, asked.order, spans)
    record = with_places(day, {asked.order.id: OrderRecord(asked.order, 0)}, state.atlas)[asked.order.id]
    order, (opens, closes) = _placed(day, record), day.hours
    inside = [at for at, (start, end) in enumerate(spans) if opens <= end and start <= closes]
    detail, offers = _why_fixed(state, order.id), {}
    if not detail:
        found = offers_for(_without(state, order.id), index, order, [slots[at] for at in inside], OF_A_QUOTE)
        offers = {inside[at]: offer for at, offer in found.items()}
    if not (detail or offers):
        detail = (
            record.geocode.describe_doubt(order.location.address or "")
            if record.geocode and is_unplaced(order.location)
            else distance_from_roads(state, order.location)
        )
    if not detail and (outside := [f"slots[{at}]" for at in range(len(slots)) if at not in inside]):
        hours = f"{day.time(opens).isoformat()} to {day.time(closes).isoformat()}"
        detail = (
            f"{some_of(outside, 3)}: outside this day, which runs from {hours}. Ask the day of that date."
        )
    quoted = [
        QuotedSlot(
            start=day.time(start),
            end=day.time(end),
            available=at in offers,
            added_cost=round(offers[at].added_cost, 2) if at in offers else None,
        )
        for at, (start, end) in enumerate(spans)
    ]
    return Quote(slots=quoted, detail=detail)


def repeated_booking(state: DayState, order: str, terms: BookingTerms) -> str | None:
    """Returns the order that this request has booked. Raises `JobError` if its key had another body."""
    for name, record in state.day.orders.items() if terms.key_sha256 else ():
        if record.booking and record.booking.key_sha256 == terms.key_sha256:
            if record.booking.request_sha256 != terms.request_sha256:
                message = (
                    "This day has a booking with this key and another body. Give a new booking a new key."
                )
                raise JobError([Fault(path="Idempotency-Key", message=message)])
            return name
    old = state.day.orders.get(order)
    is_same = old and old.booking and old.booking.request_sha256 == terms.request_sha256
    return order if old and is_same and status_of(state, old) in ("held", "confirmed") else None


def booked(state: DayState, index: RouteIndex, order: Order, terms: BookingTerms) -> LiveDay:
    """Returns the day with a new booking in its plan. Raises `ConflictError` if there is no room."""
    old = state.day.orders.get(order.id)
    if old and (
        _has_been_visited(state, order.id)
        or not (old.is_cancelled or (old.booking and status_of(state, old) == "lapsed"))
    ):
        raise ConflictError("The day has an order with this id. Change its booking, or use another id.")
    if not old and len(state.day.orders) >= MAX_ORDERS:
        raise ConflictError(f"The day has had {MAX_ORDERS:,} orders, and takes no more.")
    record = new_records(state.day, [order.model_copy(update={"booked": True})])[order.id]
    if old:  # A shop's order is packed afresh, though a cancelled one's goods be out.
        record = replace(record, batches={0: old.batch_of(0) + 1})
    return _seated(state, index, replace(record, booking=terms))


def rebooked(state: DayState, index: RouteIndex, order: Order, expires_at: float | None) -> LiveDay:
    """Returns the day with a booking in another slot or with another basket. A hold may get a new end."""
    old = _standing(state, order.id)
    if objection := _why_fixed(state, order.id):
        raise ConflictError(objection)
    terms = old.booking and replace(
        old.booking, expires_at=old.booking.expires_at and (expires_at or old.booking.expires_at)
    )
    record = restated(old, order.model_copy(update={"booked": True}))
    return _seated(state, index, replace(record, booking=terms, parts=None))


def confirmed(state: DayState, order: str) -> LiveDay:
    record = _standing(state, order)
    if not (record.booking and record.booking.expires_at):
        return state.day
    kept = replace(record, booking=replace(record.booking, expires_at=None))
    return replace(state.day, orders={**state.day.orders, order: kept})


def cancelled(state: DayState, order: str) -> LiveDay:
    if _booking(state, order).is_cancelled:
        return state.day
    if objection := _why_fixed(state, order):
        raise ConflictError(objection)
    return _given_up(state, [order], has_lapsed=False)


def with_holds_lapsed(state: DayState) -> tuple[LiveDay, bool]:
    """Returns the day without the holds that are over, and whether that changes its plan."""
    day, real = state.day, state.clock.real
    if day.head.next_lapse is None or day.head.next_lapse > real:
        return day, False
    holds = {
        name: each.booking.expires_at
        for name, each in day.orders.items()
        if each.booking and each.booking.expires_at and not each.is_cancelled
    }
    over = [name for name, expires_at in holds.items() if expires_at <= real]
    # One that is packed, or has left, is as good as confirmed.
    lapsed = [name for name in over if not _why_fixed(state, name)]
    for name in (each for each in over if each not in lapsed):
        day = confirmed(state.of(day), name)
    day = _given_up(state.of(day), lapsed, has_lapsed=True) if lapsed else day
    next_lapse = min((each for each in holds.values() if each > real), default=None)
    return replace(day, head=replace(day.head, next_lapse=next_lapse)), bool(lapsed)


def inserted(state: DayState, index: RouteIndex, order: str) -> LiveDay | None:
    """Returns the day with this whole, unplanned order where it adds least. None if it fits nowhere."""
    from solver.live.offers import OF_A_BOOKING, offers_for

    stated = _placed(state.day, state.day.orders[order])
    offers = offers_for(
        _without(state, order), index, stated, [stated.allowed_window or Window()], OF_A_BOOKING
    )
    if not offers:
        return None
    drafts, fits = zip(*(follow(state, each) for each in offers[0].proposals()), strict=True)
    day, breaches = commit(state, drafts)
    troubled = [each.vehicle for each in drafts if breaches.get(each.vehicle)]
    before = TimedSnapshot(state, map(state.start_of, troubled)).routes if troubled else []
    is_no_worse = sum(len(breaches[each]) for each in troubled) <= sum(len(each.breaches) for each in before)
    return day if all(fits) and is_no_worse else None


def status_of(state: DayState, record: OrderRecord) -> BookingStatus:
    terms = record.booking or BookingTerms("")
    if record.is_cancelled:
        return "lapsed" if terms.has_lapsed else "cancelled"
    if terms.expires_at is None:
        return "confirmed"
    if terms.expires_at > state.clock.real:
        return "held"
    return "confirmed" if _why_fixed(state, record.stated.id) else "lapsed"


def booking_of(state: DayState, order: str) -> Booking:
    day, record = state.day, _booking(state, order)
    (start, end), status = _slot_of(day, record), status_of(state, record)
    expires_at = record.booking.expires_at if record.booking and status != "confirmed" else None
    return Booking(
        order=order,
        status=status,
        start=day.time(start),
        end=day.time(end),
        expires_at=datetime.fromtimestamp(expires_at, day.zone) if expires_at else None,
    )


def sales_of(state: DayState) -> Sales:
    day = state.day
    counts = Counter(
        (_slot_of(day, each), status_of(state, each)) for each in day.orders.values() if each.booking
    )
    slots = sorted({slot for slot, status in counts if status in ("held", "confirmed")})
    return Sales(
        slots=[
            SlotSales(
                start=day.time(slot[0]),
                end=day.time(slot[1]),
                confirmed=counts[slot, "confirmed"],
                held=counts[slot, "held"],
            )
            for slot in slots
        ]
    )


def _slot_of(day: LiveDay, record: OrderRecord) -> Span:
    spans = allowed_spans(record.stated, day.zone)
    return spans[0][0] or day.hours[0], day.hours[1] if spans[-1][1] == END_OF_TIME else spans[-1][1]


def _booking(state: DayState, order: str) -> OrderRecord:
    record = state.day.orders.get(order)
    if not (record and record.booking):
        raise UnknownError("The day has no booking for this order. Check its id, or book it.")
    return record


def _standing(state: DayState, order: str) -> OrderRecord:
    record = _booking(state, order)
    if (status := status_of(state, record)) not in ("held", "confirmed"):
        raise ConflictError(f"This booking is {status}. Book the order anew.")
    return record


def _has_been_visited(state: DayState, order: str) -> bool:
    return any(where.visits for where in state.trace(order).values())


def _why_fixed(state: DayState, order: str) -> str | None:
    """Returns why a shop may no longer change this order, if it may not."""
    record = state.day.orders.get(order)
    if record is None or record.is_cancelled:
        return None
    if any(where.visits or where.runs for where in state.trace(order).values()):
        return "Its goods have left the depot. A dispatcher can still change or cancel it."
    return (
        "Its goods are packed. A dispatcher can still change or cancel it."
        if record.stated.packed_at
        else None
    )


def _without(state: DayState, order: str) -> DayState:
    record = state.day.orders.get(order)
    return state.with_orders(
        {order: replace(record, is_cancelled=True)} if record and record.vehicles else {}
    )


def _placed(day: LiveDay, record: OrderRecord) -> Order:
    place = located(record.stated.location, record.geocode, day.job.depots[0].location)
    return record.stated.model_copy(update={"location": place})


def _seated(state: DayState, index: RouteIndex, record: OrderRecord) -> LiveDay:
    name, old = record.stated.id, state.day
    _check_basket(state, record.stated, None)
    day = with_records(old, with_places(old, {name: record}, state.atlas))
    if name in old.orders:
        emptied = _without(state, name)
        day = without_legs_to(
            state,
            replace(day, vehicles=commit(emptied, map(emptied.start_of, record.vehicles)).day.vehicles),
            [name],
        )
    if (found := inserted(state.of(day), index, name)) is None:
        raise ConflictError(_NO_ROOM)
    lapses = filter(None, (found.head.next_lapse, record.booking.expires_at if record.booking else None))
    head = replace(
        found.head, has_bookings=True, needs_improving=state.is_on_sale, next_lapse=min(lapses, default=None)
    )
    return replace(found, head=head)


def _given_up(state: DayState, orders: Sequence[str], *, has_lapsed: bool) -> LiveDay:
    """Returns the day without these bookings. Their metadata goes too, lest a shop fill a day with it."""
    records = {}
    for old in map(state.day.orders.__getitem__, orders):
        stated = (
            old.stated if old.stated.metadata is None else old.stated.model_copy(update={"metadata": None})
        )
        terms = old.booking and replace(old.booking, has_lapsed=has_lapsed)
        records[old.stated.id] = replace(old, stated=stated, is_cancelled=True, booking=terms)
    after = state.of(with_records(state.day, records))
    vehicles = dict.fromkeys(name for each in records.values() for name in each.vehicles)
    day = commit(after, map(after.start_of, vehicles)).day
    return replace(day, head=replace(day.head, needs_improving=state.is_on_sale))


def _check_basket(state: DayState, order: Order, slots: Sequence[Span] | None) -> None:
    """Checks it in a job of its own, so that no fault can tell of another customer. A quote gives `slots`."""
    if state.day.head.search and state.day.head.search.purpose == "first":
        raise NoPlanError("The day has no plan yet. Try again once it is no longer `planning`.")
    alone = state.day.job.model_copy(update={"orders": [order], "search": Search()})
    faults = [*_sale_faults(order, slots)]
    try:
        check_job(alone)
    except JobError as error:
        faults += error.faults
    if faults := faults or [*state.atlas.faults(alone)]:
        raise JobError(
            each.model_copy(update={"path": each.path.replace("orders[0]", "order")}) for each in faults
        )


def _sale_faults(order: Order, slots: Sequence[Span] | None) -> Iterator[Fault]:
    window = order.allowed_window
    if slots is None and not (window and window.start and window.end):
        yield Fault(
            path="order.allowed_window", message="Give the slot here, with its `start` and its `end`."
        )
    if window and slots:
        yield Fault(path="order.allowed_window", message="Each of the `slots` stands for it. Leave it out.")
    for at, (start, end) in enumerate(slots or ()):
        if end < start:
            yield Fault(path=f"slots[{at}]", message="It ends before it starts. Swap the two.")
    if order.allowed_windows:
        yield Fault(path="order.allowed_windows", message="An order is sold one slot. Leave this out.")
    if order.outsource_cost is not None:
        message = "A booked order is served by the fleet. Leave this out, or add the order by a change."
        yield Fault(path="order.outsource_cost", message=message)
