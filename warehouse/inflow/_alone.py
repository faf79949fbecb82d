"""Tells the bulk meters that stand alone: their days rest on nothing but the flow that they logged around them.

Only these may be left as they are, or worked out from a few days. The same answer keeps all other evidence from them,
in a night and in a rebuild, so nothing else can make their days stale.
"""

from aforo._methods.corrections import depends_on_record
from aforo._methods.faults import RESTING_FRAC
from aforo._signals.tails import History
from aforo._store.database import Connection, grouped

SOLE_INLETS = """
    SELECT min(meter_id), zone_id FROM calc.zone_meters
    WHERE sign = 1 AND zone_id IN (SELECT zone_id FROM calc.loggers) AND zone_id NOT IN (SELECT zone_id FROM calc.zone_tanks)
    GROUP BY zone_id HAVING count(*) = 1 ORDER BY zone_id"""
_WITH_OTHER_EVIDENCE = """
    SELECT id FROM store.extents WHERE kind = 'readings' AND id IN (SELECT meter_id FROM calc.meters)
    UNION SELECT meter_id FROM calc.production_periods UNION SELECT meter_id FROM calc.gauged_periods
    UNION SELECT id FROM calc.decided WHERE asset = 'meter'"""


class Alone:
    def __init__(self, con: Connection) -> None:
        tests = grouped(con, "SELECT meter_id, error_pct FROM marts.bulk_meter_tests WHERE is_applied ORDER BY date")
        self._others = {name for (name,) in con.execute(_WITH_OTHER_EVIDENCE).fetchall()}
        self._others |= {name for name, rows in tests.items() if depends_on_record([pct for (pct,) in rows])}
        self._witnessed = grouped(con, SOLE_INLETS).keys()

    def holds(self, name: str, history: History) -> bool:
        """A zone's sole inlet that ever rests is judged by the zone's pressure."""
        may_rest = history.least <= RESTING_FRAC * history.most
        return name not in self._others and not (may_rest and name in self._witnessed)
