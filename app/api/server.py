"""The FastAPI app, and the server that runs it."""

import socket
from functools import partial

import uvicorn
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api.access import requiring
from app.api.answers import AnswerMiddleware
from app.api.openapi import complete_openapi
from app.api.problems import answer_errors_with_problems
from app.api.resources import Resources
from app.api.routes import (
    calibrations,
    day_changes,
    day_events,
    day_plans,
    day_tokens,
    days,
    erasures,
    evaluations,
    exports,
    geocodes,
    health,
    jobs,
    maps,
    metrics,
    replans,
    rights,
    sheets,
    slots,
    studies,
    submissions,
    validations,
    wordings,
)
from app.api.routes.page import serve_page
from app.chores import start_chore
from app.maps.forgetting import FORGET_INTERVAL_S, forget_legs
from app.settings import Settings
from app.subprocesses import prepare_environment
from solver.version import VERSION

_DESCRIPTION = """Plans cold-chain deliveries.

Post a day's orders to `/jobs`, poll `/jobs/{job_id}` until it has succeeded, and fetch its `/result`."""


def create_api(settings: Settings) -> FastAPI:
    api = FastAPIOffline(
        title="coldroute",
        version=VERSION,
        description=_DESCRIPTION,
        license_info={"name": "MIT", "identifier": "MIT"},
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
    )
    api.state.resources = Resources(settings)
    read_rights, write_rights = requiring("read", settings), requiring("write", settings)
    api.include_router(submissions.router, **write_rights)
    api.include_router(validations.router, **read_rights)
    api.include_router(sheets.reading, **read_rights)
    api.include_router(sheets.writing, **write_rights)
    api.include_router(jobs.reading, **read_rights)
    api.include_router(jobs.writing, **write_rights)
    api.include_router(exports.router, **read_rights)
    api.include_router(replans.router, **write_rights)
    for router in (days.writing, day_changes.writing, day_tokens.writing, erasures.writing):
        api.include_router(router, **write_rights)
    for router in (
        days.reading,
        day_plans.reading,
        day_events.reading,
        slots.reading,
        erasures.reading,
        calibrations.router,
    ):
        api.include_router(router, **read_rights)
    api.include_router(day_plans.driving, **requiring("read", settings, also="driver"))
    api.include_router(day_events.driving, **requiring("write", settings, also="driver"))
    api.include_router(slots.quoting, **requiring("read", settings, also="shop"))
    api.include_router(slots.booking, **requiring("write", settings, also="shop"))
    api.include_router(evaluations.router, **read_rights)
    api.include_router(studies.writing, **write_rights)
    api.include_router(studies.reading, **read_rights)
    api.include_router(geocodes.reading, **read_rights)
    api.include_router(geocodes.writing, **write_rights)
    api.include_router(maps.router, **read_rights)
    api.include_router(wordings.router, **read_rights)
    api.include_router(rights.router, **read_rights)
    api.include_router(health.router)
    api.include_router(metrics.router, **requiring("read", settings, also="metrics"))
    serve_page(api, settings)
    api.add_middleware(AnswerMiddleware)
    answer_errors_with_problems(api)
    complete_openapi(api)
    return api


def run_api(api: FastAPI, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT."""
    prepare_environment()
    # Its data folder may be one that no worker has.
    start_chore(
        partial(forget_legs, api.state.resources.engine, api.state.resources.settings), FORGET_INTERVAL_S
    )

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            api.state.resources.statuses.end_waits()
            await super().shutdown(sockets)
            api.state.resources.days.close()

    # Polling would drown an access log; jobs are logged as they are queued, started and ended.
    config = uvicorn.Config(api, log_config=None, access_log=False, timeout_graceful_shutdown=5)
    Server(config).run([listener])
