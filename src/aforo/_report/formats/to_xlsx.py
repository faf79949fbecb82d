"""A workbook with a sheet for each section, and typed cells whose format shows their unit."""

import datetime as dt
import io
import math
import re
from typing import Any

import xlsxwriter

from aforo._report.language import UNKNOWN, Language, printable
from aforo._report.model import (
    Cell,
    Charts,
    Column,
    Diagram,
    Document,
    Figure,
    Items,
    Section,
    Shares,
    Table,
    Text,
    Tiles,
)

_TONES = {
    "input": "#DCE9F2",
    "revenue": "#DDEEDD",
    "unbilled": "#EEF0D8",
    "apparent": "#FBE9CF",
    "real": "#F6D9D5",
    "loss": "#F3E4E0",
}
_WIDTH = 7
_CHARACTERS_A_LINE = 130
_TEXT: dict[str, dict[str, Any]] = {
    "lead": {"font_size": 12},
    "heading": {"bold": True, "font_color": "#14609B"},
    "note": {"font_color": "#5B6773"},
    "warning": {"font_color": "#A2362A"},
}


def _number_format(digits: int, unit: str = "", prefix: str = "") -> str:
    def quoted(text: str) -> str:
        return '"' + text.replace('"', "") + '"' if text.strip() else ""

    return f"{quoted(prefix)}#,##0{'.' * bool(digits)}{'0' * digits}{quoted(' ' + unit)}"


