"""What a program may rely on beside the HTTP API: commands, settings and Python names."""

import importlib
import inspect

import typer

from app.cli.main import cli
from app.settings import Settings

PUBLIC_NAMES = (
    "solver.evaluating.Evaluation",
    "solver.evaluating.evaluate",
    "solver.formats.export_result",
    "solver.formats.load_job",
    "solver.model.Cost",
    "solver.model.Fault",
    "solver.model.Job",
    "solver.model.JobError",
    "solver.model.Progress",
    "solver.model.Result",
    "solver.model.Route",
    "solver.model.Stop",
    "solver.model.Unassigned",
    "solver.model.decode_json",
    "solver.model.parse_job",
    "solver.model.plan.Plan",
    "solver.planning.Resume",
    "solver.planning.prepare",
    "solver.planning.solve",
)
_PRIVATE_PARAMETERS = {"helper_pool"}
"""The docs do not name it, and its type is not public."""


def commands():
    """By command, each flag or argument, and whether it is required."""
    group = typer.main.get_command(cli)
    return {
        name: {flag: each.required for each in command.params for flag in each.opts}
        for name, command in {"": group, **group.commands}.items()
    }


def settings():
    return sorted(Settings.model_fields)


def parameters(name):
    """Of a public function or class: each one's kind, and whether it is required."""
    module, _, member = name.rpartition(".")
    signature = inspect.signature(getattr(importlib.import_module(module), member))
    return {
        each.name: [each.kind.name, each.default is each.empty]
        for each in signature.parameters.values()
        if each.name not in _PRIVATE_PARAMETERS
    }
