"""The tables of a web page, laid one under another with the text between them, as a spreadsheet would open them."""

import datetime as dt
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import UNCALCULATED
from aforo._reading.formats.sheets import USUAL_DAY_ZERO, Merges, Row

_UNSEEN = {"script", "style", "title", "xml", "select", "button", "noscript"}
_BREAKS = {"br", "p", "div", "li", "hr", "caption", "center", "h1", "h2", "h3", "h4", "h5", "h6"}
_SECTIONS = {"thead", "tbody", "tfoot"}
_TABLE_TAGS = {"table", "tr", "td", "th", *_SECTIONS}
_NOT_SHOWN = re.compile(r"(?i)display\s*:\s*none")
_INVISIBLE = re.compile(r"(?i)visibility\s*:\s*(?:hidden|collapse)")
# Comments, and rules for print or for small screens, do not say what the page shows.
_NO_RULE = re.compile(r"(?s)/\*.*?(?:\*/|\Z)|<!--|-->|@media[^{}]*+\{(?:[^{}]*+\{[^{}]*+\})*+[^{}]*+\}?")
_SPACE = re.compile(r"\s+")
_DATE_OR_TIME = re.compile(r"\d[-/:]\w|\d\.\d\d?\.\d\d(?:\d\d)?\b|[^\W\d]{3}\.?[-/ ]\d")
_SERIALS = range(20_000, 80_000)
_LONGEST_SPAN = 65_534  # HTML's own limit


def _stored_value(shown: str, stored: str, shift_days: int) -> Any:
    """Excel's `x:num` and LibreOffice's `sdval` hold the number that the text shows rounded, or as a date."""
    if re.fullmatch(r"0\d+", shown) or shown.endswith("%") or (shown.isdigit() and not stored):
        return shown
    try:
        number = float(stored or shown)
    except ValueError:
        return shown
    if not (stored and _DATE_OR_TIME.search(shown)):
        return number
    if _SERIALS.start <= number < _SERIALS.stop:
        moment = USUAL_DAY_ZERO + dt.timedelta(days=number + shift_days)
        parts = {int(part) for part in re.findall(r"\d{1,4}", shown)}
        # An account may be shown as 12-345, so the text must bear the date out.
        if parts & {moment.year, moment.year % 100} or {moment.day, moment.month} <= parts:
            return moment
    return shown


def _span(stated: str | None) -> int:
    digits = re.match(r"\s*(\d{1,9})", stated) if stated else None
    return min(int(digits[1]), _LONGEST_SPAN) if digits else 1


@dataclass
class _Table:
    """A table being read. The page itself is the outermost, and holds only text and tables."""

    rows: list[dict[int, Any]] = field(default_factory=list)
    merges: Merges = field(default_factory=Merges)
    count: int = 0  # of its own rows
    row: dict[int, Any] | None = None
    column: int = 0
    cell: dict[str, str | None] | None = None  # the open cell's attributes
    text: list[str] = field(default_factory=list)
    inner: list[dict[int, Any]] = field(default_factory=list)  # rows of the tables within the open row
    lone_value: Any = ""  # of a table within the open cell that only wraps one value
    hidden: set[str] = field(default_factory=set)  # which of the open "table", "section", "row" and "cell" are
    hidden_rows: int = 0  # that hold something

    def take_text(self) -> str:
        lines = "".join(self.text).split("\n")
        self.text = []
        return "\n".join(filter(None, (" ".join(line.split()) for line in lines)))

    def end_cell(self, shift_days: int) -> None:
        value: Any = self.take_text()
        if self.cell is None or self.row is None:
            self.rows += ({0: line} for line in value.split("\n") if line)  # a title, a caption or a footer
            return
        if "cell" in self.hidden:
            # As in a browser, it takes up no column.
            self.hidden.remove("cell")
            self.cell, self.lone_value = None, ""
            return
        if _INVISIBLE.search(self.cell.get("style") or ""):
            value = ""
        elif self.lone_value != "":
            value = f"{value}\n{self.lone_value}" if value else self.lone_value
        elif "x:num" in self.cell or "sdval" in self.cell:
            value = _stored_value(value, self.cell.get("x:num") or self.cell.get("sdval") or "", shift_days)
        if value == "" and "x:fmla" in self.cell and "x:str" not in self.cell:
            value = UNCALCULATED
        self.column = self.merges.next_free(self.count, self.column)
        if value != "":
            self.row[self.column] = value
        columns = _span(self.cell.get("colspan")) or 1
        self.merges.add(self.count, self.column, _span(self.cell.get("rowspan")) or _LONGEST_SPAN, columns, value)
        self.column, self.cell, self.lone_value = self.column + columns, None, ""

    def end_row(self, shift_days: int) -> None:
        self.end_cell(shift_days)
        if self.row is not None:
            own = [self.merges.fill(self.count, self.row)] if self.row or not self.inner else []
            if self.hidden:
                self.hidden_rows += bool(self.row)
                self.rows += ({} for _ in (*own, *self.inner))  # the lines after it keep their numbers
            else:
                self.rows += own + self.inner
            self.hidden.discard("row")
            self.count, self.row, self.column, self.inner = self.count + 1, None, 0, []


