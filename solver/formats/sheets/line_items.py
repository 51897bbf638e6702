"""Several rows that make one order."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from solver.formats.sheets.vocabulary import names_a_party

Document = dict[str, Any]


class Conflict(NamedTuple):
    row: int
    first_row: int
    field: str


class Orders:
    """Rows that share an id and a place are summed. A row with no id may continue the order above it."""

    def __init__(self, lines: Iterable[tuple[int, Document]], *, sums_copies: bool) -> None:
        """Without `sums_copies`, a copy of an order's row stays, to be refused as a repeat."""
        self.by_row: dict[int, Document] = {}
        """By the number of each one's first row."""
        self.conflicts: list[Conflict] = []
        self.joined: list[int] = []
        self._notes: dict[tuple[int, str], dict[str, None]] = {}
        first_rows, above = dict[str, int](), None
        for number, line in lines:
            first = first_rows.setdefault(line["id"], number) if "id" in line else above
            order = self.by_row.get(first or 0)
            if first and order and _continues(order, line) and (sums_copies or line != order):
                self._add(first, number, line)
                above = first
            else:
                self.by_row[number], above = line, number
        for (first, name), texts in self._notes.items():
            self.by_row[first].setdefault("metadata", {})[name] = "; ".join(texts)

    def _add(self, first: int, number: int, line: Document) -> None:
        order = self.by_row[first]
        self.joined.append(number)
        for field, value in line.items():
            if field in ("demand_kg", "units"):
                amounts = order.setdefault(field, {})
                amounts |= {name: round(amounts.get(name, 0) + amount, 9) for name, amount in value.items()}
            elif field == "pickup_kg":
                order[field] = round(order.get(field, 0) + value, 9)
            elif field == "metadata":
                for name, text in value.items():
                    earlier = order.get(field, {}).get(name, text)
                    self._notes.setdefault((first, name), {earlier: None})[text] = None
            elif order.setdefault(field, value) != value:
                self.conflicts.append(Conflict(number, first, field))


def differing_party(order: Document, line: Document) -> str | None:
    """The heading under which the line names another customer or address than the order."""
    notes = order.get("metadata", {})
    unlike = (name for name, text in line.get("metadata", {}).items() if notes.get(name, text) != text)
    return next(filter(names_a_party, unlike), None)


def _continues(order: Document, line: Document) -> bool:
    if "id" not in order or line.get("location", order.get("location")) != order.get("location"):
        return False
    if "location" not in line and differing_party(order, line):
        return False
    shares_a_note = line.get("metadata", {}).items() & order.get("metadata", {}).items()
    return "id" in line or "location" in line or bool(shares_a_note)
