"""What one reading of a file says of it. The ledger keeps this, so that a file is not opened again to find its feed."""

import json
from dataclasses import dataclass
from pathlib import PurePosixPath

from aforo._messages import codes_of
from aforo._reading.habits import DATE_ORDER
from aforo._reading.layout import families
from aforo._reading.layout.origin import Origin
from aforo._reading.staging import Reading
from aforo._text import digest, id_key

_MOST_ZONES = 50


@dataclass(frozen=True)
class Traits:
    headings: list[str]  # a short hash of each, as a row of data may have been taken for them
    place: str  # its folders under the kind's own, less dates
    own_name: str  # the same for its copies and corrections
    family: str  # the same month after month
    named_id: str  # the id that its path gives, or would give
    is_refused: bool
    lacks_unit: bool
    rejected: int
    is_other_kind: bool
    shown: dict[str, str]
    guessed: dict[str, str]
    zones: list[str]
    level: float | None
    named_month: int | None
    sketch: list[int]
    only_id: str | None  # where no column gives its ids, and it has just one
    only_series: str | None  # the key of its one id, however that is given
    has_id_column: bool
    first_s: int | None
    last_s: int | None
    end_s: int | None  # its last stamp, or the last day of its last period


def traits_of(origin: Origin, reading: Reading) -> Traits:
    extents, path = reading.extents, origin.path
    first_s, last_s, only_id = None, None, None
    if extents is not None and not reading.refusal:
        first_s, last_s = int(extents["first_s"].to_numpy().min()), int(extents["last_s"].to_numpy().max())
        only_id = extents["id"][0] if reading.is_of_one and extents.height == 1 else None
    return Traits(
        headings=sorted(digest(heading)[:6] for heading in reading.headings),
        place=families.place_of(path),
        own_name=families.own_name(PurePosixPath(path).name),
        family=families.family_of(path),
        named_id=origin.registered_id or families.lasting_id(path, None),
        is_refused=bool(reading.refusal),
        lacks_unit='"unit_missing"' in (codes_of(reading.refusal) or ""),
        rejected=reading.rejected,
        is_other_kind=bool(reading.other_kind),
        shown=reading.habits.shown,
        guessed=reading.habits.guessed,
        zones=sorted(reading.zones)[:_MOST_ZONES],
        level=reading.level,
        named_month=families.month_in(path) if DATE_ORDER in reading.habits.guessed else None,
        sketch=reading.sketch,
        only_id=only_id,
        only_series=id_key(extents["id"][0]) if extents is not None and extents.height == 1 else None,
        has_id_column=first_s is not None and not reading.is_of_one,
        first_s=first_s,
        last_s=last_s,
        end_s=reading.end_s or last_s,
    )


def traits_as_json(by_recipe: dict[str, Traits]) -> str:
    return json.dumps({recipe: vars(traits) for recipe, traits in by_recipe.items()}, sort_keys=True)


def stored_traits(text: str | None) -> dict[str, Traits]:
    """Another release may have noted other things, and its files are read again in any case."""
    try:
        return {recipe: Traits(**noted) for recipe, noted in json.loads(text or "{}").items()}
    except TypeError:
        return {}
