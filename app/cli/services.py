"""The commands that run the service, or one part of it."""

import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.errors import ServiceError
from app.listening import listen, url_of
from app.logs import configure_logging
from app.settings import Settings, load_settings

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs an API key.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")]
DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the embedded Postgres keeps the jobs.", show_default="your data folder"),
]


def serve(
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    data_dir: DataDir = None,
) -> None:
    """Run everything on this machine: migrations, the API, a worker, Postgres and Valkey."""
    if sys.platform == "win32":
        raise ServiceError("`coldroute serve` does not run on Windows. Use WSL, or docker-compose.yml.")
    from app.stack.serve import serve as serve_stack

    settings = _start_up(checking_broker=True)
    settings.data_dir = data_dir or settings.data_dir
    serve_stack(settings, host, port)


def api(
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    inherited_socket: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the HTTP API alone, on COLDROUTE_DATABASE_URL and COLDROUTE_BROKER_URL."""
    from app.api.server import create_api, run_api

    settings = _start_up(checking_broker=inherited_socket is None)
    application = create_api(settings)
    if inherited_socket is None:
        listener = listen(host, port, settings)
        print(f"The API is serving on {url_of(listener)}", flush=True)
    else:
        listener = socket.socket(fileno=inherited_socket)
    run_api(application, listener)


def worker(
    health_file: Annotated[
        Path | None,
        typer.Option(help="A file to touch every few seconds while the database and the broker answer."),
    ] = None,
) -> None:
    """Run a worker alone, on COLDROUTE_DATABASE_URL and COLDROUTE_BROKER_URL."""
    from worker.main import Worker

    raise typer.Exit(Worker(_start_up(checking_broker=True), health_file).run())


def migrate() -> None:
    """Create or upgrade the tables in COLDROUTE_DATABASE_URL."""
    from app.store import schema

    print(f"The schema is up to date, at revision {schema.migrate(_start_up().required_database_url())}.")


def _start_up(*, checking_broker: bool = False) -> Settings:
    settings = load_settings()
    configure_logging(settings.log_level, settings.log_format)
    if checking_broker and settings.broker_url:
        from app.broker import Broker

        Broker(settings.broker_url).check_kind()
    return settings
