"""Reading a request's body, plain or gzipped, within a bound."""

import asyncio
import logging
import zlib
from collections.abc import AsyncIterator
from contextlib import ExitStack, nullcontext, suppress
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from app.api.problems import RETRY_SOON, documented

log = logging.getLogger(__name__)

MAX_BODY_MIB = 128
MAX_BODY_BYTES = MAX_BODY_MIB * 2**20

BODY_PROBLEMS = documented(
    {
        400: "The body's gzip is broken or undeclared.",
        413: f"The body is over {MAX_BODY_MIB} MiB.",
        415: "The body is a form, or its Content-Encoding is not gzip.",
        422: "The job has faults.",
    }
)

_GZIP_MAGIC = b"\x1f\x8b"
# Gzip inflates about a thousandfold at most, so a chunk gives no more than a few MiB.
_GZIP_CHUNK_BYTES = 2**12
_MOST_GZIP_MEMBERS = 10_000
_SMALL_BYTES = 2**20
# Larger bodies wait on disk for a turn, so that memory does not grow with the number of clients.
_TURNS = asyncio.Semaphore(2)


async def _read_body(request: Request) -> AsyncIterator[bytes]:
    is_gzipped = _check_headers(request)
    with ExitStack() as files:
        try:
            body = files.enter_context(SpooledTemporaryFile(_SMALL_BYTES))
            await _receive(request, body)
            if is_gzipped:
                packed, body = body, files.enter_context(SpooledTemporaryFile(_SMALL_BYTES))
                await run_in_threadpool(_unzip, packed, body)
            body.flush()
        except OSError as error:
            log.error("A body could not be written to the temporary folder: %s", error.strerror)
            raise HTTPException(503, "The service has no room for the body. Try again.", RETRY_SOON) from None
        async with _TURNS if body.tell() > _SMALL_BYTES else nullcontext():
            yield await run_in_threadpool(_read_back, body)


def _check_headers(request: Request) -> bool:
    """Whether the body is declared as gzip."""
    encoding = request.headers.get("Content-Encoding", "").strip().lower() or "identity"
    if encoding not in ("identity", "gzip", "x-gzip"):
        detail = "This Content-Encoding is not supported. Send the body plain, or with gzip."
        raise HTTPException(415, detail, {"Accept-Encoding": "gzip"})
    _check_size(int(request.headers.get("Content-Length", 0)))
    return encoding != "identity"


async def _receive(request: Request, body: IO[bytes]) -> None:
    try:
        async for chunk in request.stream():
            _check_size(body.tell() + len(chunk))
            body.write(chunk)
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body ended. Send it again.") from None


def _unzip(packed: IO[bytes], plain: IO[bytes]) -> None:
    """By zlib, as the `gzip` module reads headers a byte at a time, and a body may be all headers."""
    packed.seek(0)
    pending = packed.read(_GZIP_CHUNK_BYTES)
    with suppress(zlib.error, EOFError):
        for _ in range(_MOST_GZIP_MEMBERS):
            member = zlib.decompressobj(wbits=16 + zlib.MAX_WBITS)
            while not member.eof:
                pending = pending or packed.read(_GZIP_CHUNK_BYTES)
                if not pending:
                    raise EOFError
                plain.write(member.decompress(pending))
                _check_size(plain.tell())
                pending = member.unused_data
            if not (pending := pending or packed.read(_GZIP_CHUNK_BYTES)):
                return
    detail = "The body is not whole, valid gzip. Compress it again, or drop `Content-Encoding: gzip`."
    raise HTTPException(400, detail)


def _read_back(body: IO[bytes]) -> bytes:
    size = body.tell()
    body.seek(0)
    whole = body.read(size)
    if whole.startswith(_GZIP_MAGIC):
        detail = "The body is gzipped. Compress it just once, and say so with `Content-Encoding: gzip`."
        raise HTTPException(400, detail)
    return whole


def _check_size(size: int) -> None:
    if size > MAX_BODY_BYTES:
        cure = "Split the job, or round its matrices to whole numbers."
        raise HTTPException(413, f"The body is over {MAX_BODY_MIB} MiB, uncompressed. {cure}")


# The turn ends with the route, and does not wait for a slow client to read the answer.
AnyBody = Annotated[bytes, Depends(_read_body, scope="function")]


async def _refuse_form(request: Request) -> None:
    # Any other type passes, since `curl --data` labels JSON as a URL-encoded form.
    if request.headers.get("Content-Type", "").lower().startswith("multipart/"):
        raise HTTPException(415, "Send the job as the body itself, not in a form: `curl --json @job.json`.")


async def _json_body(_: Annotated[None, Depends(_refuse_form)], body: AnyBody) -> bytes:
    return body


Body = Annotated[bytes, Depends(_json_body, scope="function")]
