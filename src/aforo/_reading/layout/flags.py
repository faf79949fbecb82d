"""Which codes in a column of quality flags mark a sample as bad."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from aforo._reading.habits import GOOD_FLAG, Habits
from aforo._reading.layout.vocabulary import tokens
from aforo._text import words

_GOOD = re.compile(r"(?:good|ok|okay|valid[oa]?|buen[oa]?|normal|correct[oa]|approved|aprobad[oa]|passed|pass)\b.*")
_BAD = re.compile(
    r"(?:.* )?(?:bad|mal|mal[oa]|invalid[oa]?|(?:not|no) (?:valid[oa]?|good|ok|connected)|error|err|fail\w*|fall[ao]|fault\w*"
    r"|uncertain|inciert[oa]|dudos[oa]|doubtful|suspect|sospechos[oa]|questionable|timeout|offline|stale|poor|rejected"
    r"|rechazad[oa]|erroneo|missing|no data|sin (?:datos?|comunicacion)|out of (?:range|service)|fuera de rango)(?: .*)?"
)
_STATES = re.compile(
    r"run(?:ning)?|stop(?:ped)?|on|off|open|closed|encendid[oa]|apagad[oa]|marcha|paro|abiert[oa]|cerrad[oa]"
)
_YES, _NO = {"1", "true", "verdadero", "yes", "y", "si", "s", "v"}, {"0", "false", "falso", "no", "n", "i"}
_ASKS_IF_GOOD = {"valid", "valido", "validity", "validez", "good"}
_ASKS_IF_BAD = {"invalid", "invalido", "bad", "questionable", "error", "fault", "falla"}
_OPC_GOOD = 0xC0  # in OPC DA, both of these bits of the low byte
_OPC_UA_NOT_GOOD = 0x4000_0000  # in OPC UA, this or more; good is 0


@dataclass(frozen=True)
class Verdict:
    bad: frozenset[str] = frozenset()
    open: tuple[str, ...] = ()  # codes taken as good, on no better ground than the data


def _plain(cell: str) -> str:
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell) if cell[:1].isdigit() else " ".join(tokens(cell))


def _code(cell: str) -> int | None:
    text = _plain(cell).lower()
    if re.fullmatch(r"0x[\da-f]+", text):
        return int(text, 16)
    return int(cell) % 2**32 if re.fullmatch(r"-\d+", cell) else int(text) if text.isdecimal() else None


def _is_bad_word(cell: str) -> bool:
    text = _plain(cell)
    return bool(_BAD.fullmatch(text)) and not _GOOD.fullmatch(text) and not re.match(r"(?:no|sin) (?:err|fa)", text)


def _by_opc(codes: dict[str, int], heading: str) -> frozenset[str] | None:
    if max(codes.values()) >= _OPC_UA_NOT_GOOD:
        return frozenset(cell for cell, code in codes.items() if code >= _OPC_UA_NOT_GOOD)
    if _OPC_GOOD in codes.values() or ("opc" in words(heading) and "ua" not in tokens(heading)):
        return frozenset(cell for cell, code in codes.items() if code & _OPC_GOOD != _OPC_GOOD)
    return None


def _good_switch(cells: list[str], counts: Counter[str], variety: Callable[[str], int], habits: Habits) -> str | None:
    """Some systems write 0 for good, and others 1. A failed sensor repeats itself, and is the exception."""
    likelier = max(cells, key=lambda cell: (variety(cell) > 1, counts[cell], cell))
    if variety(likelier) > 1:
        habits.shown.setdefault(GOOD_FLAG, _plain(likelier))
    told = habits.recall(GOOD_FLAG, _plain(likelier))
    if own := [cell for cell in cells if _plain(cell) == told]:
        return own[0]
    return None if {told, *map(_plain, cells)} == {"0", "1"} else likelier


def judge(
    heading: str, counts: Counter[str], is_quality: bool, variety: Callable[[str], int], habits: Habits
) -> Verdict:
    """`variety` counts the different values that go with a code.

    Unless `is_quality`, the column may be a pump's state, and only words and OPC codes that cannot be one count.
    """
    bad = frozenset(filter(_is_bad_word, counts))
    rest = [cell for cell in sorted(counts) if cell not in bad and not _GOOD.fullmatch(_plain(cell))]
    rest = [cell for cell in rest if not _STATES.fullmatch(_plain(cell))]
    codes = {cell: code for cell in rest if (code := _code(cell)) is not None}
    if codes and (by_opc := _by_opc(codes, heading)) is not None:
        return Verdict(bad | by_opc)
    asks = set(tokens(heading))
    if is_quality and asks & _ASKS_IF_BAD:
        return Verdict(bad | {cell for cell in rest if _plain(cell) in _YES or codes.get(cell)})
    if is_quality and asks & _ASKS_IF_GOOD:
        has_one = 1 in codes.values()
        bad |= {cell for cell in rest if _plain(cell) in _NO or (has_one and codes.get(cell, 1) != 1)}
        return Verdict(bad, tuple(cell for cell in rest if cell not in bad and cell and _plain(cell) not in _YES))
    if is_quality and 0 < len(rest) <= 2 and all(cell in codes or _plain(cell) in _YES | _NO for cell in rest):
        good = _good_switch(rest, counts, variety, habits)
        return Verdict(bad | (set(rest) - {good}), (good,) if good and len(counts) > 1 else ())
    if len(counts) < 2 or not any(rest):
        return Verdict(bad)
    if is_quality and len(rest) == 2:
        other, good = sorted(rest, key=lambda cell: (variety(cell) > 1, counts[cell]))
        if other and variety(other) == 1 < counts[other]:
            return Verdict(bad | {other}, (good,))
    return Verdict(bad, tuple(rest))
