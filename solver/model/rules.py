"""Every rule that a plan can break, declared once."""

from typing import TYPE_CHECKING, Literal, NamedTuple

Reason = Literal[
    "far_from_road",
    "skills",
    "too_heavy",
    "too_many_boxes",
    "no_road",
    "window_out_of_reach",
    "hold_time",
    "too_far",
    "no_time_for_break",
    "fleet_used_up",
    "too_many_units",
    "no_compartment",
    "no_way_back",
    "outsourced",
    "failed_delivery",
    "left_out",
    "unknown_address",
    "other_depot",
]
Unit = Literal["s", "kg", "boxes", "skills", "legs", "visits", "vehicles", "trips", "stops", "km", "units"]
Kind = Literal["load", "distance", "deadline", "too_soon", "plan"]
"""No times mend a `load`, a `distance` or a `plan`. A driver can miss a `deadline`, but not go `too_soon`."""


class Declared(NamedTuple):
    unit: Unit
    kind: Kind
    broken_when: str
    reason: Reason | None = None
    """For an order that breaks it even alone."""

    @property
    def is_about_time(self) -> bool:
        return self.kind in ("deadline", "too_soon")


# An order that is left out is put to each vehicle type in this order, and the furthest it gets is its reason.
RULES = {
    "depot": Declared("stops", "load", "The order's goods lie at another depot", "other_depot"),
    "skills": Declared("skills", "load", "The vehicle lacks a skill of the order", "skills"),
    "capacity": Declared("kg", "load", "A trip's load is too heavy", "too_heavy"),
    "max_boxes": Declared("boxes", "load", "A trip has too many boxes", "too_many_boxes"),
    "max_units": Declared("units", "load", "A trip takes too much of a unit", "too_many_units"),
    "compartment": Declared("kg", "load", "A trip overfills a compartment", "no_compartment"),
    "no_road": Declared("legs", "load", "A leg has no road, and is priced as 0 m and 0 s", "no_road"),
    "pickup": Declared("kg", "load", "A pickup is on a trip that ends at no depot", "no_way_back"),
    "max_distance": Declared("km", "distance", "The route is longer than `max_distance_km`", "too_far"),
    "allowed_window": Declared("s", "deadline", "Service starts outside it", "window_out_of_reach"),
    "working_hours": Declared(
        "s", "deadline", "The route lies outside the depot's window or the shift", "window_out_of_reach"
    ),
    "max_duration": Declared("s", "deadline", "The route outlasts `max_duration_s`", "window_out_of_reach"),
    "hold_time": Declared("s", "deadline", "Goods are boxed for longer than their box holds", "hold_time"),
    "break": Declared(
        "s", "deadline", "A break is missing or late, or overlaps a service or another", "no_time_for_break"
    ),
    "max_stops": Declared("stops", "load", "The route has too many stops", "fleet_used_up"),
    "max_trips": Declared("trips", "load", "The route has too many trips"),
    "arrival": Declared("s", "too_soon", "A given start is before the vehicle can be there"),
    "waiting": Declared("s", "too_soon", "The vehicle waits, and `allow_waiting` is false"),
    "loading": Declared("s", "too_soon", "A trip leaves before the vehicle is reloaded"),
    "ready_at": Declared("s", "too_soon", "A trip leaves before an order is ready"),
    "docks": Declared("s", "too_soon", "A trip loads while every dock is taken"),
    "not_before": Declared("s", "too_soon", "A route that is not locked leaves before it"),
    "served_once": Declared("visits", "plan", "An earlier stop serves the same order"),
    "fleet_count": Declared("vehicles", "plan", "Earlier routes take every vehicle of the type"),
}

if TYPE_CHECKING:
    Rule = str
else:
    Rule = Literal[tuple(RULES)]
