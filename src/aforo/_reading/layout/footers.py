"""Rows under the header that are not data: totals, footers and repeats of the header."""

import re

import polars as pl

from aforo import _units
from aforo._contracts import TIME_TYPES, Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.dates import MONTHS
from aforo._reading.layout.named_periods import months_in
from aforo._reading.layout.nouns import ONE_TABLE_A_FILE, second_table
from aforo._reading.layout.shape import Layout
from aforo._text import shown, words

_SUM = r"(?:(?:gran|grand|sub)[- ]?)?totale?s?|sumas?|sum"
_STATISTIC = r"promedio|average|mean|m[aá]ximo|m[ií]nimo|maximum|minimum"
_OF_ALL = rf"general|anual|mensual|annual|sistema|system|mes|a[ñn]o|periodo|\d{{4}}|{'|'.join(MONTHS)}"
_SURELY_TOTAL = rf"(?i)^(?:{_SUM}|{_STATISTIC})(?: (?:del?|{_OF_ALL}))*\s*[:.]?$"
_LIKELY_TOTAL = rf"(?i)^(?:{_SUM})[\s:]|\stotal:?$"
_SOME_TOTAL = f"{_SURELY_TOTAL}|{_LIKELY_TOTAL}"
_ANY_TOTAL = rf"(?i)^(?:{_SUM}|{_STATISTIC}|max|min)\b|\stotal:?$"
_FOOTER = (
    r"(?i):\s|:$|^[*#`]|^[-=_]{3}|^(?:\S+\s+){7}|^\(?\d+ (?:registros|filas|rows?|records)\b"
    r"|^(?:(?:elabor|revis|autoriz)(?:ó|o|ado)|generado|generated|exported|exportado|printed|impreso|notas?|notes?"
    r"|p[aá]gina|page|fin del?|end of)\b"
)
_CELLS = pl.col(r"^c\d+$")
_FILLED = pl.sum_horizontal(_CELLS.is_not_null())
_FIRST = pl.coalesce(_CELLS)


def _any_cell(pattern: str) -> pl.Expr:
    return pl.any_horizontal(_CELLS.str.contains(pattern).fill_null(False))


def _is_total(block: pl.DataFrame, layout: Layout, contract: Contract) -> pl.Expr:
    """Rows with a total's label in place of an id. Only the id tells: a customer may live in a zone called Total."""
    if not (found := layout.fields.get(contract.key[0])):
        return pl.lit(False)
    ids = block[f"c{found.index}"].drop_nulls().unique()
    labels = ids.filter(ids.str.contains(_ANY_TOTAL))
    if labels.is_empty():
        return pl.lit(False)
    known = pl.concat([ids, pl.Series(layout.first_ids, dtype=pl.String)]).unique()
    others = known.filter(~known.str.contains(_SOME_TOTAL))
    if others.is_empty():
        return pl.lit(False)  # with nothing to add up, `Total` is the one meter
    is_sure = labels.str.contains(_SURELY_TOTAL)
    if contract.may_be_wide or others.str.contains(r"\d").all():
        is_sure |= labels.str.contains(_LIKELY_TOTAL)
    else:
        # Among names, `Total Gas` may be a customer; `Total Norte` is a subtotal where Norte is in the table.
        of = labels.str.replace(r"(?i)^\S+\s+(?:(?:del?|zona|sector)\s+)*|\s+total$", "")
        cells = pl.concat([block[f"c{other.index}"].unique() for other in layout.fields.values()])
        is_sure |= labels.str.contains(_LIKELY_TOTAL) & of.is_in(cells.implode())
    is_total = pl.col(f"c{found.index}").is_in(labels.filter(is_sure).implode())
    if contract.role == "register":
        # An entry that is placed in a zone, or is a zone's parent, is no sum.
        for name, link in layout.fields.items():
            if name in contract and contract[name].domain and link is not found:
                is_named = pl.col(f"c{found.index}").is_in(block[f"c{link.index}"].drop_nulls().implode())
                is_total &= ~is_named if name == "parent_zone_id" else pl.col(f"c{link.index}").is_null()
    return is_total


def _check_same_units(suspects: pl.DataFrame, layout: Layout, contract: Contract) -> None:
    dimension = contract[contract.value].dimension if contract.value else None
    for found in layout.values if dimension else ():
        cells = suspects[f"c{found.index}"]
        for unit in cells.filter(cells.str.contains(r"^\D")).unique():
            if _units.factor(dimension or "", unit.strip("()[]")) not in (None, found.factor):
                line = suspects["line"].filter(cells == unit)[0]
                raise RefusedError(
                    say(
                        "line {line}: the unit changes to {unit} here.",
                        code="unit_changes",
                        line=line,
                        unit=shown(unit),
                    )
                    + " "
                    + ONE_TABLE_A_FILE
                )


