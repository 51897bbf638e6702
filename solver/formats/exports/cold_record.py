"""The cold chain of every stop, for an audit. Each figure says whether it was measured or modelled."""

from collections.abc import Iterable
from typing import get_args

from solver.formats.exports.order_facts import Value
from solver.formats.exports.tables import Table
from solver.model.cold import Measured
from solver.results.cold import ColdRow

_TIMES = get_args(Measured)


def cold_table(records: Iterable[ColdRow]) -> Table:
    header: list[Value] = ["order", "part", "vehicle", "status"]
    header += [column for name in _TIMES for column in (name, f"{name}_is")]
    rows = [[*header, "modelled_hold_left_s", "measured_excursions"]]
    for order, part, vehicle, status, record in records:
        row: list[Value] = [order, part, vehicle, status]
        for name in _TIMES:
            time = getattr(record, name)
            row += [time, time and ("measured" if name in record.measured else "modelled")]
        readings = (f"{each.at.isoformat()} {each.zone} {each.celsius:g} °C" for each in record.excursions)
        rows.append([*row, record.hold_left_s, "; ".join(readings) or None])
    return rows
