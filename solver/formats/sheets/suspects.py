"""Columns that are left unused, but look as if the plan should heed them."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from itertools import pairwise
from math import isclose
from statistics import median
from typing import NamedTuple

from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.columns import OWN_HEADINGS, Headings
from solver.formats.sheets.days import are_days
from solver.formats.sheets.fields import ZONE_PREFIX, Column, is_window
from solver.formats.sheets.looks import Look, are_flags, are_hours, look_of, sample_of, values_in
from solver.formats.sheets.numbers import rough_number
from solver.formats.sheets.offers import ends_by_value, offer_for, without_clashes
from solver.formats.sheets.vocabulary import (
    HEADINGS,
    LOOSE_HEADINGS,
    PRIORITIES,
    STATUSES,
    ZONES,
    harmless_kinds_in,
    hints_in,
    key_of,
    phrases_in,
    words_of,
)
from solver.formats.sheets.zones import ZoneNames

Rows = Sequence[Sequence[Cell]]

_TEMPERATURE = re.compile(r"[-+\d\s~.,to]{1,20}(°\s?[CF]|℃)")
_WEIGHTS_OR_COUNTS = (
    "Are these weights, or counts? It names a zone. If they are kg, map it as that zone's, such as `F1_kg`"
)
_ONE_END = "It looks like one end of a time window"
_MINUTES = re.compile(r"\d:(\d\d)(?::(\d\d))?")
_OWN_SPELLINGS = {key_of(each): name for name, others in OWN_HEADINGS.items() for each in (name, *others)}


class Suspect(NamedTuple):
    column: Column
    finding: str
    field: str | None
    """What it may be, if one field would do."""


def find_suspects(
    columns: Sequence[Column], rows: Rows, headings: Headings, zones: ZoneNames
) -> list[Suspect]:
    inspector = _Inspector(columns, rows, headings, zones)
    unused = [
        column
        for column in columns
        if not (column.field or column.is_ignored or key_of(column.heading).startswith("note"))
    ]
    found = {each.column: each for each in inspector.numeric_windows(unused)}
    suspects = [suspect for column in unused if (suspect := found.get(column) or inspector.judge(column))]
    ends = [each.column for each in suspects if each.finding == _ONE_END or each.column in found]
    by_value = dict(ends_by_value(ends[0], ends[1], rows)) if len(ends) == 2 else {}
    offers = [each.field or by_value.get(each.column) for each in suspects]
    standing = without_clashes(offers, [column.field for column in columns if column.field])
    return [each._replace(field=field) for each, field in zip(suspects, standing, strict=True)]


class _Inspector:
    def __init__(self, columns: Sequence[Column], rows: Rows, headings: Headings, zones: ZoneNames) -> None:
        self._columns, self._rows, self._headings, self._zones = columns, rows, headings, zones
        self._fields = {column.field for column in columns if column.field}
        self._has_windows = any(map(is_window, self._fields))

    def judge(self, column: Column) -> Suspect | None:
        values = values_in(self._rows, column.position)
        look, hints = look_of(values), hints_in(column.heading)
        harmless = harmless_kinds_in(column.heading)
        if any(STATUSES.get(text_of(cell)) for cell in set(values)) and "notes" not in harmless:
            return Suspect(column, "It marks some rows as delivered or cancelled", "status")
        if (
            look == "number"
            and not are_flags(values)
            and self._headings.names_zone(column.heading)
            and not {"money", "notes"} & {*harmless}
        ):
            return Suspect(column, _WEIGHTS_OR_COUNTS, None)
        if (
            look != "empty"
            and self._holds_zones(values, look, hints, harmless)
            and not self._repeats_zones(column)
        ):
            finding = "It seems to name temperature zones"
            return Suspect(
                column,
                finding if "weight" in self._fields else f"{finding}, which needs one column of `weight`",
                "zone",
            )
        if look == "empty" or self._is_vouched_for(look, hints, harmless):
            return None
        suspect = self._by_kind(column, values, look, hints)
        close = self._misspelling(column)
        if close and (
            suspect or (not LOOSE_HEADINGS.get(column.heading) and not HEADINGS.get(column.heading))
        ):
            return Suspect(column, f"Did you mean `{close}`? It is not read", close)
        return suspect

    def _is_vouched_for(self, look: Look, hints: list[str], harmless: list[str]) -> bool:
        """A word such as `customer` or `price` speaks for a column only if nothing else speaks against it."""
        is_plain = look in ("number", "text", "range", "date", "pair")
        vouching = {
            "notes": True,
            "exports": True,
            "history": look != "window",
            "estimates": self._has_windows and look != "window",
            "money": is_plain,
            "travel": look != "window",
        }
        return any(vouching.get(kind, is_plain and not hints) for kind in harmless)

    def _by_kind(
        self, column: Column, values: Sequence[Cell], look: Look, hints: list[str]
    ) -> Suspect | None:
        if "co2" in key_of(column.heading):
            return None
        phrases, is_number = [*phrases_in(column.heading)], look == "number"
        weighs = "weight" in hints or any(
            each.weight_unit and len(key_of(column.heading)) > 1 for each in phrases
        )
        if look == "weight" or (is_number and (weighs or key_of(column.heading).endswith("kg"))):
            offer = offer_for(column.heading, "weight")
            is_total = offer == "weight" and self._is_total(column)
            return None if is_total else Suspect(column, "It looks like a weight", offer)
        is_timed = is_number and any(each.time_unit == "min" for each in phrases)
        if look == "duration" or ("duration" in hints and (is_number or look == "time")) or is_timed:
            return Suspect(column, "It looks like a duration", offer_for(column.heading, "duration"))
        is_slot = "window" in hints and look in ("range", "text")
        if look == "window" or is_slot or are_hours(values):
            offer = None if look == "text" else offer_for(column.heading, "window")
            return Suspect(column, "It looks like a time window", offer)
        if (look == "time" and self._may_bound(column, values, hints)) or (is_number and "window" in hints):
            return Suspect(column, _ONE_END, offer_for(column.heading, "end"))
        is_second_place = (
            is_number and "lat" in self._fields and "lat" in map(HEADINGS.get, words_of(column.heading))
        )
        if ("origin" in hints or is_second_place) and len(set(values)) > 1:
            return Suspect(
                column, "It has goods start from several places, and a plan loads at depots only", None
            )
        if "day" not in self._fields and ("day" in hints or look == "text") and are_days(values):
            return Suspect(column, "It seems to tell the day of delivery", "day")
        words = {PRIORITIES.get(text_of(cell)) for cell in sample_of(values)}
        if "priority" in hints or (None not in words and len(words) > 1):
            return Suspect(column, "It looks like a priority", "priority")
        if is_number and "service" not in self._fields and not hints and _are_round_minutes(values):
            return Suspect(column, "Its round numbers look like a duration", None)
        if is_number and not hints and self._lies_among_weights(column, values):
            return Suspect(column, "It lies beside a zone's weights, and may be another's", None)
        return None

    def numeric_windows(self, unused: Sequence[Column]) -> Iterator[Suspect]:
        """Two neighbours whose numbers open and close a window on every row."""
        for first, second in pairwise(unused) if not self._has_windows else ():
            if second.position - first.position > 1 or any(
                harmless_kinds_in(each.heading) for each in (first, second)
            ):
                continue
            cells = [
                row[first.position : second.position + 1] for row in self._rows if len(row) > second.position
            ]
            pairs = [
                (rough_number(start), rough_number(end))
                for start, end in cells[:200]
                if "" not in (start, end)
            ]
            spans = [(start, end) for start, end in pairs if start is not None and end is not None]
            are_timed = all(
                any(each.time_unit for each in phrases_in(end.heading)) for end in (first, second)
            )
            if len(spans) == len(pairs) > 1 and _are_windows(spans, are_timed):
                for column, other in ((first, second), (second, first)):
                    finding = f"With {other.label}, its numbers look like a time window"
                    yield Suspect(column, finding, offer_for(column.heading, "end"))

    def _holds_zones(self, values: Sequence[Cell], look: Look, hints: list[str], harmless: list[str]) -> bool:
        if "zone" in self._fields:
            return False
        if self._headings.names_zones(values):
            return not {"notes", "places", "exports"} & {*harmless}
        texts = [text_of(cell) for cell in sample_of(values)]
        telling = [
            text for text in texts if _TEMPERATURE.fullmatch(text) or any(map(ZONES.get, words_of(text[:40])))
        ]
        # Beside a column for each zone, a temperature or a product's name adds nothing.
        is_settled = sum(field.startswith(ZONE_PREFIX) for field in self._fields) > 1
        return not (harmless or is_settled) and (
            "zone" in hints or (look == "text" and 2 * len(telling) >= len(texts))
        )

    def _repeats_zones(self, column: Column) -> bool:
        """Whether each row has a weight in the column of the very zone that it names."""
        positions = {each.field: each.position for each in self._columns}
        for row in (
            row for row in self._rows if len(row) >= len(self._columns) and row[column.position] != ""
        ):
            at = positions.get(f"{ZONE_PREFIX}{self._zones.find(text_of(row[column.position]))}")
            if at is None or not rough_number(row[at]):
                return False
        return True

    def _is_total(self, column: Column) -> bool:
        goods = [each.position for each in self._columns if each.holds_goods]
        rows = (row for row in self._rows if len(row) > max(column.position, *goods, 0))
        is_general = self._headings.fields_in([column.heading]) == {"weight"} or "weight" in hints_in(
            column.heading
        )
        return bool(goods) and (
            key_of(column.heading).startswith("total")
            or (
                is_general
                and all(
                    isclose(
                        rough_number(row[column.position]) or 0,
                        sum(rough_number(row[at]) or 0 for at in goods),
                        abs_tol=0.51,
                    )
                    for row in rows
                )
            )
        )

    def _may_bound(self, column: Column, values: Sequence[Cell], hints: list[str]) -> bool:
        """People promise round times, and machines stamp odd ones."""
        if self._has_windows and LOOSE_HEADINGS.get(column.heading) and not hints:
            return False  # Such as the `start` of an earlier plan.
        stamps = [_MINUTES.search(str(cell)) for cell in sample_of(values)]
        odd = sum(bool(found and (int(found[1]) % 5 or int(found[2] or 0))) for found in stamps)
        has_dates = any(len(str(cell)) > 12 for cell in sample_of(values))
        return not has_dates or 2 * odd <= len(stamps) or "window" in hints

    def _misspelling(self, column: Column) -> str | None:
        taken = self._fields | ({"service_s", "service_min"} if "service" in self._fields else set())
        absent = [key for key, name in _OWN_SPELLINGS.items() if name not in taken and name != "index"]
        close = get_close_matches(key_of(column.heading[:40]), absent, n=1, cutoff=0.88)
        return _OWN_SPELLINGS[close[0]] if close else None

    def _lies_among_weights(self, column: Column, values: Sequence[Cell]) -> bool:
        """Beside a zone's weights, and not counting up as a row's number does."""
        beside = self._columns[max(column.position - 1, 0) : column.position + 2]
        numbers = [rough_number(cell) or 0 for cell in values]
        counts_up = len(numbers) > 1 and all(after - before == 1 for before, after in pairwise(numbers))
        return not counts_up and any((each.field or "").startswith(ZONE_PREFIX) for each in beside)


def _are_windows(spans: Sequence[tuple[float, float]], are_timed: bool) -> bool:
    if not all(0 <= start < end for start, end in spans):
        return False
    starts, ends = zip(*spans, strict=True)
    if max(ends) <= 24:
        return are_timed or bool(median(starts) >= 5 and min(ends) >= 7)
    is_round: bool = sum(start % 5 == end % 5 == 0 for start, end in spans) >= 0.8 * len(spans)
    is_long: bool = min(end - start for start, end in spans) >= 10 and median(ends) >= 60
    return is_long and max(ends) <= 2 * 86_400 and (is_round or (len(spans) >= 5 and median(starts) >= 60))


def _are_round_minutes(values: Sequence[Cell]) -> bool:
    numbers = [rough_number(cell) for cell in sample_of(values)]
    return (
        len(numbers) >= 3
        and any(numbers)
        and all(each is not None and each % 5 == 0 and 0 <= each <= 1800 for each in numbers)
    )
