"""How a table is laid out: long or wide, and the id, unit and clock behind each column."""

from dataclasses import dataclass, field
from datetime import date

from aforo._contracts import Contract
from aforo._reading.formats.part import Turn
from aforo._reading.layout.header import Header
from aforo._settings import Stamps

BY_CELL = "by cell"  # the unit of a column of sizes such as 1/2" and 20 mm


@dataclass(frozen=True)
class Codes:
    """Some of the cells that a column holds."""

    index: int
    heading: str
    cells: frozenset[str]


@dataclass(frozen=True)
class Field:
    index: int
    heading: str
    unit: str | None = None
    factor: float = 1.0
    id: str | None = None  # in a wide table, whose column this is
    bad_marks: tuple[Codes, ...] = ()  # the quality flags under which its value is not used


@dataclass
class Layout:
    header: Header
    contract: Contract  # the kind's own, or its form for volumes of less than a day
    fields: dict[str, Field] = field(default_factory=dict)
    values: list[Field] = field(default_factory=list)  # the columns that hold the contract's value
    turn: Turn | None = None  # where its periods ran across
    month: date | None = None  # where a name gave it
    is_register: bool = False  # whether the values are readings, each to be taken from the next
    id: str | None = None
    id_is_from_names: bool = False
    year: int | None = None
    clock: str | None = None
    row_clocks: dict[str, str] = field(default_factory=dict)  # by the cells of a column of time zones
    ignored: list[str] = field(default_factory=list)
    first_ids: list[str] = field(default_factory=list)  # to tell a label from an id in any later block
    stamps: Stamps | None = None  # which end of its interval a stamp marks, where the file says
    left_out: list[Codes] = field(default_factory=list)  # rows that hold something else
    dropped: list[Codes] = field(default_factory=list)  # rows that record nothing, as cancelled ones; "" is a blank
    tariffs: list[Field] = field(default_factory=list)  # columns whose words may tell a flat rate
    watched: list[Codes] = field(default_factory=list)  # unread columns that may tell several series apart
    doubts: list[str] = field(default_factory=list)  # what could change the result, with the setting that settles it
    assumptions: list[str] = field(default_factory=list)
    is_plain: bool = True  # whether any file under the same header would be laid out alike

    @property
    def is_difference(self) -> bool:
        """Whether the value is a current reading, from which the previous one is still to be taken."""
        current = self.fields.get("current_reading")
        return bool(current and self.values and current.index == self.values[0].index)

    @property
    def shape(self) -> str:
        return "wide" if any(value.id for value in self.values) else "long"
