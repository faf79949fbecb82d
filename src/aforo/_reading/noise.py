"""Rows under the header that are not data: totals, footers and repeats of the header."""

import polars as pl

from aforo._contracts import Contract
from aforo._errors import RefusedError
from aforo._reading.layout import Layout

_TOTAL = r"(?:(?:gran|grand|sub)[- ]?)?totale?s?|sumas?|sum|promedio|average|mean|m[aá]ximo|m[ií]nimo|maximum|minimum"
_ONLY_TOTAL = rf"(?i)^(?:{_TOTAL})(?: general| anual| mensual)?\s*[:.]?$"
_STARTS_TOTAL = rf"(?i)^(?:{_TOTAL}|max|min)\b|\stotal$"
_CELLS = pl.col(r"^c\d+$")


def _repeats_header(suspects: pl.DataFrame, layout: Layout) -> pl.Expr:
    header = layout.header
    used = [found.index for found in (*layout.fields.values(), *layout.values)]
    repeats = [
        pl.all_horizontal(pl.col(f"c{i}").fill_null("") == "".join(row[i : i + 1]) for i in used)
        for row in header.written
    ]
    names = [header.written[0][found.index] for found in layout.fields.values()]
    starts_table = pl.any_horizontal(_CELLS.is_in(names)) & (pl.sum_horizontal(_CELLS.is_not_null()) > 1)
    has_data = pl.any_horizontal(_CELLS.str.contains(r"^[-+$]?\d"))
    changed = suspects.filter(starts_table & ~has_data & ~pl.any_horizontal(repeats))
    if changed.height:
        raise RefusedError(
            f"line {changed['line'][0]}: a second table starts here, with other headings. "
            "Put each table in a file or sheet of its own."
        )
    return pl.any_horizontal(repeats)


def noise_lines(block: pl.DataFrame, is_broken: pl.Series, layout: Layout, contract: Contract) -> pl.Series:
    """The lines to pass over. `is_broken` marks rows whose key could not be read."""
    labelled = pl.repeat(False, block.height, eager=True)
    for name, found in layout.fields.items():
        if name in contract and contract[name].type == "text" and (contract[name].required or contract[name].domain):
            cells = block[f"c{found.index}"]
            distinct = cells.drop_nulls().unique()
            totals = distinct.filter(distinct.str.contains(_STARTS_TOTAL))
            # `Total Gas` may be a customer; `Total Norte` is a subtotal. A lone `Total` is the only record.
            if 0 < totals.len() < distinct.len():
                of = totals.str.replace(r"(?i)^\S+\s+(?:(?:del?|zona|sector)\s+)*|\s+total$", "")
                known = pl.concat([block[f"c{other.index}"].unique() for other in layout.fields.values()])
                sure = totals.filter(totals.str.contains(_ONLY_TOTAL) | (of.is_in(known.implode()) & (of != totals)))
                labelled |= cells.is_in(sure.implode()).fill_null(False)
    filled = pl.sum_horizontal(_CELLS.is_not_null())
    # A register has so few required columns that a footer could pass for an entry.
    is_sentence = pl.any_horizontal(_CELLS.str.contains(r":\s|:$|^\S+\s+\S+\s+\S+\s+\S+|^[*#]|^[-=_]{3}"))
    if contract.role == "register" and len(layout.header.headings) > 1:
        is_header = pl.col(f"c{layout.fields[contract.key[0]].index}") == layout.fields[contract.key[0]].heading
        is_broken |= block.select((((filled == 1) & is_sentence) | is_header).fill_null(False)).to_series()
    if not is_broken.any():
        return block["line"].filter(labelled)
    suspects = block.filter(is_broken)
    is_remark = (filled == 1) & (is_sentence | ~pl.any_horizontal(_CELLS.str.contains(r"\d")))
    is_noise = (
        _repeats_header(suspects, layout)
        | pl.any_horizontal(_CELLS.str.contains(_STARTS_TOTAL))
        | (is_remark & ~pl.any_horizontal(_CELLS.str.contains(r"^\d")))
        | pl.coalesce(_CELLS).str.contains(r"^[^\d]*[^\d]:(?:\s|$)|^[-=_]{3}")
    )
    return pl.concat([block["line"].filter(labelled), suspects.filter(is_noise)["line"]])
