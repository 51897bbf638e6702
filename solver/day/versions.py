"""What a day's new plan changes of the one before."""

from datetime import datetime, timedelta

from solver.day.changing import Basis
from solver.model.day import PlanNews, Transfer
from solver.replanning.documents import Document, id_of

_WORTH_PRINTING = timedelta(minutes=10)
"""A sheet whose times have moved by less, or whose vehicle has left, is not printed again for them."""


def news_of(old: Basis, new: Basis) -> PlanNews:
    was, now = ({id_of(each): each for each in basis.job["orders"]} for basis in (old, new))
    before, after = (
        {each["vehicle"]: each for each in (basis.result or {}).get("routes", ())} for basis in (old, new)
    )
    on, onto = (
        {stop["order"]: name for name, route in routes.items() for stop in route["stops"]}
        for routes in (before, after)
    )
    altered = {name for name in was.keys() & now.keys() if was[name] != now[name]}
    result = new.result or {}
    return PlanNews(
        cost=result["cost"]["total"],
        added=[name for name in now if name not in was],
        cancelled=[name for name in was if name not in now],
        altered=sorted(altered),
        moved=[
            Transfer(order=name, from_vehicle=on.get(name), to_vehicle=onto.get(name))
            for name in (now if old.result else ())
            if name in was and on.get(name) != onto.get(name)
        ],
        to_pack_again=(result.get("changes") or {}).get("to_pack_again", []),
        new_sheets=[
            name for name in after | before if _is_other_sheet(before.get(name), after.get(name), altered)
        ],
    )


def _is_other_sheet(old: Document | None, new: Document | None, altered: set[str]) -> bool:
    if not (old and new):
        return True
    visited = {stop["order"] for stop in new["stops"] if stop.get("status")}
    was, now = ([stop for stop in route["stops"] if stop["order"] not in visited] for route in (old, new))
    if [(stop["order"], stop["trip"]) for stop in was] != [(stop["order"], stop["trip"]) for stop in now]:
        return True
    shifts = (
        abs(datetime.fromisoformat(one["start"]) - datetime.fromisoformat(other["start"]))
        for one, other in zip(was, now, strict=True)
    )
    is_retimed = not new["free_at"] and any(shift >= _WORTH_PRINTING for shift in shifts)
    return is_retimed or any(stop["order"] in altered for stop in now)
