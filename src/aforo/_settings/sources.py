"""`[[sources]]`: how to read the files that match a pattern."""

import codecs
import difflib
import re
from collections.abc import Iterable
from datetime import date
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from aforo._messages import say
from aforo._settings.checking import Table
from aforo._text import fold
from aforo._timezones import zone_names

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Stamps = Literal["start", "end"]


def known_timezone(name: str) -> str:
    if name not in zone_names():
        close = difflib.get_close_matches(name, zone_names(), n=1)
        example = close[0] if close else "America/Mexico_City"
        raise ValueError(
            say(
                '"{name}" is not a time zone; use a name such as "{example}"',
                code="time_zone_unknown",
                name=name,
                example=example,
            )
        )
    return name


def _known_clock(name: str) -> str:
    return name if re.fullmatch(r"[+-](0\d|1[0-4]):[0-5]\d", name) else known_timezone(name)


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(
            say('"{name}" is not an encoding; use one such as "cp850"', code="encoding_unknown", name=name)
        ) from None


def _as_cell(value: Any) -> Any:
    """TOML's own numbers, dates and booleans, as a file would spell them."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value) if isinstance(value, int | float | date) else value


def _by_column(values: Any) -> Any:
    if isinstance(values, dict) and not all(isinstance(meanings, dict) for meanings in values.values()):
        raise ValueError(
            say(
                'name Aforo\'s column first, as in values = {{ {name} = {{ "CUOTA FIJA" = "no" }} }}',
                code="values_without_column",
                name="metered",
            )
        )
    return values


def _filled(text: str) -> str:
    if not text.strip():
        raise ValueError(say("it is empty; give a value, or remove it", code="constant_empty"))
    return text.strip()


Cell = Annotated[str, BeforeValidator(_as_cell)]


def _start_of_hash(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{8,64}", text.lower()):
        raise ValueError(
            say("give the first 8 or more characters of the sha256 in quality.versions", code="version_is_no_hash")
        )
    return text.lower()


class Source(Table):
    """How to read the files that match a pattern. Where several match, the later entry wins key by key."""

    pattern: str = Field(description="Files it applies to: a path under `inbox/`, or a name; `*` is anything.")
    columns: dict[str, str] = Field(default={}, description='Aforo\'s column to your heading: `{ flow_lps = "Q1" }`.')
    unit: str | None = Field(default=None, description="Unit of the values, where the file states none.")
    units: dict[str, str] = Field(default={}, description='The same for other columns: `{ mains_km = "m" }`.')
    scale: float | None = Field(
        default=None, gt=0, description="What each value is multiplied by: 10 for a ×10 register, or a pulse's volume."
    )
    rows: dict[str, str | list[str]] = Field(
        default={}, description='Read only rows with these cells: `{ Tag = "FIT_*", State = ["OK", "Manual"] }`.'
    )
    drop_rows: dict[str, Cell | list[Cell]] = Field(
        default={}, description='Drop rows with these cells, and count them: `{ Status = ["CANCELLED", "DUP*"] }`.'
    )
    values: Annotated[dict[str, dict[str, Cell]], BeforeValidator(_by_column)] = Field(
        default={}, description='What your words mean, by Aforo\'s column: `{ metered = { "CUOTA FIJA" = "no" } }`.'
    )
    constants: dict[str, Annotated[Cell, AfterValidator(_filled)]] = Field(
        default={}, description='One value for a column in every row: `{ place = "main" }`.'
    )
    hold_minutes: int | None = Field(
        default=None, ge=1, description="For a signal logged on change: the longest that a value stands until the next."
    )
    id: str | None = Field(default=None, description="The meter, logger or tank of a file that holds just one.")
    ids: dict[str, str] = Field(default={}, description='Ids to rename: `{ "Pozo 1 viejo" = "P1" }`.')
    zone: str | None = Field(default=None, description="Zone of the file's bills, meters or loggers.")
    timezone: Annotated[str, AfterValidator(_known_clock)] | None = Field(
        default=None, description='The file\'s clock: a time zone, or a fixed offset such as `"-06:00"`.'
    )
    date_order: DateOrder | None = Field(default=None, description="Order of day, month and year.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark.")
    stamps: Stamps | None = Field(default=None, description="Which end of its interval a stamp marks.")
    absolute: bool | None = Field(default=None, description="Whether pressures include the atmosphere.")
    year: int | None = Field(default=None, ge=1980, le=2200, description="Year of months that are written without one.")
    period_months: int | None = Field(
        default=None,
        ge=1,
        le=12,
        description="Months that a row covers, ending with its `month`: 2 for bimonthly bills.",
    )
    sheets: list[str] = Field(default=[], description="Sheets, or files in an archive, to read. Empty means all.")
    ignore_columns: list[str] = Field(default=[], description="Headings to pass over.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        default=None, description="A text encoding other than UTF-8, UTF-16 and Windows-1252."
    )
    trust_dates: bool = Field(default=False, description="Keep values that are dated far from all the others.")
    update: Literal["replaces", "adds"] | None = Field(
        default=None, description="Whether it withdraws the rows of earlier versions that it leaves out."
    )
    version: Annotated[str, AfterValidator(_start_of_hash)] | None = Field(
        default=None, description="Narrows the entry to one version of a file: the start of its `sha256`."
    )
    follow_feed: bool | None = Field(
        default=None,
        description="False: the file stands apart from its feed. True: an older file follows its feed too.",
    )
    ignore: bool = Field(default=False, description="Do not read these files.")

    def holds_for(self, sha256: str | None) -> bool:
        return not self.version or (sha256 or "").startswith(self.version)

    def matches(self, inbox_path: str) -> bool:
        pattern = fold(self.pattern).replace("\\", "/").removeprefix("./").removeprefix("inbox/")
        pattern = pattern.replace("**/", "*").replace("[", "[[]")
        path = fold(inbox_path)
        return fnmatchcase(path, pattern) or fnmatchcase(path, f"*/{pattern}")


def merged(entries: Iterable[Source]) -> Source:
    settings: dict[str, Any] = {}
    for entry in entries:
        settings |= entry.model_dump(exclude_unset=True)
    return Source.model_validate(settings | {"pattern": ""})
