"""The command that prices a given plan."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.planning import ColdChain, Columns, JobFile, Orders, read_document
from app.cli.report import print_evaluation
from app.cli.roads import local_atlas
from app.cli.services import AddressList, MapFile
from app.cli.terminal import print_json, tell
from app.stopping import ending_at_once
from solver.model import parse_job

PlanFile = Annotated[
    Path,
    typer.Argument(
        metavar="PLAN", help="A JSON plan or result, a sheet with `route` and `order`, or a .sol file."
    ),
]


def evaluate(
    job: JobFile,
    plan: PlanFile,
    orders: Orders = None,
    columns: Columns = None,
    cold_chain: ColdChain = False,
    ignore_times: Annotated[
        bool, typer.Option("--ignore-times", help="Choose all times anew, as after editing a plan's stops.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print only the evaluation, as JSON.")] = False,
    map_file: MapFile = None,
    addresses: AddressList = None,
) -> None:
    """Price a plan that you already have, and list the rules that it breaks. It needs no service."""
    from solver import evaluating
    from solver.compiling import noticing_compilation
    from solver.formats.loading import load_plan

    parsed = parse_job(read_document(job, orders, columns, cold_chain, {}))
    given, route_names = load_plan(plan, parsed)
    for route in given.routes if ignore_times else ():
        route.forget_times()
    news = "Compiling the timetable. This happens once, and takes about half a minute."
    with local_atlas(map_file, addresses) as atlas_for:
        atlas = atlas_for(parsed)
        with ending_at_once(), noticing_compilation(lambda: tell(news)):
            evaluation = evaluating.evaluate(parsed, given, atlas)
    if as_json:
        print_json(evaluation.model_dump_json())
    else:
        print_evaluation(evaluation, route_names)
