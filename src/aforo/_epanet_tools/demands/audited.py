"""What the audit says of a zone in one month, as mean flows."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from aforo._epanet_tools.demands.curves import Curve, find_curve
from aforo._store.database import Connection, one, records

_RECENT_MONTHS = 6  # bills can be months late, and an older month is no longer today's network
_HAS_FIGURES = "coalesce(authorised_m3, night_flow_losses_m3) IS NOT NULL"


@dataclass(frozen=True)
class Audited:
    """A parent's figures include its children's."""

    consumption_lps: float
    consumption_basis: str  # balance, or inflow_less_night_flow
    leakage_lps: float | None
    leakage_basis: str | None  # balance, or night_flow
    leakage_margin_lps: float | None
    curve: Curve
    n1: float
    mains_km: float | None
    cautions: list[str]

    @property
    def leakage_frac(self) -> float:
        """Of its inflow; none is taken out of a curve where it is unknown."""
        return self.leakage_lps / (self.leakage_lps + self.consumption_lps) if self.leakage_lps else 0.0


def best_month(con: Connection, zones: list[str]) -> dt.date | None:
    """Of the last months with figures, the latest in which most of these zones have a balance."""
    query = f"""
        SELECT month FROM (
            SELECT month, count(real_losses_m3) AS balances, count(*) AS zones FROM marts.water_balance
            WHERE list_contains(?::VARCHAR[], zone_id) AND {_HAS_FIGURES}
            GROUP BY month ORDER BY month DESC LIMIT {_RECENT_MONTHS}
        ) ORDER BY balances DESC, zones DESC, month DESC"""
    month: dt.date | None = one(con, query, [zones])
    return month


def _month_row(con: Connection, zone: str, month: dt.date) -> dict[str, Any] | None:
    in_month = "zone_id = $zone AND date_trunc('month', day) = $month"
    query = f"""
        SELECT
            COLUMNS('^(system_input|authorised|apparent_losses|real_losses|real_losses_margin|night_flow_losses|night_flow_margin)_m3$')
                * 1000 / (epoch(month + INTERVAL 1 MONTH) - epoch(month)),
            is_provisional, estimates_agree, unassessed_terms, n1, mains_km, is_intermittent,
            (zone_id, month) IN (SELECT (zone_id, month) FROM calc.loose_bills WHERE likely_m3 > 0) AS has_loose_bills,
            (SELECT avg(is_supplied::INT) < 0.5 FROM calc.nights WHERE {in_month}) AS is_cut,
            (SELECT bool_or(is_floor) FROM marts.night_flow WHERE {in_month}) AS is_floor
        FROM marts.water_balance ASOF JOIN calc.zone_history USING (zone_id, month)
        WHERE zone_id = $zone AND month = $month AND {_HAS_FIGURES}"""
    rows = records(con, query, {"zone": zone, "month": month})
    return {name.replace("_m3", "_lps"): value for name, value in rows[0].items()} if rows else None


def audited(con: Connection, zone: str, month: dt.date, day_type: str) -> Audited | None:
    """None where not even its consumption is known."""
    if not (row := _month_row(con, zone, month)):
        return None
    curve, all_days = find_curve(con, zone, month, day_type), find_curve(con, zone, month, "all")
    inflow_lps = row["system_input_lps"] or (all_days.mean_lps if all_days.basis == "own" else None)
    real_lps, night_lps = row["real_losses_lps"], row["night_flow_losses_lps"]
    use_lps = None if row["authorised_lps"] is None else row["authorised_lps"] + (row["apparent_losses_lps"] or 0)
    use_basis, leakage_lps, basis, margin_lps = "balance", None, None, None
    if real_lps is not None and real_lps >= 0:
        leakage_lps, basis, margin_lps = real_lps, "balance", row["real_losses_margin_lps"]
    elif night_lps is not None and inflow_lps is not None and 0 <= night_lps < inflow_lps:
        leakage_lps, basis, margin_lps = night_lps, "night_flow", row["night_flow_margin_lps"]
        use_lps, use_basis = inflow_lps - night_lps, "inflow_less_night_flow"
    if use_lps is None or use_lps < 0:
        return None
    if curve.basis == "own":  # leakage is the same on any day, so all that differs is consumption
        use_lps = max(use_lps + curve.mean_lps - all_days.mean_lps, 0.0)
    cautions = {
        "negative_losses": real_lps is not None and real_lps < 0,
        "provisional": use_basis == "balance" and row["is_provisional"],
        "estimates_disagree": basis == "balance" and row["estimates_agree"] is False,
        "unassessed_losses": basis == "balance"
        and {"unauthorised", "meter_inaccuracy"} & {*(row["unassessed_terms"] or [])},
        "loose_bills": basis == "balance" and row["has_loose_bills"],
        "roof_tanks": basis == "night_flow" and row["is_floor"],
        "intermittent": row["is_intermittent"] or row["is_cut"],
        "month_mean": day_type != "all" and curve.basis != "own",
    }
    codes = [code for code, holds in cautions.items() if holds]
    return Audited(use_lps, use_basis, leakage_lps, basis, margin_lps, curve, row["n1"], row["mains_km"], codes)


def large_users(con: Connection, month: dt.date) -> list[tuple[str, str, float, str]]:
    """Each listed night user's account, zone and mean L/s, and whether that is `billed` or `declared`."""
    query = """
        WITH billed AS (
            SELECT
                account_id,
                1000 * sum(volume_m3 * days / (stop - start)) / sum(days * is_cover::INT) / epoch(INTERVAL 1 DAY) AS billed_lps
            FROM (
                SELECT *, least(stop, last_day($month) + 1) - greatest(start, $month) AS days
                FROM calc.bills SEMI JOIN core.night_users USING (account_id)
            )
            WHERE days > 0 GROUP BY account_id HAVING bool_or(is_cover) AND billed_lps > 0
        )
        SELECT
            account_id, zone_id, coalesce(billed_lps, flow_lps, 1000 * volume_m3 / hours / epoch(INTERVAL 1 HOUR)) AS mean_lps,
            if(billed_lps IS NULL, 'declared', 'billed')
        FROM core.night_users LEFT JOIN billed USING (account_id) WHERE mean_lps > 0 ORDER BY account_id"""
    return con.execute(query, {"month": month}).fetchall()


def outlets(con: Connection, month: dt.date) -> list[tuple[str, str, str, str | None]]:
    """Each meter out of a zone in that month: its id, its place in a model, and the zones that it leaves and enters."""
    query = """
        SELECT DISTINCT meter_id, coalesce(link_id, meter_id), places.from_zone, places.to_zone
        FROM calc.meter_places AS places LEFT JOIN core.meters USING (meter_id)
        WHERE places.from_zone IS NOT NULL AND first_day <= last_day($month) AND last_day >= $month ORDER BY ALL"""
    return con.execute(query, {"month": month}).fetchall()
