"""Reading a job's result in a day's own terms."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace

from solver.live.day import Goods, JobReport, LeftOut, LiveDay, OrderRecord
from solver.live.orders import cut
from solver.model import Result, Route, Stop, Unassigned
from solver.model.parts import grams_of
from solver.model.result import Changes


class ReadResult:
    """A result with the goods that each stop brings, and what it adds to the day's orders."""

    def __init__(
        self,
        day: LiveDay,
        result: Result,
        aliases: Mapping[str, Goods | None] = {},
        ignored: Container[str] = (),
    ) -> None:
        """It says nothing of the `ignored` orders, which have changed since its job was made."""
        self.result, self._aliases, self._day = result, aliases, day
        self._goods, self.orders = dict[int, Goods](), dict[str, OrderRecord]()
        """The records that it changes: by parts, places found, and reasons for leaving goods out."""
        entries = defaultdict[Goods, list[Stop | Unassigned]](list)
        left_out = [each for each in result.unassigned if each.reason != "failed_delivery"]
        stops: list[Stop | Unassigned] = [stop for route in result.routes for stop in route.stops]
        for entry in stops + left_out:
            goods = aliases.get(entry.order, Goods(entry.order))
            if goods and goods.order not in ignored and goods.order in day.orders:
                entries[goods].append(entry)
        self.is_current = all(goods in day.orders[goods.order].goods() for goods in entries)
        """False if an order has since been cut into other parts."""
        for goods, own in entries.items():
            if goods in day.orders[goods.order].goods():
                self._read(goods, own)

    def goods_of(self, stop: Stop) -> Goods | None:
        return self._goods.get(id(stop))

    def trips_of(self, route: Route) -> Iterator[list[tuple[Goods, Stop]]]:
        for number in range(len(route.trips)):
            yield [
                (goods, stop)
                for stop in route.stops
                if stop.trip == number and (goods := self.goods_of(stop))
            ]

    def report(self, version: int) -> JobReport:
        result = self.result
        vehicles = tuple(route.vehicle for route in result.routes)
        return JobReport(
            version, result.search, tuple(result.warnings), result.parent_job, self._changes(), vehicles
        )

    def _changes(self) -> Changes | None:
        changes = self.result.changes
        if not (changes and self._aliases):
            return changes

        def own(name: str) -> str:
            return goods.order if (goods := self._aliases.get(name)) else name

        lists = {
            field: [*dict.fromkeys(map(own, getattr(changes, field)))] for field in ("added", "to_pack_again")
        }
        entries = {
            field: [each.model_copy(update={"order": own(each.order)}) for each in getattr(changes, field)]
            for field in ("moved", "retimed")
        }
        return changes.model_copy(update=lists | entries)

    def _read(self, goods: Goods, entries: list[Stop | Unassigned]) -> None:
        old = record = self.orders.get(goods.order) or self._day.orders[goods.order]
        own = [goods]
        if len(entries) > 1:
            entries.sort(key=lambda each: int((each.part or "0").split()[0]))
            record, own = cut(record, [goods.part], [grams_of(each.demand_kg) for each in entries])
        self._goods.update(zip(map(id, entries), own, strict=True))
        left_out = {part: why for part, why in (record.left_out or {}).items() if part != goods.part}
        for entry, each in zip(entries, own, strict=True):
            if isinstance(entry, Unassigned):
                left_out[each.part] = LeftOut(entry.reason, entry.detail)
        geocode = entries[0].location or record.geocode
        if record is not old or (left_out or None, geocode) != (old.left_out, old.geocode):
            self.orders[goods.order] = replace(record, left_out=left_out or None, geocode=geocode)
