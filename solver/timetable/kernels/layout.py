"""The timetable's data. Its times are whole seconds held in floats, as labels interpolate between them."""

from typing import NamedTuple

import numpy as np

from solver.arrays.layout import Floats, Record, Records, record_type
from solver.model.limits import MAX_BREAK_RULES, MAX_BREAKS_A_ROUTE

NEVER = float(2**60)
ROUNDING = 1e-3
"""Of a second."""

# A reload is two nodes, with the loading as the leg between them, since a break may pause that too.
DEPARTURE, STOP, AT_DEPOT, FINISH = range(4)
# Its caller gives a node the first row of fields, and `nodes.prepare` derives the others.
#   leg, hold, given    the usual seconds to get there; how long its goods keep; a time that is fixed, or NONE
#   ready               for a departure: when its trip's orders are ready
#   due                 the end of its hold time if that is fixed, or of a departure's time at a dock
#   work, pace          the leg in `FULL_SPEED`s, and how many a second; 0 if that depends on the traffic
#   wanted              until when waiting for it can pay
#   rate                what a second later costs in damage; for a departure, what it saves
#   latest, longest     the bounds that it and the later nodes put on its time, and on its time aboard
#   to_finish           the least seconds from here to the end
#   onward_rate, _cost  the damage still to come, as a line in this node's time
#   late_from           from when a later stop must be late
#   early_until         until when a vehicle that cannot wait would be too early, here or later
#   cold_from           a trip that left no sooner than this keeps all its later hold times
NODE = record_type(
    whole="kind place position windows",
    real="""leg hold due ready given
        work pace service opens closes wanted preferred_start preferred_end rate
        latest longest to_finish onward_rate onward_cost late_from early_until cold_from""",
    flags="may_wait",
)

# A route can come to be owed a window's break in two ways. A mask called `served` has a bit for each, shifted
# by the rule's number, which is set once that way is ruled out: by the departure, or by taking the break.
BY_SPANNING, BY_LENGTH = 1, 1 << MAX_BREAK_RULES
EITHER_WAY = BY_SPANNING | BY_LENGTH

# The start state. A vehicle that `is_under_way` starts from its first node's given time. It left at
# `departed`, on this trip at `loaded`, has worked since `rested` by each rule with `after`, and is owed no
# break by the rules whose bits are in `served`. `given_breaks` is `NONE` if the breaks are to be chosen.
# The second row of each kind is derived; `stretches` counts the rules with `after`.
TERMS = record_type(
    ("rested", np.float64, MAX_BREAK_RULES),
    ("given_spans", np.float64, (MAX_BREAKS_A_ROUTE, 2)),
    whole="""size served given_breaks
        rule_count stretches""",
    real="""departed loaded
        origin horizon soonest_finish leaving_rate finish_rate hourly_base damage_base any_rate""",
    flags="""is_under_way
        is_tied""",
)

# A point is one way to have come so far. `U` numbers a label's points, in seconds of leaving or waiting
# longer. `T` is the time of the node, or on a leg the arrival; the vehicle is then `FREE` to go on, with work
# `LEFT`. `ZERO` lets a bound on one time be written as on a difference. The rest are as in `TERMS`.
U, T, COST, FREE, LEFT, ZERO, DEPARTED, LOADED, RESTED = range(9)
COORDINATES = RESTED + MAX_BREAK_RULES
MOST_POINTS = 32
BEST = MOST_POINTS
"""The row of the point that looks cheapest for the whole day."""

# How a label came from its parent: by a break of some `duration`, or else by reaching the node. Its points
# beyond `U` = `pin` have waited, from the time `pinned_at` on. A break's `lateness` is from 0, as early in
# its leg as it may be, to 1.
STEP = record_type(whole="parent node", real="duration opens closes lateness pin pinned_at")
# All the ways that make the same choices: a line through `points`. `value` is the least that the whole day
# can cost, and `rank` adds the breaks still owed. Beyond its `enough`, a later origin is of no use.
LABEL = record_type(
    ("step", STEP, ()),
    ("enough", np.float64, COORDINATES),
    ("points", np.float64, (MOST_POINTS + 1, COORDINATES)),
    whole="count served breaks breaks_on_leg",
    real="value rank finish",
)

MOST_LABELS = 64
CURRENT, RESTING, ARRIVED, KEPT = range(4)
_ALL_LABELS = 4 * (MOST_LABELS + 1)
# One pass of labels over the day, and the best times of all passes. The pools and `spare` hold labels'
# numbers. A second of a broken rule costs `breach_rate`, and `price` is 0 where other costs do not count.
# `work` counts the nodes and labels of all days so far, as a clock that is the same on every machine.
RUN = record_type(
    ("pools", np.int64, (4, MOST_LABELS + 1)),
    ("sizes", np.int64, 4),
    ("spare", np.int64, _ALL_LABELS),
    whole="""width most_points coordinates spare_count fresh steps most_steps reached
        trial_size best_size work""",
    real="price breach_rate tolerance grain broken cost",
    flags="is_hard is_loose is_tied is_over_ceiling",
)

# A node reached, or a break of some `duration` on the way to it. It `is_tight` if nothing was waited for.
EVENT = record_type(whole="node step", real="time duration", flags="is_tight")
TRIAL, CHOSEN = range(2)
# A vehicle in the middle of its day. `key` and `step` serve the descent.
STATE = record_type(
    ("rested", np.float64, MAX_BREAK_RULES),
    whole="served key step",
    real="free left departed loaded broken cost",
)
MOST_STATES = 48


class Day(NamedTuple):
    """A route to time: what it reads of the job, its nodes, and the working memory."""

    rules: Record
    orders: Records
    zones: Records
    value: Floats
    windows: Records
    traffic: Records
    vehicles: Records
    """Only its own, so that it can be replaced."""
    break_rules: Records
    terms: Record
    nodes: Records
    run: Record
    labels: Records
    trail: Records
    """The steps of the labels that were extended."""
    events: Records
    """A row for the times on trial, and one for those chosen."""
    states: Records


def steps_for(nodes: int) -> int:
    """The trail's length. It bounds the memory, and with it the labels of a very long route."""
    return min(1024 * (nodes + MAX_BREAKS_A_ROUTE), 400_000 + 8 * nodes)


def new_day(
    rules: Record,
    orders: Records,
    zones: Records,
    value: Floats,
    windows: Records,
    traffic: Records,
    vehicles: Records,
    break_rules: Records,
    nodes: int,
) -> Day:
    """With room for that many nodes. Its large parts take no memory until they are written."""
    return Day(
        *(rules, orders, zones, value, windows, traffic, vehicles[:1].copy(), break_rules[0].copy()),
        terms=np.zeros(1, TERMS)[0],
        nodes=np.zeros(nodes, NODE),
        run=np.zeros(1, RUN)[0],
        labels=np.empty(_ALL_LABELS, LABEL),
        trail=np.empty(steps_for(nodes), STEP),
        events=np.zeros((2, nodes + MAX_BREAKS_A_ROUTE), EVENT),
        states=np.zeros((2, MOST_STATES), STATE),
    )
