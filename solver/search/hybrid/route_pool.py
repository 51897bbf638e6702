"""The routes of the good plans that the salps have passed through."""

from collections.abc import Iterable, Sequence

from solver.search.problem.tours import Tour


class RoutePool:
    """A route ranks by the cost of the best plan that held it."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._entries: dict[tuple[int, tuple[int, ...]], tuple[float, Tour]] = {}

    def add(self, tours: Iterable[Tour], plan_cost: float) -> None:
        for tour in tours:
            key = tour.vehicle, tuple(sorted(tour.places))
            known_cost, known = self._entries.get(key, (plan_cost, tour))
            self._entries[key] = min(plan_cost, known_cost), tour if tour.cost < known.cost else known
        if len(self._entries) > 2 * self._size:
            self._entries = dict(sorted(self._entries.items(), key=lambda item: item[1][0])[: self._size])

    def clear(self) -> None:
        self._entries.clear()

    def within(self, regions: Sequence[Sequence[int]]) -> list[list[Tour]]:
        """For each set of orders, the routes that serve no others, the best first."""
        members = [set(orders) for orders in regions]
        region_of = {place: number for number, orders in enumerate(regions) for place in orders}
        found: list[list[Tour]] = [[] for _ in regions]
        for _, tour in sorted(self._entries.values(), key=lambda entry: entry[0]):
            number = region_of.get(tour.places[0])
            if number is not None and members[number].issuperset(tour.places):
                found[number].append(tour)
        return found
