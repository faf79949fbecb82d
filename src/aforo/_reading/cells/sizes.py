"""Sizes of pipes as they are written, with their own unit: `1 1/2"`, `¾ pulg`, `20 MM`, `DN100`."""

import re

from aforo import _units
from aforo._text import fold

_INCH_MARKS = r"['’\u2032]{2}|[\"”“]|\b(?:pulgada|polegadas?|pol|pul)\b"
_SIZE = re.compile(
    r"(?P<nominal>dn)?\W*?(?:(?P<whole>\d+(?:[.,]\d{1,2})?)(?:[ -]+|$|(?=[a-z])))?"
    r"(?:(?P<above>[1-9]\d?) ?/ ?(?P<below>2|4|8|16)\b ?)?(?P<unit>[a-z]*)\.?"
)


def size_mm(cell: str) -> float | None:
    """None for a bare number, whose unit is its column's. A fraction is of an inch, and DN is in millimetres."""
    text = fold(re.sub(r"(?=[¼½¾⅛⅜⅝⅞])", " ", cell.replace("\u00b4", "'"))).replace("\u2044", "/")
    text = re.sub(_INCH_MARKS, " in", re.sub(r"(?<=\d)(?=[a-z])", " ", text)).strip("ø⌀φ ")
    if not (size := _SIZE.fullmatch(" ".join(text.split()))) or not (size["whole"] or size["above"]) or text[0] == "-":
        return None
    fraction = int(size["above"]) / int(size["below"]) if size["above"] else 0
    unit = size["unit"] or ("in" if fraction else "mm" if size["nominal"] else "")
    factor = _units.factor("diameter", unit) if unit else None
    if factor is None or fraction >= 1:  # 11/2 is a slip for 1 1/2, or a date
        return None
    return (float((size["whole"] or "0").replace(",", ".")) + fraction) * factor
