"""Calls back when a job has ended or a day has news, as https://www.standardwebhooks.com specifies."""

import asyncio
import json
import logging
import random
import ssl
from datetime import UTC, datetime
from http import HTTPStatus
from typing import NamedTuple
from uuid import UUID

import httpx
from sqlalchemy import Engine
from standardwebhooks import Webhook

from app.allow_list import is_allowed
from app.logs import about
from app.store import callbacks
from app.store.callbacks import Callback
from app.store.status import CallbackStatus
from app.store.tasks import Next, Task
from solver.version import VERSION

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 150
"""About a day's worth."""

_TIMEOUT_S = 15
_LONGEST_PAUSE_S = 600
AT_ONCE = 20
_DISTRUSTED = "its certificate is not trusted for this host; see SSL_CERT_FILE"


class _Reply(NamedTuple):
    status: CallbackStatus
    reason: str
    retry_after_s: float = 0


class CallbackSender:
    """Safe to run in any number of processes at once."""

    def __init__(self, engine: Engine, secret: str, allow_list: tuple[str, ...]) -> None:
        self._engine = engine
        self._signer = Webhook(secret)
        self._allow_list = allow_list
        self._certificates = ssl.create_default_context()

    def deliver(self, task: Task) -> Next:
        if (callback := callbacks.begin_attempt(self._engine, UUID(task.subject))) is None:
            return Next()
        reply, job = asyncio.run(self._call(callback)), about(callback.id)
        if reply.status == CallbackStatus.DELIVERED:
            callbacks.settle(self._engine, callback, CallbackStatus.DELIVERED)
            log.info("Callback delivered", extra=job)
        elif reply.status == CallbackStatus.FAILED or callback.attempt >= MAX_ATTEMPTS:
            callbacks.settle(self._engine, callback, CallbackStatus.FAILED)
            log.error("Callback given up (%s)", reply.reason, extra=job)
        else:
            pause_s = min(max(2**callback.attempt, reply.retry_after_s), _LONGEST_PAUSE_S) * random.uniform(
                1, 1.1
            )
            log.warning("Callback failed (%s); next try in %.0f s", reply.reason, pause_s, extra=job)
            return Next(pause_s, is_retry=True)
        return Next()

    async def _call(self, callback: Callback) -> _Reply:
        # The operator may have struck the URL off since the job was posted.
        if not is_allowed(callback.url, self._allow_list):
            return _Reply(CallbackStatus.FAILED, "not on this worker's COLDROUTE_CALLBACK_ALLOW_LIST")
        body, headers = self._message(callback)
        try:
            # One deadline for the whole call, and the answer's body unread: no receiver can hold this up.
            async with (
                asyncio.timeout(_TIMEOUT_S),
                # A redirect or a proxy would take the call to a server that the operator has not allowed.
                httpx.AsyncClient(
                    follow_redirects=False, trust_env=False, verify=self._certificates, timeout=None
                ) as client,
                client.stream("POST", callback.url, content=body, headers=headers) as response,
            ):
                return _reply_of(response)
        except Exception as error:
            is_distrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
            return _Reply(CallbackStatus.PENDING, _DISTRUSTED if is_distrusted else type(error).__name__)

    def _message(self, callback: Callback) -> tuple[str, dict[str, str]]:
        body, now = json.dumps(callback.message), datetime.now(UTC)
        message_id = f"msg_{callback.id.hex}"
        return body, {
            "content-type": "application/json",
            "user-agent": f"coldroute/{VERSION}",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(message_id, now, body),
        }


def _reply_of(response: httpx.Response) -> _Reply:
    reason = f"HTTP {response.status_code}"
    if response.is_success:
        return _Reply(CallbackStatus.DELIVERED, reason)
    if response.status_code == HTTPStatus.GONE:
        return _Reply(CallbackStatus.FAILED, reason)
    retry_after = response.headers.get("Retry-After", "")
    return _Reply(CallbackStatus.PENDING, reason, float(retry_after) if retry_after.isdecimal() else 0)