def _check_same_title(block: pl.DataFrame, repeats: pl.DataFrame, layout: Layout) -> None:
    """Where the id, year or unit is not in the rows, a new title over a repeated header may change it."""
    is_months = layout.month or (layout.turn and layout.turn.is_by_headings and "year" not in layout.fields)
    if not (layout.id or is_months or layout.header.title):
        return
    places = block["line"].search_sorted(repeats["line"]).cast(pl.Int64)
    above = block[pl.concat([places - 1, places - 2]).clip(0).unique().sort()]
    width = len(layout.fields) + len(layout.values)
    is_alone = _FILLED == 1 if layout.turn else pl.lit(width) > _FILLED
    titles = above.filter(is_alone, _FIRST.str.contains(r"^\D|^\d{4}$"), ~_any_cell(_ANY_TOTAL))
    for line, title in titles.select("line", pl.concat_str(_CELLS, separator=" ", ignore_nulls=True)).rows():
        is_same = f" {words(title)} " in f" {words(layout.header.title)} " or re.search(
            r"(?i)\bp[aá]g|impres|print", title
        )
        has_unit = any(_units.is_unit(word.strip("()[].")) for word in title.split() if len(word) > 1)
        if not is_same and (layout.id or is_months or has_unit):
            raise _second_table(line, title)


def _second_table(line: int, title: str) -> RefusedError:
    cause = say(
        "line {line}: a second table starts here, under {title}.",
        code="second_table_titled",
        line=line,
        title=shown(title),
    )
    return RefusedError(cause + " " + ONE_TABLE_A_FILE)


def _check_same_month(suspects: pl.DataFrame, layout: Layout) -> None:
    """Where a name gave the month, a line that names another heads that one's rows."""
    for line, title in suspects.filter(_FILLED == 1).select("line", _FIRST).rows() if layout.month else ():
        if layout.month and months_in(title, layout.month.year) - {layout.month} and not re.search(_FOOTER, title):
            raise _second_table(line, title)


def _repeats_header(block: pl.DataFrame, suspects: pl.DataFrame, layout: Layout) -> pl.Expr:
    header = layout.header
    used = [found.index for found in (*layout.fields.values(), *layout.values)]
    repeats = [
        pl.all_horizontal(pl.col(f"c{i}").fill_null("") == "".join(row[i : i + 1]) for i in used)
        for row in header.written
    ]
    names = {f"c{found.index}": header.written[0][found.index] for found in layout.fields.values()}
    starts_table = pl.any_horizontal(_CELLS.is_in(list(names.values()))) & ~_any_cell(r"^[-+$]?\d")
    if layout.shape == "wide":
        starts_table |= pl.all_horizontal(pl.col(cell) == name for cell, name in names.items())
    changed = suspects.filter(starts_table, _FILLED > 1, ~pl.any_horizontal(repeats))
    if changed.height:
        raise second_table(changed["line"][0])
    if (again := suspects.filter(repeats[0])).height:
        _check_same_title(block, again, layout)
    return pl.any_horizontal(repeats)


def noise_rows(block: pl.DataFrame, lacks_key: pl.Series, layout: Layout, contract: Contract) -> pl.Series:
    """Which rows to pass over. A row with a readable key is data, however wrong its other cells are."""
    is_total = block.with_columns(is_total=_is_total(block, layout, contract))["is_total"].fill_null(False)
    identifier = layout.fields.get(contract.key[0])
    is_footer = (_FILLED == 1) & _FIRST.str.contains(_FOOTER)
    has_no_time = not any(name not in contract or contract[name].type in TIME_TYPES for name in layout.fields)
    if identifier and (not contract.time_key or has_no_time):
        # Here any text passes for a key.
        is_header = pl.col(f"c{identifier.index}") == layout.header.written[0][identifier.index]
        lacks_key |= block.select((is_footer | is_header).fill_null(False)).to_series()
    if not lacks_key.any():
        return is_total
    suspects = block.filter(lacks_key)
    _check_same_units(suspects, layout, contract)
    _check_same_month(suspects, layout)
    times = [found for name, found in layout.fields.items() if name in ("timestamp", "date", "time", "month")]
    labels = [_FIRST, *(pl.col(f"c{found.index}") for found in times)]
    is_noise = (
        _repeats_header(block, suspects, layout)
        | pl.any_horizontal(label.str.contains(_ANY_TOTAL) for label in labels)
        | ((pl.col(f"c{identifier.index}").is_null() if identifier else pl.lit(True)) & _any_cell(_SOME_TOTAL))
        | (is_footer & ~_FIRST.str.contains(r"^\d+[-/.,;]"))
        | ((_FILLED == 1) & ~_FIRST.str.contains(r"\d"))
        | ~_any_cell(r"\w")
        | _FIRST.str.contains(r"^\D+:(?:\s|$)|^[-=_]{3}")
    )
    noise = block["line"].is_in(suspects.filter(is_noise)["line"].implode())
    if layout.turn:
        # A line gives a row for each period, and is data if any of them has its key.
        noise &= ~block["line"].is_in(block["line"].filter(~lacks_key).implode())
    return is_total | noise
