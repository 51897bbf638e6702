from collections.abc import Iterable

from pydantic import BaseModel, Field


class Fault(BaseModel):
    """One thing that is wrong with a job."""

    path: str = Field(description="The field, such as `orders[3].demand_kg.C9`; empty for the whole job.")
    message: str = Field(description="What is wrong, and how to cure it.")
    order: str | None = Field(default=None, description="The order's id, where the field is in an order.")

    def __str__(self) -> str:
        place = self.path + (f" (order {self.order})" if self.order is not None else "")
        return f"{place}: {self.message}" if place else self.message


class JobError(ValueError):
    """A job that cannot be read, with every fault that was found in it."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


def format_path(steps: Iterable[str | int]) -> str:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
    return printable(path.removeprefix("."))


def printable(text: str) -> str:
    """The text with whatever UTF-8 or Postgres cannot hold written as an escape."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
