"""All the rows of a file that were set aside, in pages and as a download."""

import csv
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl
from starlette.background import BackgroundTask
from starlette.responses import FileResponse, Response

from aforo._messages import recalled
from aforo._reading.staging import Reading
from aforo._store.database import Connection, one
from aforo._store.loads.trial import Trial, try_reading
from aforo._text import inert_in_spreadsheets
from aforo._web import uploads
from aforo._web.files import preview
from aforo._web.files.states import File, all_files, named_file
from aforo._web.files.wording import Wording
from aforo._web.visit import Visit, route

_PAGE_ROWS = 200
_FETCHED_ROWS = 10_000
_MOST_REASONS = 200  # that are looked at to see which settings they call for
_COLUMNS = {
    "source_part": pl.String,
    "source_line": pl.Int64,
    "reason": pl.String,
    "reason_codes": pl.String,
    "row": pl.String,
}


class BadRow(NamedTuple):
    sheet: str | None
    line: int
    reason: str
    row: str | None


@dataclass
class BadRows:
    con: Connection
    table: str

    def count(self) -> int:
        return int(one(self.con, f"SELECT count(*) FROM {self.table}"))

    def _in_order(self, limits: str = "") -> Iterator[BadRow]:
        self.con.execute(
            f'SELECT source_part, source_line, reason, reason_codes, "row" FROM {self.table} ORDER BY 1, 2, 3 {limits}'
        )
        while rows := self.con.fetchmany(_FETCHED_ROWS):
            yield from (BadRow(sheet, line, recalled(why, codes), row) for sheet, line, why, codes, row in rows)

    def __iter__(self) -> Iterator[BadRow]:
        return self._in_order()

    def page(self, first: int, count: int) -> list[BadRow]:
        return list(self._in_order(f"LIMIT {count} OFFSET {first}"))

    def reasons(self) -> list[str]:
        query = (
            f"SELECT reason, reason_codes FROM {self.table} GROUP BY ALL ORDER BY count(*) DESC LIMIT {_MOST_REASONS}"
        )
        return [recalled(reason, codes) for reason, codes in self.con.execute(query).fetchall()]


@contextmanager
def found(visit: Visit, file: File, trial: Trial) -> Iterator[BadRows]:
    """The last run's, while they hold. Otherwise those of this reading."""
    if file.is_as_run:
        with visit.warehouse() as con:
            yield BadRows(con, f"(FROM store.rejections WHERE load_id = {int(file.run['load_id'])})")
        return
    parts = [pl.read_parquet(each, columns=list(_COLUMNS), glob=False) for each in trial.reading.rejected_files]
    with duckdb.connect() as con:
        con.register("rejected", pl.concat([pl.DataFrame(schema=_COLUMNS), *parts], how="vertical_relaxed").to_arrow())
        yield BadRows(con, "rejected")


def _download(visit: Visit, file: File, rows: BadRows, said: Wording) -> Response:
    t, folder = visit.t, tempfile.TemporaryDirectory(prefix="aforo-rows-")
    saved = Path(folder.name) / "rows.csv"
    worded = lru_cache(maxsize=_FETCHED_ROWS)(said)
    with saved.open("w", encoding="utf-8-sig", newline="") as opened:  # the mark tells Excel that it is UTF-8
        writer = csv.writer(opened)
        writer.writerow([t("Sheet"), t("Line"), t("Why it was set aside"), t("The row as written")])
        for sheet, line, reason, row in rows:
            writer.writerow(map(inert_in_spreadsheets, (sheet or "", str(line), worded(reason), row or "")))
    name = t("{name} - rows set aside", name=Path(uploads.safe_name(file.path)).stem)
    return FileResponse(saved, filename=f"{name}.csv", background=BackgroundTask(folder.cleanup))


def _page(visit: Visit) -> Response:
    file, first = named_file(visit, all_files(visit)), visit.first_row()
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(file.kind, Reading())
        if file.content:  # where the run has the rows, only the headings are wanted
            content = preview.first_part(file.content, Path(folder)) if file.is_as_run else file.content
            trial = try_reading(visit.project, content, file.path, uploads.folder_kind(file.path), Path(folder))
        said = Wording(visit.t, trial.kind, preview.headings_by_column(trial))
        with found(visit, file, trial) as rows:
            if visit.value("download"):
                return _download(visit, file, rows, said)
            total, shown = rows.count(), rows.page(first, _PAGE_ROWS)
    return visit.page("bad_rows.html.j2", file=file, rows=shown, total=total, first=first, size=_PAGE_ROWS, said=said)


ROUTES = [route("/file/rows", _page, needs="project")]
