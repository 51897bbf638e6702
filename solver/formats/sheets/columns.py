"""Which column of an order sheet holds what: by the mapping, our own headings, and the usual ones."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.formats.sheets.addresses import address_fields
from solver.formats.sheets.cells import Cell, text_of
from solver.formats.sheets.days import are_days, are_past_days
from solver.formats.sheets.fields import (
    ADDRESS_FIELDS,
    NUMBERED_WINDOW_FIELDS,
    PAIR_FIELDS,
    PLACE_FIELDS,
    TIME_FIELDS,
    WHOLE_WINDOW_FIELDS,
    ZONE_PREFIX,
    Column,
    clash,
    is_goods,
    is_window,
    name_of,
)
from solver.formats.sheets.looks import Look, are_flags, are_hours, look_of, sample_of, values_in
from solver.formats.sheets.times import Clock
from solver.formats.sheets.vocabulary import (
    HEADINGS,
    LOOSE_HEADINGS,
    ZONES,
    Words,
    hints_in,
    key_of,
    phrases_in,
    words_of,
)
from solver.formats.sheets.zones import ZoneNames
from solver.model import Fault, Job
from solver.model.reading.suggestions import suggestion
from solver.model.sheets import ColumnMapping

OWN_HEADINGS = {
    "id": ("order_id", "order", "order_no", "order_number", "order_ref"),
    "lat": ("latitude",),
    "lon": ("lng", "long", "longitude"),
    "x_km": (),
    "y_km": (),
    "index": (),
    "service_s": ("service_sec", "service_seconds", "service_time_s", "service_time_seconds"),
    "service_min": ("service_mins", "service_minutes", "service_time_min", "service_time_minutes"),
    "preferred_start": ("preferred_from", "preferred_window_start"),
    "preferred_end": ("preferred_to", "preferred_until", "preferred_window_end"),
    "allowed_start": ("allowed_from", "allowed_window_start"),
    "allowed_end": ("allowed_to", "allowed_until", "allowed_window_end"),
    "priority": ("prio",),
    "skills": ("skill", "required_skills"),
    "ready_at": ("ready_from",),
    "packed_at": (),
    "pickup_kg": ("returns_kg",),
    "splittable": ("may_split",),
    "outsource_cost": ("courier_cost",),
}
# As headings these may mean other things, so only a mapping makes them certain.
_FURTHER_NAMES: tuple[str, ...] = (
    "weight",
    "zone",
    "quantity",
    "service",
    *WHOLE_WINDOW_FIELDS,
    *PAIR_FIELDS,
    "is_depot",
)
_FURTHER_NAMES += (*ADDRESS_FIELDS, "day", "status")

_SUITED_LOOKS: dict[str, tuple[Look, ...]] = {
    **dict.fromkeys(("lat", "lon", "x_km", "y_km"), ("number",)),
    **dict.fromkeys(PAIR_FIELDS, ("pair",)),
    **dict.fromkeys(("weight", "pickup_kg"), ("number", "weight")),
    **dict.fromkeys(("allowed_start", "allowed_end"), ("number", "time", "duration")),
    **dict.fromkeys(WHOLE_WINDOW_FIELDS, ("window", "range")),
    "service": ("number", "duration", "time"),
}


class Meaning(NamedTuple):
    field: str
    unit: str | None = None
    rank: int = 0


class Headings:
    """The headings that a job's order sheet may have."""

    def __init__(self, job: Job, mapping: ColumnMapping, zones: ZoneNames) -> None:
        self._mapping, self._zones, own_zones = mapping, zones, [zone.id for zone in job.zones]
        self._day = Clock(job).day
        self._units = [*dict.fromkeys(f"units.{unit}" for vehicle in job.fleet for unit in vehicle.max_units)]
        is_matrix, on_globe = job.travel.mode == "matrix", job.depots[0].location.x_km is None
        self.place = ("index",) if is_matrix else ("lat", "lon") if on_globe else ("x_km", "y_km")
        own = {name: Meaning(unit) for unit in self._units for name in (unit, unit.removeprefix("units."))}
        own |= {field: Meaning(field) for field in NUMBERED_WINDOW_FIELDS}
        for zone in own_zones:
            names = (zone, f"{zone}_kg", f"kg_{zone}", f"demand_kg_{zone}")
            own |= dict.fromkeys(names, Meaning(ZONE_PREFIX + zone, "kg"))
        for name, others in OWN_HEADINGS.items():
            if name != "index" or is_matrix:
                own |= dict.fromkeys((name, *others), _own_meaning(name))
        self._own = {key_of(name): meaning for name, meaning in own.items()}
        # A zone's exact name comes first: `+4` and `-4` are one to a loose comparison.
        self._exact = {f"{zone}_kg": Meaning(ZONE_PREFIX + zone, "kg") for zone in zones.ids}

    @property
    def names(self) -> list[str]:
        """Those that a mapping would mostly use."""
        place = (*self.place, *PAIR_FIELDS, *ADDRESS_FIELDS) if "lat" in self.place else self.place
        goods = ("weight", "zone", "quantity", *self._exact, *self._units)
        times = ("day", "service", "allowed_window", "allowed_start", "allowed_end", "preferred_window")
        rarer = (
            "priority",
            "skills",
            "ready_at",
            "packed_at",
            "pickup_kg",
            "splittable",
            "outsource_cost",
            "status",
            "is_depot",
        )
        return [
            "id",
            *place,
            *goods,
            *times,
            "preferred_start",
            "preferred_end",
            "allowed_start_2",
            "allowed_end_2",
            *rarer,
        ]

    def fields_in(self, row: Sequence[Cell]) -> set[str]:
        """What the row would give as a header, judged by its words alone."""
        mapped = {key_of(heading): name for name, heading in self._mapping.columns.items()}
        fields = set()
        for heading in (cell for cell in row if isinstance(cell, str) and cell):
            meaning = self._ours(heading) or self._usual(heading, HEADINGS)
            fields.add(mapped.get(key_of(heading)) or (meaning.field if meaning else ""))
        if "lat" in self.place and fields.isdisjoint(PLACE_FIELDS):
            fields |= {*address_fields(row).values()}
        return fields - {""}

    def columns(self, header: Sequence[Cell], rows: Sequence[Sequence[Cell]]) -> list[Column]:
        columns = [Column(position, text_of(cell)) for position, cell in enumerate(header)]
        for wanted in self._mapping.ignore:
            for column in _called(wanted, columns):
                columns[column.position] = replace(column, is_ignored=True)
        for name, wanted in self._mapping.columns.items():
            if (meaning := self._named(name)) and (found := _called(wanted, columns)):
                stated = unit_in(found[0].heading, meaning.field)
                self._assign(columns, found[0], meaning._replace(unit=stated or meaning.unit))
        self._assign_all(columns, [(column, self._ours(column.heading)) for column in _open(columns)])
        self._assign_address(columns, header)
        looks = {column.position: values_in(rows, column.position) for column in _open(columns)}
        for words in (HEADINGS, LOOSE_HEADINGS):
            has_windows = any(is_window(column.field or "") for column in columns)
            offers = []
            for column in _open(columns):
                meaning, values = self._usual(column.heading, words), looks[column.position]
                if words is LOOSE_HEADINGS:
                    meaning = meaning or self._by_cells(column.heading, values, columns)
                if meaning and words is LOOSE_HEADINGS:
                    is_borne_out = is_goods(meaning.field) or self._is_borne_out(
                        meaning.field, values, has_windows
                    )
                    meaning = meaning if is_borne_out else None
                elif meaning and (not _suits(meaning.field, values) or self._is_history(column, values)):
                    meaning = None
                offers.append((column, meaning))
            self._assign_all(columns, offers)
            if (
                not any(column.field == "weight" for column in columns)
                and "zone" not in self._mapping.columns
            ):
                columns = [replace(each, field=None) if each.field == "zone" else each for each in columns]
        return self._with_zones_by_value(columns, rows)

    def mapping_faults(self, columns: Sequence[Column]) -> Iterator[Fault]:
        taken: dict[int, str] = {}
        for name, wanted in self._mapping.columns.items():
            found, path = _called(wanted, columns), f"columns.{name}"
            if not self._named(name):
                yield Fault(path=path, message=f"No column has this meaning. {suggestion(name, self.names)}")
            elif not found:
                cure = suggestion(wanted, [column.heading or column.letter for column in columns])
                yield Fault(path=path, message=f"The sheet has no column {wanted!r}. {cure}")
            elif len(found) > 1:
                yield Fault(path=path, message=f"Several columns are headed {wanted!r}. Give one's letter.")
            elif (other := taken.setdefault(found[0].position, name)) != name:
                yield Fault(path=path, message=f"`{other}` names the same column. Keep one.")
        zones = {f"zones.{text}": zone for text, zone in self._mapping.zones.items()}
        for path, zone in (zones | {"default_zone": self._mapping.default_zone}).items():
            if zone and zone not in self._zones.ids:
                yield Fault(
                    path=path, message=f"The job has no zone {zone!r}. {suggestion(zone, self._zones.ids)}"
                )

    def _assign_address(self, columns: list[Column], header: Sequence[Cell]) -> None:
        mapped = [column.field for column in columns if column.field in ADDRESS_FIELDS]
        offered = ["" if column.is_ignored else cell for column, cell in zip(columns, header, strict=True)]
        has_coordinates = not {*self.fields_in(offered), *(each.field for each in columns)}.isdisjoint(
            PLACE_FIELDS
        )
        if "lat" in self.place and (mapped or not has_coordinates):
            for position, field in address_fields(offered, mapped).items():
                if not columns[position].field:
                    self._assign(columns, columns[position], Meaning(field))

    def _is_history(self, column: Column, values: Sequence[Cell]) -> bool:
        """A bare `Date` of several days, all before the job's, tells when the orders were placed."""
        is_bare_date = HEADINGS.get(column.heading) == "day" and "day" not in hints_in(column.heading)
        return is_bare_date and are_past_days(values, self._day)

    def _named(self, name: str) -> Meaning | None:
        return Meaning(name) if name in _FURTHER_NAMES else self._ours(name)

    def _ours(self, heading: str) -> Meaning | None:
        further_unit = Meaning(heading) if re.fullmatch(r"units\..+", heading) else None
        return self._exact.get(heading) or self._own.get(key_of(heading), further_unit)

    def _usual(self, heading: str, words: Words) -> Meaning | None:
        for phrase in phrases_in(heading):
            field, rank = words.find(phrase.words) or ("", 0)
            if words is HEADINGS and not field:
                field = self._weighed(phrase.words, phrase.weight_unit, heading)
            unit = phrase.weight_unit if is_goods(field) or field == "pickup_kg" else phrase.time_unit
            if field in ("x_km", "y_km") and field not in self.place:
                continue
            if field and (unit or not (phrase.weight_unit or phrase.time_unit)):
                return Meaning(field, unit, rank)
        return None

    def _by_cells(self, heading: str, values: Sequence[Cell], columns: Sequence[Column]) -> Meaning | None:
        """What a heading such as `#`, `shop_id` or `Freezer` is, where its cells agree."""
        if heading == "#" or words_of(heading)[-1:] == ("id",):
            return Meaning("id", rank=-1)
        zone = self._zones.find(heading) if ZONES.get(heading) else None
        are_weights = look_of(values) == "number" and not are_flags(values)
        has_weight = any(column.field == "weight" for column in columns)
        return Meaning(ZONE_PREFIX + zone) if zone and are_weights and not has_weight else None

    def names_zone(self, heading: str) -> bool:
        return any(ZONES.get(word) in ("chilled", "frozen") for word in (heading, *words_of(heading)))

    def _weighed(self, words: tuple[str, ...], unit: str | None, heading: str) -> str:
        """The field of a heading such as `Kg`, `frozen (lb)` or `C1 weight`."""
        rest = [word for word in words if HEADINGS.get(word) != "weight"]
        if not rest:
            return "weight" if unit and len(heading) > 1 else ""
        zone = self._zones.find(" ".join(rest)) if unit or len(rest) < len(words) else None
        return ZONE_PREFIX + zone if zone else "pickup_kg" if unit and rest == ["pickup"] else ""

    def _is_borne_out(self, field: str, values: Sequence[Cell], has_windows: bool) -> bool:
        if field == "id":
            return len(set(values)) == len(values) > 0
        if field == "zone":
            return self.names_zones(values, by_number=True)
        if field in WHOLE_WINDOW_FIELDS:
            return not has_windows and (look_of(values) == "window" or are_hours(values))
        return not has_windows and look_of(values) == "time"

    def names_zones(self, values: Sequence[Cell], *, by_number: bool = False) -> bool:
        """Whether half of them do. Zones may be called 1 and 2, but so is much else."""
        texts = [text_of(cell) for cell in sample_of(values)]
        named = [
            text
            for text in texts
            if (by_number or not text.isdigit()) and (self._zones.find(text) or ZONES.get(text))
        ]
        return 2 * len(named) >= len(texts) > 0

    def _with_zones_by_value(self, columns: list[Column], rows: Sequence[Sequence[Cell]]) -> list[Column]:
        if {"weight", "zone"} & {column.field for column in columns} == {"weight"}:
            found = [each for each in _open(columns) if self.names_zones(values_in(rows, each.position))]
            if len(found) == 1:
                self._assign(columns, found[0], Meaning("zone"))
        return columns

    def _assign_all(self, columns: list[Column], offers: Sequence[tuple[Column, Meaning | None]]) -> None:
        """Those that a clearer column leaves open. Two that are alike both stand, to be refused."""
        taken = [column.field for column in columns if column.field]
        fitting = [
            (each, meaning)
            for each, meaning in offers
            if meaning and not any(clash(meaning.field, field) for field in taken)
        ]
        has_zones = any(meaning.field.startswith(ZONE_PREFIX) for _, meaning in fitting)
        has_pair = {"lat", "lon"} <= {meaning.field for _, meaning in fitting}
        ids = [(meaning.rank, each.position) for each, meaning in fitting if meaning.field == "id"]
        days = [(meaning.rank, each.position) for each, meaning in fitting if meaning.field == "day"]
        for column, meaning in fitting:
            is_spare = (meaning.field == "weight" and has_zones) or (
                meaning.field in PAIR_FIELDS and has_pair
            )
            rivals = {"id": ids, "day": days}.get(meaning.field, [(meaning.rank, column.position)])
            is_first = meaning.rank == min(rivals)[0] and (
                meaning.rank >= 0 or column.position == min(rivals)[1]
            )
            if not is_spare and is_first:
                self._assign(columns, column, meaning)

    def _assign(self, columns: list[Column], column: Column, meaning: Meaning) -> None:
        units, field = self._mapping.units, meaning.field
        unit: str | None = meaning.unit
        if is_goods(field):
            unit = units.weight or unit
        elif field == "pickup_kg":
            unit = unit_in(column.heading, field) or units.weight or "kg"
        elif field == "priority":
            unit = units.priority
        elif field == "service":
            unit = units.service or unit
        elif field in TIME_FIELDS or field in WHOLE_WINDOW_FIELDS:
            unit = units.time or unit
        columns[column.position] = Column(column.position, column.heading, field, unit)


