"""The FastAPI app, and the server that runs it."""

import socket

import uvicorn
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import health, jobs
from app.api.openapi import complete_openapi
from app.api.problems import answer_errors_with_problems
from app.broker import Broker
from app.settings import Settings
from app.store.database import open_database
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
    api.state.engine = open_database(settings.required_database_url())
    api.state.broker = Broker(settings.required_broker_url())
    api.include_router(jobs.router)
    api.include_router(health.router)
    answer_errors_with_problems(api)
    complete_openapi(api)
    return api


def run_api(api: FastAPI, listener: socket.socket) -> None:
    """Serve until SIGTERM or SIGINT."""
    # Polling would drown an access log; jobs are logged as they are queued, started and ended.
    config = uvicorn.Config(api, log_config=None, access_log=False, timeout_graceful_shutdown=5)
    uvicorn.Server(config).run([listener])
