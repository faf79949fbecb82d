"""Works out a table's layout: first a role for every column, then its values, ids and clock."""

import re
from dataclasses import replace

from aforo._contracts import Column, Contract
from aforo._errors import OtherKindError, RefusedError
from aforo._messages import say
from aforo._reading.formats.part import Part
from aforo._reading.layout import cancelled, families, identity, intervals, modifiers, naming, rows, wording
from aforo._reading.layout.header import DATE_LIKE, EVERY_NAME, NotThisKindError, find_header, listed
from aforo._reading.layout.headings import serial_in, split_unit
from aforo._reading.layout.nouns import ONE_TABLE_A_FILE
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.registers import take_id_as_register
from aforo._reading.layout.roles import READINGS, Role, roles_of
from aforo._reading.layout.shape import BY_CELL, Field, Layout
from aforo._reading.layout.table import Table
from aforo._reading.layout.timing import choose_time_columns, find_clock
from aforo._reading.layout.units import measured
from aforo._reading.layout.values import find_values
from aforo._reading.layout.vocabulary import PULSE_WORDS, REGISTER_WORDS, USE_WORDS, names_place, only_names, tokens
from aforo._settings import Source
from aforo._text import shown, words

__all__ = ["Origin", "find_layout"]
_BOTH_ENDS = "period_start, period_end"
_PERIODS = {"date", "month", "day", "read_date", "bimester", "quarter"}


def _id_from_names(path: str, sheet: str | None, origin: Origin) -> str:
    dated, lasting = naming.id_from_names(path, sheet), families.lasting_id(path, sheet)
    return dated if dated == lasting or origin.keeps_dated_id or origin.knows(dated) else lasting


def _names_it(sheet: Part, origin: Origin) -> bool:
    """A workbook's only sheet does, where the file's own name could be any meter's."""
    is_anonymous = families.is_anonymous(families.lasting_id(f"{origin.path}/{sheet.workbook}".rstrip("/"), None))
    return is_anonymous and not (origin.keeps_dated_id or origin.registered_id) and names_place(sheet.name)


def _name_the_series(layout: Layout, part: Part, origin: Origin) -> None:
    sheet = part.name.rpartition("/")[2] if part.is_sheet else None
    member = part.workbook if part.is_sheet else part.name
    path = f"{origin.path}/{member}".rstrip("/")
    by_name = _id_from_names(path, sheet, origin)
    has_own_name = by_name != _id_from_names(origin.path, None, origin)
    layout.id = origin.source.id or (by_name if has_own_name else origin.registered_id)
    layout.id = layout.id or serial_in(layout.values[0].heading) or by_name
    layout.id_is_from_names = not origin.source.id


def _unused(layout: Layout, part: Part) -> list[str]:
    header, names = layout.header, []
    marks = [codes for value in layout.values for codes in value.bad_marks]
    used = {found.index for found in (*layout.fields.values(), *layout.values)}
    used |= {codes.index for codes in (*marks, *layout.left_out, *layout.dropped)}
    day = layout.fields.get("timestamp") or layout.fields.get("date")
    for index, text in enumerate(header.headings):
        if index in used or index in part.spent:
            continue
        cells = part.first_cells(index, header.last_line)
        is_between = day and layout.shape == "wide" and layout.values[0].index < index < layout.values[-1].index
        if (
            day
            and is_between
            and any(map(DATE_LIKE.match, cells))
            and cells != part.first_cells(day.index, header.last_line)
        ):
            raise RefusedError(
                say(
                    "line {line}, column {text}: a second column of times, unlike the first, starts another table.",
                    code="second_time_column",
                    line=header.line,
                    text=shown(text),
                )
                + " "
                + ONE_TABLE_A_FILE
            )
        if text or any(cells):
            names.append(text or say("column {index}, no heading", code="column_without_heading", index=index + 1))
    return names


