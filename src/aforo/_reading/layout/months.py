"""A table with a column a month."""

import re
from dataclasses import replace

import polars as pl

from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.dates import parse_months
from aforo._reading.layout.header import listed
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.roles import COUNTER
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.layout.units import measured
from aforo._settings import Source
from aforo._text import words


def months_across(layout: Layout, indexes: list[int], source: Source) -> None:
    header, contract = layout.header, layout.contract
    column = contract[contract.value or ""]
    labels = pl.Series([split_unit(header.headings[i], "volume").label for i in indexes])
    labels = labels.str.replace(r"^(\d{4}-\d\d)-\d\d.*", "$1")
    # With a year column, the year here is a stand-in that each row replaces.
    months = parse_months(labels, 2000 if "year" in layout.fields else layout.year).to_list()
    lacks_year = parse_months(labels, None).null_count() > 0
    if None in months or (lacks_year and months != sorted(set(months))):
        raise RefusedError(
            say(
                "line {line}: it is not clear which year each month is in. Write it in the headings, as in "
                "'ene-2025', or add year = 2025 to a [[sources]] entry in aforo.toml.",
                code="months_without_year",
                line=header.line,
            )
        )
    if len(set(months)) < len(months):
        twice = [header.headings[i] for i, month in zip(indexes, months, strict=True) if months.count(month) > 1]
        raise RefusedError(
            say(
                "line {line}: the columns {twice} fall in the same month. Keep one column a month, or put the "
                "dates down the rows.",
                code="month_repeated",
                line=header.line,
                twice=listed(twice),
            )
        )
    if not lacks_year:
        layout.fields.pop("year", None)
    for index, month in zip(indexes, months, strict=True):
        layout.values.append(replace(measured(header, index, column, contract, source), month=month))
    before = [i for i in range(indexes[0]) if i not in header.found.values()]
    if contract.key[0] not in layout.fields and not source.id and before:
        # The column that names the rows, and not one that numbers them.
        index = next((i for i in before if not re.fullmatch(COUNTER, words(header.headings[i]))), before[-1])
        layout.fields[contract.key[0]] = Field(index, header.headings[index])
