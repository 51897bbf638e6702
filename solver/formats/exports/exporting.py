"""A result as a file for people and their programs."""

from enum import StrEnum
from itertools import chain, repeat

from solver.formats.exports.cold_record import cold_table
from solver.formats.exports.csv_file import csv_bytes
from solver.formats.exports.drivers import Printing, drivers_bytes, labels_bytes
from solver.formats.exports.geojson import geojson_bytes
from solver.formats.exports.tables import Table, costs_table, loading_table, stops_table, trips_table
from solver.formats.exports.warehouse import docks_table, labels_table, picking_table
from solver.formats.exports.workbook import cut_cells, workbook_bytes
from solver.model import Job, Result
from solver.model.faults import refuse
from solver.model.reading.parsing import parse_stored_job
from solver.results.cold import ColdRow, modelled_rows
from solver.results.stored import complete_stored_plan
from solver.travel.roads.placing import as_planned


class ExportFormat(StrEnum):
    """Each is also its file's suffix."""

    CSV = "csv"
    XLSX = "xlsx"
    GEOJSON = "geojson"
    HTML = "html"


class ExportTable(StrEnum):
    STOPS = "stops"
    LOADING = "loading"
    COSTS = "costs"
    TRIPS = "trips"
    PICKING = "picking"
    LABELS = "labels"
    DOCKS = "docks"
    COLD = "cold"


_TABLES = {
    ExportTable.STOPS: stops_table,
    ExportTable.LOADING: loading_table,
    ExportTable.COSTS: costs_table,
    ExportTable.TRIPS: trips_table,
    ExportTable.DOCKS: docks_table,
}
# A workbook leaves these out, as each is about as long as all the others.
_LONG_TABLES = {ExportTable.PICKING: picking_table, ExportTable.LABELS: labels_table}


def export_result(
    job: Job,
    result: Result,
    file_format: str,
    table: str = ExportTable.STOPS,
    *,
    printing: Printing | None = None,
    cold_rows: list[ColdRow] | None = None,
) -> bytes:
    """The job's result as `csv`, `xlsx`, `geojson` or `html`. A CSV file holds only the named table.

    The `html` is the drivers' sheets, or else the `labels`, and only it heeds `printing`.
    Raises `JobError` if the result is another job's.
    """
    _check_match(job, result)
    job, result = as_planned(job, result), complete_stored_plan(job, result)
    match ExportFormat(file_format):
        case ExportFormat.CSV if table == ExportTable.COLD:
            return csv_bytes(_credited(cold_table(cold_rows or modelled_rows(job, result)), result))
        case ExportFormat.CSV:
            return csv_bytes(_credited((_TABLES | _LONG_TABLES)[ExportTable(table)](job, result), result))
        case ExportFormat.XLSX:
            sheets = {name.title(): build(job, result) for name, build in _TABLES.items()}
            if not any(route.breaks or len(route.trips) > 1 for route in result.routes):
                del sheets["Trips"]
            if not any(trip.dock for route in result.routes for trip in route.trips):
                del sheets["Docks"]
            broken = [
                f"Route {rule.route + 1} breaks `{rule.rule}`: {rule.detail}." for rule in result.broken_rules
            ]
            warnings: Table = [[line] for line in (*cut_cells(sheets), *broken, *result.warnings)]
            sheets |= {"Credit": [["credit"], [result.attribution]]} if result.attribution else {}
            return workbook_bytes(sheets | ({"Warnings": [["warning"], *warnings]} if warnings else {}))
        case ExportFormat.GEOJSON:
            return geojson_bytes(job, result)
        case ExportFormat.HTML:
            return (labels_bytes if table == ExportTable.LABELS else drivers_bytes)(
                job, result, printing or Printing()
            )


def export_stored(documents: bytes, file_format: str, table: str, printing: Printing) -> bytes:
    """From the JSON of a job and of its result, joined by a NUL, which JSON never holds."""
    end = documents.index(b"\0")
    job = parse_stored_job(documents[:end])
    result = Result.model_validate_json(documents[end + 1 :])
    return export_result(job, result, file_format, table, printing=printing)


def _credited(table: Table, result: Result) -> Table:
    """Adds a last column with the map's credit in its first row, as CSV has no other place for it."""
    if not result.attribution:
        return table
    credits = chain(["attribution", result.attribution], repeat(None))
    return [[*row, credit] for row, credit in zip(table, credits, strict=False)]


def _check_match(job: Job, result: Result) -> None:
    planned = {stop.order for route in result.routes for stop in route.stops}
    planned |= {left.order for left in result.unassigned}
    strays = {
        "order": planned ^ {order.id for order in job.orders},
        "depot": {each for route in result.routes for each in route.way() if isinstance(each, str)}
        - {depot.id for depot in job.depots},
        "vehicle type": {route.vehicle_type for route in result.routes} - {each.id for each in job.fleet},
    }
    for kind, ids in strays.items():
        if ids:
            cure = "Name the job, and any sheet of orders, that the result was planned from."
            raise refuse(f"The {kind} {min(ids)!r} is not in both the job and the result. {cure}")
