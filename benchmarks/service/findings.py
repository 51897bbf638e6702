from collections.abc import Iterable
from typing import NamedTuple


class Finding(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def none_of(what: str, count: int) -> Finding:
    return Finding(what, f"{count:,}", "0", count == 0)


def within(what: str, seconds: float, limit_s: float) -> Finding:
    return Finding(what, f"{seconds:.2f} s", f"under {limit_s:g} s", seconds < limit_s)


def table_of(findings: Iterable[Finding]) -> str:
    rows = [
        f"| {each.what} | {each.measured} | {each.target}{'' if each.met else ' (**missed**)'} |"
        for each in findings
    ]
    return "\n".join(["| | Measured | Target |", "| --- | --- | --- |", *rows])
