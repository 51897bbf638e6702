"""A job's orders from a sheet."""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from solver.formats.files import File, refusal
from solver.formats.sheets.cells import read_sheets
from solver.formats.sheets.columns import Headings, named_in_mapping
from solver.formats.sheets.days import count_days, days_of, describe_days
from solver.formats.sheets.doubts import find_doubts
from solver.formats.sheets.fields import PAIR_FIELDS, Column
from solver.formats.sheets.header import find_grid
from solver.formats.sheets.line_items import Orders, differing_party
from solver.formats.sheets.other_rows import OtherRows
from solver.formats.sheets.reading import assumptions, name_rows, summarise
from solver.formats.sheets.refusals import (
    CellFault,
    column_faults,
    mapping_to_start_from,
    missing_fields,
    told_once,
    unit_faults,
)
from solver.formats.sheets.suspects import find_suspects
from solver.formats.sheets.values import RowReader, path_of
from solver.formats.sheets.zones import AMBIENT, ZoneNames
from solver.model import Fault, Job, JobError, parse_job
from solver.model.faults import printable, some_of
from solver.model.limits import MAX_ORDERS
from solver.model.sheets import ColumnMapping, LoadedJob

Document = dict[str, Any]

_MOST_COLUMNS = 1000
_MOST_FAULTS_GATHERED = 5 * MAX_ORDERS
_NO_ID = "The cell is empty. Fill it in; if the row is a line item, repeat its order's id."
_NO_PLACE = "The cell is empty. Fill it in, or remove the row if it is no order."


