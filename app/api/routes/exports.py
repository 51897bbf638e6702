"""GET /jobs/{job_id}/export."""

from typing import Annotated, Any
from uuid import UUID

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.offload import ANSWERING, in_subprocess
from app.api.problems import documented
from app.api.resources import Database
from app.api.routes.jobs import get_job_request, get_job_result
from app.store import jobs
from app.store.status import UNFINISHED
from app.subprocesses import SMALL_BYTES
from solver.formats.exports.drivers import Printing
from solver.formats.exports.exporting import ExportFormat, ExportTable, export_stored

router = APIRouter(prefix="/jobs", tags=["jobs"])

_MEDIA_TYPES = {
    ExportFormat.CSV: "text/csv",
    ExportFormat.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ExportFormat.GEOJSON: "application/geo+json",
    ExportFormat.HTML: "text/html",
}
_BYTES: object = {"schema": {"type": "string", "format": "binary"}}
# A generated client reads every answer as the first type that it knows, and only this one keeps the bytes.
_CONTENT: dict[str, object] = {"application/octet-stream": _BYTES} | {
    media_type: {} for media_type in _MEDIA_TYPES.values()
}
FILE_RESPONSE: dict[int | str, dict[str, Any]] = {200: {"description": "The file.", "content": _CONTENT}}
FileFormat = Annotated[
    ExportFormat, Query(alias="format", description="`html` is a printable sheet for each driver.")
]
Table = Annotated[
    ExportTable,
    Query(description="The table that a CSV file holds. With `format=html`, `labels` gives box labels."),
]
_PROBLEMS = {
    404: "No job has this id.",
    409: "The job has no such plan, or none yet.",
    422: "A parameter is wrong.",
    503: "The database is unreachable, or the service lacks the memory or disk to make the file.",
}


@router.get(
    "/{job_id}/export",
    response_class=Response,
    responses=FILE_RESPONSE | documented(_PROBLEMS),
)
async def export_job(
    job_id: UUID,
    request: Request,
    engine: Database,
    file_format: FileFormat,
    table: Table = ExportTable.STOPS,
    partial: Annotated[bool, Query(description="As for the result: the best plan so far.")] = False,
) -> Response:
    """The result as CSV, Excel, GeoJSON or drivers' sheets."""
    # Read first: a job that ends meanwhile is marked for nothing, which is the harmless way round.
    status = await run_in_threadpool(jobs.read_status, engine, job_id)
    printing = Printing("provisional" if status and status.status in UNFINISHED else None)
    if await run_in_threadpool(jobs.is_outdated, engine, job_id):
        printing = Printing("outdated")
    result = await run_in_threadpool(get_job_result, job_id, engine, partial)
    job = await run_in_threadpool(get_job_request, job_id, engine)
    documents = await run_in_threadpool(b"\0".join, (job.body, result.body))
    file = await export_documents(request, documents, file_format, table, printing)
    return as_file(file, file_format, table, job_id.hex[:8])


async def export_documents(
    request: Request, documents: bytes, file_format: ExportFormat, table: ExportTable, printing: Printing
) -> bytes:
    if len(documents) <= SMALL_BYTES:
        return await run_in_threadpool(export_stored, documents, file_format, table, printing)
    return await in_subprocess(request, ANSWERING, export_stored, documents, file_format, table, printing)


def as_file(file: bytes, file_format: ExportFormat, table: ExportTable, of: str) -> Response:
    page = table if table == ExportTable.LABELS else "drivers"
    holds = {ExportFormat.CSV: table, ExportFormat.HTML: page}.get(file_format, "plan")
    disposition = "inline" if file_format == ExportFormat.HTML else "attachment"
    headers = {
        "Content-Disposition": f'{disposition}; filename="{holds}-{of}.{file_format}"',
        "X-Content-Type-Options": "nosniff",
    }
    return Response(file, headers=headers, media_type=_MEDIA_TYPES[file_format])
