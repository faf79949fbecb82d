"""Columns that change the meaning of the others: tags, units, multipliers, clocks and quality flags."""

import re
from collections import Counter
from dataclasses import replace

import polars as pl

from aforo import _units
from aforo._messages import say
from aforo._reading.habits import Habits
from aforo._reading.layout import flags
from aforo._reading.layout.header import listed
from aforo._reading.layout.naming import id_from_names, says_nothing
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.roles import READINGS, Role, counts_rows
from aforo._reading.layout.shape import Codes, Field, Layout
from aforo._reading.layout.table import Table, number_in
from aforo._reading.layout.vocabulary import PULSE_WORDS, QUANTITY_WORDS, of_other_quantities, tokens, word_set
from aforo._text import shown, words

_FLAG_WORDS = word_set(
    "sensor meter medidor comm comms comunicacion reading read lectura quality calidad validity validez valid "
    "valido qc qa qual status estado estatus state flag flags cd code codigo data dato datos opc ua da is de del "
    "value valor sample detail good bad invalid invalido questionable bandera error fault falla"
)
_WAYS_OF_READING = word_set("auto automatic automatico manual telemetry telemetria")
_POWERS_OF_TEN = {10.0**power for power in range(-3, 5)}
_SCALED_READS = {"scaled", "corrected", "corregida"}


def having(roles: dict[int, Role], *wanted: Role) -> list[int]:
    return [index for index, role in roles.items() if role in wanted]


def adopt(layout: Layout, name: str, index: int) -> None:
    layout.header.found[name] = index
    layout.fields[name] = Field(index, layout.header.headings[index])


def _unit_column(layout: Layout, table: Table, indexes: list[int]) -> int:
    """Of `Flow_Unit`, `Size_Unit` and `Read_Unit`, the one that speaks of the values."""
    column = layout.contract[layout.contract.value or ""]

    def fit(index: int) -> tuple[bool, bool]:
        is_own = any(_units.factor(column.dimension or "", cell) for cell in table.filled(index))
        return is_own, bool(QUANTITY_WORDS[column.name].intersection(tokens(table.header.headings[index])))

    return max(indexes, key=fit)


def adopt_helpers(layout: Layout, table: Table, roles: dict[int, Role]) -> None:
    """Takes in the columns that help to read the others, unless the settings name another."""
    contract, fields = layout.contract, layout.fields
    dimension = contract[contract.value or ""].dimension or ""
    if "unit" not in fields and (units := having(roles, "unit")):
        index = _unit_column(layout, table, units)
        if any(_units.factor(dimension, cell) for cell in table.filled(index)):
            adopt(layout, "unit", index)
    wanted: list[Role] = (
        ["multiplier", *READINGS, "days", "previous_date"] if contract.has_period else ["multiplier", "clock"]
    )
    if contract.has_period and not {"month", "period_start"} & fields.keys():
        wanted += ["bimester", "quarter"]
    if "start_is_assumed" in contract and not {"month", "date", "period_end"} & fields.keys():
        wanted.append("read_date")
    for role in wanted:
        if role not in fields and (indexes := having(roles, role)):
            adopt(layout, role, indexes[0])


def _names_nothing(found: Field, layout: Layout, table: Table, origin: Origin) -> bool:
    """`ID` may number a logger's rows, and `Source` say how each was taken."""
    cells = table.filled(found.index)
    if layout.contract.key[0] in origin.source.columns or layout.contract.role != "series" or not cells:
        return False
    times = [table.cells(layout.fields[name].index) for name in ("timestamp", "date", "time") if name in layout.fields]
    has_own_times = len(set(zip(*times, strict=True))) == len(cells)
    is_counter = tokens(found.heading) == ("id",) and has_own_times and counts_rows(cells)
    return is_counter or {words(cell) for cell in cells} <= _WAYS_OF_READING


def choose_tag(layout: Layout, table: Table, roles: dict[int, Role], origin: Origin) -> None:
    """A column of tags gives the ids, unless it holds just one and the file's name gives a better."""
    contract = layout.contract
    if (found := layout.fields.get(contract.key[0])) and _names_nothing(found, layout, table, origin):
        del layout.fields[contract.key[0]]
    if contract.key[0] in layout.fields:
        return
    for index in having(roles, "tag") + having(roles, "quantity"):
        tags = list(table.counts(index))
        if roles[index] == "quantity":
            foreign = of_other_quantities(tags, contract.value or "")
            is_id = len(set(tags) - foreign) > 1
        else:
            has_name = origin.registered_id or not says_nothing(id_from_names(origin.path, None))
            is_id = len(tags) > 1 or (len(tags) == 1 and (origin.knows(tags[0]) or not has_name))
            is_id &= len(tags) > 1 or not origin.source.id
        if is_id:
            adopt(layout, contract.key[0], index)
            return


def _doubt_multiplier(layout: Layout, heading: str) -> None:
    done = (
        say("were multiplied", code="were_multiplied")
        if "multiplier" in layout.fields
        else say("were not multiplied", code="were_not_multiplied")
    )
    layout.doubts.append(
        say(
            "the values {what} by the column {heading}. "
            'If they need it, add columns = {{ multiplier = "{name}" }} to a [[sources]] entry; '
            'if not, ignore_columns = ["{name}"].',
            code="multiplier_in_doubt",
            what=done,
            heading=shown(heading),
            name=heading,
        )
    )