def _missing_columns(layout: Layout, contract: Contract, source: Source) -> list[Column]:
    present = {*layout.fields, *(name for name in source.constants if name in contract)}
    if source.zone:
        present.add("zone_id")
    if layout.values:
        present.add(contract.value or "")
    if layout.id or layout.shape == "wide":
        present.add(contract.key[0])
    if {"date", "time"} & present:
        present.add("timestamp")
    if _PERIODS & present:
        present |= {"period_start", "period_end"}
    missing = [column for column in contract.readable if column.required and column.name not in present]
    missing = [column for column in missing if not wording.may_be_absent(column, contract, source)]
    if contract.one_of and not present & set(contract.one_of):
        missing += [contract[name] for name in contract.one_of]
    return missing


def _not_recognised(names: str, contract: Contract) -> str:
    before, period, after = names.partition(_BOTH_ENDS)
    if not period:
        return say("no column was recognised as {names}", code="columns_missing", names=names)
    if contract.kind == "billing" and not before:
        return say(
            "no column was recognised as month (or read_date, bimester, day, or period_start and period_end){after}",
            code="billing_period_missing",
            after=after,
        )
    return say(
        "no column was recognised as {before}month (or period_start and period_end){after}",
        code="period_missing",
        before=before,
        after=after,
    )


def _check_complete(layout: Layout, contract: Contract, source: Source) -> None:
    header = layout.header
    if missing := _missing_columns(layout, contract, source):
        names = ", ".join(column.name for column in missing)
        example = "month" if names.startswith(_BOTH_ENDS) else missing[0].name
        if len(filled := list(filter(None, header.headings))) == 1 and re.search(r"[,;\t|].*[,;\t|]", filled[0]):
            raise NotThisKindError(
                say(
                    "line {line}: each row is all in one cell, as in {filled}. Split it with the spreadsheet's Text "
                    "to Columns, or use the file as it was first exported.",
                    code="rows_in_one_cell",
                    line=header.line,
                    filled=shown(filled[0]),
                )
            )
        if missing[0].name == contract.value and "current_reading" in layout.fields:
            raise NotThisKindError(
                say(
                    "line {line}, column {heading}: a reading alone is no volume. Add a column with the previous "
                    "reading or the use, or move the file to inbox/readings.",
                    code="reading_without_use",
                    line=header.line,
                    heading=shown(layout.fields["current_reading"].heading),
                )
            )
        is_id = missing[0].name == contract.key[0] and contract.value
        alone = (
            " " + say('If the whole file is of one, id = "..." there names it.', code="name_the_id") if is_id else ""
        )
        if not is_id or missing[0].choices:
            constant = wording.constant_advice(missing[0]) if missing[0].name != contract.value else None
            alone = " " + constant if constant else ""
        raise NotThisKindError(
            say(
                "line {line}: {what}; the headings are {headings}. "
                'Rename the heading, or add columns = {{ {example} = "Your heading" }} to a [[sources]] '
                "entry in aforo.toml.{advice} If this is not a {kind} file, move it to the right folder.",
                code="header_incomplete",
                line=header.line,
                what=_not_recognised(names, contract),
                headings=listed(header.headings, EVERY_NAME),
                example=example,
                advice=alone,
                kind=contract.kind,
            )
        )
    for name, rivals in header.rivals.items():
        if name != contract.value and name in layout.fields:
            both = listed([header.headings[i] for i in (header.found[name], *rivals)])
            raise RefusedError(
                say(
                    "line {line}: {name} could be any of {both}. Rename or remove one, or add columns = {{ {name} = "
                    '"{headings}" }} to a [[sources]] entry.',
                    code="column_ambiguous",
                    line=header.line,
                    name=name,
                    both=both,
                    headings=header.headings[header.found[name]],
                )
            )
    units = {split_unit(layout.fields[n].heading, None).unit for n in contract.same_unit if n in layout.fields}
    if len({words(unit) for unit in units if unit}) > 1:
        raise RefusedError(
            say(
                "line {line}: {first} and {second} are in different units. Use one.",
                code="column_units_differ",
                line=header.line,
                first=" and ".join(contract.same_unit[:-1]),
                second=contract.same_unit[-1],
            )
        )


