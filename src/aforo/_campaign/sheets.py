"""Writes a campaign's sheets, with headings that the reader knows, so that filled in they load as they are."""

import io
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from aforo._campaign.planning import Work
from aforo._contracts import contracts
from aforo._errors import AforoError
from aforo._language import speaking, t
from aforo._messages import say
from aforo._reading.spelling import answer_as_read, heading_as_read
from aforo._store.disk.access import Readers
from aforo._store.disk.outputs import write_files

_FILLS = 3
_VESSEL_L = 20
# The words before the colon keep these apart in the catalogues, where a heading may take the unit of local gauges.
_HEADINGS = {
    "meter_id": say("Sheet heading: Meter"),
    "account_id": say("Sheet heading: Account"),
    "site_id": say("Sheet heading: Site"),
    "zone_id": say("Sheet heading: Zone"),
    "address": say("Sheet heading: Address"),
    "use_class": say("Sheet heading: Class"),
    "make": say("Sheet heading: Make"),
    "date": say("Sheet heading: Date"),
    "timestamp": say("Sheet heading: Date and time"),
    "period_start": say("Sheet heading: Start date"),
    "period_end": say("Sheet heading: End date"),
    "indicated": say("Sheet heading: Indicated (L)"),
    "reference": say("Sheet heading: Reference (L)"),
    "volume_m3": say("Sheet heading: Volume (m³)"),
    "place": say("Sheet heading: Place"),
    "has_leak": say("Sheet heading: Leak"),
    "vessel_m3": say("Sheet heading: Vessel (L)"),
    "fill_1_s": say("Sheet heading: Fill 1 (seconds)"),
    "fill_2_s": say("Sheet heading: Fill 2 (seconds)"),
    "fill_3_s": say("Sheet heading: Fill 3 (seconds)"),
    "condition": say("Sheet heading: Condition"),
    "finding": say("Sheet heading: Finding"),
    "hidden_m3": say("Sheet heading: Unrecorded use (m³)"),
    "pressure_m": say("Sheet heading: Pressure (m)"),
    "flow_lps": say("Sheet heading: Flow (L/s)"),
    "running_hours": say("Sheet heading: Running hours"),
}
_COLUMNS = {
    "meter_tests": "meter_id account_id zone_id address use_class make date indicated reference",
    "flat_rate_use": "account_id zone_id address use_class period_start period_end volume_m3",
    "leak_survey": "site_id place zone_id address date has_leak vessel_m3 fill_1_s fill_2_s fill_3_s condition",
    "register_check": "site_id zone_id address use_class date finding hidden_m3",
    "spot_pressures": "site_id zone_id address timestamp pressure_m",
    "gaugings": "meter_id date flow_lps running_hours",
}
_ANSWERS = {
    "has_leak": [say("Sheet answer: yes"), say("Sheet answer: no")],
    "finding": [
        say("Sheet answer: ok"),
        say("Sheet answer: wrong use"),
        say("Sheet answer: dead meter"),
        say("Sheet answer: illegal connection"),
        say("Sheet answer: fraud"),
    ],
}
_PLACES = [say("Sheet answer: connection"), say("Sheet answer: valve_box")]


def _english(entry: str) -> str:
    return entry.partition(": ")[2]


def _translated(entry: str) -> str:
    return _english(entry) if t(entry) == entry else t(entry)


def _answers(kind: str, column: str, entries: list[str]) -> dict[str, str]:
    return {_english(each): answer_as_read(kind, column, _english(each), _translated(each)) for each in entries}


def _workbook(kind: str, sites: pl.DataFrame) -> bytes:
    contract, content = contracts()[kind], io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet(kind)
        # Left to itself, xlsxwriter takes some text for a formula or a link.
        sheet.add_write_handler(str, lambda sheet, row, column, *rest: sheet.write_string(row, column, *rest))
        head = book.add_format({"bold": True, "text_wrap": True, "bg_color": "#DCE9F2", "border": 1, "valign": "top"})
        for place, name in enumerate(_COLUMNS[kind].split()):
            column_type = contract[name].type if name in contract else "text"
            number_format = {"text": "@", "date": "yyyy-mm-dd", "timestamp": "yyyy-mm-dd hh:mm"}.get(
                column_type, "General"
            )
            cell = book.add_format({"num_format": number_format, "border": 1})
            values: list[Any] = sites[name].to_list() if name in sites else [None] * sites.height
            sheet.set_column(place, place, 28 if name == "address" else 16)
            heading = _HEADINGS[name]
            sheet.write(0, place, heading_as_read(kind, name, _english(heading), _translated(heading)), head)
            sheet.write_column(1, place, values, cell)
            if name in _ANSWERS:
                answers = list(_answers(kind, name, _ANSWERS[name]).values())
                sheet.data_validation(1, place, sites.height, place, {"validate": "list", "source": answers})
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
    return content.getvalue()


def write_sheets(works: list[Work], folder: Path, language: str, readers: Readers) -> list[Path]:
    paths = {work.kind: folder / f"{work.kind}.xlsx" for work in works}
    if existing := [path for path in paths.values() if path.exists()]:
        raise AforoError(
            say("{path} exists, and may hold field work. Name another folder with --out.", path=existing[0])
        )
    contents = {}
    for kind, path in paths.items():
        sites = pl.concat([work.sites for work in works if work.kind == kind], how="diagonal_relaxed")
        if kind == "meter_tests":
            sites = sites[[row for row in range(sites.height) for _ in range(_FILLS)]].with_columns(reference=_VESSEL_L)
        with speaking(language):
            if kind == "leak_survey":
                sites = sites.with_columns(pl.col("place").replace(_answers(kind, "place", _PLACES)))
            contents[path] = _workbook(kind, sites)
    write_files(contents, readers)
    return list(paths.values())
