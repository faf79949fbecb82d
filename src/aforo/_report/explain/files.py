"""The files and lines behind each term of a zone's month."""

import datetime as dt

from aforo._report.language import Language
from aforo._store.database import Connection

_MOST_FILES = 25
# Which files stand behind a zone's month. A register's or a sample's rows count whatever their date.
_FILES = """
    WITH inside AS (SELECT member_zone_id AS zone_id FROM marts.zone_members WHERE zone_id = $zone),
    assets AS (FROM marts.zone_assets WHERE zone_id = $zone),
    boundary AS (SELECT id AS meter_id FROM assets WHERE asset = 'meter'),
    used AS (
        SELECT 'flow' AS used_as, load_id, source_line FROM core.flow
            WHERE meter_id IN (FROM boundary) AND timestamp >= $start AND timestamp < $stop
        UNION ALL SELECT 'readings', load_id, source_line FROM core.readings
            WHERE meter_id IN (FROM boundary) AND timestamp >= $start - 1 AND timestamp <= $stop + 1
        UNION ALL SELECT 'production', load_id, source_line FROM core.production
            WHERE meter_id IN (FROM boundary) AND period_end >= $start AND period_start < $stop
        UNION ALL SELECT 'levels', load_id, source_line FROM core.levels WHERE timestamp >= $start AND timestamp <= $stop
            AND tank_id IN (SELECT id FROM assets WHERE asset = 'tank')
        UNION ALL SELECT 'pressure', load_id, source_line FROM core.pressure WHERE timestamp >= $start AND timestamp < $stop
            AND logger_id IN (SELECT id FROM assets WHERE asset = 'logger')
        UNION ALL SELECT 'billing', load_id, source_line FROM core.billing WHERE period_end >= $start AND period_start < $stop
            AND ($zone = '(system)' OR zone_id IN (FROM inside))
        UNION ALL SELECT if(meter_id IN (FROM boundary), 'bulk_tests', 'meter_tests'), load_id, source_line FROM core.meter_tests
            WHERE meter_id IN (FROM boundary) OR meter_id NOT IN (SELECT meter_id FROM marts.bulk_meter_tests)
        UNION ALL SELECT 'zones', load_id, source_line FROM core.zones SEMI JOIN inside USING (zone_id)
        UNION ALL SELECT 'tanks', load_id, source_line FROM core.tanks SEMI JOIN inside USING (zone_id)
        UNION ALL SELECT 'meters', load_id, source_line FROM core.meters SEMI JOIN boundary USING (meter_id)
        UNION ALL SELECT 'gaugings', load_id, source_line FROM core.gaugings SEMI JOIN boundary USING (meter_id)
        {others}
    )
    SELECT path, left(sha256, 8) AS version, used_as, count(*), min(source_line) AS first, max(source_line)
    FROM used JOIN quality.versions USING (load_id) GROUP BY path, version, used_as ORDER BY path, first"""
_FIELD_KINDS = (
    "flat_rate_use",
    "register_check",
    "regularisations",
    "unmetered_uses",
    "known_losses",
    "spot_pressures",
)
_KINDS_OF_TERM = {
    "system_input": ("flow", "readings", "production", "levels", "gaugings", "bulk_tests", "meters", "tanks"),
    "billed_metered": ("billing",),
    "billed_unmetered": ("billing", "flat_rate_use"),
    "unbilled_metered": ("billing",),
    "unbilled_unmetered": ("unmetered_uses", "known_losses"),
    "unauthorised": ("register_check", "regularisations", "known_losses"),
    "meter_inaccuracy": ("meter_tests", "billing"),
    "data_handling": ("register_check", "known_losses"),
    "night_flow": ("flow", "readings", "levels", "pressure", "zones"),
    "uarl": ("zones", "pressure", "spot_pressures"),
}


class Files:
    def __init__(self, con: Connection, zone: str, month: dt.date, t: Language) -> None:
        others = "".join(f"UNION ALL SELECT '{kind}', load_id, source_line FROM core.{kind} " for kind in _FIELD_KINDS)
        span = {"zone": zone, "start": month, "stop": (month + dt.timedelta(31)).replace(day=1)}
        self._t, self._rows = t, con.execute(_FILES.format(others=others), span).fetchall()

    def lines(self, term: str | None = None) -> list[str]:
        """Of the kinds of file that this term draws on, or of all."""
        t, files = self._t, dict[tuple[str, str], tuple[int, int, int]]()
        for path, version, kind, count, first, last in self._rows:
            if term is None or kind in _KINDS_OF_TERM.get(term, ()):
                before = files.get((path, version), (0, first, last))
                files[path, version] = before[0] + count, min(before[1], first), max(before[2], last)
        lines = [
            f"{path} ({version}): "
            + t.plural("line {first}", "{count} values, lines {first}-{last}", count, first=first, last=last)
            for (path, version), (count, first, last) in files.items()
        ]
        more = len(lines) - _MOST_FILES
        return [*lines[:_MOST_FILES], t("and {count} more", count=more)] if more > 0 else lines
