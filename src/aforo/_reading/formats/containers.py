"""Finds the tables in a file, going by its content and not by its name."""

import errno
import gzip
import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.dbf import dbf_part, is_dbf
from aforo._reading.formats.delimited import text_part
from aforo._reading.formats.junk import is_junk
from aforo._reading.formats.markup import is_markup, markup_parts
from aforo._reading.formats.parquet import parquet_part
from aforo._reading.formats.part import IS_A_DOCUMENT, SAVE_AS, NotATableError, Part
from aforo._reading.formats.workbooks import packed_workbook_parts, xls_parts

_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OSError)
_NOT_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"Rar!", b"7z\xbc\xaf", b"SQLite format")
_BESIDE_A_DBF = (".idx", ".shp", ".shx", ".sbn", ".sbx", ".qix", ".prj", ".cpg")  # an index, or the rest of a map layer


class _Unpacker:
    """Unpacks to disk, counting the bytes that really come out: an archive's own sizes can lie."""

    def __init__(self, packed_bytes: int, folder: Path) -> None:
        allowed = max(limits.ARCHIVE_FREE_BYTES, packed_bytes * limits.ARCHIVE_RATIO)
        self.left_bytes = min(allowed, limits.FILE_BYTES)
        self.folder = folder

    def unpack(self, stream: io.BufferedIOBase | gzip.GzipFile) -> Path:
        with stream, tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as target:
            while chunk := stream.read(2**20):
                self.left_bytes -= len(chunk)
                if self.left_bytes < 0:
                    raise RefusedError(
                        say(
                            "it unpacks to over {archive_ratio} times its size, or over {file_bytes} GB, which is the limit. "
                            "Unpack it yourself.",
                            code="archive_too_large",
                            archive_ratio=limits.ARCHIVE_RATIO,
                            file_bytes=limits.FILE_BYTES // 2**30,
                        )
                    )
                target.write(chunk)
        return Path(target.name)


def _zip_parts(path: Path, name: str, encoding: str | None, unpacker: _Unpacker, depth: int) -> Iterator[Part]:
    with zipfile.ZipFile(path) as archive:
        members = [m for m in archive.infolist() if m.filename.strip("./") and not m.filename.endswith("/")]
        names = {member.filename for member in members}
        if len(members) > limits.ARCHIVE_MEMBERS:
            raise RefusedError(
                say(
                    "it holds over {archive_members} files, the limit. Split it.",
                    code="archive_too_many_files",
                    archive_members=f"{limits.ARCHIVE_MEMBERS:,}",
                )
            )
        if names & {"xl/workbook.xml", "xl/workbook.bin"} or {"mimetype", "content.xml"} <= names:
            yield from packed_workbook_parts(path, archive, name)
            return
        if "[Content_Types].xml" in names:
            raise RefusedError(IS_A_DOCUMENT)
        tables = [table[:-4] for table in map(str.lower, names) if table.endswith(".dbf")]
        side_files = {table + suffix for table in tables for suffix in _BESIDE_A_DBF}
        for member in sorted(members, key=lambda m: m.filename):
            if not is_junk(member.filename) and member.filename.lower() not in side_files:
                inner = unpacker.unpack(archive.open(member))  # type: ignore[arg-type]
                inner_name = f"{name}/{member.filename}".lstrip("/")
                try:
                    yield from _parts(inner, inner_name, encoding, unpacker, depth + 1)
                except NotATableError:
                    yield Part(inner_name, [(1, ["not a table"])], lambda _: iter(()))


def _parts(path: Path, name: str, encoding: str | None, unpacker: _Unpacker, depth: int) -> Iterator[Part]:
    if depth > limits.ARCHIVE_DEPTH:
        raise RefusedError(
            say("it holds archives within archives, beyond the limit. Unpack it yourself.", code="archive_too_deep")
        )
    with path.open("rb") as file:
        start = file.read(512)
    if start.startswith(b"\x1f\x8b"):
        yield from _parts(unpacker.unpack(gzip.open(path)), name, encoding, unpacker, depth + 1)  # noqa: SIM115
    elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield from _zip_parts(path, name, encoding, unpacker, depth)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        yield from xls_parts(path, name)
    elif start.startswith(b"PAR1"):
        yield parquet_part(path, name)
    elif start.startswith(_NOT_TABLES):
        raise NotATableError(say("it is not a table. {advice}", code="not_a_table", advice=SAVE_AS))
    elif is_dbf(start):
        yield dbf_part(path, name, encoding)
    elif is_markup(start):
        yield from markup_parts(path, name, encoding)
    else:
        yield text_part(path, name, encoding)


def parts_of(path: Path, encoding: str | None, scratch: Path) -> Iterator[Part]:
    size_bytes = path.stat().st_size
    if size_bytes > limits.FILE_BYTES:
        raise RefusedError(limits.TOO_LARGE)
    try:
        yield from _parts(path, "", encoding, _Unpacker(size_bytes, scratch), 0)
    except _DAMAGED as error:
        if getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise  # a full or failing disk is not the file's fault
        raise RefusedError(
            say(
                "it is damaged, cut short or protected by a password. Copy it in again, without a password.",
                code="archive_damaged",
            )
        ) from None
