"""Turns the mending form into settings. What the form did not offer stays as it was."""

from typing import Any

from pydantic import ValidationError

from aforo._contracts import Contract
from aforo._errors import AforoError
from aforo._messages import say
from aforo._settings import Source
from aforo._text import shown, without_controls
from aforo._units import factor
from aforo._web.files.names import HELPING_COLUMNS
from aforo._web.visit import Visit

_SINGLE = (
    *("date_order", "decimal", "id", "zone", "year", "period_months", "scale", "hold_minutes", "timezone"),
    *("stamps", "absolute", "trust_dates", "encoding", "follow_feed"),
)
_LISTS = ("sheets", "ignore_columns")
_BY_CELLS = ("rows", "drop_rows")


def _clean(text: str) -> str:
    return without_controls(text).strip()


def _offered(visit: Visit, prefix: str = "") -> list[str]:
    """A browser sends nothing for a group with no box ticked, so the form lists those."""
    names = dict.fromkeys([*visit.form, *visit.values("offered")])
    return [name.removeprefix(prefix) for name in names if name.startswith(prefix)]


def _single(visit: Visit, key: str) -> Any:
    text = _clean(visit.value(key))
    if not text:
        return None
    if key == "scale" and "," in text and not text.startswith("0,") and len(text.rpartition(",")[2]) == 3:
        raise AforoError(say("{text} reads in two ways. Write it with no thousands separator.", text=shown(text)))
    try:
        return getattr(
            Source.model_validate({"pattern": "", key: text.replace(",", ".") if key == "scale" else text}), key
        )
    except ValidationError:
        raise AforoError(say("{text} will not do there. Go back and correct it.", text=shown(text))) from None


def _by_name(visit: Visit, prefix: str, before: dict[str, str]) -> dict[str, str]:
    given = {name: _clean(visit.value(prefix + name)) for name in _offered(visit, prefix)}
    return {name: value for name, value in (before | given).items() if value}


def _units(visit: Visit, contract: Contract, entry: Source) -> dict[str, Any]:
    before = entry.units | ({contract.value: entry.unit} if contract.value and entry.unit else {})
    units = _by_name(visit, "unit.", before) | _by_name(visit, "other_unit.", {})
    for name, unit in units.items():
        dimension = contract[name].dimension if name in contract else None
        if unit != before.get(name) and not (dimension and (factor(dimension, unit) or factor("volume", unit))):
            raise AforoError(say("{text} is no unit that Aforo knows for that column.", text=shown(unit)))
    return {"unit": units.pop(contract.value or "", None), "units": units}


def _by_cells(visit: Visit, key: str, before: dict[str, Any]) -> dict[str, Any]:
    given = before | {heading: visit.values(f"{key}.{heading}") for heading in _offered(visit, f"{key}.")}
    heading, cells = (
        visit.value(f"{key}_heading"),
        list(filter(None, map(_clean, visit.value(f"{key}_cells").splitlines()))),
    )
    if bool(heading) != bool(cells):
        raise AforoError(say("To choose rows by another column, give both the column and its codes."))
    # An empty list says that no row is dropped, whatever its cell.
    none = {*visit.values(f"{key}_none"), *(before.keys() - _offered(visit, f"{key}."))}
    return {name: own for name, own in (given | ({heading: cells} if cells else {})).items() if own or name in none}


def _values(visit: Visit, before: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
    given = [(*name.partition(".")[::2], _clean(visit.value(f"value.{name}"))) for name in _offered(visit, "value.")]
    column, word, meaning = (_clean(visit.value(f"values_{part}")) for part in ("column", "word", "meaning"))
    if column and word and meaning:
        given.append((column, word, meaning))
    elif column or word or meaning:
        raise AforoError(say("For another word, give its column, the word and what it is read as."))
    values = {column: dict(own) for column, own in before.items()}
    for column, word, meaning in given:
        if meaning or f"{column}.{word}" in visit.values("values_none"):
            values.setdefault(column, {})[_clean(word)] = meaning
        else:
            values.get(column, {}).pop(word, None)
    return {column: own for column, own in values.items() if own}


def changes_asked(visit: Visit, contract: Contract, entry: Source) -> dict[str, Any]:
    offered = _offered(visit)
    columns = _by_name(visit, "column.", entry.columns)
    if any(name not in contract and name not in HELPING_COLUMNS and name not in entry.columns for name in columns):
        raise AforoError(say("Choose from the list."))
    return (
        _units(visit, contract, entry)
        | {"columns": columns, "ids": _by_name(visit, "ids.", entry.ids)}
        | {"values": _values(visit, entry.values), "constants": _by_name(visit, "constant.", entry.constants)}
        | {key: _single(visit, key) for key in _SINGLE if key in offered}
        | {key: list(map(_clean, visit.values(key))) for key in _LISTS if key in offered}
        | {key: _by_cells(visit, key, getattr(entry, key)) for key in _BY_CELLS}
    )


def changes_for_another_kind(visit: Visit) -> dict[str, Any]:
    """What was chosen of one kind's columns says nothing of another's."""
    offered = _offered(visit)
    changes: dict[str, Any] = dict.fromkeys(("unit", "units", "columns", "scale", "values", "constants"))
    if "sheets" in offered:
        changes["sheets"] = list(map(_clean, visit.values("sheets")))
    return changes | {key: _single(visit, key) for key in _SINGLE if key in offered and key not in changes}
