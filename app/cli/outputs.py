"""The files that --output names."""

import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from app.errors import ServiceError
from solver.model import Job, Result

_HELP = "Write the plan to this .xlsx, .csv, .geojson or .html (drivers' sheets) file. May be repeated."

Output = Annotated[list[Path] | None, typer.Option("--output", "-o", metavar="FILE", help=_HELP)]
Table = Annotated[
    Literal["stops", "loading", "costs", "trips", "picking", "labels", "docks", "cold"],
    typer.Option(help="The table that a .csv holds. With `labels`, a .html holds box labels."),
]


def check_outputs(outputs: Sequence[Path], *inputs: Path | None) -> None:
    """Before any planning, so that a slip in a name costs no search."""
    from solver.formats.exports.exporting import ExportFormat

    for path in outputs:
        if _format_of(path) not in list(ExportFormat):
            fault = "has no known suffix. End it with .xlsx, .csv, .geojson or .html."
        elif not os.path.isdir(path.parent) or os.path.isdir(path):
            fault = "is not a file in a folder that exists. Make the folder, or name another file."
        elif any(source and source.exists() and path.exists() and path.samefile(source) for source in inputs):
            fault = "is also read, and would be overwritten. Name another file."
        else:
            continue
        raise typer.BadParameter(f"{path} {fault}", param_hint="--output")


def write_result(outputs: Sequence[Path], job: Job, result: Result, table: str) -> None:
    from solver.formats import export_result

    write_outputs(outputs, lambda file_format: export_result(job, result, file_format, table))


def write_outputs(outputs: Sequence[Path], make: Callable[[str], bytes]) -> None:
    """`make` gives a format's bytes. One file that cannot be written does not hold back the others."""
    failures = []
    for path in outputs:
        data = make(_format_of(path))
        try:
            path.write_bytes(data)
        except OSError as error:
            failures.append(f"{path} was not written: {error.strerror}. Close it, or name another.")
        else:
            print(f"Wrote {path}", file=sys.stderr)
    if failures:
        raise ServiceError("\n".join(failures))


def _format_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")
