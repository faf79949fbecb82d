"""Excel and OpenDocument workbooks. Calamine reads Excel's cells, after a survey for what it would miss."""

import io
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats import limits
from aforo._reading.formats.ods import ods_parts
from aforo._reading.formats.part import UNCALCULATED, Part
from aforo._reading.formats.sheets import SHIFT_1904_DAYS, Row, sheet_part
from aforo._reading.formats.survey import SheetSurvey, Survey
from aforo._reading.formats.xls import survey_xls
from aforo._reading.formats.xlsx import survey_xlsb, survey_xlsx

_DAMAGE = (CalamineError, OverflowError, LookupError, struct.error, ValueError)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # The sheet reader panics on some damage, and its panic has no class to import.
        is_panic = type(error).__name__ == "PanicException"
        is_bad_container = isinstance(error, OSError) and error.errno is None
        if not (isinstance(error, _DAMAGE) or is_panic or is_bad_container):
            raise
        raise RefusedError(
            say(
                "the workbook is damaged, cut short or protected by a password. Save it again as .xlsx, without a "
                "password.",
                code="workbook_damaged",
            )
        ) from None


def _rows(sheet: CalamineSheet, survey: SheetSurvey) -> list[Row]:
    top, left = sheet.start or (0, 0)
    rows = survey.rows[top:] if survey.rows else range(top, top + sheet.height)
    columns = survey.columns[left:] if survey.columns else range(left, left + sheet.width)
    found = {
        row: {column: cell for column, cell in zip(columns, cells, strict=False) if cell != ""}
        for row, cells in zip(rows, sheet.to_python(), strict=False)
    }
    for row, column in survey.uncalculated:
        found.setdefault(row, {})[column] = UNCALCULATED
    return [(row + 1, found[row]) for row in sorted(found) if found[row]]


def _excel_parts(survey: Survey, name: str) -> Iterator[Part]:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(survey.content))
    for index, sheet in enumerate(workbook.sheets_metadata):
        if sheet.typ == SheetTypeEnum.WorkSheet:
            yield sheet_part(
                f"{name}/{sheet.name}".lstrip("/"),
                _rows(workbook.get_sheet_by_name(sheet.name), survey.sheets.get(index, SheetSurvey())),
                is_hidden=sheet.visible != SheetVisibleEnum.Visible,
                serial_shift_days=SHIFT_1904_DAYS if survey.is_1904 else 0,
            )


def xls_parts(path: Path, name: str) -> Iterator[Part]:
    with _refusing_damage():
        yield from _excel_parts(survey_xls(path.read_bytes()), name)


def packed_workbook_parts(path: Path, archive: zipfile.ZipFile, name: str) -> Iterator[Part]:
    unpacked = sum(member.file_size for member in archive.infolist())
    packed = sum(member.compress_size for member in archive.infolist())
    if unpacked > min(limits.WORKBOOK_BYTES, max(limits.ARCHIVE_FREE_BYTES, packed * limits.ARCHIVE_RATIO)):
        raise RefusedError(
            say(
                "it unpacks to {unpacked} MB, over the limit. Save its sheets as CSV.",
                code="workbook_too_large",
                unpacked=f"{unpacked // 2**20:,}",
            )
        )
    with _refusing_damage():
        if "xl/workbook.xml" in archive.namelist():
            yield from _excel_parts(survey_xlsx(path.read_bytes(), archive), name)
        elif "xl/workbook.bin" in archive.namelist():
            yield from _excel_parts(survey_xlsb(path.read_bytes(), archive), name)
        else:
            yield from ods_parts(archive, name)
