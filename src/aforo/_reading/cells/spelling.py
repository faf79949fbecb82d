"""Decides how a table spells its numbers and dates, or says which setting would."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from aforo._contracts import NUMERIC_TYPES, TIME_TYPES, Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.cells.dates import OrderEvidence
from aforo._reading.cells.numbers import MarkEvidence
from aforo._reading.habits import DATE_ORDER, DECIMAL, IN_A_ROW, ONE_MONTH, Habits
from aforo._reading.layout.headings import date_order_in
from aforo._reading.layout.nouns import at_column
from aforo._reading.layout.shape import Field, Layout
from aforo._settings import Source
from aforo._text import shown

_WHERE_TO_SET = say("at the top of aforo.toml, or in a [[sources]] entry for this file", code="where_to_set")
_FEWEST_LOGGED_A_DAY = 4
_DAYS = ("date", "day", "read_date", "bimester", "quarter")


@dataclass(frozen=True)
class Conventions:
    """The project's own, which settle only what a file leaves open."""

    timezone: str
    date_order: str | None = None
    decimal: str | None = None
    stamps: str = "start"


@dataclass(frozen=True)
class Spelling:
    decimals: dict[int, str]  # by column index
    date_order: str | None


def _decimal(
    own: MarkEvidence, heading: str, others: set[str], separator: str | None, default: str | None, habits: Habits
) -> str:
    if own.is_mixed and own.open_case:
        line, text = own.open_case
        raise RefusedError(
            say(
                "line {line}, column {heading}: the column mixes decimal points and decimal commas, so {text} "
                'reads both ways. Use one mark, or add decimal = "." (or ",") to a [[sources]] entry.',
                code="decimal_marks_mixed",
                line=line,
                heading=shown(heading),
                text=shown(text),
            )
        )
    if own.is_mixed:
        return "either"
    if mark := own.mark or (min(others) if len(others) == 1 else None):
        return mark
    if not own.open_case:
        return "."
    if separator == "," and not own.may_be_thousands and default is None:
        default = "."  # between commas, an unquoted 12.345 is as a program writes it
    if recalled := habits.recall(DECIMAL, default):
        return recalled
    line, text = own.open_case
    raise RefusedError(
        say(
            "line {line}, column {heading}: {text} may be about one or about a thousand times that, "
            'and nothing in the file says which. Add decimal = "." or decimal = "," {advice}.',
            code="decimal_mark_ambiguous",
            line=line,
            heading=shown(heading),
            text=shown(text),
            advice=_WHERE_TO_SET,
        )
    )


def _whole_decimal(own: MarkEvidence) -> str | None:
    """A count has no decimals, so the mark in 1,234 groups thousands."""
    if own.mark or not own.open_case or own.open_case[1].endswith("000"):
        return None
    return "." if "," in own.open_case[1] else ","


