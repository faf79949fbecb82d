"""The zones by the water that could be recovered, each with the trend of its night flow."""

from aforo._report.facts import Facts, Row

TREND_DAYS = 90
_WIDTH, _HEIGHT = 120, 26
_ZONES = f"""
    WITH nights AS (
        SELECT zone_id, {TREND_DAYS} - 1 - (max(day) OVER () - day) AS place, mnf_lps FROM marts.night_flow WHERE mnf_lps IS NOT NULL
    ),
    trends AS (
        SELECT
            zone_id, list((place, mnf_lps) ORDER BY place) AS nights,
            median(mnf_lps) FILTER (place >= {TREND_DAYS} - 7) AS mnf_lps,
            median(mnf_lps) FILTER (place >= {TREND_DAYS} - 7) - median(mnf_lps) FILTER (place < 7) AS change_lps
        FROM nights WHERE place >= 0 GROUP BY zone_id
    ),
    ranks AS (
        SELECT coalesce(rest_of, zone_id) AS zone_id, rank, recoverable_m3_per_year, is_clear, rest_of IS NOT NULL AS is_rest
        FROM marts.zone_priorities WHERE month = $month AND rank IS NOT NULL
    ),
    months AS (SELECT zone_id, nrw_pct, nrw_margin_points, is_provisional FROM marts.headlines WHERE span = 'month' AND month = $month)
    SELECT
        zone_id, rank, recoverable_m3_per_year, is_clear, is_rest, nrw_pct, nrw_margin_points, is_provisional,
        nights, mnf_lps, change_lps
    FROM marts.zones LEFT JOIN ranks USING (zone_id) LEFT JOIN months USING (zone_id) LEFT JOIN trends USING (zone_id)
    WHERE zone_id != '(unassigned)' ORDER BY rank NULLS LAST, level DESC, mnf_lps DESC NULLS LAST, zone_id"""


def _sparkline(nights: list[tuple[int, float]]) -> str:
    """An SVG path from zero up, so that a small wobble looks small. A missing night breaks it."""
    least, most = min(0.0, *(lps for _, lps in nights)), max(1e-9, *(lps for _, lps in nights))
    path, before = "", None
    for place, lps in nights:
        point = f"{_WIDTH * place / (TREND_DAYS - 1):.1f} {_HEIGHT * (most - lps) / (most - least):.1f}"
        path += f"L{point}" if before == place - 1 else f"M{point}h0"
        before = place
    return path


def ranked_zones(facts: Facts) -> list[Row]:
    zones = [zone | {"sparkline": zone["nights"] and _sparkline(zone["nights"])} for zone in facts.rows(_ZONES)]
    return [zone for zone in zones if zone["zone_id"] != "(system)" or len(zones) > 2]
