"""Where each of some orders would go, if it alone joined the initial plan."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from solver.chances.target import share_to_miss
from solver.search.docks.vacancies import with_vacancies
from solver.search.problem.job_arrays import JobArrays
from solver.search.problem.tours import Tour, places_of
from solver.search.start.starting import initial_tours
from solver.search.workspaces.workspace import Workspace

_SHORTLIST = 3


class Place(NamedTuple):
    tour: Tour
    """With the order."""
    added_cost: float


class UnfitError(Exception):
    """The places, as its argument, that the search cannot keep on their initial routes."""


def places_for(
    arrays: JobArrays, wanted: Sequence[int], loadings: Mapping[int, Sequence[int]]
) -> list[Place | None]:
    """None for an order that fits nowhere, or whose route would then fall short of the `on_time_target`.

    The `loadings` are the departures of the routes that the job leaves out, by depot.
    """
    tours = initial_tours(arrays)
    spare = arrays.spare_vehicles(tours) * ~arrays.has_docks
    tours = with_vacancies(arrays, tours, loadings) if arrays.uses.docks else tours
    workspace = Workspace.holding(arrays, tours, wanted, spare)
    workspace.control["blink_share"], workspace.control["shortlist_size"] = 0, _SHORTLIST
    tours, routes = workspace.current(), workspace.routes()
    if lost := set(arrays.order_places).difference(places_of(tours), wanted):
        raise UnfitError(lost)
    before = {
        place: (tour, route) for tour, route in zip(tours, routes, strict=True) for place in tour.places
    }
    share, found = share_to_miss(arrays.instance.job), list[Place | None]()
    for place in wanted:
        with workspace.trying(place):
            pairs = zip(workspace.current(), workspace.routes(), strict=True)
            taking = [pair for pair in pairs if place in pair[0].places]
        if not taking:
            found.append(None)
            continue
        tour, route = taking[0]
        old_tour, old = next((before[each] for each in tour.places if each != place), (Tour(0, ()), None))
        is_safe = all(
            route[risk] <= max(share * len(tour.places), share + (0 if old is None else old[risk]))
            for risk in ("late", "warm")
        )
        added = tour.cost - tour.surcharge - old_tour.cost + old_tour.surcharge
        found.append(Place(tour, added) if is_safe else None)
    return found
