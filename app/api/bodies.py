"""Reading a request's body, plain or gzipped, within a bound."""

import gzip
import io
import zlib
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

MAX_BODY_MIB = 128
MAX_BODY_BYTES = MAX_BODY_MIB * 2**20

_GZIP_MAGIC = b"\x1f\x8b"


async def _read_body(request: Request) -> bytes:
    encoding = request.headers.get("Content-Encoding", "").strip().lower() or "identity"
    if encoding not in ("identity", "gzip", "x-gzip"):
        detail = "This Content-Encoding is not supported. Send the body plain, or with gzip."
        raise HTTPException(415, detail, {"Accept-Encoding": "gzip"})
    _check_size(int(request.headers.get("Content-Length", 0)))
    received = io.BytesIO()
    try:
        async for chunk in request.stream():
            received.write(chunk)
            _check_size(received.tell())
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body ended. Send it again.") from None
    body = received.getvalue()
    if encoding != "identity":
        return await run_in_threadpool(_unzip, body)
    if body.startswith(_GZIP_MAGIC):
        raise HTTPException(400, "The body is gzipped. Say so with the header `Content-Encoding: gzip`.")
    return body


def _unzip(body: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(body)) as stream:
            plain = stream.read(MAX_BODY_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        detail = "The body is not whole, valid gzip. Compress it again, or drop `Content-Encoding: gzip`."
        raise HTTPException(400, detail) from None
    _check_size(len(plain))
    return plain


def _check_size(size: int) -> None:
    if size > MAX_BODY_BYTES:
        cure = "Split the job, or round its matrices to whole numbers."
        raise HTTPException(413, f"The body is over {MAX_BODY_MIB} MiB, uncompressed. {cure}")


Body = Annotated[bytes, Depends(_read_body)]