def settle_multiplier(layout: Layout, table: Table, origin: Origin) -> None:
    """A multiplier turns a register's count into a volume. Other values may have been multiplied already."""
    fields, value = layout.fields, layout.values[0]
    in_title = re.search(r"(?i)\bmultipli(?:er|cador)\W*(\d+(?:\.\d+)?)", layout.header.title)
    if in_title and float(in_title[1]) != 1 and not origin.source.scale:
        layout.doubts.append(
            say(
                "the values were not multiplied by the {in_title} that stands above the header. If they need it, "
                "add scale = {in_title} to a [[sources]] entry; if not, scale = 1.",
                code="title_scale_unused",
                in_title=in_title[1],
            )
        )
    if not (found := fields.get("multiplier")) or "multiplier" in origin.source.columns:
        return
    said = set(tokens(value.heading))
    is_count = layout.contract.value == "reading_m3" or layout.is_difference or layout.is_register
    is_count |= bool(said & PULSE_WORDS)
    times = {number_in(cell.lstrip("xX")) for cell in table.counts(found.index)} - {1}
    is_vague = tokens(found.heading) in (("factor",), ("k",)) or tokens(found.heading)[-2:] == ("correction", "factor")
    has_raw_twin = any("raw" in tokens(text) for text in layout.header.headings if text != value.heading)
    if has_raw_twin or said & _SCALED_READS or (is_vague and not times <= _POWERS_OF_TEN):
        del fields["multiplier"]
    elif not is_count and (layout.contract.kind == "billing" or "previous_reading" in fields):
        del fields["multiplier"]  # a bill gives the use that it charges for
        if _is_bare_difference(layout, table, found) if "previous_reading" in fields else times:
            _doubt_multiplier(layout, found.heading)
    elif times and (is_vague or not is_count):
        _doubt_multiplier(layout, found.heading)


def _is_bare_difference(layout: Layout, table: Table, multiplier: Field) -> bool:
    """Whether some bill's use is the difference of its readings, though its multiplier is not 1."""
    columns = (*(layout.fields.get(name, multiplier) for name in READINGS), layout.values[0], multiplier)
    for cells in zip(*(table.cells(found.index) for found in columns), strict=True):
        previous, current, use, times = (number_in(cell) or 0 for cell in cells)
        if times not in (0, 1) and use and abs(current - previous - use) < 1e-6 * use:
            return True
    return False


def _flagged_values(layout: Layout, index: int, flag_indexes: list[int]) -> list[Field]:
    """The values that a column of flags speaks of: those that it names, those just before it, or all."""
    headings = layout.header.headings
    if subject := set(tokens(headings[index])) - _FLAG_WORDS:
        named = [v for v in layout.values if subject <= set(tokens(f"{v.heading} {v.id or ''}"))]
        return named or (layout.values if subject <= QUANTITY_WORDS[layout.contract.value or ""] else [])
    is_repeated = sum(tokens(headings[other]) == tokens(headings[index]) for other in flag_indexes) > 1
    if is_repeated or layout.values[0].index < index < layout.values[-1].index:
        return [value for value in layout.values if value.index == index - 1]
    return layout.values


def _variety(table: Table, flag: int, value: Field, code: str) -> int:
    return max(
        block.filter(pl.col(f"c{flag}").fill_null("") == code)[f"c{value.index}"].n_unique() for block in table.blocks()
    )


def mark_bad_samples(layout: Layout, table: Table, roles: dict[int, Role], habits: Habits) -> None:
    stated = layout.fields.get("quality")
    indexes = [stated.index] if stated else having(roles, "quality", "status")
    # Beside OPC's own codes, a historian's other flags add nothing but doubt.
    indexes = [i for i in indexes if "opc" in tokens(table.header.headings[i])][:1] or indexes
    for index in indexes:
        heading, counts = table.header.headings[index], table.counts(index) + Counter({"": table.blanks(index)})
        if not (values := layout.values if stated else _flagged_values(layout, index, indexes)):
            continue
        verdict = flags.judge(
            heading,
            counts,
            roles.get(index) != "status",
            lambda code, i=index, value=values[0]: _variety(table, i, value, code),  # type: ignore[misc]
            habits,
        )
        marks = (Codes(index, heading, verdict.bad),)
        layout.values = [replace(v, bad_marks=v.bad_marks + marks) if v in values else v for v in layout.values]
        if verdict.open:
            usual = max(counts.keys() - verdict.bad, key=lambda code: (counts[code], code))
            layout.doubts.append(_taken_as_good(heading, listed(list(verdict.open)), usual))


def _taken_as_good(heading: str, codes: str, usual: str) -> str:
    advice = say(
        'List the codes of good samples in a [[sources]] entry, as in rows = {{ "{heading}" = ["{usual}"] }}; or, if '
        'it is no quality flag, add ignore_columns = ["{heading}"].',
        code="list_good_flags",
        heading=heading,
        usual=usual,
    )
    values = {"codes": codes, "heading": shown(heading), "advice": advice}
    if codes:
        return say(
            "samples with {codes} in the column {heading} were taken as good. {advice}",
            code="flags_taken_as_good",
            **values,
        )
    return say(
        "samples with nothing in the column {heading} were taken as good. {advice}",
        code="blank_flags_taken_as_good",
        **values,
    )


def note_gallons(layout: Layout, table: Table) -> None:
    units = {found.unit or "" for found in layout.values}
    units |= set(table.filled(layout.fields["unit"].index)) if "unit" in layout.fields else set()
    if any(map(_units.is_open_gallon, units)):
        layout.assumptions.append(
            say("gallons are taken as US gallons, and imperial ones need scale = 1.20095", code="gallons_taken_as_us")
        )
