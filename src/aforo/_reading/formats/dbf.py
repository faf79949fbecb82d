"""dBase III and IV, Clipper, FoxPro and Visual FoxPro tables."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.dbf_fields import DbfField, Records, field_columns
from aforo._reading.formats.part import HeadRow, Part

BLOCK_BYTES = 16 * 2**20
_HEAD_BYTES = 2**17
_ENTRY_BYTES = 32  # of the file's header, and of each field's description
_VISUAL_FOXPRO, _DBASE_7 = (0x30, 0x31, 0x32), (0x04, 0x8C)
_VERSIONS = (
    0x02,
    0x03,
    0x05,
    0x43,
    0x63,
    0x7B,
    0x83,
    0x8B,
    0x8E,
    0xB3,
    0xCB,
    0xE5,
    0xF5,
    0xFB,
    *_VISUAL_FOXPRO,
    *_DBASE_7,
)
_END_OF_FIELDS, _END_OF_FILE, _DELETED, _LIVE = 0x0D, 0x1A, ord("*"), (ord(" "), 0)
_MAY_BE_NULL = 0x02
_LANGUAGE_DRIVERS = {
    "cp437": (0x01, 0x09, 0x0B, 0x0D, 0x0F, 0x11, 0x15, 0x18, 0x19, 0x1B),
    "cp850": (0x02, 0x0A, 0x0E, 0x10, 0x12, 0x14, 0x16, 0x1A, 0x1D, 0x25, 0x37),
    "cp1252": (0x03, 0x57, 0x58, 0x59),
    "mac_roman": (0x04,),
    "cp852": (0x1F, 0x22, 0x23, 0x40, 0x64),
    "cp860": (0x24,),
    "cp863": (0x1C,),
    "cp865": (0x08, 0x17, 0x66),
    "cp866": (0x26, 0x65),
    "cp1250": (0xC8,),
    "cp1251": (0xC9,),
}
_SPANISH_LETTERS = "áéíóúüñÁÉÍÓÚÜÑ"
_COPY_AGAIN = say("Copy it in again while the billing system is closed, or export it as CSV.", code="copy_dbf_again")
_DAMAGED = say(
    "the DBF table's header is damaged or cut short. {advice}", code="dbf_header_damaged", advice=_COPY_AGAIN
)


def is_dbf(start: bytes) -> bool:
    """The format has no signature: a version, a month and day, and reserved zeros that no text has, then a name."""
    if len(start) <= _ENTRY_BYTES or start[0] not in _VERSIONS:
        return False
    return start[2] <= 12 and start[3] <= 31 and start[12:14] == b"\0\0" and start[_ENTRY_BYTES] > ord(" ")


@dataclass(frozen=True)
class _Table:
    path: Path
    count: int
    header_bytes: int
    record_bytes: int
    fields: list[DbfField]
    language_driver: int

    def live_records(self, block_bytes: int) -> Iterator[tuple[pl.Series, Records]]:
        """Blocks of the records not deleted, with their lines, numbered as if the field names were line 1."""
        step = max(1, block_bytes // self.record_bytes)
        with self.path.open("rb") as file:
            file.seek(self.header_bytes)
            for first in range(0, self.count, step):
                content = file.read(min(step, self.count - first) * self.record_bytes)
                records = np.frombuffer(content, np.uint8).reshape(-1, self.record_bytes)
                is_live = np.isin(records[:, 0], _LIVE)
                if (odd := np.flatnonzero(~is_live & (records[:, 0] != _DELETED))).size:
                    # Once the records are out of step, any field may hold a piece of its neighbour.
                    raise RefusedError(
                        say(
                            "line {line}: the DBF table is damaged from here.",
                            code="dbf_damaged",
                            line=first + odd[0] + 2,
                        )
                        + " "
                        + _COPY_AGAIN
                    )
                if (kept := np.flatnonzero(is_live & records.any(axis=1))).size:
                    yield pl.Series("line", kept + first + 2, dtype=pl.UInt32), records[kept]


def _with_flags(fields: list[DbfField], may_be_null: list[bool]) -> list[DbfField]:
    """Visual FoxPro's hidden field has a bit for each text of varying length, and for each field that may be null."""
    hidden = next((field for field in fields if field.kind == "0"), None)
    if hidden is None:
        return fields
    bit, flagged = hidden.start * 8, []
    for field, is_nullable in zip(fields, may_be_null, strict=True):
        if field is hidden:
            continue
        if field.kind in "VQ":
            field, bit = replace(field, short_bit=bit), bit + 1
        if is_nullable:
            field, bit = replace(field, null_bit=bit), bit + 1
        flagged.append(field)
    if bit > (hidden.start + hidden.size) * 8:
        raise RefusedError(_DAMAGED)
    return flagged


