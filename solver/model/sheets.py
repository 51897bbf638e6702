"""How to read an order sheet, and how one was read."""

import codecs
import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from solver.model.faults import Fault
from solver.model.fields import EMPTY_IF_NULL, NO_KEYS_IF_NULL, Flag, Id, JobPart, Kilograms, Seconds, Text
from solver.model.job import Location, Priority

_CODE_PAGES = re.compile(
    r"utf-(8|16|32)|cp\d|iso8859|iso2022|gb|big5|euc_|shift_jis|koi8|mac-|johab|tis|ascii"
)


def _code_page(name: str) -> str:
    try:
        is_known = _CODE_PAGES.match(codecs.lookup(name).name)
    except LookupError:
        is_known = None
    if not is_known:
        raise ValueError(
            "Name a code page, such as cp949 for Korean, cp932 for Japanese or cp1251 for Cyrillic."
        )
    return name


class SheetUnits(JobPart):
    """Each outweighs a unit in a heading, and gives way to one in a cell."""

    weight: Literal["kg", "g", "t", "lb", "jin"] | None = None
    service: Literal["s", "min", "h"] | None = None
    time: Literal["s", "min", "h", "day", "hhmm"] | None = None
    """Of times that are numbers."""
    time_from: Literal["midnight", "opening"] | None = None
    """What those count from. Left out, it is midnight of the depot's day."""
    priority: Literal["score", "rank"] | None = None
    """A higher `score` goes first, as does a lower `rank`. Left out, numbers are scores."""


class ColumnMapping(JobPart):
    """What a sheet's columns mean. Whatever it leaves out is recognised as usual."""

    columns: Annotated[dict[Id, Text], NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """By our name for it: a heading or, failing that, a column's letter."""
    zones: Annotated[dict[Text, Id], NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """Zone ids, by what the cells say."""
    priorities: Annotated[dict[Text, Priority], NO_KEYS_IF_NULL] = Field(default_factory=dict)
    """The same for a column of priorities."""
    default_zone: Id | None = None
    default_service_s: Seconds | None = None
    """For the orders that state none."""
    default_weight_kg: Kilograms | None = None
    """For the rows that state none. With a column of `quantity`, it is the weight of each."""
    sheet: Text | None = None
    """The one to read, of a workbook with several."""
    skip_other_days: Flag = False
    """True: of a sheet with several days, only the job's own is planned."""
    units: Annotated[SheetUnits, NO_KEYS_IF_NULL] = Field(default_factory=SheetUnits)
    ignore: Annotated[list[Text], Field(max_length=1000), EMPTY_IF_NULL] = Field(default_factory=list)
    """Columns to keep as metadata, whatever they look like."""
    encoding: Annotated[Id, AfterValidator(_code_page)] | None = None


class _Answer(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class SheetColumn(_Answer):
    letter: str
    heading: str
    field: str | None
    """Our name for it. Null if it is kept as metadata."""
    unit: str | None
    """Of its numbers, unless a cell states its own."""


class SheetDoubt(_Answer):
    """Rows that can be read, but that no plan is likely to serve as they stand."""

    about: Literal["load", "place", "time"]
    message: str
    """It names the rows."""


class SheetDay(_Answer):
    day: date
    rows: int


class SheetReading(_Answer):
    """What was understood of an order sheet."""

    name: str
    columns: list[SheetColumn]
    row_count: int
    order_count: int
    weight_kg: dict[str, float]
    """By zone id."""
    orders_with_windows: int
    earliest: AwareDatetime | None
    """The first start of any window."""
    latest: AwareDatetime | None
    """The last end of any window."""
    doubts: list[SheetDoubt] = Field(default_factory=list)


class SheetPreview(_Answer):
    """As much of a sheet as can be read, for someone who is choosing its mapping."""

    columns: list[SheetColumn]
    suspect_columns: list[str]
    """The letters of those that must be mapped or ignored."""
    fields: list[str]
    """The names that `columns` may map, for this job."""
    rows: list[list[str]]
    """The first few."""
    points: list[Location]
    """Of the orders, or of a sample of them. An address is not looked up here."""
    depot: Location | None
    """Where a depot's row puts it."""
    zones: list[str]
    """The ids that may be mapped to."""
    zone_values: dict[str, str | None]
    """What the column of zones says, with the zone that each is read as."""
    faults: list[Fault]
    warnings: list[str]
    reading: SheetReading | None
    """Null if there are faults."""
    days: list[SheetDay] = Field(default_factory=list)
    """Those that its rows are for, if it tells."""
    sheets: list[str] = Field(default_factory=list)
    """The titles to choose from, if several of the workbook's sheets hold orders."""
    zone_names: dict[str, str] = Field(default_factory=dict)
    """What people call each zone, by its id."""


class LoadedJob(dict[str, Any]):
    """A job's document, and beside it what reading its files gave. `parse_job` keeps the warnings."""

    def __init__(
        self, document: dict[str, Any], warnings: list[str], sheet: SheetReading | None = None
    ) -> None:
        super().__init__(document)
        self.warnings, self.sheet = warnings, sheet
