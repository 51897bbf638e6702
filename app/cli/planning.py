"""The commands that plan a job: here, or on a running service."""

import json
import os
import signal
import threading
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.outputs import Output, Table, check_outputs, write_result
from app.cli.progress import ProgressDisplay
from app.cli.report import print_plan
from app.cli.roads import local_atlas
from app.cli.services import DEFAULT_HOST, DEFAULT_PORT, AddressList, MapFile
from app.cli.sheet_report import print_reading
from app.cli.terminal import print_json, tell
from app.stopping import ending_at_once
from solver.model import Job, Result, parse_job
from solver.model.encoding import encode_json
from solver.travel.roads import with_geometry, with_roads

_INTERRUPTED = 128 + signal.SIGINT

DEFAULT_URL = f"http://{DEFAULT_HOST}:{DEFAULT_PORT}"

Url = Annotated[str, typer.Option(envvar="COLDROUTE_URL", help="The service's address.")]
JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="A JSON job, or a Solomon or VRPLIB file.")]
Orders = Annotated[Path | None, typer.Option(help="Take the orders from this CSV or Excel file.")]
Columns = Annotated[Path | None, typer.Option(help="A JSON file that says what the sheet's columns mean.")]
ColdChain = Annotated[bool, typer.Option("--cold-chain", help="Read a benchmark file as a cold-chain day.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Sets search.time_limit_s.")]
Threads = Annotated[int | None, typer.Option(help="Sets search.threads.")]
Seed = Annotated[int | None, typer.Option(help="Sets search.seed.")]
Algorithm = Annotated[str | None, typer.Option(help="Sets search.algorithm.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the result, as JSON.")]


def solve(
    job: JobFile,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    seed: Seed = None,
    algorithm: Algorithm = None,
    orders: Orders = None,
    columns: Columns = None,
    cold_chain: ColdChain = False,
    as_json: AsJson = False,
    output: Output = None,
    table: Table = "stops",
    map_file: MapFile = None,
    addresses: AddressList = None,
) -> None:
    """Plan a job here, with no service. Ctrl-C prints the best plan so far."""
    check_outputs(output or [], job, orders, columns)
    search = {"time_limit_s": time_limit, "threads": threads, "seed": seed, "algorithm": algorithm}
    parsed = parse_job(read_document(job, orders, columns, cold_chain, search))
    interrupted = threading.Event()
    with local_atlas(map_file, addresses) as atlas_for:
        atlas = atlas_for(parsed)
        parsed = with_roads(parsed, atlas)
        result = with_geometry(_search(parsed, interrupted, is_quiet=as_json), parsed, atlas)
    _print_result(result.model_dump_json(), as_json)
    write_result(output or [], parsed, result, table)
    if interrupted.is_set():
        raise typer.Exit(_INTERRUPTED)


def _search(job: Job, interrupted: threading.Event, *, is_quiet: bool) -> Result:
    from solver import planning

    with ending_at_once():
        planning.prepare(tell)
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    with ProgressDisplay(hidden=is_quiet) as display:
        return planning.solve(
            job,
            on_progress=lambda progress: display.show("planning", progress.fraction, progress.best_cost),
            should_stop=interrupted.is_set,
        )


def submit(
    job: JobFile,
    url: Url = DEFAULT_URL,
    time_limit: TimeLimit = None,
    threads: Threads = None,
    workers: Annotated[int | None, typer.Option(help="Sets search.workers.")] = None,
    seed: Seed = None,
    algorithm: Algorithm = None,
    orders: Orders = None,
    columns: Columns = None,
    cold_chain: ColdChain = False,
    as_json: AsJson = False,
    output: Output = None,
    table: Table = "stops",
) -> None:
    """Post a job to a running service, show its progress and print the plan."""
    from app.cli.client import Client
    from solver.formats.files import File, read_file

    check_outputs(output or [], job, orders, columns)
    search = {"time_limit_s": time_limit, "threads": threads, "seed": seed, "algorithm": algorithm}
    search["workers"] = workers
    document = read_document(job, orders, columns, cold_chain, search)
    parsed = parse_job(document)
    client = Client(url, os.environ.get("COLDROUTE_API_KEY", "").strip())
    if orders:
        # As a form, so that the sheet's warnings stay with the job.
        files = {name: read_file(path) for name, path in (("orders", orders), ("columns", columns)) if path}
        settings = {**read_document(job, None, None, cold_chain, search), "orders": None}
        status = client.submit_sheet(files | {"job": File("job.json", encode_json(settings))})
    else:
        status = client.submit(json.dumps(document, ensure_ascii=False, separators=(",", ":")))
    tell(f"Submitted {status.order_count:,} orders as {client.url_of(status)}")
    with ProgressDisplay(hidden=as_json) as display:
        result = client.wait(
            status, lambda latest: display.show(latest.status, latest.progress, latest.best_cost)
        )
    _print_result(result, as_json)
    write_result(output or [], parsed, Result.model_validate_json(result), table)


def read_document(
    path: Path, orders: Path | None, columns: Path | None, cold_chain: bool, search: dict[str, Any]
) -> dict[str, Any]:
    from solver.formats import load_job

    document = load_job(path, cold_chain=cold_chain, orders=orders, columns=columns)
    if document.sheet:
        print_reading(document.sheet)
    given = {name: value for name, value in search.items() if value is not None}
    # A `search` of the wrong type is left for `parse_job` to report.
    if given and isinstance(document.setdefault("search", {}), dict):
        document["search"] |= given
    return document


def _print_result(document: str, as_json: bool) -> None:
    if as_json:
        print_json(document)
    else:
        print_plan(Result.model_validate_json(document))
