"""How often owners and helpers look at a membership. Behind a pooler, Postgres cannot notify them."""

import time

LONGEST_PAUSE_S = 0.25
_SHORTEST_PAUSE_S = 0.005


def pause_until(expected: float) -> float:
    """Until the next look for something expected at that monotonic time: the later it is, the longer."""
    overdue = time.monotonic() - expected
    return min(max(-overdue, overdue / 4, _SHORTEST_PAUSE_S), LONGEST_PAUSE_S)