def _order_of_days_in_a_row(evidence: OrderEvidence) -> str | None:
    """A log of 04/01, 04/02 and 04/03 is hardly of one day in each of three months."""
    firsts, seconds = {a for a, _, _ in evidence.seen}, {b for _, b, _ in evidence.seen}
    rows = sorted(count for _, _, count in evidence.seen.values())
    if rows[len(rows) // 2] < _FEWEST_LOGGED_A_DAY:
        return None
    for order, months, days in (("mdy", firsts, seconds), ("dmy", seconds, firsts)):
        if len(months) == 1 < len(days) == max(days) - min(days) + 1:
            return order
    return None


def _note_hints(evidence: OrderEvidence, is_log: bool, habits: Habits) -> None:
    """They prove nothing, but its feed weighs them."""
    if is_log and (in_a_row := _order_of_days_in_a_row(evidence)):
        habits.guessed.setdefault(IN_A_ROW, in_a_row)
    for order, months in (("mdy", {a for a, _, _ in evidence.seen}), ("dmy", {b for _, b, _ in evidence.seen})):
        if len(months) == 1:
            habits.guessed.setdefault(ONE_MONTH + order, str(months.pop()))


def _date_order(
    evidence: OrderEvidence, fields: list[Field], layout: Layout, default: str | None, habits: Habits
) -> str | None:
    if not evidence.seen:
        return default
    hinted = next(filter(None, (date_order_in(found.heading) for found in fields)), None)
    # Only a year in front changes how a day over 12 reads.
    is_open = not any(evidence.votes().values()) or all(len(year) == 2 for _, _, year in evidence.seen)
    stated = hinted or (habits.recall(DATE_ORDER, default) if is_open else default)
    line, text = evidence.open_case() or next(iter(evidence.seen.values()))[:2]
    where = at_column(line, fields[0].heading)
    if stated == "ymd" and all(len(year) == 2 for _, _, year in evidence.seen):
        return stated
    if evidence.may_start_with_year() and not stated:
        raise RefusedError(
            say(
                '{what}: {text} may start with the year. Add date_order = "ymd" (or "dmy") {advice}.',
                code="year_may_be_first",
                what=where,
                text=shown(text),
                advice=_WHERE_TO_SET,
            )
        )
    votes = evidence.votes()
    winner = max(votes, key=lambda order: votes[order])
    rows = sum(count for _, _, count in evidence.seen.values())
    is_mixed = min(votes.values()) > max(1, 0.05 * votes[winner])
    # One mistyped date must not turn a whole file round against what its owner says.
    is_doubtful = votes[winner] == 1 and rows > 10 and stated not in (None, winner)
    if is_mixed or (votes["dmy"] == votes["mdy"] > 0) or is_doubtful:
        raise RefusedError(
            say(
                '{what}: some dates put the day first and some the month. Correct them, or add date_order = "dmy" '
                '(or "mdy") to a [[sources]] entry; rows that do not fit are then set aside.',
                code="date_orders_mixed",
                what=where,
            )
        )
    are_months = "month" in layout.fields and "period_start" not in layout.fields
    if order := winner if votes[winner] else evidence.first_of_month_order() if are_months else None:
        habits.shown.setdefault(DATE_ORDER, order)
        return order
    if not hinted and evidence.open_case():
        _note_hints(evidence, "hold_minutes" in layout.contract, habits)
    if stated in ("dmy", "mdy") or not evidence.open_case():
        return stated if stated in ("dmy", "mdy") else "dmy"
    raise RefusedError(
        say(
            "{what}: {text} may have the day or the month first, and no date in the file says which. "
            'Add date_order = "dmy" (day first) or date_order = "mdy" {advice}.',
            code="date_order_ambiguous",
            what=where,
            text=shown(text),
            advice=_WHERE_TO_SET,
        )
    )


def decide_spelling(
    blocks: Iterable[pl.DataFrame],
    layout: Layout,
    contract: Contract,
    separator: str | None,
    source: Source,
    conventions: Conventions,
    habits: Habits,
) -> Spelling:
    types = {name: contract[name].type for name in layout.fields if name in contract}
    numeric = [layout.fields[name] for name, kind in types.items() if kind in NUMERIC_TYPES] + layout.values
    wanted = ("multiplier", "previous_reading") if layout.is_difference else ("multiplier",)
    numeric += [layout.fields[name] for name in wanted if name in layout.fields]
    dated = [found for name, found in layout.fields.items() if types.get(name) in TIME_TYPES or name in _DAYS]
    dated = dated or [found for name, found in layout.fields.items() if name == "time"]
    marks = {found.index: MarkEvidence() for found in numeric}
    order = OrderEvidence()
    for block in blocks:
        for index, evidence in marks.items() if not source.decimal else ():
            text = block[f"c{index}"]
            evidence.add(
                block["line"],
                text.set(block[f"n{index}"].is_not_null(), None) if f"n{index}" in block else text,
            )
        for found in dated if not source.date_order else ():
            order.add(block["line"], block[f"c{found.index}"])
        dates_are_settled = not order.seen or max(order.votes().values()) > 1
        if dates_are_settled and (source.decimal or all(evidence.mark for evidence in marks.values())):
            break
    elsewhere = {evidence.mark for evidence in marks.values() if evidence.mark}
    # Such logs are read in batches, which have no time for each file's evidence.
    is_machine_log = contract.role == "series" and separator == "," and "," not in (*elsewhere, conventions.decimal)
    of_numbers = Habits() if is_machine_log else habits
    if len(elsewhere) == 1:
        of_numbers.shown.setdefault(DECIMAL, min(elsewhere))
    counts = [layout.fields[name] for name, kind in types.items() if kind == "integer"]
    for found in counts:
        marks[found.index].may_be_thousands = True
    decimals = {
        found.index: source.decimal
        or (_whole_decimal(marks[found.index]) if found in counts else None)
        or _decimal(marks[found.index], found.heading, elsewhere, separator, conventions.decimal, of_numbers)
        for found in numeric
    }
    return Spelling(decimals, source.date_order or _date_order(order, dated, layout, conventions.date_order, habits))
