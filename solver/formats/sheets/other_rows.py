"""The rows of an order sheet that are no orders: a depot's, and totals."""

from collections.abc import Mapping, Sequence
from functools import cache
from math import isclose

from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.fields import ADDRESS_FIELDS, PLACE_FIELDS, Column
from solver.formats.sheets.numbers import rough_number, split_unit
from solver.formats.sheets.vocabulary import ANSWERS, ROWS, WEIGHT_UNITS, words_of
from solver.model import Job

Row = Sequence[Cell]

_SAME_PLACE = 2e-4


class OtherRows:
    def __init__(self, rows: Mapping[int, Row], columns: Sequence[Column], job: Job) -> None:
        self._columns, self._depots = columns, [depot.location for depot in job.depots]
        weighed = [column.position for column in columns if column.holds_goods or column.field == "pickup_kg"]
        kilograms = cache(lambda cell: rough_number(split_unit(cell, WEIGHT_UNITS)[0]) or 0)
        weights = {
            number: sum(kilograms(row[at]) for at in weighed if at < len(row)) for number, row in rows.items()
        }
        has_weights = any(weights.values())
        self.totals: list[int] = []
        self.depots: list[int] = []
        so_far, is_first = 0.0, True
        for number, row in rows.items():
            weight = weights[number]
            if self._is_total(row, weight, so_far if number == next(reversed(weights)) else None):
                self.totals.append(number)
            elif self._is_flagged(row, is_first) or (
                not weight and (has_weights or not weighed) and self._is_depot(row, is_first, has_weights)
            ):
                self.depots.append(number)
            else:
                so_far += weight
            is_first = False

    def _cells(self, row: Row, *fields: str | None) -> list[Cell]:
        """Those that are filled in."""
        pairs = zip(self._columns, row, strict=False)
        return [cell for column, cell in pairs if column.field in fields and cell != ""]

    def _is_total(self, row: Row, weight: float, all_above: float | None) -> bool:
        ids, has_place = self._cells(row, "id"), any(map(rough_number, self._cells(row, *PLACE_FIELDS)))
        labels = ids if has_place or self._cells(row, "lat_lon", "lon_lat") else row
        if any(ROWS.get(text_of(cell)) == "totals" for cell in labels):
            return True
        return (
            not ids
            and not self._cells(row, *PLACE_FIELDS, *ADDRESS_FIELDS, None)
            and isclose(weight, all_above or -1)
        )

    def _is_flagged(self, row: Row, is_first: bool) -> bool:
        """Whatever its weight."""
        if is_first and [*map(text_of, self._cells(row, "id"))] == ["0"]:
            words = (word for cell in self._cells(row, None) for word in words_of(text_of(cell)[:40]))
            if any(len(word) > 2 and ROWS.get(word) == "depot" for word in words):
                return True
        return any(ANSWERS.get(text_of(cell)) == "yes" for cell in self._cells(row, "is_depot"))

    def _is_depot(self, row: Row, is_first: bool, stands_out: bool) -> bool:
        """Of a row with no weight. Where none has any, a name such as `Hub Cafe` is not enough."""
        ids = [text_of(cell) for cell in self._cells(row, "id")]
        notes = (
            cell
            for column, cell in zip(self._columns, row, strict=False)
            if not column.field and not ROWS.get(column.heading)
        )
        texts = [*ids, *map(text_of, notes), *map(text_of, self._cells(row, "zone"))]
        if any(
            ROWS.get(word) == "depot" for text in texts for word in (text, *words_of(text[:40])[:stands_out])
        ):
            return True
        place = {name: rough_number(cell) for name in PLACE_FIELDS for cell in self._cells(row, name)}
        return (is_first and ids == ["0"]) or any(
            bool(place)
            and all(
                abs((value or 0) - (getattr(depot, name, None) or 0)) < _SAME_PLACE and value is not None
                for name, value in place.items()
            )
            for depot in self._depots
        )