def _read_from_readings(layout: Layout, source: Source) -> None:
    """With no column of use, a bill's is its current reading less its previous one, or less that of the period before."""
    contract, fields = layout.contract, layout.fields
    is_stated = "current_reading" in source.columns
    if contract.has_period and "previous_reading" not in fields and (is_stated or layout.turn):
        if not layout.values and (lone := fields.pop("current_reading", None)):
            layout.values.append(measured(layout.header, lone.index, contract[contract.value or ""], contract, source))
            layout.is_register = True
        elif is_stated and layout.turn and layout.turn.bare is not None:
            layout.is_register = True
    if layout.values or not fields.keys() >= set(READINGS):
        return
    previous, current = (fields[name] for name in READINGS)
    units = [split_unit(found.heading, "volume").unit for found in (previous, current)]
    if all(units) and words(units[0] or "") != words(units[1] or ""):
        raise RefusedError(
            say(
                "line {line}: the two readings are in different units. Use one.",
                code="reading_units_differ",
                line=layout.header.line,
            )
        )
    with_unit = previous if units[0] and not units[1] else current
    found = measured(layout.header, with_unit.index, contract[contract.value or ""], contract, source)
    layout.values.append(replace(found, index=current.index, heading=current.heading))


def _read_meanings(layout: Layout, table: Table, origin: Origin) -> None:
    contract, source = layout.contract, origin.source
    roles: dict[int, Role] = roles_of(table, contract, source)
    modifiers.adopt_helpers(layout, table, roles)
    choose_time_columns(layout, table)
    wording.drop_fields_of_constants(layout, source)
    has_time = ({"timestamp", "time", "period_start"} | _PERIODS) & {*layout.fields, *source.constants}
    if not has_time:
        if contract.value in table.header.found:
            layout.values.append(Field(table.header.found[contract.value or ""], ""))
        return
    table.survey(modifiers.having(roles, "tag", "quantity", "quality", "status") if contract.may_be_wide else [])
    if contract.may_be_wide:
        modifiers.choose_tag(layout, table, roles, origin)
    identity.name_the_rows(layout, table, source)
    take_id_as_register(layout, table, roles, source)
    find_values(layout, table, roles, origin)
    _read_from_readings(layout, source)
    if not layout.values:
        return
    modifiers.settle_multiplier(layout, table, origin)
    modifiers.note_gallons(layout, table)
    table.survey(rows.unknown_codes(layout, table, roles))
    if contract.may_be_wide:
        modifiers.mark_bad_samples(layout, table, roles, origin.habits)
        rows.leave_out_other_quantities(layout, table, roles, origin)
    rows.doubt_unknown_codes(layout, table, roles)


def _lay_out(table: Table, contract: Contract, origin: Origin, is_only_sheet: bool) -> Layout:
    part, header, source = table.part, table.header, origin.source
    layout = Layout(header, contract, year=source.year or naming.year_in(header.title, part.name, origin.path))
    layout.turn, layout.month = part.turn, part.month
    layout.assumptions += part.assumptions
    layout.doubts += part.doubts
    layout.fields = {n: Field(i, header.headings[i]) for n, i in header.found.items() if n != contract.value}
    if contract.value:
        _read_meanings(layout, table, origin)
    else:
        choose_time_columns(layout, table)
        wording.drop_fields_of_constants(layout, source)
        identity.name_the_rows(layout, table, source)
    identity.check_ids(layout, table, source)
    rows.leave_out_other_measures(layout, table, source)
    wording.find_mapped_columns(layout, table, source)
    wording.find_choices_by_cells(layout, table, source)
    wording.find_tariffs(layout, table, source)
    if identifier := layout.fields.get(contract.key[0]):
        layout.first_ids = list(filter(None, table.cells(identifier.index)))
    elif part.series and len(layout.values) == 1:
        layout.id, layout.values = part.series, [replace(layout.values[0], id=None)]
        layout.assumptions.append(
            say(
                "the sheet {sheet} is taken as a meter of its own, {id}, as another has other values for the same dates",
                code="sheet_taken_as_meter",
                sheet=shown(part.name),
                id=shown(part.series),
            )
        )
    elif contract.may_be_wide and layout.values and layout.shape != "wide":
        named_part = Part(part.workbook, [], part.blocks) if is_only_sheet and not _names_it(part, origin) else part
        _name_the_series(layout, named_part, origin)
    elif layout.shape != "wide":
        layout.id = source.id
        if contract.kind == "electricity" and part.is_sheet and not is_only_sheet and not layout.id:
            # A book of bills may have a sheet for each service, as a logbook has for each well.
            own = naming.id_from_names(origin.path, part.name.rpartition("/")[2])
            layout.id = own if own != naming.id_from_names(origin.path, None) else None
    if contract.kind == "production" and not layout.values and {"current_reading", "date"} <= layout.fields.keys():
        raise OtherKindError("readings")
    _check_complete(layout, contract, source)
    for name, found in layout.fields.items():
        if name in contract and wording.has_own_sizes(table, found, contract[name], source):
            layout.fields[name] = replace(found, unit=BY_CELL)
        elif name in contract:
            layout.fields[name] = measured(header, found.index, contract[name], contract, source)
    cancelled.find_dropped_rows(layout, table, source, holds_records=contract.role == "records")
    find_clock(layout, table, origin)
    layout.ignored = _unused(layout, part)
    layout.is_plain = not (table.was_surveyed or source.rows or source.drop_rows or "until" in contract or part.turn)
    layout.is_plain &= part.days is None and part.month is None
    return layout


