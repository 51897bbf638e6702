import os
import sys
from typing import Annotated

import typer

from app.cli import backups, evaluating, exporting, planning, roads, services, studies
from app.cli.terminal import guard_plain_warnings, harmless, tell
from app.errors import ServiceError
from solver.model import JobError
from solver.travel.roads import RoadsError
from solver.version import VERSION

_MAX_PRINTED_FAULTS = 30

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    services.serve,
    planning.submit,
    planning.solve,
    evaluating.evaluate,
    studies.study,
    exporting.export,
    services.api,
    services.worker,
    services.migrate,
    backups.backup,
    backups.restore,
):
    cli.command()(command)
cli.command("map")(roads.build_map)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"coldroute {VERSION}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan cold-chain deliveries."""


def _reserve_standard_output() -> None:
    """HiGHS now and then prints a line of its own, which would spoil a result that is read as JSON."""
    ours = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # It stays open until the process ends.
    sys.stdout = open(ours, "w", buffering=1, encoding=sys.stdout.encoding, errors=sys.stdout.errors)  # noqa: SIM115


def main() -> None:
    if sys.argv[1:2] in (["solve"], ["submit"], ["evaluate"], ["study"]):
        _reserve_standard_output()
    guard_plain_warnings()
    try:
        cli(prog_name="coldroute")
    except JobError as error:
        lines = [f"  {fault}" for fault in error.faults[:_MAX_PRINTED_FAULTS]]
        if unprinted := len(error.faults) - len(lines):
            lines.append(f"  and {'over ' if error.has_more else ''}{unprinted:,} more")
        tell("The input cannot be used:", *lines)
        sys.exit(2)
    except (ServiceError, RoadsError) as error:
        sys.exit(harmless(str(error)))
