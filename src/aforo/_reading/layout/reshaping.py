"""Gives any table one shape before its layout is found: a row for each period, with its whole date."""

from aforo._contracts import Contract
from aforo._reading.formats.part import Part
from aforo._reading.layout.across import periods_across
from aforo._reading.layout.dating import with_dates
from aforo._reading.layout.groups import groups_across
from aforo._reading.layout.header import DATE_LIKE, LONGEST_PREAMBLE
from aforo._reading.layout.hours import hours_across
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.period_columns import is_figure
from aforo._reading.layout.turning import turned

_DATA_ROWS = 4  # with this many rows of figures in a run, the header is behind


def turned_down(part: Part, contract: Contract, origin: Origin) -> Part:
    """The part itself, unless its periods run across."""
    figures, has_dates = 0, False
    for row, (_, cells) in enumerate(part.head[:LONGEST_PREAMBLE]):
        has_dates = has_dates or any(map(DATE_LIKE.match, cells))
        spread = hours_across(part, row, origin) if contract.value and not has_dates else None
        if (
            spread := spread
            or periods_across(part, row, contract, origin)
            or groups_across(part, row, contract, origin)
        ):
            return turned(part, spread)
        # A title block has figures too, each after its label.
        is_data = any(map(is_figure, cells)) and (sum(map(bool, cells)) > 2 or cells[0][:1].isdigit())
        figures = figures + 1 if is_data else 0
        if figures == _DATA_ROWS:
            break
    return part


def reshaped(part: Part, contract: Contract, origin: Origin) -> Part:
    if not contract.main:
        return part
    return with_dates(turned_down(part, contract, origin), contract, origin)
