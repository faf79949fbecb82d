"""Bounds, far above real use, that turn a runaway file into a quick refusal."""

from aforo._messages import say

FILE_BYTES = 20 * 2**30
TOO_LARGE = say(
    "it is over the limit of {file_bytes} GB. Split it by month.", code="file_too_large", file_bytes=FILE_BYTES // 2**30
)
WORKBOOK_BYTES = 2**30  # unpacked; a workbook is read whole, where text is streamed
SHEET_CELLS = 50_000_000  # rows by columns, of those that hold something
SHEET_ROWS = 2**24  # the most that any spreadsheet allows
# The sheet reader takes 40 bytes for every cell of the rectangle, so a larger one that is mostly blank is closed up.
BLANK_RECTANGLE_CELLS = 1_000_000
COLUMNS = 5_000
LINE_BYTES = 2**20
ARCHIVE_MEMBERS = 5_000
ARCHIVE_DEPTH = 2
# Text packs 5 to 50 times. Small archives may expand freely.
ARCHIVE_RATIO = 200
ARCHIVE_FREE_BYTES = 32 * 2**20
HEAD_ROWS = 200
