"""The values of a DBF field, a block of records at a time."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import polars as pl

from aforo._reading.formats.part import trimmed
from aforo._units import DAY_S

Records = npt.NDArray[np.uint8]  # a row of bytes for each record
_JULIAN_1970 = 2_440_588
_JULIAN_DAYS = (1_721_426, 5_373_484)  # the years 1 to 9999
_CURRENCY_SCALE = 10_000
_BINARY = {("I", 4): "<i4", ("Y", 8): "<i8", ("B", 8): "<f8"}
_LOGICAL = dict.fromkeys("TtYySs", "true") | dict.fromkeys("FfNn", "false")


@dataclass(frozen=True)
class DbfField:
    name: bytes
    kind: str
    start: int
    size: int
    # Visual FoxPro keeps these flags in a hidden field. Each is a count of bits from the record's start.
    null_bit: int | None = None
    short_bit: int | None = None

    def bytes_in(self, records: Records) -> Records:
        return records[:, self.start : self.start + self.size].copy()


def _is_set(records: Records, bit: int) -> npt.NDArray[np.bool_]:
    return (records[:, bit // 8] & (1 << bit % 8)).astype(np.bool_)


def _text(cells: Records, encoding: str) -> pl.Series:
    # A zero byte ends the text: what follows it is left over from an earlier value.
    if not cells.all():
        cells[np.logical_or.accumulate(cells == 0, axis=1)] = ord(" ")
    raw = pl.Series(cells.view(f"S{cells.shape[1]}").ravel().tolist(), dtype=pl.Binary)
    if cells.max() > 127:
        raw = pl.Series([cell.decode(encoding, "replace") for cell in raw])
    return pl.select(trimmed(pl.lit(raw.cast(pl.String)))).to_series()


def _stamps(cells: Records) -> pl.Series:
    days, milliseconds = (pl.Series(half.astype(np.int64)) for half in cells.view("<i4").T)
    seconds = (days - _JULIAN_1970) * int(DAY_S) + (milliseconds + 500) // 1_000
    seconds = seconds.set(~days.is_between(*_JULIAN_DAYS), None)  # a blank one is zeros or spaces
    return (seconds * 1_000).cast(pl.Datetime("ms")).dt.strftime("%Y-%m-%d %H:%M:%S")


def _values(field: DbfField, records: Records, encoding: str) -> tuple[pl.Series, pl.Series | None]:
    cells = field.bytes_in(records)
    if layout := _BINARY.get((field.kind, field.size)):
        numbers = pl.Series(cells.view(layout).ravel() / (_CURRENCY_SCALE if field.kind == "Y" else 1))
        # Blanks are no number, though four of them spell 538,976,288.
        numbers = numbers.set(pl.Series((cells == ord(" ")).all(axis=1)), None)
        return numbers.cast(pl.String).str.strip_suffix(".0"), numbers
    if field.kind == "T" and field.size == 8:
        return _stamps(cells), None
    if field.kind not in "CVNFDL":
        # Memos and pictures lie in another file, and hold nothing that an audit reads.
        return pl.repeat(None, len(records), dtype=pl.String, eager=True), None
    if field.short_bit is not None:
        lengths = np.where(_is_set(records, field.short_bit), cells[:, -1], field.size)
        cells[np.arange(field.size) >= lengths[:, None]] = ord(" ")
    text = _text(cells, encoding)
    if field.kind in "NFD":
        text = text.set(text.str.contains(r"^\*[*.,]*$"), None)  # how GIS programs write NULL
    if field.kind in "NF":
        plain = text.str.replace(",", ".", literal=True)
        shown = plain.str.replace(r"\.0*$", "").str.replace(r"^-?$", "0")
        return shown.set(plain == ".", None), plain.cast(pl.Float64, strict=False)
    if field.kind == "D":
        return text.set(text.str.contains(r"^[0 ]+$"), None).str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3"), None
    if field.kind == "L":
        return text.replace_strict(_LOGICAL, default=None, return_dtype=pl.String), None
    return text, None


def field_columns(index: int, field: DbfField, records: Records, encoding: str) -> list[pl.Series]:
    text, numbers = _values(field, records, encoding)
    columns = [text.alias(f"c{index}")] + ([] if numbers is None else [numbers.alias(f"n{index}")])
    if field.null_bit is None:
        return columns
    is_null = pl.Series(_is_set(records, field.null_bit))
    return [column.set(is_null, None) for column in columns]
