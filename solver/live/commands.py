"""All that can happen to a day, and the one function that makes it happen."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from uuid import UUID

from solver.live import bookings, searches
from solver.live.changes import Policy, changed, only_annotates, refuse_overloads
from solver.live.day import BookingTerms, Figures, LiveDay, PendingChange, RunningSearch
from solver.live.erasing import DayErasure, erased
from solver.live.nearby import RouteIndex
from solver.live.opening import with_first_plan
from solver.live.refusals import BacklogError, StaleError
from solver.live.reports import receive
from solver.live.review import Findings, Notice, with_legs
from solver.live.searches import Candidate, pending_numbers
from solver.live.state import DayState
from solver.live.versions import Version, publish
from solver.model import Job, Result
from solver.model.day import DayChange, Event, EventOutcome
from solver.model.job import Order
from solver.model.slots import Booking

MOST_PENDING = 100


@dataclass(frozen=True)
class Book:
    order: Order
    terms: BookingTerms


@dataclass(frozen=True)
class Rebook:
    order: Order
    expires_at: float | None = None


@dataclass(frozen=True)
class Confirm:
    order: str


@dataclass(frozen=True)
class Cancel:
    order: str


@dataclass(frozen=True)
class Change:
    change: DayChange
    policy: Policy | None = None
    versions: Collection[int] | None = None
    """It is meant only for these."""
    after: int | None = None
    """It is meant only for a day that has taken so many changes."""


@dataclass(frozen=True)
class Report:
    batch: Sequence[Event | EventOutcome]
    stored: Mapping[str, str | None] = field(default_factory=dict)
    sender: str | None = None


@dataclass(frozen=True)
class Tick:
    """Time has passed: a hold may lapse, the cut-off come, or a search be due."""

    job: UUID
    """For the search that it may start."""


@dataclass(frozen=True)
class AdoptFirstPlan:
    job_id: UUID
    job: Job
    result: Result


@dataclass(frozen=True)
class AdoptPlan:
    result: Result
    candidate: Candidate | None = None
    """The result as fitted beforehand, so that bookings need not wait for that."""


@dataclass(frozen=True)
class GiveUp:
    """The running search has ended with no plan."""

    error: str


@dataclass(frozen=True)
class Review:
    findings: Findings


@dataclass(frozen=True)
class Erase:
    orders: Collection[str]


Command = (
    Book
    | Rebook
    | Confirm
    | Cancel
    | Change
    | Report
    | Tick
    | AdoptFirstPlan
    | AdoptPlan
    | GiveUp
    | Review
    | Erase
)


@dataclass
class Outcome:
    """The day after a command, and all that must be stored, run or told with it."""

    day: LiveDay
    version: Version | None = None
    notices: list[Notice] = field(default_factory=list)
    refusals: Mapping[int, str] = field(default_factory=dict)
    """The pending changes that no longer fit, by number."""
    search: Job | None = None
    """To be run under the id that the day's head now has."""
    dropped_job: UUID | None = None
    """One whose plan nobody needs."""
    figures: Figures | None = None
    accepted: list[Event] = field(default_factory=list)
    event_outcomes: list[EventOutcome] = field(default_factory=list)
    booking: Booking | None = None
    erasure: DayErasure | None = None


def apply(state: DayState, command: Command, index: RouteIndex | None = None) -> Outcome:
    """Returns what a command makes of the day. It gives at most one version, and changes no plan without one.

    Raises `JobError` or one of `refusals`, and the day is then as it was.
    """
    match command:
        case Book() | Rebook() | Confirm() | Cancel():
            return _sell(state, command, index or RouteIndex())
        case Change():
            return _take_change(state, command)
        case Report(batch, stored, sender):
            day, outcomes, accepted = receive(state.day, batch, state.clock, stored, sender)
            return Outcome(day, accepted=accepted, event_outcomes=outcomes)
        case Tick(job):
            return _tick(state, job)
        case AdoptFirstPlan(job_id, job, result):
            day = with_first_plan(state, job, result)
            empty = state.of(replace(state.day, orders={}, logs={}))
            return _published(empty, _headed(day, search=None, error=None), job_id)
        case AdoptPlan():
            return _adopt(state, command)
        case GiveUp(error):
            return _give_up(state, error)
        case Review(findings):
            return _reviewed(state, findings)
        case Erase(orders):
            day, erasure = erased(state, orders)
            return Outcome(day, erasure=erasure)


