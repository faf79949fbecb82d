"""Of several columns of volumes, the one that is the register, as their values show."""

import re
from itertools import pairwise

from aforo._messages import say
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.roles import Role
from aforo._reading.layout.shape import Layout
from aforo._reading.layout.table import Table, number_in
from aforo._reading.layout.vocabulary import REGISTER_WORDS, names_place, only_names, tokens
from aforo._settings import Source
from aforo._text import shown, words

_NEAR_COLUMNS = 4  # a register's use stands within this many of it
_FEWEST_MOVES, _MOVES_COMPARED = 3, 30
_AGREEING_FRAC = 0.8  # of the rows: a clerk slips, and a meter is changed
_STILL_FRAC = 0.1  # of another column's moves: a reading kept from the billing day still moves once a month
_ROUNDING_FRAC = 0.02
_UNEVEN_RATIO = 1.1
_SCALES = (1, 10, 100, 1000, 0.001)  # a register may have a multiplier, or count litres
_BACKWARDS = re.compile(r"revers|invers|\brev\b|\bneg|back")
_TOTAL = frozenset({"total", "tot", "volume", "volumen"})

_Step = tuple[int, int, float]  # a meter's row, its next row, and the change between them


class _Columns:
    """The first rows' numbers."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self.table = table
        self._numbers: dict[int, list[float | None]] = {}
        identifier = layout.fields.get(layout.contract.key[0])
        self.rows: dict[str, list[int]] = {}
        for row, cell in enumerate(table.cells(identifier.index if identifier else 0)):
            self.rows.setdefault(cell if identifier else "", []).append(row)

    def numbers(self, index: int) -> list[float | None]:
        if index not in self._numbers:
            self._numbers[index] = [number_in(cell) for cell in self.table.cells(index)]
        return self._numbers[index]

    def moves(self, index: int) -> list[_Step]:
        values = self.numbers(index)
        runs = ([(row, value) for row in rows if (value := values[row]) is not None] for rows in self.rows.values())
        return [(a, b, y - x) for run in runs for (a, x), (b, y) in pairwise(run) if x != y]

    def is_previous(self, index: int, register: int, moves: list[_Step]) -> bool:
        """Whether it repeats, on each row, the register's reading before."""
        values, readings = self.numbers(index), self.numbers(register)
        pairs = [(start, end) if step > 0 else (end, start) for start, end, step in moves]
        return sum(values[later] == readings[earlier] for earlier, later in pairs) >= _AGREEING_FRAC * len(moves)

    def is_difference(self, index: int, moves: list[_Step], scales: tuple[float, ...]) -> bool:
        """Whether it holds these moves, on the row of either end."""
        values = self.numbers(index)
        for rows in ([start for start, _, _ in moves], [end for _, end, _ in moves]):
            ratios = [abs((values[row] or 0) / step) for row, (_, _, step) in zip(rows, moves, strict=True)]
            for scale in scales:
                if sum(abs(ratio / scale - 1) < _ROUNDING_FRAC for ratio in ratios) >= _AGREEING_FRAC * len(moves):
                    return True
        return False


def _goes_one_way(moves: list[_Step]) -> bool:
    rises = sum(step > 0 for *_, step in moves)
    return len(moves) >= _FEWEST_MOVES and max(rises, len(moves) - rises) >= _AGREEING_FRAC * len(moves)


def _label(table: Table, index: int) -> str:
    return split_unit(table.header.headings[index], "volume").label


def _names_a_meter(label: str, origin: Origin) -> bool:
    return origin.knows(label) or names_place(label) or any(map(str.isdigit, label))


def take_id_as_register(layout: Layout, table: Table, roles: dict[int, Role], source: Source) -> None:
    """In one well's log, the column `Macromedidor` holds that meter's readings, and not its name."""
    found, named = layout.fields.get("meter_id"), layout.header.found
    if not found or layout.contract.value != "reading_m3" or "reading_m3" in named or "meter_id" in source.columns:
        return
    if any(role == "unknown" and any(map(number_in, table.filled(index))) for index, role in roles.items()):
        return  # that column may hold the readings, of a round of meters
    values = [number_in(cell) for cell in table.filled(found.index)]
    days = [table.cells(layout.fields[name].index) for name in ("timestamp", "date") if name in layout.fields]
    has_own_days = len(set(zip(*days, strict=True))) >= len(values)
    steps = {b - a for a, b in pairwise(value for value in values if value is not None)}
    if has_own_days and words(found.heading) != "id" and len(steps) > 1 and min(steps) >= 0 and None not in values:
        del layout.fields["meter_id"]
        named["reading_m3"] = named.pop("meter_id")


def without_differences(indexes: list[int], layout: Layout, table: Table, origin: Origin) -> list[int]:
    """A register and its use are one meter. Readings keep the register, and any other kind the use."""
    columns, wants_register = _Columns(table, layout), layout.contract.value == "reading_m3"
    dropped = set()
    for place, register in enumerate(indexes if len(indexes) > 1 else ()):
        if not _goes_one_way(moves := columns.moves(register)):
            continue
        sizes = [abs(step) for _, _, step in moves]
        moves = moves[:_MOVES_COMPARED]
        # Even steps match any steady column, so they show little.
        is_telling = max(sizes) > _UNEVEN_RATIO * min(sizes)
        for use in indexes[max(0, place - _NEAR_COLUMNS) : place + _NEAR_COLUMNS + 1]:
            spare = use if wants_register else register
            is_meter = (
                origin.knows(_label(table, spare)) if is_telling else _names_a_meter(_label(table, spare), origin)
            )
            if use != register and not is_meter and columns.is_difference(use, moves, _SCALES if is_telling else (1,)):
                dropped.add(spare)
            elif (
                use != register
                and not _names_a_meter(_label(table, use), origin)
                and columns.is_previous(use, register, moves)
            ):
                dropped.add(use)
    return [index for index in indexes if index not in dropped] or indexes


def moving_register(indexes: list[int], spare: list[int], layout: Layout, table: Table, origin: Origin) -> list[int]:
    """Of one meter's columns, one that stands still beside a total that moves is a stored value, and no register.

    A stopped meter stands still too, so a column that is named after a meter stays.
    """
    columns, has_id = _Columns(table, layout), layout.contract.key[0] in layout.fields or bool(origin.source.id)

    def may_be_register(index: int) -> bool:
        label = _label(table, index)
        is_named = only_names(label, REGISTER_WORDS | _TOTAL) or (has_id and index in indexes)
        return is_named and not _BACKWARDS.search(" ".join(tokens(label))) and _goes_one_way(columns.moves(index))

    every = list(dict.fromkeys([*indexes, *spare]))
    moving = list(filter(may_be_register, every)) if len(every) > 1 else []
    if not moving and has_id and not any(REGISTER_WORDS.intersection(tokens(_label(table, i))) for i in indexes):
        # With too few rows to tell, a total is as likely as the other column, and the user must choose.
        totals = [i for i in spare if tokens(_label(table, i)) == ("total",) and i not in indexes]
        return indexes if any(map(columns.moves, indexes)) else indexes + totals
    if len(moving) != 1:
        return indexes
    others, most = [index for index in indexes if index not in moving], _STILL_FRAC * len(columns.moves(moving[0]))
    if any(len(columns.moves(i)) > most or (not has_id and _names_a_meter(_label(table, i), origin)) for i in others):
        return indexes
    if others:
        layout.assumptions.append(
            say(
                "the register is taken to be {heading}, as {other} stands still",
                code="register_that_moves",
                heading=shown(table.header.headings[moving[0]]),
                other=shown(table.header.headings[others[0]]),
            )
        )
    return moving