class _Sheet:
    def __init__(self, book: Any, name: str, t: Language) -> None:
        self.book, self.sheet, self.t, self.row = book, book.add_worksheet(name), t, 0
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, _WIDTH + 8, 18)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self._formats: dict[str, Any] = {}
        self._widths: dict[int, int] = {}

    def style(self, **properties: Any) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format({"valign": "top"} | properties)
        return self._formats[key]

    def text(self, text: str, **properties: Any) -> None:
        style = self.style(text_wrap=True, **properties)
        self.sheet.merge_range(self.row, 0, self.row, _WIDTH - 1, "", style)
        self.sheet.write_string(self.row, 0, printable(text), style)
        self.sheet.set_row(self.row, math.ceil(len(text) / _CHARACTERS_A_LINE) * (properties.get("font_size", 11) + 5))
        self.row += 1

    def cell(self, place: int, cell: Cell | Figure, column: Column, **properties: Any) -> None:
        value, digits, unit = (
            (cell.value, cell.digits, cell.unit) if isinstance(cell, Figure) else (cell, column.digits, "")
        )
        if isinstance(value, dt.date):
            style = self.style(num_format="yyyy-mm" if column.is_month else "yyyy-mm-dd", align="left", **properties)
            self.sheet.write_datetime(self.row, place, value, style)
        elif isinstance(value, str) or value is None:
            text = UNKNOWN if value is None else printable(value)
            self.sheet.write_string(
                self.row,
                place,
                text,
                self.style(text_wrap=True, align="left" if digits is None else "right", **properties),
            )
            self._widths[place] = max(self._widths.get(place, 18), min(len(text) + 2, 52))
            self.sheet.set_column(place, place, self._widths[place])
        else:
            self.sheet.write_number(
                self.row, place, value, self.style(num_format=_number_format(digits or 0, unit), **properties)
            )

    def table(self, table: Table) -> None:
        for place, column in enumerate(table.columns):
            head = self.style(
                bold=True,
                text_wrap=True,
                bottom=1,
                bg_color=_TONES["input"],
                align="left" if column.digits is None else "right",
            )
            self.sheet.write_string(self.row, place, self.t.heading(column), head)
        for number, row in enumerate(table.rows):
            self.row += 1
            for place, (cell, column) in enumerate(zip(row, table.columns, strict=True)):
                self.cell(place, cell, column, bold=number in table.strong_rows, bottom=7)
        self.row += 1

    def tiles(self, tiles: Tiles) -> None:
        rows: list[list[Cell | Figure]] = [
            [x.label, x.figure, Figure(x.figure.margin, x.figure.unit, x.figure.digits)] for x in tiles.tiles
        ]
        self.table(
            Table(
                [Column(self.t("Figure")), Column(self.t("Value"), digits=0), Column(self.t("95 % margin"), digits=0)],
                rows,
            )
        )

    def shares(self, shares: Shares) -> None:
        rows: list[list[Cell | Figure]] = [
            [x.label, self.t("not assessed") if x.litres.value is None else x.litres] for x in shares.shares
        ]
        first = self.row + 1
        self.table(Table([Column(shares.title), Column(self.t("Value"), digits=1)], rows))
        bar = {"type": "data_bar", "bar_color": "#9CC3E0", "min_type": "num", "max_type": "num"}
        self.sheet.conditional_format(first, 1, self.row - 1, 1, bar | {"min_value": 0, "max_value": 100})

    def charts(self, charts: Charts) -> None:
        """Each chart's data, beside the section's tables, and a native chart of it."""
        for chart in charts.charts:
            lines = [line for line in chart.lines if any(y is not None for _, y in line.points)]
            name = self.t("Chart data")
            data = self.book.get_worksheet_by_name(name)
            first = 0 if data.dim_colmax is None else data.dim_colmax + 2
            data.set_column(first, first + len(lines), 16)
            data.write_string(0, first, printable(chart.title), self.style(bold=True))
            drawn = self.book.add_chart({"type": "line"})
            at_format = self.style(num_format={"hour": "0", "day": "yyyy-mm-dd", "month": "yyyy-mm"}[chart.axis])
            data.write_column(2, first, [x for x, _ in lines[0].points], at_format)
            for place, line in enumerate(lines, first + 1):
                data.write_string(1, place, self.t.heading(Column(line.label, chart.unit)))
                data.write_column(2, place, [y for _, y in line.points], self.style(num_format="#,##0.00"))
                last = len(line.points) + 1
                series = {
                    "name": [name, 1, place],
                    "categories": [name, 2, first, last, first],
                    "values": [name, 2, place, last, place],
                }
                drawn.add_series(
                    series | {"line": {"width": 1.5, "dash_type": "dash" if line.is_reference else "solid"}}
                )
            drawn.set_title({"name": [name, 0, first], "name_font": {"size": 11}})
            drawn.set_legend({"position": "bottom"})
            self.sheet.insert_chart(self.row, 0, drawn, {"x_scale": 1.4, "y_scale": 0.9})
            self.row += 14

    def diagram(self, diagram: Diagram) -> None:
        """Three rows to a box at least: its name, its volume and its margin."""
        self.sheet.set_column(0, 4, 30)
        for box in diagram.boxes:
            top, fill = self.row + 3 * box.row, {"bg_color": _TONES[box.tone], "align": "center"}
            for column in range(box.column, box.column + box.columns):
                sides = {"left": int(column == box.column), "right": int(column == box.column + box.columns - 1)}
                for row in range(top, top + 3 * box.rows):
                    edges: dict[str, Any] = (
                        fill | sides | {"top": int(row == top), "bottom": int(row == top + 3 * box.rows - 1)}
                    )
                    line = row - top - 3 * (box.rows - 1) // 2 if column == box.column else None
                    if line == 0:
                        self.sheet.write_string(row, column, box.label, self.style(bold=True, **edges))
                    elif line == 1 and not box.note:
                        self.sheet.write_number(
                            row, column, box.figure.value, self.style(num_format=_number_format(0, "m³"), **edges)
                        )
                    elif line == 2 and box.figure.margin and not box.note:
                        self.sheet.write_number(
                            row,
                            column,
                            box.figure.margin,
                            self.style(num_format=_number_format(0, "m³", "± "), **edges),
                        )
                    else:
                        self.sheet.write(row, column, box.note if line == 1 else "", self.style(**edges))
        self.row += 3 * max(box.row + box.rows for box in diagram.boxes)

    def section(self, document: Document, section: Section) -> None:
        self.text(f"{document.utility} · {document.title} · {document.subtitle}", **_TEXT["note"])
        self.text(section.title, bold=True, font_size=15, font_color="#14609B")
        for block in section.blocks:
            self.row += 1
            match block:
                case Text():
                    self.text(
                        f"{block.label}. {block.text}" if block.label else block.text, **_TEXT.get(block.style, {})
                    )
                    for literal in block.literals:
                        self.text(literal)
                case Items():
                    for number, item in enumerate(block.items, 1):
                        self.text(f"{number}. {item}" if block.is_numbered else item)
                        for literal in block.literals.get(number - 1, []):
                            self.text(literal)
                case Tiles():
                    self.tiles(block)
                case Table():
                    self.table(block)
                case Charts():
                    self.charts(block)
                case Shares():
                    self.shares(block)
                case Diagram():
                    self.diagram(block)


def render(document: Document, language: Language) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        sheets = [
            _Sheet(book, re.sub(r"[\[\]:*?/\\]", " ", section.title)[:31], language) for section in document.sections
        ]
        if any(isinstance(block, Charts) for section in document.sections for block in section.blocks):
            book.add_worksheet(language("Chart data"))
        for sheet, section in zip(sheets, document.sections, strict=True):
            sheet.section(document, section)
    return content.getvalue()