def _fields(header: bytes, record_bytes: int) -> list[DbfField]:
    entries = []
    for at in range(_ENTRY_BYTES, len(header) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        if header[at] in (_END_OF_FIELDS, 0):
            break
        entries.append(struct.unpack_from("<11sc4xBBB", header, at))
    # Clipper and FoxPro keep the high byte of a long text's size where a number has its decimals.
    has_long_texts = 1 + sum(size for _, _, size, _, _ in entries) != record_bytes
    fields, start = [], 1
    for name, kind, size, decimals, _ in entries:
        size += 256 * decimals if kind == b"C" and has_long_texts else 0
        fields.append(DbfField(name.partition(b"\0")[0], kind.decode("latin-1").upper(), start, size))
        start += size
    if not fields or start != record_bytes or not all(field.size for field in fields):
        raise RefusedError(_DAMAGED)
    return _with_flags(fields, [bool(flags & _MAY_BE_NULL) for *_, flags in entries])


def _open(path: Path) -> _Table:
    with path.open("rb") as file:
        version, count, header_bytes, record_bytes, is_encrypted, driver = struct.unpack(
            "<B3xIHH3xB13xB", file.read(30)
        )
        if version in _DBASE_7 or is_encrypted == 1:
            raise RefusedError(
                say(
                    "it is an encrypted or dBase 7 table. Export it as dBase III, FoxPro or CSV.",
                    code="dbf_unsupported",
                )
            )
        file.seek(0)
        fields = _fields(file.read(header_bytes), record_bytes)
        file.seek(header_bytes + count * record_bytes)
        following = file.read(record_bytes)
    held = max(0, path.stat().st_size - header_bytes) // record_bytes
    if held < count:
        raise RefusedError(
            say(
                "the DBF table is cut short: it has {held} of its {count} records. {advice}",
                code="dbf_cut_short",
                held=f"{held:,}",
                count=f"{count:,}",
                advice=_COPY_AGAIN,
            )
        )
    if held > count and following[0] != _END_OF_FILE and following.strip(b"\0"):
        raise RefusedError(
            say(
                "the DBF table has {held} records, but its header says {count}. {advice}",
                code="dbf_count_differs",
                held=f"{held:,}",
                count=f"{count:,}",
                advice=_COPY_AGAIN,
            )
        )
    return _Table(path, count, header_bytes, record_bytes, fields, driver)


def _encoding(table: _Table) -> str:
    """The table's own mark. With none, its letters tell: DOS and Windows keep the Spanish ones in different bytes."""
    marked = next((name for name, drivers in _LANGUAGE_DRIVERS.items() if table.language_driver in drivers), None)
    # Map programs write UTF-8 under whatever mark.
    candidates = ["utf-8", marked] if marked else ["utf-8", "cp1252", "cp850"]
    texts = [field for field in table.fields if field.kind in "CV"]
    for _, records in table.live_records(BLOCK_BYTES):
        cells = (field.bytes_in(records) for field in texts)
        if accented := b" ".join(cell[(cell > 127).any(axis=1)].tobytes() for cell in cells).strip():
            decoded = {name: accented.decode(name, "replace") for name in candidates}
            letters = {name: sum(map(text.count, _SPANISH_LETTERS)) for name, text in decoded.items()}
            if letters["utf-8"] > decoded["utf-8"].count("\ufffd"):
                return "utf-8"
            if marked or any(letters.values()):
                return max(candidates[1:], key=lambda name: letters[name])
    return marked or "cp1252"


def dbf_part(path: Path, name: str, encoding: str | None) -> Part:
    table = _open(path)
    code_page = encoding or _encoding(table)

    def blocks(block_bytes: int) -> Iterator[pl.DataFrame]:
        for lines, records in table.live_records(block_bytes):
            columns = [c for i, field in enumerate(table.fields) for c in field_columns(i, field, records, code_page)]
            raw = pl.concat_str(pl.col(r"^c\d+$").fill_null(""), separator=" | ")
            yield pl.DataFrame([lines, *columns]).with_columns(raw=raw)

    head: list[HeadRow] = [(1, [field.name.decode(code_page, "replace").strip() for field in table.fields])]
    for block in blocks(_HEAD_BYTES):
        rows = block.select("line", pl.col(r"^c\d+$").fill_null("")).iter_rows()
        head += ((line, cells) for line, *cells in rows if any(cells))
        if len(head) >= limits.HEAD_ROWS:
            break
    return Part(name, head[: limits.HEAD_ROWS], lambda _: blocks(BLOCK_BYTES))
