"""Where the EPANET model puts the bursts of the report's period."""

from aforo._report.facts import Facts, Row
from aforo._report.model import Block, Column, Map, MapLayer, Point, Text

_MOST_ROWS = 12
_MOST_MAPS = 2
_NAMED_PIPES = 3


def _line(wkt: str) -> list[Point]:
    return [(float(x), float(y)) for x, y in map(str.split, wkt[wkt.index("(") + 1 : -1].split(","))]


def burst_map(facts: Facts, burst: Row) -> list[Map]:
    """Nothing if the burst is not located, or the model has no coordinates."""
    pipes = facts.rows(
        """
        SELECT pipe_id, wkt, rank, is_in_search FROM marts.model_pipes AS pipes
        LEFT JOIN (FROM marts.leak_candidates WHERE zone_id = $own AND started_at = $began) USING (pipe_id)
        WHERE wkt IS NOT NULL
            AND (rank IS NOT NULL OR pipes.zone_id IN (SELECT member_zone_id FROM marts.zone_members WHERE zone_id = $own))
        ORDER BY rank NULLS LAST, pipe_id""",
        own=burst["zone_id"],
        began=burst["started_at"],
    )
    if not pipes or pipes[0]["rank"] != 1:
        return []
    t, best = facts.t, _line(pipes[0]["wkt"])
    layers = [
        MapLayer(t("Pipes of the model"), "plain", [_line(pipe["wkt"]) for pipe in pipes]),
        MapLayer(t("Mains to search"), "notable", [_line(pipe["wkt"]) for pipe in pipes if pipe["is_in_search"]]),
        MapLayer(t("Best match"), "strong", [best]),
    ]
    return [
        Map(f"{facts.name(burst['zone_id'])}, {t.day(burst['started_on'])}", layers, [(best[0], pipes[0]["pipe_id"])])
    ]


def location_blocks(facts: Facts) -> list[Block]:
    bursts = facts.rows(f"""
        SELECT zone_id, started_at, started_on, search_km, located.reason, located.reason_codes,
            located.assumptions, located.assumptions_codes, (
            SELECT string_agg(pipe_id, ', ' ORDER BY rank) FROM marts.leak_candidates AS pipes
            WHERE pipes.zone_id = located.zone_id AND pipes.started_at = located.started_at AND rank <= {_NAMED_PIPES}
        ) AS pipes
        FROM marts.leak_locations AS located JOIN marts.leak_events AS events USING (zone_id, started_at)
        WHERE zone_id IN_SCOPE AND kind = 'burst' AND started_on <= $last_day AND coalesce(ended_on >= $first, true)
            AND coalesce(events.verdict, 'confirmed') = 'confirmed'
        ORDER BY is_open DESC, lost_m3 DESC, zone_id, started_at""")
    if not bursts:
        return []
    t = facts.t
    columns = {
        "zone_id": Column(t("Zone")),
        "started_on": Column(t("Start")),
        "pipes": Column(t("Likeliest pipes")),
        "search_km": Column(t("Mains to search"), "km", 2),
    }
    located = [burst for burst in bursts if burst["pipes"]]
    return [
        Text(t("Where to search"), "heading"),
        *([facts.table(located, columns, most_rows=_MOST_ROWS)] if located else []),
        *facts.note_on_rows(t("Why it was not located"), bursts, "reason"),
        *facts.note_on_rows(t("Assumptions"), bursts, "assumptions"),
        *(drawing for burst in located[:_MOST_MAPS] for drawing in burst_map(facts, burst)),
    ]
