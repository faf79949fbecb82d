"""The season's shape in each zone, by which bills are shared among their months."""

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._methods.intervals import Floats
from aforo._methods.seasons import Bills, season
from aforo._settings import Settings
from aforo._signals.series import TableWriter
from aforo._store.database import Connection

_LONG_BILL_DAYS = 45
# Bills of about a month gain little from a shape, so they take one only where it is well known.
_MONTHS_FOR_SHORT_BILLS, _ACCOUNTS_FOR_SHORT_BILLS = 6, 20
_MONTHS = """
    SELECT zone_id, month, coalesce(usual_m3, 0) / days_in(month) AS usual_m3,
        CASE WHEN even_use.usual_m3 > 0 AND system_input_m3 > 0 THEN system_input_m3 / days_in(month) END AS inflow_m3,
        coalesce(margin_m3, 0) / days_in(month) AS margin_m3
    FROM (
        SELECT zone_id, unnest(months_from(months_after(min(month), -12), months_after(max(month), 12))) AS month
        FROM calc.zone_inputs GROUP BY zone_id
    )
    LEFT JOIN calc.even_use USING (zone_id, month)
    LEFT JOIN calc.zone_inputs USING (zone_id, month)
    LEFT JOIN (
        SELECT zone_id, month, fsum(margin_m3) AS margin_m3 FROM calc.input_errors WHERE basis != 'measured' GROUP BY ALL
    ) USING (zone_id, month)
    ORDER BY zone_id, month"""
_BILLS = """
    SELECT members.zone_id, shared_start, shared_stop, exact_sum(volume_m3) AS volume_m3,
        exact_sum(usual_m3_per_day * (stop - start)) AS usual_m3, sum(bills)::BIGINT AS bills,
        greatest(pow(exact_sum(usual_m3_per_day), 2) / exact_sum(usual_squares), 1) AS accounts
    FROM calc.bill_groups JOIN calc.zone_members AS members ON member_zone_id = bill_groups.zone_id
    WHERE billed AND metered AND reading = 'true'
    GROUP BY members.zone_id, shared_start, shared_stop
    HAVING usual_m3 > 0 AND exact_sum(usual_squares) > 0 AND exact_sum(bill_groups.volume_m3) > 0
    ORDER BY ALL"""


def _shares(bills: pl.DataFrame, months: pl.Series) -> Floats:
    edges = np.append(months.to_numpy(), months.dt.offset_by("1mo").to_numpy()[-1])
    start, stop = (bills[name].to_numpy()[:, None] for name in ("shared_start", "shared_stop"))
    return np.asarray(np.diff(np.clip(edges, start, stop)) / (stop - start))


def _needs_shape(bills: pl.DataFrame, share: Floats, known_months: int) -> bool:
    straddling = bills.filter(share.max(axis=1) < 1)
    if ((straddling["shared_stop"] - straddling["shared_start"]).dt.total_days() > _LONG_BILL_DAYS).any():
        return known_months >= 2
    return (
        known_months >= _MONTHS_FOR_SHORT_BILLS
        and straddling["bills"].sum() >= _ACCOUNTS_FOR_SHORT_BILLS * known_months
    )


@model(
    {
        "calc.seasons": """
            One row per zone and month whose bills are shared out by the season's shape.
            key: zone_id, month
            columns:
              zone_id, month
              season_index: The month's use over the accounts' usual use.
              timing_margin_m3: 95 % margin of the volume that this gives the month, m³.
        """,
    },
    reads=["calc.bill_groups", "calc.even_use", "calc.zone_inputs", "calc.input_errors", "calc.zone_members"],
)
def fill(con: Connection, _: Settings) -> None:
    straddles = pl.col("shared_stop") > pl.col("shared_start").dt.month_start().dt.offset_by("1mo")
    bills_of = con.sql(_BILLS).pl().filter(straddles.any().over("zone_id")).partition_by("zone_id", as_dict=True)
    if not bills_of:
        return
    writer = TableWriter(con, "calc.seasons")
    for zone, months in con.sql(_MONTHS).pl().partition_by("zone_id", as_dict=True).items():
        billed = np.flatnonzero(months["usual_m3"] > 0)
        if zone not in bills_of or not len(billed):
            continue
        months = months[int(billed[0]) : int(billed[-1]) + 1]
        share = _shares(bills_of[zone], months["month"])
        is_inside = np.isclose(share.sum(axis=1), 1)
        bills, share = bills_of[zone].filter(is_inside), share[is_inside]
        if bills.height and _needs_shape(bills, share, months["inflow_m3"].count()):
            found = season(
                Bills(share, *(bills[name].to_numpy() for name in ("volume_m3", "usual_m3", "accounts"))),
                *(months[name].to_numpy() for name in ("usual_m3", "inflow_m3", "margin_m3")),
            )
            writer.add(months.select("zone_id", "month", season_index=found.index, timing_margin_m3=found.margin_m3))
    writer.flush()
