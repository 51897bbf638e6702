import time
from typing import Self

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from app.cli.terminal import PlainConsole, harmless

_LINE_INTERVAL_S = 2


class ProgressDisplay:
    """A search's progress on standard error: a bar in a terminal, else a line now and then."""

    def __init__(self, *, hidden: bool) -> None:
        self._hidden = hidden
        self._console = PlainConsole(stderr=True)
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.fields[cost]}"),
            console=self._console,
            transient=True,
            disable=hidden or not self._console.is_interactive,
        )
        self._task = self._bar.add_task("starting", total=1, cost="")
        self._last_line = ""
        self._next_line_at = 0.0

    def __enter__(self) -> Self:
        self._bar.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.__exit__(None, None, None)

    def show(self, stage: str, fraction: float, best_cost: float | None) -> None:
        cost = "" if best_cost is None else f"best cost {best_cost:,.2f}"
        if not self._bar.disable:
            self._bar.update(self._task, description=harmless(stage), completed=fraction, cost=cost)
        elif not self._hidden and time.monotonic() >= self._next_line_at:
            line = f"{stage} {fraction:4.0%}  {cost}".rstrip()
            if line != self._last_line:
                self._console.print(line)
                self._last_line, self._next_line_at = line, time.monotonic() + _LINE_INTERVAL_S
