"""A given plan from a sheet with a row for each stop."""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from solver.formats.files import File, refusal
from solver.formats.sheets.cells import Cell, Sheet, Unreadable, each_sheet
from solver.formats.sheets.numbers import read_number
from solver.formats.sheets.times import Clock
from solver.model import Fault, Job, JobError
from solver.model.faults import printable
from solver.model.plan import Plan
from solver.model.reading.checks.plans import plan_faults
from solver.model.reading.parsing import parse_part

log = logging.getLogger(__name__)

_ROWS_ABOVE_HEADER = 50
_HEADINGS = {
    "route": ("route", "routeid", "routeno", "routenumber", "tour"),
    "order": ("order", "orderid", "orderno", "ordernumber", "id"),
    "vehicle_type": ("vehicletype",),
    "vehicle": ("vehicle",),
    "stop": ("stop", "stopno", "stopnumber", "sequence", "seq"),
    "departure": ("departure",),
    "start": ("start",),
    "trip": ("trip", "tripno", "tripnumber"),
    "part": ("part",),
}
_PLACE_IN_PLAN = re.compile(r"plan\.routes\[(\d+)](?:\.stops\[(\d+)])?\.(\w+)")


class NamedPlan(NamedTuple):
    plan: Plan
    route_names: list[str]
    """As the sheet has them, or else counted from 1."""


def sheet_plan(file: File, job: Job) -> NamedPlan:
    """Raises `JobError` if it cannot be read. Each fault names its row and column."""
    return _find_table(each_sheet(file, log.warning), job, file.name).plan()


def _find_table(sheets: Iterable[Sheet], job: Job, name: str) -> "_Table":
    for sheet in sheets:
        for number, row in enumerate(sheet.rows[:_ROWS_ABOVE_HEADER]):
            keys = [re.sub(r"[\W_]", "", str(cell).casefold()) for cell in row]
            found = {
                field: [keys.index(key) for key in known if key in keys] for field, known in _HEADINGS.items()
            }
            found |= {kg: [row.index(kg)] for zone in job.zones if (kg := f"{zone.id}_kg") in row}
            if found["route"] and found["order"]:
                return _Table(sheet, number, {field: at[0] for field, at in found.items() if at}, job)
    raise refusal(name, "No row has the headings. Put `route` and `order` above a row for each stop.")


class _Table:
    """The rows under a header, by their numbers as a spreadsheet shows them."""

    def __init__(self, sheet: Sheet, header: int, columns: dict[str, int], job: Job) -> None:
        self._sheet, self._header, self._columns, self._job = sheet, header, columns, job
        self._clock, self._faults = Clock(job), list[Fault]()
        self._routes: dict[str, list[int]] = {}
        self._type_of: dict[str | None, str] = {
            name: each.id for each in job.fleet for name in each.vehicles or ()
        }

    def plan(self) -> NamedPlan:
        for number in self._stops():
            self._routes.setdefault(self._value(number, "route").casefold(), []).append(number)
        routes = [self._route(rows) for rows in self._routes.values()]
        if self._sheet.broken_row:
            self._blame(self._sheet.broken_row, None, "A quote is not closed. Close it.")
        elif not routes:
            self._blame(self._header + 1, None, "No row under it has a route and an order. Add the stops.")
        if self._faults:
            raise JobError(self._faults)
        try:
            plan = parse_part(Plan, {"routes": routes}, ["plan"])
            if faults := list(plan_faults(self._job, plan, "plan", as_it_stands=True)):
                raise JobError(faults)
        except JobError as error:
            raise JobError(map(self._locate, error.faults), error.has_more) from None
        return NamedPlan(plan, [self._value(min(rows), "route") for rows in self._routes.values()])

    def _stops(self) -> Iterator[int]:
        """An order with no route is unassigned, as in an exported sheet."""
        for number in range(self._header + 2, len(self._sheet.rows) + 1):
            is_heading = self._sheet.rows[number - 1] == self._sheet.rows[self._header]
            if not is_heading and self._cell(number, "route") != "":
                if self._cell(number, "order") == "":
                    self._blame(number, "order", "The cell is empty. Fill it in, or remove the row.")
                yield number

    def _route(self, rows: list[int]) -> dict[str, Any]:
        if "stop" in self._columns:
            rows.sort(key=self._position)
        # For a fleet with no names, the column may hold anything.
        vehicle = self._shared(rows, "vehicle") if self._type_of else None
        vehicle_type = self._shared(rows, "vehicle_type") or self._type_of.get(vehicle)
        if vehicle_type is None and len(self._job.fleet) > 1:
            message = "The job has several vehicle types. Name this route's, in a column `vehicle_type`."
            self._blame(rows[0], "route", message)
        return {
            "vehicle_type": vehicle_type or self._job.fleet[0].id,
            "vehicle": vehicle,
            "departure": self._shared(rows, "departure"),
            "stops": [
                {field: self._value(row, field) or None for field in ("order", "start")}
                | {"trip": self._trip(row), "demand_kg": self._part(row)}
                for row in rows
            ],
        }

    def _trip(self, row: int) -> int | None:
        """A sheet counts them from 1."""
        text = self._value(row, "trip")
        if re.fullmatch("[1-9][0-9]{0,5}", text):
            return int(text) - 1
        if text:
            self._blame(row, "trip", "Give the number of the route's trip, counted from 1.")
        return None

    def _part(self, row: int) -> dict[str, float] | None:
        """The zones' weights count only on a row that says it is a part."""
        if not self._value(row, "part"):
            return None
        weights = {}
        for zone in self._job.zones:
            try:
                if (cell := self._cell(row, f"{zone.id}_kg")) != "":
                    weights[zone.id] = read_number(cell, set(), set(), may_group=False)
            except ValueError as error:
                self._blame(row, f"{zone.id}_kg", str(error))
        return weights

    def _position(self, row: int) -> float:
        text = self._value(row, "stop").replace(",", ".")
        if re.fullmatch(r"[0-9]+(\.[0-9]*)?", text):
            return float(text)
        self._blame(row, "stop", "Give the stop's position on its route, as a number.")
        return 0

    def _shared(self, rows: list[int], field: str) -> str | None:
        """What the route's rows agree on. One of them is enough."""
        stated = {row: value for row in rows if (value := self._value(row, field))}
        first = next(iter(stated), None)
        for row, value in stated.items():
            if first and value != stated[first]:
                self._blame(row, field, f"Row {first} is on the same route, with another. Make them agree.")
        return stated[first] if first else None

    def _cell(self, row: int, field: str) -> Cell:
        cells, column = self._sheet.rows[row - 1], self._columns.get(field)
        return cells[column] if column is not None and column < len(cells) else ""

    def _value(self, row: int, field: str) -> str:
        cell = self._cell(row, field)
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.cause)
            if cell != "" and field in ("departure", "start"):
                return self._clock.read(cell)
        except ValueError as error:
            self._blame(row, field, str(error))
            return ""
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

    def _blame(self, row: int, field: str | None, message: str) -> None:
        self._faults.append(Fault(path=self._path(row, field), message=printable(message)))

    def _locate(self, fault: Fault) -> Fault:
        if (found := _PLACE_IN_PLAN.fullmatch(fault.path)) is None:
            return fault
        row = list(self._routes.values())[int(found[1])][int(found[2] or 0)]
        return fault.model_copy(update={"path": self._path(row, found[3])})

    def _path(self, row: int, field: str | None) -> str:
        return printable(f"{self._sheet.name}, row {row}" + (f", column `{field}`" if field else ""))
