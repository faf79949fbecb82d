"""Finding a zone by the name that a user types."""

import difflib

from aforo._errors import AforoError
from aforo._store.database import Connection
from aforo._text import shown, words

SYSTEM = "(system)"


def find_zone(con: Connection, typed: str | None) -> str:
    zones = con.execute("SELECT zone_id, name FROM marts.zones ORDER BY zone_id").fetchall()
    if typed is None or any(typed == zone for zone, _ in zones):
        return typed or SYSTEM
    known: dict[str, str] = {"sistema": SYSTEM} | {words(name).replace(" ", ""): zone for zone, name in zones}
    known |= {words(zone).replace(" ", ""): zone for zone, _ in zones}
    if zone := known.get(words(typed).replace(" ", "")):
        return zone
    names = [zone for zone, _ in zones if zone != "(unassigned)"]
    close = difflib.get_close_matches(typed, names, n=3) or names[:10]
    raise AforoError(f"There is no zone {shown(typed)}. Try {', '.join(close)}.")
