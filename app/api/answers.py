"""What goes with an answer, whichever route gave it: a write's line in the log, and a day's cache header."""

import logging

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

log = logging.getLogger(__name__)

_LOGGED_IDS = ("job_id", "day_id", "study_id", "vehicle")
_ID_BY_COLLECTION = {"jobs": "job_id", "studies": "study_id"}


class AnswerMiddleware:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_on(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # A day's ETag is its version, and events change its answers within one version.
                if getattr(scope.get("route"), "path", "").startswith("/days"):
                    headers["Cache-Control"] = "no-store"
                if scope.get("state", {}).get("is_write"):
                    _log_write(scope, message["status"], headers.get("Location", ""))
            await send(message)

        await self._app(scope, receive, send_on)


def _log_write(scope: Scope, status: int, location: str) -> None:
    """Names the route and not the path, which may hold an order's id."""
    fields = {name: scope["path_params"].get(name) for name in _LOGGED_IDS}
    collection, _, created = location.strip("/").partition("/")
    if collection in _ID_BY_COLLECTION:
        fields[_ID_BY_COLLECTION[collection]] = created
    extra = fields | {"key_name": scope["state"]["caller"].name}
    log.info("%s %s answered %d", scope["method"], scope["route"].path_format, status, extra=extra)