def _interval_table(part: Part, kind: str, source: Source) -> Table | None:
    """The table as one of volumes, if it is that and they are for less than a day."""
    contract = intervals.interval_contract(kind)
    try:
        table = Table(part, find_header(part, contract, intervals.as_interval_source(source)))
    except NotThisKindError:
        return None
    has_time = table.header.found.keys() & {"date", "time", "timestamp", "until"}
    return table if has_time and intervals.is_under_a_day(table, contract, source) else None


def _lay_out_volumes(table: Table, kind: str, origin: Origin, is_only_sheet: bool) -> Layout:
    origin = replace(origin, source=intervals.as_interval_source(origin.source))
    layout = _lay_out(table, intervals.interval_contract(kind), origin, is_only_sheet)
    if intervals.only_rises(layout, table):
        raise OtherKindError("readings")
    return layout


def _check_is_register(layout: Layout, table: Table, origin: Origin) -> None:
    """Use for each interval, which a portal may offer in place of the index, is no reading."""
    heading = layout.values[0].heading
    label = split_unit(heading, "volume").label
    if "reading_m3" in origin.source.columns or REGISTER_WORDS.intersection(tokens(label)):
        return
    is_use = only_names(label, USE_WORDS | PULSE_WORDS) and intervals.rises_and_falls(layout, table)
    if layout.turn and layout.turn.bare is not None:
        is_use = intervals.rises_and_falls(layout, table) and intervals.moves(layout, table)
    identifier = layout.fields.get("meter_id")
    if is_use and identifier and re.search("account|cuenta|user", words(identifier.heading)):
        raise OtherKindError("billing")
    if is_use and any(origin.knows(name) or names_place(name) for name in layout.first_ids or [layout.id or ""]):
        raise OtherKindError("production")
    if is_use or (only_names(label, USE_WORDS) and not intervals.only_rises(layout, table)):
        raise RefusedError(
            say(
                "line {line}, column {heading}: it may be a register, or each period's volume. If a register, add "
                'columns = {{ reading_m3 = "{heading2}" }} to a [[sources]] entry; if not, move the file to '
                "inbox/production for a bulk meter, or to inbox/billing for customers.",
                code="register_or_volume",
                line=layout.header.line,
                heading=shown(heading),
                heading2=heading,
            )
        )


def find_layout(part: Part, contract: Contract, origin: Origin, is_only_sheet: bool) -> Layout:
    origin = wording.with_constant_id(origin, contract)
    kind, source = contract.kind, origin.source
    if kind in ("production", "billing") and (volumes := _interval_table(part, kind, source)):
        if kind == "production":
            raise OtherKindError("flow")
        return _lay_out_volumes(volumes, kind, origin, is_only_sheet)
    table = Table(part, find_header(part, contract, source))
    if kind == "flow" and intervals.states_volumes(table, source):
        if volumes := _interval_table(part, kind, source):
            return _lay_out_volumes(volumes, kind, origin, is_only_sheet)
        raise OtherKindError("production")
    layout = _lay_out(table, contract, origin, is_only_sheet)
    if kind == "readings":
        _check_is_register(layout, table, origin)
    return layout
