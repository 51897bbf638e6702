"""The command that compares scenarios here, with no service."""

import os
import signal
import threading
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from app.cli.outputs import write_outputs
from app.cli.planning import ColdChain, Columns, JobFile, Orders, Seed, Threads, TimeLimit, read_document
from app.cli.progress import ProgressDisplay
from app.cli.roads import local_atlas
from app.cli.services import AddressList, MapFile
from app.cli.study_report import print_comparison
from app.cli.terminal import print_json, tell
from app.stopping import ending_at_once
from solver.model import Job, JobError, decode_json, parse_job
from solver.model.study import Comparison
from solver.model.study import Kind as StudyKind
from solver.studies.scenarios import prepare_study
from solver.travel.roads import with_roads

_SUFFIXES = (".json", ".csv", ".svg", ".png")

Kind = Annotated[str | None, typer.Option(help=f"One of {', '.join(get_args(StudyKind))}.")]
Values = Annotated[
    list[float] | None, typer.Option("--value", help="A price, a multiple or a target. Repeat it.")
]
Algorithms = Annotated[list[str] | None, typer.Option("--algorithm", help="One to compare. Repeat it.")]
Seeds = Annotated[int | None, typer.Option(help="How many runs each algorithm gets.")]
Scenarios = Annotated[Path | None, typer.Option(help="A JSON list of your own scenarios.")]
Iterations = Annotated[int | None, typer.Option(help="Sets search.max_iterations.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", help="Write a .json, .csv, .svg or .png file. Repeat it."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only the comparison, as JSON.")]


def study(
    job: JobFile,
    kind: Kind = None,
    values: Values = None,
    algorithms: Algorithms = None,
    seeds: Seeds = None,
    scenarios: Scenarios = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    threads: Threads = None,
    seed: Seed = None,
    orders: Orders = None,
    columns: Columns = None,
    cold_chain: ColdChain = False,
    outputs: Outputs = None,
    as_json: AsJson = False,
    map_file: MapFile = None,
    addresses: AddressList = None,
) -> None:
    """Solve a job under several scenarios and compare them. Ctrl-C compares those that have ended."""
    _check_outputs(outputs or [], [job, orders, columns, scenarios])
    search = {"time_limit_s": time_limit, "max_iterations": iterations, "threads": threads, "seed": seed}
    asked = {
        "job": read_document(job, orders, columns, cold_chain, search),
        "kind": kind or ("custom" if scenarios else None),
        "values": values,
        "algorithms": algorithms,
        "seeds": seeds,
        "scenarios": _read_scenarios(scenarios) if scenarios else None,
    }
    prepared = prepare_study(asked, lambda document: parse_job(document).name)

    from solver.planning import prepare
    from solver.studies.running import run_study

    blocks: list[bytes] = []

    def on_roads(each: Job) -> Job:
        return with_roads(each, atlas_for(each), known=[*blocks], keep=blocks.append)

    with ending_at_once():
        prepare(tell)
    stop = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: stop.set())
    with local_atlas(map_file, addresses) as atlas_for, ProgressDisplay(hidden=as_json) as display:
        comparison = run_study(
            prepared,
            on_progress=lambda name, fraction: display.show(name, fraction, None),
            should_stop=stop.is_set,
            make_ready=on_roads,
        )
    try:
        if as_json:
            print_json(comparison.model_dump_json())
        else:
            print_comparison(comparison)
    finally:  # A closed pipe must not cost the files.
        if any(row.cost for row in comparison.scenarios):
            write_outputs(outputs or [], lambda file_format: _file_of(comparison, file_format))
    if stop.is_set():
        raise typer.Exit(128 + signal.SIGINT)
    if not all(row.cost for row in comparison.scenarios):
        raise typer.Exit(1)


def _read_scenarios(path: Path) -> Any:
    from solver.formats.files import read_file

    try:
        return decode_json(read_file(path).data)
    except JobError as error:
        raise error.within("scenarios") from None


def _check_outputs(paths: list[Path], inputs: list[Path | None]) -> None:
    """Before the search, whose work a wrong name would waste."""
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise _bad_output(f"End {path} with one of {', '.join(_SUFFIXES)}.")
        if not os.path.isdir(path.parent) or os.path.isdir(path):
            raise _bad_output(f"{path} is not a file in a folder that exists. Name one that is.")
        if path.resolve() in [each.resolve() for each in inputs if each]:
            raise _bad_output(f"{path} is also read, and would be overwritten. Name another file.")


def _bad_output(message: str) -> typer.BadParameter:
    return typer.BadParameter(message, param_hint="--output")


def _file_of(comparison: Comparison, file_format: str) -> bytes:
    from solver.studies.chart import draw_chart
    from solver.studies.export import table_csv

    if file_format == "json":
        return comparison.model_dump_json().encode()
    if file_format == "csv":
        return table_csv(comparison)
    return draw_chart(comparison, "svg" if file_format == "svg" else "png")
