"""A job and its routes for the kernels: records with named fields, gathered in named tuples.

Places are numbered with the depots first; open routes end at a last depot, which no leg takes any time to
reach. Weights are grams, times are seconds since 1970, and rates are money a second.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[np.void]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

NONE = -1
SERIES_TERMS = 6
FULL_SPEED = 10_000
"""A vehicle's speed factor times the traffic's, each in hundredths, when both are 1."""


def record_type(
    *arrays: tuple[str, type | np.dtype[np.void], int | tuple[int, ...]],
    whole: str = "",
    real: str = "",
    flags: str = "",
) -> np.dtype[np.void]:
    kinds = ((whole, np.int64), (real, np.float64), (flags, np.bool_))
    return np.dtype([*arrays, *((name, kind) for names, kind in kinds for name in names.split())], align=True)


# A depot has a row too, with no weight and no limits, so that a route's ends need no special case.
# `tier` 0 is the highest priority, and the orders that a courier would take come after all the tiers.
# `outsource_cost` is infinite for the others. `home` is the vehicle type in which it pays no `move_cost`, or
# `NONE` if it never does. `earliest` and `latest` span all of its `windows`.
# `damage_series` gives the damage in the `slow` zones, to within rounding. It `spoils_fast` in others.
ORDER = record_type(
    ("damage_series", np.float64, SERIES_TERMS),
    whole="earliest latest service weight preferred_start preferred_end tier home ready windows pickup",
    real="least_box_cost outsource_cost remoteness",
    flags="spoils_fast",
)
# An order in one kind of vehicle. `boxes` are those that it needs whatever it rides with.
# Its service starts at most `hold` after its trip's departure, and no later than `due`.
CARGO = record_type(whole="boxes hold due", real="box_cost")
ZONE = record_type(whole="box_grams", real="box_cost loss_rate sensitivity", flags="slow")
# `top_speed` holds in the lightest traffic, and `pace` is the factor by which it then scales a leg's seconds.
# `paid_from` is `NONE` if that is the departure. Its day is `irregular` if it leaves choices, or
# has drives whose seconds depend on the time.
# `cooled` has a bit for each zone that it has a compartment for; types that are alike in that share a `kind`.
# `tie_break` is the `metre_cost` of a vehicle that drives for free, so that the shorter of two plans wins.
VEHICLE = record_type(
    ("depot", np.uint32, ()),
    ("end", np.uint32, ()),
    whole="""opens closes max_duration capacity max_boxes max_trips max_stops max_metres loading
        last_departure speed top_speed paid_from overtime_after break_rules kind cooled""",
    real="fixed_cost metre_cost gram_metre_cost labour_rate overtime_rate cooling_rate pace tie_break",
    flags="irregular returns",
)
WINDOW = record_type(whole="opens closes")
PERIOD = record_type(whole="until factor")
# It has a window if `after` is `NONE`. That break is owed by a route that leaves before `excused_from` and
# finishes after `owed_beyond`. So it is by one that is at work in the window and longer than `owed_after`,
# unless that is `NONE`. A vehicle's rules with `after` come first.
BREAK_RULE = record_type(whole="duration opens closes after excused_from owed_beyond owed_after")
# `timed`: a route's cost depends on when it leaves and waits, or its day is irregular.
# `tied`: hold times, a longest duration or the ban on waiting tie a start to its trip's departure.
# `some_barred`: not every vehicle can carry every order.
# With an `on_time_target`, a promise that is expected to be missed costs the `miss_price`, and a stop's risk
# beyond the `outlier_risk` the `outlier_price` too. The variances are those of `uncertainty`'s factors.
RULES = record_type(
    whole="depot_count tier_count",
    real="""early_rate late_rate move_cost balance_rate
        miss_price outlier_price outlier_risk drive_variance service_variance route_variance""",
    flags="allow_waiting timed tied some_barred",
)


class Uses(NamedTuple):
    """Which of the rarer rules a job has. Unlike a record's fields, these can be compiled as constants."""

    reloads: bool = False
    paced: bool = False
    """Some gaps between visits are not just the leg's seconds."""
    irregular_days: bool = False
    ready_times: bool = False
    route_limits: bool = False
    amounts: bool = False
    """Units or compartments."""
    pickups: bool = False
    outsourcing: bool = False
    due_times: bool = False
    docks: bool = False


class Problem(NamedTuple):
    """What a search reads and never changes."""

    uses: Uses
    rules: Record
    orders: Records
    cargo: Records
    """By order and kind of vehicle."""
    vehicles: Records
    zones: Records
    legs: Records
    legs_into: Records
    """`legs` transposed, so that the legs into one order lie side by side in memory."""
    neighbours: NDArray[np.uint32]
    """For each order, the orders most like it in place and time, from itself on."""
    can_carry: NDArray[np.bool_]
    """By order and vehicle type: whether it has the skills and the kinds of room."""
    loose_grams: Integers
    """By order and zone: what is left after its full boxes. It has no columns when boxes are not shared."""
    value: Floats
    """By order and zone: what the goods are worth."""
    windows: Records
    """By order, its allowed windows. It has no columns unless some order has several."""
    traffic: Records
    """Periods that follow each other, the last of them endless."""
    break_rules: Records
    """By vehicle type."""
    amounts: Integers
    """By order: the units that some vehicle limits, and the grams of each zone that some vehicle cools."""
    room: Integers
    """The same, by vehicle type."""
    departures: Records
    """By vehicle type and trip, the window in which it may leave. It has columns only with docks."""


# A route's visit 0 is its departure, and the one after its last order is its return. A reload is a visit to
# the depot, whose service is the loading. So every trip leaves at the end of a depot's service.
#   metres, delivered   totals from the depot, this visit included
#   direct              seconds from the departure to this start if the vehicle never waits
#   earliest, latest    the bounds that all the route's windows put on this start
#   longest             the most seconds that this start may lie after its trip's departure
#   soonest_departure   the bound that this visit and its trip's later ones put on that departure
#   pull_rate           what it costs to end this visit earlier, with the visits that must move too
#   push_rate           the same for starting it later
# On an irregular day, a visit also keeps what the timetable chose for it, and takes that along in a move:
#   window              the number of its allowed window, or `NONE` for the span of them all
#   pace, rest          of the leg that follows: the factor on its seconds, and the seconds of its breaks
VISIT = record_type(
    ("place", np.uint32, ()),
    ("pace", np.float32, ()),
    ("rest", np.int32, ()),
    ("window", np.int32, ()),
    whole="metres delivered service earliest latest direct start longest soonest_departure",
    real="damage_rate pull_rate push_rate",
)
# `size` counts the reloads too. `surcharge` is the part of `cost` that only steers the search.
# It `is_estimate` if it was timed with the choices of an earlier version, and may then even be invalid.
# `correction` is what that way of timing left out of the earlier version's `time_cost`.
# `risk` is the part of `surcharge` for the stops that are expected `late` or `warm`, and for the slack.
ROUTE = record_type(
    whole="vehicle size trips", real="time_cost correction risk late warm surcharge cost", flags="is_estimate"
)
# `first` and `end` are the positions of the depot visits around it.
TRIP = record_type(whole="first end load boxes ready", real="box_cost")
KINK = record_type(whole="at", real="slope")
