"""Finding a zone by the name that a user types."""

import difflib

from aforo._errors import AforoError
from aforo._language import Translator
from aforo._messages import say
from aforo._store.database import Connection
from aforo._text import id_key, shown, words

SYSTEM = "(system)"


def _letters(text: str) -> str:
    return words(text).replace(" ", "")


def zone_label(t: Translator, zone: str) -> str:
    """Its id, unless that is one of Aforo's own words."""
    return {SYSTEM: t("(system)"), "(unassigned)": t("(unassigned)")}.get(zone, zone)


def find_zone(con: Connection, typed: str | None) -> str:
    zones = con.execute("SELECT zone_id, name FROM marts.zones ORDER BY zone_id").fetchall()
    if typed is None or any(typed == zone for zone, _ in zones):
        return typed or SYSTEM
    # From the closest likeness to the loosest, as only punctuation or an accent may tell two zones apart.
    for key in (id_key, _letters):
        by_id = [zone for zone, _ in zones if key(zone) == key(typed)]
        by_name = [zone for zone, name in zones if key(name) == key(typed)]
        if len(found := by_id or by_name) > 1:
            raise AforoError(
                say(
                    "{name} may be {one} or {other}. Type one of those exactly.",
                    name=shown(typed),
                    one=", ".join(map(shown, found[:-1])),
                    other=shown(found[-1]),
                )
            )
        if found:
            return str(found[0])
    if _letters(typed) == "sistema":
        return SYSTEM
    names = [zone for zone, _ in zones if zone != "(unassigned)"]
    close = difflib.get_close_matches(typed, names, n=3) or names[:10]
    raise AforoError(say("There is no zone {name}. Try {names}.", name=shown(typed), names=", ".join(close)))