def next_tick(day: LiveDay) -> float | None:
    """Returns when a `Tick` next has something to do, by the real clock. 0 for at once."""
    head = day.head
    is_blocked = head.search is not None and not (day.pending and head.search.purpose == "improving")
    times = [head.next_lapse, 0 if (day.pending or head.needs_improving) and not is_blocked else None]
    return min((each for each in (*times, _awaited_cut_off(day)) if each is not None), default=None)


def _awaited_cut_off(day: LiveDay) -> int | None:
    """Returns the time of the cut-off, if the day has sold a slot and has yet to act on it."""
    cut_off = day.settings.cut_off
    return day.seconds(cut_off) if cut_off and day.head.has_bookings and not day.head.is_cut_off else None


def _headed(day: LiveDay, **fields: object) -> LiveDay:
    return replace(day, head=replace(day.head, **fields))  # type: ignore[arg-type]


def _published(state: DayState, day: LiveDay, job: UUID | None = None, *, is_shared: bool = False) -> Outcome:
    day, version = publish(state, day, job, is_shared=is_shared)
    if is_shared:
        return Outcome(day, version)
    told = version.news.model_dump(mode="json", include={"new_sheets", "to_pack_again", "boxes", "docks"})
    data = {"version": version.number, "job": job and str(job), **told}
    return Outcome(day, version, [Notice("day.planned", str(version.number), data)])


def _sell(state: DayState, command: Book | Rebook | Confirm | Cancel, index: RouteIndex) -> Outcome:
    name = command.order if isinstance(command.order, str) else command.order.id
    match command:
        case Book(order, terms):
            repeated = bookings.repeated_booking(state, name, terms)
            name, day = (
                repeated or name,
                state.day if repeated else bookings.booked(state, index, order, terms),
            )
        case Rebook(order, expires_at):
            day = bookings.rebooked(state, index, order, expires_at)
        case Confirm():
            day = bookings.confirmed(state, name)
        case Cancel():
            day = bookings.cancelled(state, name)
    is_new_plan = day is not state.day and not isinstance(command, Confirm)
    outcome = _published(state, day, is_shared=state.is_on_sale) if is_new_plan else Outcome(day)
    outcome.booking = bookings.booking_of(state.of(outcome.day), name)
    return outcome


def _take_change(state: DayState, command: Change) -> Outcome:
    """Checks it behind the changes that wait. One that needs no search, nor awaits one, counts at once."""
    day, change, head = state.day, command.change, state.day.head
    if len(day.pending) >= MOST_PENDING:
        raise BacklogError("Too many changes wait for a search. Try again, with several in one.")
    if command.versions is not None and head.version not in command.versions:
        raise StaleError(f"The day is at version {head.version}. Read its plan, and decide again.")
    if command.after not in (None, head.changes):
        raise StaleError(f"The day has taken {head.changes} change(s). Read its plan, and decide again.")
    state = DayState(day, state.clock.or_stated(change.now), state.atlas)
    draft = state.of(searches.with_changes(state, pending_numbers(day)).state.day)
    refuse_overloads(draft, change, committed := changed(draft, change, command.policy))
    keeps_plan = change.keep_plan or (only_annotates(change) and not any(committed.breaches.values()))
    if keeps_plan and not day.pending and (head.search is None or head.search.purpose == "improving"):
        outcome = _published(state, _headed(committed.day, changes=head.changes + 1, search=None))
        outcome.dropped_job = head.search.job if head.search else None
        return outcome
    is_free = state.is_on_sale or ("move_cost" in change.model_fields_set and change.move_cost is None)
    pending = PendingChange(
        change.model_copy(update={"keep_plan": True}) if keeps_plan else change, is_free=is_free
    )
    # With no cut-off time, the empty change stands for it.
    ends_sale = day.settings.cut_off is None and not any(
        getattr(change, name) for name in change.model_fields_set - {"now"}
    )
    return Outcome(_with_pending(_headed(day, is_cut_off=head.is_cut_off or ends_sale), pending))


def _with_pending(day: LiveDay, pending: PendingChange) -> LiveDay:
    number = day.head.changes + 1
    return replace(_headed(day, changes=number), pending={**day.pending, str(number): pending})


def _without_pending(day: LiveDay, numbers: Collection[int]) -> LiveDay:
    return replace(
        day, pending={number: each for number, each in day.pending.items() if int(number) not in numbers}
    )


