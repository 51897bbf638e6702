"""A search's plan, with the bookings that came while it ran."""

from collections.abc import Iterable

from solver.day.pieces import Piece
from solver.replanning.documents import Document
from solver.selling.excerpts import Present
from solver.selling.seller import Seller
from solver.selling.stock import Stock
from solver.travel.roads import Atlas


class Merge:
    def __init__(self, pieces: Iterable[Piece], present: Present, atlas: Atlas) -> None:
        self._stock = Stock()
        self._stock.apply(pieces)
        self._seller = Seller(self._stock, present, atlas)
        self.changed = dict[tuple[str, str], Piece]()
        self.unplaced = set[str]()
        """The bookings since the search began that the plan has no room for."""

    def seat_the_left_out(self) -> set[str]:
        """An edit may not have known of a booking. Returns those that still have no place."""
        pieces = self._stock.pieces["order"].items()
        left = {name: piece["orders"][0] for name, piece in pieces if _is_booked_and_left_out(piece)}
        return {name for name, order in left.items() if not self._take(self._seller.book(order))}

    def follow(self, name: str, piece: Document) -> None:
        """Make the order as that piece of the current plan has it."""
        wanted = next(iter(piece.get("orders", ())), None)
        if wanted and wanted == self._stock.document_of(name) and name not in self.unplaced:
            return
        self.unplaced.discard(name)
        if not (wanted and self._take(self._seller.book(wanted))):
            # Goods that have left meanwhile stay aboard.
            if self._take(self._seller.cancel(name)):
                self._take([Piece("order", name, [], piece)])
            self.unplaced.update([name] if wanted else ())

    def _take(self, pieces: list[Piece] | None) -> bool:
        self._stock.apply(pieces or ())
        self.changed.update(((piece.kind, piece.name), piece) for piece in pieces or ())
        return pieces is not None


def _is_booked_and_left_out(piece: Document) -> bool:
    is_booked = any(order.get("booked") and not order.get("splittable") for order in piece.get("orders", ()))
    return is_booked and any(
        each["reason"] not in ("failed_delivery", "outsourced") for each in piece["unassigned"]
    )
