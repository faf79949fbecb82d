"""A hundred litres as a hundred drops, in SVG. Each kind of water has a shape of its own, as well as a colour."""

import math

from aforo._report.model import Share

_ROWS, _STEP_X, _STEP_Y = 4, 16, 21
_DROP = "m8 2c2 4 6 7.5 6 11a6 6 0 0 1-12 0c0-3.5 4-7 6-11z"
_LOWER_HALF = "m2 12h12v1a6 6 0 0 1-12 0z"
_DOT = "m5.5 12.5a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0"
# Colour, and the part of the drop that is filled.
_LOOKS = {
    "revenue": ("#14609b", _DROP),
    "unbilled": ("#2e7d32", _DOT),
    "apparent": ("#b8650f", _LOWER_HALF),
    "real": ("#b3261e", ""),
}


def whole_litres(shares: list[Share]) -> list[int]:
    """Rounded so that they still add up to 100: the largest remainders go up."""
    exact = [share.litres.value or 0 for share in shares]
    whole = [math.floor(litres) for litres in exact]
    for place in sorted(range(len(exact)), key=lambda place: whole[place] - exact[place])[: 100 - sum(whole)]:
        whole[place] += 1
    return whole


def svg(tones: list[str]) -> str:
    """A drop for each, column by column, so that the whole reads as a bar. The words beside it say the same."""
    paths = []
    for place, tone in enumerate(tones):
        colour, filled = _LOOKS[tone]
        at = f"M{place // _ROWS * _STEP_X} {place % _ROWS * _STEP_Y}"
        paths.append(f'<path d="{at}{_DROP}" fill="none" stroke="{colour}" stroke-width="1.3"/>')
        if filled:
            paths.append(f'<path d="{at}{filled}" fill="{colour}"/>')
    box = f"0 0 {math.ceil(len(tones) / _ROWS) * _STEP_X} {min(len(tones), _ROWS) * _STEP_Y}"
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" aria-hidden="true">{"".join(paths)}</svg>'