def named_in_mapping(column: Column, columns: Sequence[Column]) -> str:
    """Its heading, or its letter if the heading would not tell it."""
    return column.heading if _called(column.heading, columns) == [column] else column.letter


def mapping_of(columns: Sequence[Column]) -> dict[str, str]:
    return {name_of(column.field): named_in_mapping(column, columns) for column in columns if column.field}


def _own_meaning(name: str) -> Meaning:
    return Meaning("service", name.removeprefix("service_")) if name.startswith("service_") else Meaning(name)


def _open(columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if not (column.field or column.is_ignored)]


def _suits(field: str, values: Sequence[Cell]) -> bool:
    if field == "day":
        return are_days(values)
    looks = _SUITED_LOOKS.get("weight" if is_goods(field) else field)
    return bool(values) and (looks is None or look_of(values) in looks)


def unit_in(heading: str, field: str) -> str | None:
    if HEADINGS.get(heading):
        return None  # As in `tw_min`.
    weighs = is_goods(field) or field == "pickup_kg"
    units = (phrase.weight_unit if weighs else phrase.time_unit for phrase in phrases_in(heading))
    return next(filter(None, units), None) if weighs or field == "service" or is_window(field) else None


def _called(wanted: str, columns: Sequence[Column]) -> list[Column]:
    return (
        [column for column in columns if column.heading == wanted != ""]
        or [column for column in columns if key_of(column.heading) == key_of(wanted) != ""]
        or [column for column in columns if column.letter == wanted.upper()]
    )
