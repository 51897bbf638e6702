"""What a name that is not known may have stood for."""

import re
from collections.abc import Collection
from difflib import get_close_matches

# Comparing spellings is slow, and finds little among many or long names.
_MOST_COMPARED, _LONGEST_COMPARED = 50, 32
_MOST_LISTED = 20
_LIKENESS = 0.75
_UNIT = re.compile(r"_(s|sec|seconds|min|minutes|h|hours|time|m|km|kmh|mph|kg|g|lbs?)$")

# What other route optimisers and everyday speech call the fields.
_ALSO_CALLED = {
    "orders": "jobs stops deliveries customers shipments services visits",
    "fleet": "vehicles vehicle_types vans trucks",
    "lat": "latitude",
    "lon": "lng long longitude",
    "location": "coordinates coords position address",
    "demand_kg": "weight load amount quantity delivery",
    "service_s": "duration",
    "allowed_window": "window time_window time_windows",
    "window": "time_window time_windows",
    "shift": "window time_window",
    "ready_at": "release release_time available_from",
    "max_trips": "reloads max_reloads trips",
    "max_stops": "max_tasks max_orders",
    "max_units": "volume max_volume pallets",
    "units": "volume pallets",
    "pickup_kg": "pickups returns",
    "outsource_cost": "prize courier_cost",
    "loading_s": "reload reload_time",
    "start": "from earliest open",
    "end": "to until latest close",
    "metadata": "notes note remarks comment comments description",
    "callback_url": "callback webhook webhook_url",
}


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the name that was probably meant, or else lists the known ones."""
    if name := nearest(word, known):
        return f"Did you mean {name!r}?"
    listed = list(known)[:_MOST_LISTED]
    more = f" and {len(known) - len(listed)} more" if len(known) > len(listed) else ""
    return f"Use one of: {', '.join(listed)}{more}."


def nearest(word: str, known: Collection[str]) -> str | None:
    if len(word) > _LONGEST_COMPARED:
        return None
    by_letters = {_letters(name): name for name in known}
    letters = _letters(word)
    if letters in by_letters:
        return by_letters[letters]
    if len(known) > _MOST_COMPARED:
        return None
    stem = _stem(word)
    for name in known:
        if stem == _stem(name) or stem in map(_letters, _ALSO_CALLED.get(name, "").split()):
            return name
    close = get_close_matches(letters, by_letters, n=1, cutoff=_LIKENESS)
    return by_letters[close[0]] if close else None


def _letters(name: str) -> str:
    return name.casefold().replace("_", "").replace("-", "").replace(" ", "")


def _stem(name: str) -> str:
    return _letters(_UNIT.sub("", name.casefold()))