def _hiding_selectors(style: str) -> set[str]:
    rules = (rule.partition("{") for rule in _NO_RULE.sub("", style).split("}"))
    return {name.strip() for names, _, body in rules if _NOT_SHOWN.search(body) for name in names.split(",")}


def _is_hidden(tag: str, attrs: dict[str, str | None], selectors: set[str]) -> bool:
    classes = (attrs.get("class") or "").split() if selectors else []
    by_class = any(f".{name}" in selectors or f"{tag}.{name}" in selectors for name in classes)
    return by_class or "hidden" in attrs or bool(_NOT_SHOWN.search(attrs.get("style") or ""))


def _is_sort_key(tag: str, is_hidden: bool, table: _Table) -> bool:
    """Hidden text that opens a cell. After other text, it is what Excel had no room to show, and is kept."""
    if tag not in ("span", "div") or table.cell is None:
        return False
    return is_hidden and not "".join(table.text).strip()


class _Page(HTMLParser):
    """As in a browser, a cell ends at the next cell and a row at the next row, whether or not they are closed."""

    def __init__(self, shift_days: int) -> None:
        super().__init__()
        self.shift_days = shift_days
        self.tables = [_Table()]
        self.unseen: str | None = None
        self.closed: set[str] = set()
        self.has_cells = False
        self.hiding: set[str] = set()  # the selectors of the page's styles that hide

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        table, is_hidden = self.tables[-1], bool(attrs) and _is_hidden(tag, dict(attrs), self.hiding)
        if tag not in _TABLE_TAGS:
            if tag in _UNSEEN or _is_sort_key(tag, is_hidden, table):
                self.unseen = self.unseen or tag
            elif tag == "sup" and table.text and table.text[-1][-1:].isdigit():
                table.text.append("^")  # 12 with footnote 1 is not 121
            elif tag in _BREAKS:
                table.text.append("\n")
            return
        self.unseen = None
        if tag == "table":
            if table.cell is None:
                table.end_row(self.shift_days)
                self.end_table()  # the last one was left open
            self.tables.append(_Table())
            level = "table"
        elif len(self.tables) == 1:
            return
        elif tag in ("td", "th"):
            table.end_cell(self.shift_days)
            table.row, table.cell = table.row or {}, dict(attrs)
            self.has_cells, level = True, "cell"
        else:
            table.end_row(self.shift_days)
            if tag == "tr":
                table.row, level = {}, "row"
            else:
                table.merges, level = Merges(), "section"  # no cell reaches from the head into the body
                table.hidden.discard(level)
        if is_hidden:
            self.tables[-1].hidden.add(level)

    def handle_endtag(self, tag: str) -> None:
        table = self.tables[-1]
        self.closed.add(tag)
        if tag == self.unseen:
            self.unseen = None
        elif tag in ("td", "th"):
            table.end_cell(self.shift_days)
        elif tag == "table":
            self.end_table()
        elif tag in _TABLE_TAGS:
            table.end_row(self.shift_days)
            if tag in _SECTIONS:
                table.hidden.discard("section")
        elif tag in _BREAKS:
            table.text.append("\n")

    def handle_data(self, data: str) -> None:
        if self.unseen == "style":
            self.hiding |= _hiding_selectors(data)
        elif not self.unseen:
            self.tables[-1].text.append(_SPACE.sub(" ", data))

    def end_table(self) -> None:
        self.tables[-1].end_row(self.shift_days)
        if len(self.tables) == 1:
            return
        ended, outer = self.tables.pop(), self.tables[-1]
        rows = [] if "cell" in outer.hidden else ended.rows
        outer.hidden_rows += ended.hidden_rows
        if outer.cell is None:
            outer.rows += rows
        elif sum(map(len, rows)) == 1 and outer.lone_value == "":
            outer.lone_value = next(value for row in rows for value in row.values())
        elif any(rows):
            outer.inner += rows


def page_rows(text: str, shift_days: int) -> tuple[list[Row], int]:
    """The rows, none if the page has no table, and a count of those that it hides."""
    page = _Page(shift_days)
    try:
        page.feed(text)
        page.close()
    except AssertionError:  # how the parser reports markup that it cannot make out
        raise RefusedError(
            say(
                "the web page is damaged at line {line} of its HTML. Export it again.",
                code="web_page_damaged",
                line=f"{page.getpos()[0]:,}",
            )
        ) from None
    last = page.tables[-1]
    stops_in_row = (last.row is not None and "tr" in page.closed) or (last.cell is not None and "td" in page.closed)
    if stops_in_row and not {"body", "html"} & page.closed:
        raise RefusedError(
            say(
                "the web page stops in the middle of a row, so it was cut short. Export it again.",
                code="web_page_cut_short",
            )
        )
    for _ in range(len(page.tables)):
        page.end_table()
    rows = [(line, cells) for line, cells in enumerate(page.tables[0].rows, 1) if cells]
    return rows if page.has_cells else [], page.tables[0].hidden_rows
