"""The unit of a column: from its heading, the settings, a column of units or the title, and never a guess."""

import re

from aforo import _units
from aforo._contracts import Column, Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.layout.header import Header
from aforo._reading.layout.headings import split_unit
from aforo._reading.layout.nouns import at_column, unit_of
from aforo._reading.layout.shape import Field
from aforo._reading.layout.vocabulary import PULSE_WORDS, tokens
from aforo._settings import Source
from aforo._text import fold, shown

_SCALE = r"\b(?:miles|millones|thousands?|millions?)\b(?! de pesos)|(?:\bx|×) ?1[0,]*0\b"
_HEADING_SCALE = re.compile(r"(?i)(?:\bx|×) ?(10\^\d|1(?:,000)+|10+|0[.,]0*1)\b")
_PULSE_WEIGHT = re.compile(
    r"(?i)(?:pulse (?:weight|value|factor)|(?:peso|valor|factor) del? pulso|1 puls[eo])\W*(\d+(?:[.,]\d+)?) ?([^\W\d]\w*)"
)


def title_unit(title: str, dimension: str) -> str | None:
    stated = re.findall(
        r"[(\[]([^()\[\]]+)[)\]]|(?i:\b(?:(?:en|in) |(?:unidad(?:es)?|units?)(?: ?[:=] ?| )))((?:miles de )?\S+)", title
    )
    units = {(a or b).removeprefix("en ").rstrip(".,;") for a, b in stated}
    known = {_units.factor(dimension, unit): unit for unit in units}
    known.pop(None, None)
    return next(iter(known.values())) if len(known) == 1 else None


def _pulse_unit(header: Header, index: int, written: str | None, source: Source) -> str | None:
    """What one pulse is worth. A bare unit does not say."""
    unit = source.unit or written
    if not unit and "multiplier" in header.found:
        unit = split_unit(header.headings[header.found["multiplier"]], "volume").unit  # as in `Litros por pulso`
    if source.scale or "multiplier" in header.found or "unit" in header.found or (unit and not _units.is_unit(unit)):
        return unit
    if weight := _PULSE_WEIGHT.search(header.title):
        return f"{weight[1]} {weight[2]}/pulse"
    if written:
        return unit
    raise RefusedError(
        say(
            "line {line}, column {headings}: nothing says how much water one pulse is. Add it to a "
            '[[sources]] entry in aforo.toml, as in unit = "10 l/pulse".',
            code="pulse_volume_missing",
            line=header.line,
            headings=shown(header.headings[index]),
        )
    )


def _advice(label: str, column: Column, is_value: bool) -> str:
    usual = _units.usual_units(column.dimension or "")
    setting = f'unit = "{usual[0]}"' if is_value else f'units = {{ {column.name} = "{usual[0]}" }}'
    example = re.sub(r" ?[(\[].*", "", label) + f" ({usual[0]})"
    return say(
        "Write it in the heading, as in {example}, or add {setting} to a [[sources]] entry in aforo.toml. "
        "Known units: {usual}; any may be scaled, as in x10 {usual2}.",
        code="give_the_unit",
        example=shown(example),
        setting=setting,
        usual=", ".join(usual),
        usual2=usual[0],
    )


def measured(header: Header, index: int, column: Column, contract: Contract, source: Source) -> Field:
    heading, dimension = header.headings[index], column.dimension
    if not dimension:
        return Field(index, heading)
    is_value = column.name == contract.value
    label, written = split_unit(heading, dimension).label, split_unit(heading, dimension).unit
    stated = source.units.get(column.name) or (source.unit if is_value else None)
    scale = (source.scale if is_value else None) or 1.0
    where, advice = (
        at_column(header.line, heading),
        _advice(label, column, is_value),
    )
    written_factor = _units.factor(dimension, written) if written else None
    is_contradicted = stated and written_factor and _units.factor(dimension, stated) != written_factor
    if is_contradicted and column.name not in source.columns:
        raise RefusedError(
            say(
                "{what}: [[sources]] gives the unit {stated}, which differs. Correct either.",
                code="source_unit_differs",
                what=where,
                stated=shown(stated or ""),
            )
        )
    unit = stated or written
    if is_value and dimension == "volume" and PULSE_WORDS.intersection(tokens(heading)):
        unit = _pulse_unit(header, index, written, source)
    if not unit and is_value and "unit" in header.found:
        return Field(index, heading, "by row", scale)
    unit = unit or (title_unit(header.title, dimension) if is_value else None)
    unit = unit or ("%" if dimension == "percent" else None)
    if not unit and (bracket := re.search(r"[(\[](.+)[)\]]", heading)):
        raise RefusedError(
            say(
                "{what}: {bracket} is no known unit. Find the one that it stands for.",
                code="unit_unknown",
                what=where,
                bracket=shown(bracket[1]),
            )
            + " "
            + advice
        )
    if not unit:
        raise RefusedError(say("{what}: no unit is stated.", code="unit_missing", what=where) + " " + advice)
    if dimension == "flow" and is_value and _units.factor("volume", unit):
        raise RefusedError(
            say(
                "{what}: {unit} is a volume, and no flow. If each value is the volume of its interval, add unit = "
                '"{unit2}" to a [[sources]] entry in aforo.toml. If it is a rate, give its unit there. Known '
                "units: {usual_units}.",
                code="unit_is_volume",
                what=where,
                unit=shown(unit),
                unit2=unit,
                usual_units=", ".join(_units.usual_units(dimension)),
            )
        )
    if (factor := _units.factor(dimension, unit)) is None:
        raise RefusedError(
            say(
                "{what}: {unit} is not a known {what2}, or is ambiguous.",
                code="unit_unfit",
                what=where,
                unit=shown(unit),
                what2=unit_of(dimension),
            )
            + " "
            + advice
        )
    # A scale in the settings stands for any that the file speaks of.
    if dimension not in ("volume", "flow") or (is_value and source.scale) or (stated and _units.is_multiple(stated)):
        return Field(index, heading, unit, factor * scale)
    if own := _HEADING_SCALE.search(label):
        return Field(index, heading, f"{own[0]} {unit}", factor * _units.scale_number(own[1]))
    beside = " ".join(re.findall(r"[(\[].*[)\]]", label)) if written else header.title
    if not stated and (word := re.search(_SCALE, fold(beside).replace(fold(unit), ""))):
        times = 1_000_000 if "mill" in word[0] else int(re.sub(r"\D", "", word[0]) or 1000)
        setting = f"scale = {times}" if is_value else f'units = {{ {column.name} = "x{times} {unit}" }}'
        raise RefusedError(
            say(
                "{what}: the unit reads as {unit}, but the file also says {word}. If that is true of this column, "
                "add {setting} to a [[sources]] entry in aforo.toml; if not, put 1 for {times}.",
                code="unit_contradicted",
                what=where,
                unit=shown(unit),
                word=shown(word[0]),
                setting=setting,
                times=times,
            )
        )
    return Field(index, heading, unit, factor)
