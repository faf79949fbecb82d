"""Delimited text, in any usual encoding, line end and separator."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.part import Part, check_width, trimmed
from aforo._reading.reasons import packed, reason_of

BLOCK_BYTES = 24 * 2**20
_HEAD_BYTES = 2**15
_SLICE_BYTES = 2**17
_LONGEST_CELL_LINES = 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES * _LONGEST_CELL_LINES))


def marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def as_utf8(lines: bytes) -> bytes:
    """Decided line by line, as files joined from several exports mix UTF-8 and Windows-1252."""
    if lines.isascii():
        return lines
    try:
        lines.decode()
    except UnicodeDecodeError:
        if b"\n" in lines:
            return b"\n".join(as_utf8(line) for line in lines.split(b"\n"))
        # An accented letter in UTF-8 shows that only the odd byte is foreign.
        pieces = re.split(rb"([\xc2\xc3][\x80-\xbf])", lines.replace(codecs.BOM_UTF8, b""))
        lines = b"".join(p if i % 2 else p.decode("cp1252", "replace").encode() for i, p in enumerate(pieces))
    return lines.replace(codecs.BOM_UTF8, b"").replace("\u200b".encode(), b"").replace("\u00a0".encode(), b" ")


def _chunks(path: Path, stated_encoding: str | None, size_bytes: int) -> Iterator[bytes]:
    """Whole lines, as UTF-8 with plain line ends."""
    with path.open("rb") as file:
        encoding = marked_encoding(file.read(512)) or stated_encoding or "utf-8"
        if encoding in ("utf-16", "utf-32") and encoding == stated_encoding:
            file.seek(0)
            encoding += "" if file.read(4).startswith(tuple(mark for mark, _ in _MARKS[:4])) else "-le"
        decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
        file.seek(0)
        rest = b""
        while chunk := file.read(size_bytes):
            text = rest + (decoder.decode(chunk).encode(errors="replace") if decoder else chunk)
            rest = b""
            if file.peek(1):
                body = text.rstrip(b"\r")  # its line feed may be in the next chunk
                end = (body.rfind(b"\n") if b"\n" in body else body.rfind(b"\r")) + 1
                text, rest = text[:end], text[end:]
                _check_line_length(len(rest))
            if b"\0" in text:
                raise RefusedError(
                    say(
                        "it is not text, or was not copied whole. Copy it in again, saved as CSV or Excel.",
                        code="not_text",
                    )
                )
            if b"\r" in text:
                text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if text := text.rstrip(b"\x1a"):
                yield as_utf8(text)


def _check_line_length(length_bytes: int) -> None:
    if length_bytes > limits.LINE_BYTES:
        raise RefusedError(
            say(
                "it has a line over the limit of {line_bytes} MB. Save it with one record a line.",
                code="line_too_long",
                line_bytes=limits.LINE_BYTES // 2**20,
            )
        )


def _cells(record: str, separator: str) -> list[str]:
    if '"' not in record:
        return record.split(separator)
    return next(csv.reader([record], delimiter=separator, skipinitialspace=True), [])


def _is_open(record: str, separator: str) -> bool:
    """Whether the record ends inside a quoted cell."""
    return record.count('"') % 2 == 1 and "".join(_cells(record + "\n", separator)[-1:]).endswith("\n")


def _separator(lines: list[str]) -> str:
    if stated := re.match(r'"?sep=([^"\w ])', lines[0], re.IGNORECASE):
        return stated[1]
    agreeing = {}
    for candidate in "\t;|,":
        widths = Counter(len(_cells(line, candidate)) for line in lines if candidate in line)
        agreeing[candidate] = max((n for width, n in widths.items() if width > 1), default=0)
    # Decimal commas make the comma look regular too, so it comes last.
    best = max(agreeing.values())
    return next((c for c, n in agreeing.items() if n >= 0.6 * best and n > 0), ",")


def _are_whole_rows(first: str, last: str, record: str, separator: str) -> bool:
    """A stray quote and an inch mark further down must not swallow the rows between them."""
    return min(first.count(separator), last.count(separator)) + 1 >= len(_cells(record, separator)) > 1


def _join_quoted(rows: pl.DataFrame, separator: str) -> pl.DataFrame:
    """Joins the lines of a quoted cell. A quote that never closes spoils its own line only."""
    odd = (rows["raw"].str.count_matches('"', literal=True) % 2 == 1).arg_true().to_list()
    if not odd:
        return rows
    raw: list[str | None] = rows["raw"].to_list()
    faults: list[str | None] = [None] * len(raw)
    for first, last in zip(odd, [*odd[1:], None], strict=True):
        if raw[first] is None or not _is_open(raw[first] or "", separator):
            continue
        if last is not None and last - first < _LONGEST_CELL_LINES:
            record = "\n".join(line or "" for line in raw[first : last + 1])
            closes = re.match(rf'(?:[^"]|"")*"\s*(?:{re.escape(separator)}|$)', raw[last] or "")
            is_stray = _are_whole_rows(raw[first] or "", raw[last] or "", record, separator)
            if closes and not is_stray and not _is_open(record, separator):
                raw[first : last + 1] = [record, *[None] * (last - first)]
                continue
        faults[first] = packed(say("a quotation mark opens and never closes; remove it", code="quote_unclosed"))
    return rows.with_columns(raw=pl.Series(raw, dtype=pl.String), fault=pl.Series(faults, dtype=pl.String)).drop_nulls(
        "raw"
    )


def _rows(chunk: bytes, first_line: int, separator: str) -> pl.DataFrame:
    rows = pl.read_lines(chunk, name="raw", row_index_name="line", row_index_offset=first_line)
    if len(chunk) > limits.LINE_BYTES:
        _check_line_length(rows.select(pl.col("raw").str.len_bytes().max()).item() or 0)
    return _join_quoted(rows, separator) if b'"' in chunk else rows


def _split(rows: pl.DataFrame, separator: str, width: int, has_quotes: bool) -> pl.DataFrame:
    record = rows["raw"]
    if has_quotes:
        quoted = record.str.contains('"', literal=True).arg_true()
        unquoted = ["\0".join(_cells(line, separator)) for line in record.gather(quoted)]
        record = record.str.replace_all(separator, "\0", literal=True)
        record, separator = record.scatter(quoted, pl.Series(unquoted, dtype=pl.String)), "\0"
    names = [f"c{i}" for i in range(width)]
    cells = record.str.splitn(separator, width + 1).struct.rename_fields([*names, "rest"]).struct.unnest()
    rows = rows.hstack(cells.select(trimmed(pl.col(name)) for name in names))
    overflows = cells["rest"].str.strip_chars(f"{separator} \t") != ""
    if overflows.any():
        advice = say(
            "it has more cells than the header; put quotes around a cell that holds the separator",
            code="too_many_cells",
        )
        known = pl.col("fault") if "fault" in rows else None
        rows = rows.with_columns(fault=pl.coalesce(known, pl.when(overflows).then(reason_of(advice))))
    return rows


def _padding_and_marks(chunk: bytes, mark: int) -> tuple[bool, int]:
    """Whether any cell starts or ends with a space, and the count of separators. In slices that fit the CPU's cache."""
    text, marks = np.frombuffer(chunk, np.uint8), 0
    for start in range(0, len(text), _SLICE_BYTES):
        piece = text[start : start + _SLICE_BYTES + 1]
        is_mark, is_space = piece == mark, piece == ord(" ")
        is_edge = is_mark | (piece == ord("\n"))
        if (is_space[1:] & is_edge[:-1]).any() or (is_space[:-1] & is_edge[1:]).any():
            return True, 0
        marks += int(np.count_nonzero(is_mark[:_SLICE_BYTES]))
    return chunk.startswith(b" ") or chunk.endswith(b" "), marks


