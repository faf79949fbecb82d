"""A report's content, which HTML, PDF and Excel each lay out in their own way. All its text is plain text."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, Literal

Cell = str | float | int | dt.date | None


@dataclass(frozen=True)
class Figure:
    value: float | None
    unit: str = ""
    digits: int = 0
    margin: float | None = None
    is_signed: bool = False  # it may truly be negative


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["lead", "body", "note", "heading", "warning"] = "body"
    literals: tuple[str, ...] = ()  # follow the text, each in one piece, to be copied
    label: str = ""  # a heading on the same line


@dataclass(frozen=True)
class Items:
    items: list[str]
    is_numbered: bool = False
    literals: dict[int, list[str]] = field(default_factory=dict)  # by the item's place, as in Text


@dataclass(frozen=True)
class Tile:
    label: str
    figure: Figure
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: list[Tile]


@dataclass(frozen=True)
class Column:
    label: str
    unit: str = ""
    digits: int | None = None  # None for text and dates
    is_month: bool = False


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[list[Cell | Figure]]
    strong_rows: frozenset[int] = frozenset()
    most_rows: int | None = None  # on a page; Excel takes them all


def table_of(rows: list[dict[str, Any]], columns: dict[str, Column], most_rows: int | None = None) -> Table:
    """Without the columns that are empty in every row."""
    filled = {name: column for name, column in columns.items() if any(row.get(name) is not None for row in rows)}
    return Table(list(filled.values()), [[row.get(name) for name in filled] for row in rows], most_rows=most_rows)


@dataclass(frozen=True)
class Line:
    label: str
    points: list[tuple[dt.date | float, float | None]]
    is_reference: bool = False
    margins: list[float | None] | None = None
    is_scatter: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    unit: str
    axis: Literal["month", "day", "hour", "number"]
    lines: list[Line]
    shaded: list[tuple[dt.date, dt.date]] = field(default_factory=list)
    x_unit: str = ""

    @property
    def has_course(self) -> bool:
        """Whether some line has more than one value."""
        return any(sum(y is not None for _, y in line.points) > 1 for line in self.lines if not line.is_reference)


@dataclass(frozen=True)
class Charts:
    charts: list[Chart]


@dataclass(frozen=True)
class Box:
    """A cell of the IWA diagram."""

    label: str
    figure: Figure
    column: int
    row: int
    rows: int
    tone: Literal["input", "revenue", "unbilled", "apparent", "real", "loss"]
    note: str = ""
    columns: int = 1


@dataclass(frozen=True)
class Diagram:
    boxes: list[Box]


@dataclass(frozen=True)
class Share:
    label: str
    litres: Figure  # of each 100; with no value if it was not assessed
    tone: Literal["revenue", "unbilled", "apparent", "real"]


@dataclass(frozen=True)
class Shares:
    title: str
    shares: list[Share]


Point = tuple[float, float]


@dataclass(frozen=True)
class MapLayer:
    """Lines or points of one class, with its entry in the legend. Later layers lie on top."""

    label: str
    style: Literal["plain", "faint", "notable", "strong", "other"]
    lines: list[list[Point]] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)


@dataclass(frozen=True)
class Map:
    title: str
    layers: list[MapLayer]
    labels: list[tuple[Point, str]] = field(default_factory=list)


Block = Text | Items | Tiles | Table | Charts | Diagram | Shares | Map


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Document:
    utility: str
    title: str
    subtitle: str
    sections: list[Section]
