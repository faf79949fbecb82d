"""The utility's decisions about one signal."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from aforo._methods.intervals import Bools, Ints
from aforo._store.database import Connection


@dataclass(frozen=True)
class Decision:
    code: str
    first_day: dt.date
    last_day: dt.date
    from_s: int
    to_s: int
    volume_m3: float | None


@dataclass
class Decisions:
    in_turn: list[Decision] = field(default_factory=list)

    def of(self, code: str) -> list[Decision]:
        return [decision for decision in self.in_turn if decision.code == code]

    def says(self, code: str, start_s: Ints, end_s: Ints, rival: str = "") -> Bools:
        """For each span, whether such a decision touches it, and no later rival does."""
        said = np.zeros(len(start_s), bool)
        for decision in self.in_turn:
            if decision.code in (code, rival):
                said[(start_s < decision.to_s) & (end_s > decision.from_s)] = decision.code == code
        return said

    def good(self, start_s: Ints, end_s: Ints | None = None) -> Bools:
        return self.says("good", start_s, start_s + 1 if end_s is None else end_s, rival="bad")

    def bad(self, start_s: Ints, end_s: Ints | None = None) -> Bools:
        return self.says("bad", start_s, start_s + 1 if end_s is None else end_s, rival="good")


def decisions_by_id(con: Connection, asset: str) -> dict[str, Decisions]:
    found: dict[str, Decisions] = defaultdict(Decisions)
    query = "SELECT id, decision, first_day, last_day, from_s, to_s, volume_m3 FROM calc.decided WHERE asset = ? ORDER BY turn"
    for name, *decision in con.execute(query, [asset]).fetchall():
        found[name].in_turn.append(Decision(*decision))
    return found
