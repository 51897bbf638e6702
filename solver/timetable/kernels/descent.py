"""Moving a day's times downhill on their exact cost, with its breaks on the legs that they have.

Each pass moves whichever set of times gains most by one stride. Where the cost is convex in the times and
their differences, a day that no stride of a second improves is the best (Murota, 2003: L-convex functions).
"""

from solver.arrays.layout import NONE, Record
from solver.compiling import inlined, kernel
from solver.timetable.kernels.driving import drive, set_off, take, time_for
from solver.timetable.kernels.layout import DEPARTURE, MOST_STATES, TRIAL, Day
from solver.timetable.kernels.traffic import arrival_at

_LONGEST_STRIDE = 16_384
_MOST_PASSES = 200
_MOST_WORK = 400_000
"""Passes times events, which bounds the time that a very long route takes."""
_LEAST_GAIN = 1e-9
# A state's key has a bit for each time that the rest of the day depends on, which is set if that has moved.
_OWN, _LAST_NODE, _DEPARTED, _LOADED, _RESTED, _SERVED = 1, 2, 4, 8, 16, 256


@kernel
def descend(day: Day, broken: float, cost: float, stride: float, until_valid: bool) -> tuple[float, float]:
    """From a trial that has been driven, with these broken seconds and this cost. Returns the new ones."""
    move, failures = min(stride, _LONGEST_STRIDE), 0
    for _ in range(min(_MOST_PASSES, _MOST_WORK // day.run.trial_size)):
        if abs(move) < 1 or (until_valid and broken == 0):
            break
        if _move_best_set(day, move, broken, cost):
            broken, cost = drive(day, False)
            # Only a second gain in a row says that the stride is too short.
            move, failures = move * (2 if failures < 0 and abs(move) < _LONGEST_STRIDE else 1), -1
        else:
            failures = max(failures, 0) + 1
            move, failures = (-move, 1) if failures == 1 else (abs(move) // 2, 0)
    return broken, cost


@inlined
def is_better(broken: float, cost: float, other_broken: float, other_cost: float) -> bool:
    return broken < other_broken or (broken == other_broken and cost < other_cost - _LEAST_GAIN)


@inlined
def _move_best_set(day: Day, move: float, broken: float, cost: float) -> bool:
    """By dynamic programming over the events. Returns whether that gained."""
    run, size, count = day.run, day.run.trial_size, 1
    most = min(MOST_STATES - 1, (2 * run.most_steps - run.steps - 1) // size)
    set_off(day, day.states[0, 0])
    day.states[0, 0].key, day.states[0, 0].step, free_step = 0, NONE, run.steps + 1
    for index in range(size):
        count = _next_states(day, index, count, most, move, broken, free_step)
        free_step += count
    ends, best = day.states[size % 2], 0
    for number in range(1, count):
        if is_better(ends[number].broken, ends[number].cost, ends[best].broken, ends[best].cost):
            best = number
    if count == 0 or not is_better(ends[best].broken, ends[best].cost, broken, cost):
        return False
    step = ends[best].step
    for index in range(size - 1, -1, -1):
        day.events[TRIAL, index].time, step = day.trail[step].pinned_at, day.trail[step].parent
    return True


@inlined
def _next_states(day: Day, index: int, count: int, most: int, move: float, broken: float, step: int) -> int:
    """The best state for each key after this event. Their times go into the trail, from `step` on."""
    event, found = day.events[TRIAL, index], 0
    states, nexts = day.states[index % 2], day.states[1 - index % 2]
    for number in range(count):
        state = states[number]
        arrival = arrival_at(day, day.nodes[event.node], state.free, state.left)
        stays = time_for(day, state, event, event.time, arrival)
        # In traffic a gap changes as it moves, so a time that waited for nothing follows the one before.
        follows = event.is_tight and state.key & (_OWN | _LAST_NODE)
        moved = time_for(day, state, event, arrival if follows else event.time + move, arrival)
        for moves in range(1 + (moved != stays)):
            new, time = nexts[found], moved if moves else stays
            nexts[found] = states[number]
            take(day, new, event, time, arrival)
            new.key, twin = _key_after(day, new, event, time != event.time), 0
            while nexts[twin].key != new.key:
                twin += 1
            if twin == found:
                if new.broken > broken or found == most:
                    continue
                found += 1
            elif is_better(new.broken, new.cost, nexts[twin].broken, nexts[twin].cost):
                nexts[twin] = nexts[found]
            else:
                continue
            day.trail[step + twin].parent, day.trail[step + twin].pinned_at = state.step, time
            nexts[twin].step = step + twin
    return found


@inlined
def _key_after(day: Day, state: Record, event: Record, has_moved: bool) -> int:
    bits = _OWN
    if event.duration == 0:
        bits |= (
            _LAST_NODE | _LOADED * (day.nodes[event.node].kind == DEPARTURE) | _DEPARTED * (event.node == 0)
        )
    for number in range(day.terms.stretches):
        if event.node == 0 or day.break_rules[number].duration <= event.duration:
            bits |= _RESTED << number
    return int((state.key % _SERVED & ~bits) | bits * has_moved | state.served * _SERVED)