class OrderSheet:
    """Raises `JobError` only if the job or the file cannot be read at all. `read` finds the other faults."""

    def __init__(self, document: Document, file: File, mapping: ColumnMapping) -> None:
        self._document, self.mapping, self.settings = document, mapping, _settings(document)
        self.warnings: list[str] = []
        self.days: dict[date, int] = {}
        """How many rows are for each, once `read` has got that far."""
        self.zones = ZoneNames(self.settings, mapping)
        self.headings = Headings(self.settings, mapping, self.zones)
        sheets = read_sheets(file._replace(encoding=mapping.encoding), self.warnings.append)
        self.grid = find_grid(sheets, self.headings, file.name, mapping.sheet)
        if len(self.grid.header) > _MOST_COLUMNS:
            raise refusal(
                file.name, f"It has over {_MOST_COLUMNS:,} columns. Remove those that no order needs."
            )
        self.columns = self.headings.columns(self.grid.header, [*self.grid.rows.values()])
        self.others = OtherRows(self.grid.rows, self.columns, self.settings)
        skipped = {*self.others.depots, *self.others.totals}
        self.rows = {number: row for number, row in self.grid.rows.items() if number not in skipped}
        self.suspects = find_suspects(self.columns, [*self.rows.values()], self.headings, self.zones)

    def read(self) -> LoadedJob:
        """The job with the sheet's orders in place of its own. Each fault names its row and column."""
        self._check_columns()
        faults = [*self._faults_of_shape()]
        if any(fault.row in (0, self.grid.sheet.broken_row) for fault in faults):
            self._refuse(faults)
        orders = self._orders(faults)
        # The other rows are still checked as a job, so that all faults show at once.
        faulty = {fault.row for fault in faults}
        sound = {number: order for number, order in orders.by_row.items() if number not in faulty}
        self._refuse(faults if not sound else ())
        document = self._document | {"orders": [*sound.values()]}
        is_dry = any(AMBIENT in order.get("demand_kg", ()) for order in sound.values())
        if is_dry and self.zones.is_new(AMBIENT):
            document = self.zones.with_ambient(document)
            self._warn(f"the zone `{AMBIENT}` was added for dry goods, which need no box and never spoil.")
        try:
            job = parse_job(document)
        except JobError as error:
            of_job = [fault for fault in error.faults if not re.match(r"orders\[\d", fault.path)]
            faults += (self._locate(fault, [*sound]) for fault in error.faults if fault not in of_job)
            told = told_once(sorted(faults, key=lambda fault: fault.row), self.grid.sheet.name)
            raise JobError([*of_job * (not faulty), *told], error.has_more) from None
        self._refuse(faults)
        for warning in (
            *self._skipped(orders),
            *assumptions(self.columns, [*self.rows.values()], self.zones, job),
        ):
            self._warn(warning)
        if notes := [column.heading for column in self.columns if column.heading and not column.field]:
            self._warn(f"kept as metadata, and not used in planning: {', '.join(notes)}.")
        reading = summarise(self.grid.sheet.name, self.columns, len(self.rows), job)
        reading.doubts = [*find_doubts(job, [*sound])]
        return LoadedJob(document, self.warnings, reading)

    def _warn(self, warning: str) -> None:
        self.warnings.append(printable(f"{self.grid.sheet.name}: {warning}"))

    def _refuse(self, faults: Iterable[CellFault]) -> None:
        if told := [*told_once(faults, self.grid.sheet.name)]:
            raise JobError(told)

    def _check_columns(self) -> None:
        if self.grid.rivals and self.mapping.sheet is None:
            cure = (
                "Name the one to plan, in the mapping: "
                f"{json.dumps({'sheet': self.grid.rivals[0]}, ensure_ascii=False)}."
            )
            raise refusal("sheet", f"Several sheets hold orders: {some_of(self.grid.rivals)}. {cure}")
        if faults := [*self.headings.mapping_faults(self.columns)]:
            raise JobError(faults)
        if not (self.grid.rows or self.grid.sheet.broken_row):
            return
        missing = missing_fields(self.columns, [*self.rows.values()], self.headings.place, self.mapping)
        about = self.columns, self.suspects, missing
        room_kg = max(vehicle.capacity_kg for vehicle in self.settings.fleet)
        wrong = (
            *column_faults(*about, self.zones),
            *unit_faults(self.columns, [*self.rows.values()], room_kg),
        )
        if found := [CellFault(self.grid.header_number, *fault) for fault in wrong]:
            raise JobError(
                [*told_once(found, self.grid.sheet.name), mapping_to_start_from(*about, self.mapping)]
            )

    def _faults_of_shape(self) -> Iterator[CellFault]:
        sheet = self.grid.sheet
        if sheet.broken_row:
            yield CellFault(
                sheet.broken_row,
                None,
                'A quote is not closed. Close it, and double any quote inside a cell: "".',
            )
        elif not self.rows:
            yield CellFault(0, None, "There are no orders. Add a row for each.")
        width = (
            max((column.position for column in self.columns if column.heading or column.field), default=0) + 1
        )
        most = len(self.columns)
        if all(row[most:] == [""] for row in self.rows.values()):
            most += 1  # Some programs end each row, but not the header, with a delimiter.
        for number, row in self.rows.items():
            # A cell too many or too few may have moved the others into the wrong columns.
            if sheet.delimiter and not width <= len(row) <= most:
                cure = f"Give it a cell for each, and quote any that holds {sheet.delimiter!r}."
                cells = "one cell" if len(row) == 1 else f"{len(row)} cells"
                yield CellFault(number, None, f"It has {cells} for {width} headings. {cure}")

    def _orders(self, faults: list[CellFault]) -> Orders:
        """It adds to the faults, and passes over the rows that have one already."""
        reader = RowReader(self.columns, [*self.rows.values()], self.settings, self.zones, self.mapping)
        lines, misshapen = {}, {fault.row for fault in faults}
        for number, row in self.rows.items():
            if number not in misshapen and len(faults) <= _MOST_FAULTS_GATHERED:
                lines[number], found = reader.read(row)
                faults += (CellFault(number, *fault, lines[number].get("id")) for fault in found)
        if reader.clock.has_read_afternoons:
            self._warn(
                "hours such as 2-4 were read as the afternoon's. For the morning's, write 02:00-04:00."
            )
        self._choose_rows(lines, reader.clock.day, faults)
        if not self._column("id"):
            self._number(lines, faults)
        orders = Orders(lines.items(), sums_copies=self._column("weight", "quantity") is not None)
        if len(orders.by_row) > MAX_ORDERS:
            message = f"It has {len(orders.by_row):,} orders, and a job at most {MAX_ORDERS:,}. Split it."
            self._refuse([CellFault(0, None, message)])
        unread = {fault.row for fault in faults}
        faults += (fault for fault in self._faults_of_orders(orders) if fault.row not in unread)
        for order in orders.by_row.values() if self.mapping.default_service_s is not None else ():
            order.setdefault("service_s", self.mapping.default_service_s)
        return orders

    def _choose_rows(self, lines: dict[int, Document], planned: date | None, faults: list[CellFault]) -> None:
        """Takes out those that are not for this plan."""
        self._skip(
            lines, [at for at, line in lines.items() if line.pop("status", None)], "delivered or cancelled"
        )
        days = days_of(lines, self.settings, planned)
        self.days = count_days(days, len(lines), planned)
        others = [number for number, day in days.items() if day != planned]
        if self.mapping.skip_other_days and planned in self.days:
            self._skip(lines, others, "for other days")
        elif (others and planned) or len(self.days) > 1:
            cure = "Give the job's depot that day, or correct the sheet."
            if len(self.days) > 1:
                cure = 'A job plans one day. Keep its rows, or skip the others: {"skip_other_days": true}.'
            if (column := self._column("day")) and planned and max(self.days) < planned:
                ignore = json.dumps({"ignore": [named_in_mapping(column, self.columns)]}, ensure_ascii=False)
                cure += f" If it only tells when they were ordered: {ignore}."
            job_day = f", and the job is for {planned:%A} {planned}" if planned else ""
            message = f"The sheet is for {describe_days(self.days)}{job_day}. {cure}"
            faults.append(CellFault(0, self._column("day"), message))
        if not lines and not faults:
            faults.append(CellFault(0, None, "No row is left to plan. Check which day and status they have."))

    def _skip(self, lines: dict[int, Document], numbers: list[int], reason: str) -> None:
        if numbers:
            self._warn(f"{name_rows(numbers)}: skipped as {reason}.")
        for number in numbers:
            del lines[number], self.rows[number]

    def _number(self, lines: dict[int, Document], faults: list[CellFault]) -> None:
        places = [str(line["location"]) for line in lines.values() if "location" in line]
        if len(set(places)) < len(places):
            cure = "Rows share a place, so only an id can tell which are one order. Add one, or map it."
            faults.append(CellFault(self.grid.header_number, None, f"No column is headed `id`. {cure}"))
        self._warn("no column is headed `id`, so each order is named by its row. To use a column, map it.")
        for number, line in lines.items():
            line["id"] = f"row {number}"

    def _faults_of_orders(self, orders: Orders) -> Iterator[CellFault]:
        firsts: dict[str | None, int] = {}
        for number, order in orders.by_row.items():
            first = firsts.setdefault(order.get("id"), number)
            if (
                "id" in order
                and "location" not in order
                and (heading := differing_party(orders.by_row[first], order))
            ):
                finding = f"It has the id of row {first}, but another {heading!r}, and no place."
                yield CellFault(
                    number, self._column("id"), f"{finding} Give it its own id and place.", order["id"]
                )
                continue
            if "id" not in order:
                yield CellFault(number, self._column("id"), _NO_ID)
            stated = order.get("location", {}).keys()
            for name in self.headings.place if stated != {"address"} else ():
                if name not in stated:
                    column = self._column(name, *PAIR_FIELDS) or self._column("address", "street")
                    yield CellFault(number, column, _NO_PLACE, order.get("id"))
        for number, first, field in orders.conflicts:
            message = (
                f"It differs from row {first}, of the same order. Make them alike, or give each its own id."
            )
            yield CellFault(number, self._column_at(field), message, orders.by_row[first]["id"])

    def _skipped(self, orders: Orders) -> Iterator[str]:
        if above := self.grid.table_above():
            yield f"rows {above[0]} to {above[-1]} lie above the headings, and were skipped."
        for numbers, finding in (
            (self.others.depots, "skipped as a depot, and not served; routes start from the job's own"),
            (self.others.totals, "skipped as totals"),
            (orders.joined, "added to the order of an earlier row, with its service counted once"),
        ):
            if numbers:
                yield f"{name_rows(numbers)}: {finding}."

    def _column(self, *fields: str) -> Column | None:
        return next((column for column in self.columns if column.field in fields), None)

    def _column_at(self, path: str) -> Column | None:
        """The one that an order's field came from."""
        paths = {column: ".".join(path_of(column)) for column in self.columns}
        exact = (column for column, own in paths.items() if own.startswith(path))
        whole = (column for column, own in paths.items() if path.startswith(own))
        return (
            next(exact, None)
            or next(whole, None)
            or (self._column("weight") if path.startswith("demand") else None)
        )

    def _locate(self, fault: Fault, first_rows: list[int]) -> CellFault:
        """The same fault, with rows and columns in place of the job's paths."""
        position, path = re.findall(r"orders\[(\d+)]\.?(.*)", fault.path)[0]
        number = first_rows[int(position)]
        message = re.sub(r"orders\[(\d+)]", lambda other: f"row {first_rows[int(other[1])]}", fault.message)
        filled = (
            path_of(column)
            for column, cell in zip(self.columns, self.rows[number], strict=False)
            if cell != ""
        )
        windows = sorted({".".join(each[:-1]) for each in filled if each[0].startswith("allowed_window")})
        if (listed := re.match(r"allowed_windows\[(\d+)]", path)) and len(windows) > int(listed[1]):
            path = windows[int(listed[1])] + path[listed.end() :] if any(windows) else path
        return CellFault(number, self._column_at(path), message, fault.order)


def _settings(document: Document) -> Job:
    """The job, checked apart from its orders: one at the depot stands in for them."""
    try:
        location = document["depots"][0]["location"]
    except (LookupError, TypeError):
        location = {}
    try:
        return parse_job(document | {"orders": [{"id": "stand-in", "location": location}]})
    except JobError as error:
        raise JobError(fault for fault in error.faults if not fault.path.startswith("orders[")) from None
