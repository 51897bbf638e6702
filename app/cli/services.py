"""The commands that run the service, or one part of it."""

import os
import socket
import sys
from pathlib import Path
from typing import Annotated

import typer

from app.errors import ServiceError
from app.listening import listen, url_of
from app.logs import configure_logging
from app.maps.atlas import SERVED_MAP, own_list
from app.settings import Settings, load_settings

DEFAULT_HOST = "127.0.0.1"
DEFAULT_PORT = 8000

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs an API key.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")]
DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the jobs and the built maps are kept.", show_default="your data folder"),
]
MapFile = Annotated[
    Path | None,
    typer.Option(
        "--map", envvar="COLDROUTE_MAP", help="An OpenStreetMap extract (.osm.pbf), for roads and addresses."
    ),
]
AddressList = Annotated[
    Path | None,
    typer.Option(
        envvar="COLDROUTE_ADDRESSES", help="A CSV file of your own addresses, with their coordinates."
    ),
]


def serve(
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    data_dir: DataDir = None,
    map_file: MapFile = None,
    addresses: AddressList = None,
) -> None:
    """Run everything on this machine: migrations, the API, a worker, Postgres and Valkey."""
    if sys.platform == "win32":
        raise ServiceError("`coldroute serve` does not run on Windows. Use WSL, or docker-compose.yml.")
    from app.stack.serve import serve as serve_stack

    settings = _start_up(checking_broker=True)
    settings.data_dir = data_dir or settings.data_dir
    settings.map, settings.addresses = map_file, addresses
    _check_addresses(settings)
    serve_stack(settings, host, port)


def api(
    host: Host = DEFAULT_HOST,
    port: Port = DEFAULT_PORT,
    inherited_socket: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the HTTP API alone, on COLDROUTE_DATABASE_URL and COLDROUTE_BROKER_URL."""
    settings = _start_up(checking_broker=inherited_socket is None)
    _hand_over_if_mapped(settings)
    from app.api.server import create_api, run_api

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
    settings = _start_up(checking_broker=True)
    _hand_over_if_mapped(settings)
    from worker.main import Worker

    raise typer.Exit(Worker(settings, health_file).run())


def migrate() -> None:
    """Create or upgrade the tables in COLDROUTE_DATABASE_URL."""
    from app.store import schema

    print(f"The schema is up to date, at revision {schema.migrate(_start_up().required_database_url())}.")


def _hand_over_if_mapped(settings: Settings) -> None:
    """With a map that nothing serves yet, this process supervises both the map and the command."""
    if SERVED_MAP not in os.environ:
        _check_addresses(settings)
        if settings.map:
            from app.stack.serve import run_beside_map

            raise typer.Exit(run_beside_map(settings.map, settings.data_dir, sys.argv[1:]))


def _check_addresses(settings: Settings) -> None:
    if settings.addresses:
        own_list(settings.addresses)


def _start_up(*, checking_broker: bool = False) -> Settings:
    settings = load_settings()
    configure_logging(settings.log_level, settings.log_format)
    if checking_broker and settings.broker_url:
        from app.broker import Broker

        Broker(settings.broker_url).check_kind()
    return settings
