"""Travel matrices, read row by row into arrays: as Python objects the largest would take over a gigabyte."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, GetCoreSchemaHandler, TypeAdapter, ValidationError
from pydantic_core import CoreSchema, core_schema

from solver.model.limits import MAX_MATRIX_LOCATIONS

MAX_LEG = 100_000_000
TOO_MANY_LOCATIONS = (
    f"A matrix holds at most {MAX_MATRIX_LOCATIONS:,} locations. "
    "Let orders at one address share an `index`, split the job, or use straight lines."
)

_Cell = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=MAX_LEG)] | None
_Rows = Annotated[list[list[_Cell]], Field(min_length=1, max_length=MAX_MATRIX_LOCATIONS)]
_ROW = TypeAdapter[list[float | None]](Annotated[list[_Cell], Field(fail_fast=True)])

_CELL_MESSAGES = {
    "finite_number": "A leg cannot be NaN or infinite.",
    "greater_than_equal": "A leg cannot be negative.",
    "less_than_equal": f"A leg is at most {MAX_LEG:,}.",
}


@dataclass(frozen=True)
class UnreadRows:
    """A matrix whose rows are still JSON text."""

    rows: list[memoryview]


class MatrixError(ValueError):
    def __init__(self, message: str, *steps: int | str) -> None:
        super().__init__(message)
        self.steps = steps


@dataclass(frozen=True, eq=False)
class Matrix:
    cells: NDArray[np.float64]
    """Square, with NaN where there is no road."""

    def __len__(self) -> int:
        return len(self.cells)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Matrix) and np.array_equal(self.cells, other.cells, equal_nan=True)

    def is_all_zero(self) -> bool:
        return not self.cells.any()

    def to_rows(self) -> list[list[float | None]]:
        return [[None if math.isnan(cell) else cell for cell in row.tolist()] for row in self.cells]

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        as_json = handler.generate_schema(_Rows)
        return core_schema.no_info_plain_validator_function(
            _read,
            json_schema_input_schema=as_json,
            serialization=core_schema.plain_serializer_function_ser_schema(
                cls.to_rows, return_schema=as_json
            ),
        )


def _read(value: Any) -> Matrix:
    if isinstance(value, Matrix):
        return value
    rows = value.rows if isinstance(value, UnreadRows) else value
    if not isinstance(rows, list | tuple | np.ndarray) or not len(rows):
        raise MatrixError("Give a list of rows, each a list with a number for every location.")
    if isinstance(rows[0], int | float):
        raise MatrixError("This list is flat. Give a list of rows, each with a number for every location.")
    if len(rows) > MAX_MATRIX_LOCATIONS:
        raise MatrixError(TOO_MANY_LOCATIONS)
    cells = np.empty((len(rows), len(rows)))
    for number, row in enumerate(rows):
        checked = _read_row(row, number)
        if len(checked) != len(rows):
            message = (
                f"This row has {len(checked):,} cells. Give it {len(rows):,}: the matrix must be square."
            )
            raise MatrixError(message, number)
        cells[number] = checked
    return Matrix(cells)


def _read_row(row: Any, number: int) -> list[float | None]:
    try:
        return _ROW.validate_json(bytes(row)) if isinstance(row, memoryview) else _ROW.validate_python(row)
    except ValidationError as error:
        detail = error.errors(include_input=False)[0]
    if not detail["loc"]:
        raise MatrixError("Give a JSON list of numbers, with a comma between each two.", number)
    message = _CELL_MESSAGES.get(detail["type"], "Give a number, without quotes or a unit.")
    raise MatrixError(f"{message} Where there is no road, write null.", number, *detail["loc"])