def _split_plainly(rows: pl.DataFrame, chunk: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """Text as a program writes it, every row whole and no cell padded, needs none of the careful splitting."""
    mark = separator.encode()
    if width < 2 or not chunk.isascii() or b'"' in chunk or (mark != b"\t" and b"\t" in chunk):
        return None
    is_padded, marks = _padding_and_marks(chunk, mark[0])
    if is_padded or marks != rows.height * (width - 1):
        return None
    schema = dict.fromkeys((f"c{i}" for i in range(width)), pl.String)
    try:
        cells = pl.read_csv(
            chunk,
            has_header=False,
            separator=separator,
            quote_char=None,
            schema=schema,
            truncate_ragged_lines=False,
            extra_columns="raise",
        )
    except pl.exceptions.PolarsError:
        return None
    return rows.hstack(cells.rechunk()) if cells.height == rows.height else None


def plain_block(text: bytes, separator: str, width: int) -> pl.DataFrame | None:
    """Whole lines as a block, if they need no careful splitting."""
    return _split_plainly(_rows(text, 1, separator), text, separator, width) if text.isascii() else None


def _records(path: Path, encoding: str | None, separator: str) -> Iterator[tuple[pl.DataFrame, bytes]]:
    """Blocks of whole records, each with its text."""
    chunks = _chunks(path, encoding, BLOCK_BYTES)
    line, chunk = 1, next(chunks, b"")
    while chunk:
        following = next(chunks, b"")
        rows = _rows(chunk, line, separator)
        if following:
            end = line = line + chunk.count(b"\n")
            if "fault" in rows:
                # A quote left open near the end may close in the next chunk.
                still_open = rows.filter(pl.col("fault").is_not_null(), pl.col("line") + _LONGEST_CELL_LINES > end)
                if still_open.height:
                    line = still_open["line"][0]
                    following = b"\n".join(chunk.split(b"\n")[line - end - 1 :]) + following
                    rows = rows.filter(pl.col("line") < line)
        if rows.height:
            yield rows, chunk
        chunk = following


def _start(path: Path, encoding: str | None) -> bytes:
    start = b""
    for chunk in _chunks(path, encoding, _HEAD_BYTES):
        start += chunk
        if start.count(b"\n") >= limits.HEAD_ROWS:
            break
    return b"\n".join(start.split(b"\n", limits.HEAD_ROWS)[: limits.HEAD_ROWS])


def text_part(path: Path, name: str, encoding: str | None) -> Part:
    start = _start(path, encoding)
    lines = [line for line in start.decode().split("\n") if line.strip()]
    if not lines:
        return Part(name, [], lambda _: iter(()))
    _check_line_length(max(map(len, lines)))
    separator = _separator(lines[:60])
    head = [
        (line, [cell.strip() for cell in _cells(raw, separator)])
        for line, raw in _rows(start, 1, separator).select("line", "raw").iter_rows()
    ]
    check_width(max(len(cells) for _, cells in head))

    def blocks(width: int) -> Iterator[pl.DataFrame]:
        for rows, chunk in _records(path, encoding, separator):
            plain = _split_plainly(rows, chunk, separator, width)
            yield _split(rows, separator, width, b'"' in chunk) if plain is None else plain

    return Part(name, [row for row in head if any(row[1])], blocks, separator)
