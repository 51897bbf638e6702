"""What a column of an order sheet can hold."""

from collections.abc import Collection
from dataclasses import dataclass

from openpyxl.utils import get_column_letter

from solver.model.limits import MAX_ALLOWED_WINDOWS

WINDOW_FIELDS = ("preferred_start", "preferred_end", "allowed_start", "allowed_end")
NUMBERED_WINDOW_FIELDS = tuple(
    f"allowed_{end}_{number}" for number in range(1, MAX_ALLOWED_WINDOWS + 1) for end in ("start", "end")
)
WHOLE_WINDOW_FIELDS = ("preferred_window", "allowed_window")
TIME_FIELDS = (*WINDOW_FIELDS, *NUMBERED_WINDOW_FIELDS, "ready_at", "packed_at")
COORDINATE_FIELDS = ("lat", "lon", "x_km", "y_km")
PAIR_FIELDS = ("lat_lon", "lon_lat")
PLACE_FIELDS = (*COORDINATE_FIELDS, *PAIR_FIELDS, "index")
ADDRESS_FIELDS = ("address", "street", "house_number", "postcode", "town")

ZONE_PREFIX = "demand_kg."


@dataclass(frozen=True)
class Column:
    position: int
    heading: str
    field: str | None = None
    """Such as `id`, `weight`, `demand_kg.C1` or `units.litres`. A column with none is metadata."""
    unit: str | None = None
    is_ignored: bool = False
    """The mapping vouches that it is metadata."""

    @property
    def letter(self) -> str:
        return get_column_letter(self.position + 1)

    @property
    def label(self) -> str:
        return f"column {self.letter}" + (f" ({self.heading})" if self.heading else "")

    @property
    def holds_goods(self) -> bool:
        return is_goods(self.field or "")


def is_goods(field: str) -> bool:
    return field == "weight" or field.startswith(ZONE_PREFIX)


def has_address(fields: Collection[str | None]) -> bool:
    return "address" in fields or "street" in fields


def is_window(field: str) -> bool:
    return field.startswith(("allowed_", "preferred_"))


def name_of(field: str) -> str:
    """As a mapping or a heading has it."""
    return f"{field.removeprefix(ZONE_PREFIX)}_kg" if field.startswith(ZONE_PREFIX) else field


def clash(field: str, other: str) -> bool:
    """Whether two columns with these fields would say the same thing."""
    for whole, part in ((field, other), (other, field)):
        if (
            (whole == "weight" and is_goods(part))
            or (whole in PAIR_FIELDS and part in (*PAIR_FIELDS, "lat", "lon"))
            or (whole in WHOLE_WINDOW_FIELDS and part.startswith(whole.removesuffix("window")))
        ):
            return True
    return field == other
