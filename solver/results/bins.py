"""One zone's goods in a given number of boxes: with few lines split, and each box for neighbouring stops."""

from collections.abc import Sequence

from solver.model.units import boxes_for

Bin = dict[int, int]
"""Grams by the line's position."""

_MOST_LINES_SEARCHED, _MOST_STEPS, _MOST_TRIES = 40, 400, 4


def own_bins(lines: Sequence[int], capacity: int) -> list[Bin]:
    return [
        {at: min(capacity, left)} for at, grams in enumerate(lines) for left in range(grams, 0, -capacity)
    ]


def shared_bins(lines: Sequence[int], capacity: int) -> list[Bin]:
    """As few as their weight needs, which is what the plan pays for. They are in the order of their lines."""
    full = [{at: capacity} for at, grams in enumerate(lines) for _ in range(grams // capacity)]
    loose = {at: grams % capacity for at, grams in enumerate(lines) if grams % capacity}
    count = boxes_for(sum(loose.values()), capacity)
    # A line that is split anyway goes first, and then the heaviest, which frees the most room.
    to_split, size = sorted(loose, key=lambda at: (lines[at] < capacity, -loose[at])), 0
    while True:
        poured = {*to_split[:size]}
        if (bins := _whole({at: loose[at] for at in loose if at not in poured}, count, capacity)) is not None:
            break
        size += 1 if size < _MOST_TRIES else size // 2
    for at in sorted(poured, key=lambda at: (lines[at] > capacity, loose[at])):
        _pour(bins, at, loose[at], capacity)
    return sorted([*full, *bins], key=lambda each: (min(each) + max(each), -sum(each.values())))


def _pour(bins: list[Bin], line: int, grams: int, capacity: int) -> None:
    while grams:
        roomiest = min(bins, key=lambda each: sum(each.values()))
        roomiest[line] = min(grams, capacity - sum(roomiest.values()))
        grams -= roomiest[line]


def _whole(lines: Bin, count: int, capacity: int) -> list[Bin] | None:
    """In their own order if that can be found, and else the heaviest first."""
    in_turn, by_weight = [*lines], sorted(lines, key=lambda at: -lines[at])
    for order in (in_turn, by_weight):
        if (chosen := _choose([lines[at] for at in order], count, capacity)) is not None:
            bins = [Bin() for _ in range(count)]
            for at, number in zip(order, chosen, strict=True):
                bins[number][at] = lines[at]
            return bins
    return None


def _choose(weights: list[int], count: int, capacity: int) -> list[int] | None:
    """A bin for each, by a short search."""
    room, chosen, untried = [capacity] * count, list[int](), list[list[int]]()
    slack = count * capacity - sum(weights)
    for _ in range(len(weights) + _MOST_STEPS * (len(weights) <= _MOST_LINES_SEARCHED)):
        if len(chosen) == len(weights):
            break
        weight = weights[len(chosen)]
        if len(untried) == len(chosen):
            untried.append(_options(room, weight, capacity, slack))
        if untried[-1]:
            chosen.append(untried[-1].pop())
            room[chosen[-1]] -= weight
        elif chosen:
            untried.pop()
            room[chosen[-1]] += weights[len(chosen) - 1]
            chosen.pop()
        else:
            break
    return chosen if len(chosen) == len(weights) else None


def _options(room: list[int], weight: int, capacity: int, slack: int) -> list[int]:
    """The likeliest last: the newest bin. A new one goes before older ones if their room can be spared."""
    opened = room.index(capacity) if capacity in room else len(room)
    options = [at for at in range(opened) if room[at] >= weight]
    if opened < len(room):
        is_affordable = sum(room[:opened]) <= slack and opened - 1 not in options
        options.insert(len(options) * is_affordable, opened)
    return options