def _tick(state: DayState, job: UUID) -> Outcome:
    """Does the first thing that is due. `next_tick` tells whether there is more."""
    day, has_new_plan = bookings.with_holds_lapsed(state)
    if has_new_plan:
        return _published(state, day, is_shared=state.is_on_sale)
    head, cut_off = day.head, _awaited_cut_off(day)
    if cut_off is not None and cut_off <= state.clock.real:
        day = _with_pending(_headed(day, is_cut_off=True), PendingChange(DayChange(), is_free=True))
    if head.search and head.search.purpose == "improving" and day.pending:
        return Outcome(_headed(day, search=None), dropped_job=head.search.job)
    if head.search:
        return Outcome(day)
    if day.pending:
        return _work_on_changes(state.of(day), job)
    if head.needs_improving and state.is_on_sale:
        return _searching(_headed(day, needs_improving=False), state.of(day), [], job, head.changes)
    return Outcome(_headed(day, needs_improving=False) if head.needs_improving else day)


def _work_on_changes(state: DayState, job: UUID) -> Outcome:
    """Takes the first changes that all keep the plan, or that all ask for a search."""
    day, numbers = state.day, pending_numbers(state.day)

    def keeps_plan(number: int) -> bool:
        return bool(day.pending[str(number)].change.keep_plan)

    alike = [*takewhile(lambda number: keeps_plan(number) == keeps_plan(numbers[0]), numbers)]
    draft, refusals = searches.with_changes(state, alike)
    changes = [day.pending[str(number)] for number in alike if number not in refusals]
    outcome = Outcome(_without_pending(day, refusals))
    if changes and not keeps_plan(alike[0]):
        outcome = _searching(outcome.day, draft, changes, job, alike[-1])
    if changes and outcome.search is None:
        outcome = _published(draft.of(day), _without_pending(draft.day, alike))
    outcome.refusals = refusals
    return outcome


def _searching(
    day: LiveDay, draft: DayState, changes: list[PendingChange], job_id: UUID, last: int
) -> Outcome:
    """Starts a search, unless there is no order to plan."""
    job, search = searches.search_for(draft, changes, job_id, last)
    return (
        Outcome(_headed(day, search=search, needs_improving=False), search=job)
        if job.orders
        else Outcome(day)
    )


def _running(state: DayState) -> RunningSearch:
    assert state.day.head.search, "only a running search ends"
    return state.day.head.search


def _adopt(state: DayState, command: AdoptPlan) -> Outcome:
    old, search = state.day, _running(state)
    candidate = command.candidate and searches.caught_up(state, command.candidate)
    _, day, refusals = candidate or searches.fitted(state, command.result)
    is_improving = search.purpose == "improving"
    if day is None:
        again = _headed(
            old,
            search=None,
            restarts=old.head.restarts + (not is_improving),
            needs_improving=is_improving and old.head.version > search.version,
        )
        return Outcome(_without_pending(again, refusals), refusals=refusals, dropped_job=search.job)
    numbers = pending_numbers(old, search.last_change)
    changes = [old.pending[str(number)] for number in numbers]
    day = _without_pending(_headed(day, search=None, error=None, restarts=0), numbers)
    day = replace(day, report=day.report and replace(day.report, version=old.head.version + 1))
    stated = changes[-1].change.now if changes else None
    outcome = _published(
        DayState(old, state.clock.or_stated(stated), state.atlas), day, search.job, is_shared=is_improving
    )
    if (
        changes
        and all(each.is_automatic for each in changes)
        and outcome.version
        and not outcome.version.news.new_sheets
    ):
        return Outcome(
            _without_pending(_headed(old, search=None, restarts=0), numbers), dropped_job=search.job
        )
    return outcome


def _give_up(state: DayState, error: str) -> Outcome:
    """Keeps the plan as it is, and refuses the changes that were being worked on."""
    day, search = state.day, state.day.head.search
    if search and search.purpose == "improving":
        return Outcome(_headed(day, search=None), dropped_job=search.job)
    numbers = pending_numbers(day, search.last_change) if search else pending_numbers(day)
    day = _headed(day, search=None, error=error, restarts=0, needs_improving=False)
    return Outcome(_without_pending(day, numbers), refusals=dict.fromkeys(numbers, error))


def _reviewed(state: DayState, findings: Findings) -> Outcome:
    day, real, every_s = state.day, state.clock.real, state.day.settings.auto_replan_s
    if findings.version != day.head.version:
        return Outcome(day)
    day = with_legs(day, findings.legs)
    if (
        findings.has_new_risk
        and every_s
        and not day.is_planning
        and real >= day.head.auto_replanned_at + every_s
    ):
        change = DayChange() if day.is_near(real) else DayChange(now=day.time(findings.now))
        day = _with_pending(_headed(day, auto_replanned_at=real), PendingChange(change, is_automatic=True))
    return Outcome(day, notices=findings.notices, figures=findings.figures)
