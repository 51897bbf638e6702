"""A bare HTTP client. httpx would cost more than the server does, and so hide the differences."""

import asyncio
import re
import time
from collections.abc import Callable, Sequence
from itertools import cycle

import httpx


def poll(
    url: httpx.URL, paths: Sequence[str], clients: int, is_over: Callable[[], bool], pause_s: float = 0
) -> list[float]:
    """The seconds that each request took, from clients that each await one answer at a time."""
    requests = cycle([f"GET {path} HTTP/1.1\r\nHost: {url.host}\r\n\r\n".encode() for path in paths])
    seconds: list[float] = []

    async def client() -> None:
        reader, writer = await asyncio.open_connection(url.host, url.port)
        while not is_over():
            started = time.perf_counter()
            writer.write(next(requests))
            head = await reader.readuntil(b"\r\n\r\n")
            length = re.search(rb"content-length: (\d+)", head)
            if length is None or not head.startswith(b"HTTP/1.1 200"):
                raise RuntimeError(f"A poll was answered with {head.decode().splitlines()[0]}")
            await reader.readexactly(int(length[1]))
            seconds.append(time.perf_counter() - started)
            if pause_s:
                await asyncio.sleep(pause_s)
        writer.close()

    async def all_clients() -> None:
        await asyncio.gather(*(client() for _ in range(clients)))

    asyncio.run(all_clients())
    return seconds


def poll_for(url: httpx.URL, paths: Sequence[str], clients: int, seconds: float) -> list[float]:
    until = time.monotonic() + seconds
    return poll(url, paths, clients, lambda: time.monotonic() > until)
