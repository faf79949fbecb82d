"""`constants` and the right-hand sides of `values`: checked, and read as cells of their column would be."""

import polars as pl

from aforo._contracts import NUMERIC_TYPES, Column, Contract, contracts
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.periods import month_period
from aforo._reading.cells.spelling import Spelling
from aforo._reading.cells.typed import Cells
from aforo._reading.cells.words import allowed_in
from aforo._reading.layout.shape import Field
from aforo._reading.layout.wording import never_constant
from aforo._settings import Source
from aforo._text import shown

_EXAMPLES = {"month": "2025-03", "date": "2025-03-31", "timestamp": "2025-03-31 23:45", "integer": "12"}


def _typed(setting: str, column: Column, text: str, source: Source) -> pl.DataFrame:
    found, spelling = Field(0, column.name), Spelling({0: "."}, source.date_order)
    cells = Cells(pl.DataFrame({"c0": [text]}), spelling)
    row = cells.moments(found) if column.type == "timestamp" else cells.read(found, column).to_frame(column.name)
    if row["clock_s" if column.type == "timestamp" else column.name].null_count() and column.type != "text":
        if allowed := allowed_in(column):
            advice = say("Use one of {allowed}.", code="use_one_of", allowed=", ".join(allowed))
        else:
            advice = say("Write it as {example}.", code="write_it_as", example=_EXAMPLES.get(column.type, "12.5"))
        raise RefusedError(
            say(
                "`{setting}` in its [[sources]] entry gives {text} for {name}, which cannot hold that. {advice}",
                code="source_value_unfit",
                setting=setting,
                text=shown(text),
                name=column.name,
                advice=advice,
            )
        )
    return row


def check_stated_words(contract: Contract, source: Source) -> None:
    """A column of another kind is passed over, as one entry may match files of several."""
    for setting, names in (("values", source.values), ("constants", source.constants)):
        for name in names:
            if not any(column.name == name for other in contracts().values() for column in other.readable):
                raise RefusedError(
                    say(
                        "`{setting}` in its [[sources]] entry names the column {name}, which {kind} files do not "
                        "have. Use Aforo's name for it, and not your heading: {names}.",
                        code="source_words_column_unknown",
                        setting=setting,
                        name=shown(name),
                        kind=contract.kind,
                        names=", ".join(column.name for column in contract.readable),
                    )
                )
    if contract.may_be_wide and contract.value in source.constants:
        raise never_constant(contract.value or "")
    for column in contract.readable:
        if column.name in source.constants:
            _typed("constants", column, source.constants[column.name], source)
        if allowed_in(column) or column.type in NUMERIC_TYPES:
            for meaning in filter(None, source.values.get(column.name, {}).values()):
                _typed("values", column, meaning, source)


def constant_columns(contract: Contract, source: Source) -> list[pl.Expr]:
    """Numbers are in the unit that their column's name gives."""
    stated = [column for column in contract.readable if column.name in source.constants]
    columns = {
        cell.name: pl.lit(cell[0], cell.dtype)
        for column in stated
        for cell in _typed("constants", column, source.constants[column.name], source)
    }
    if contract.has_period and "month" in columns:
        columns = month_period(columns["month"], source.period_months) | columns
    return [value.alias(name) for name, value in columns.items()]
