"""What the tests of customers' meters say of each class, round by round and month by month."""

import datetime as dt
from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from aforo._engine.models import model
from aforo._methods.meter_ageing import Round, errors_by_month
from aforo._methods.sampling import mean_margin
from aforo._settings import Settings
from aforo._store.database import Connection, insert, insert_records, records
from aforo.warehouse.field._samples import MOSTLY_REJECTED

_LOW_FLOW_USE_MARGIN = 0.05  # of all use: nobody has measured how much is at the lowest flow
_RESULTS = ("error_pct", "deviation_pct", "error_low_pct", "error_high_pct", "out_of_limit_pct")
_ROUNDS = """
    WITH sizes AS (
        SELECT class_key, max(accounts) AS accounts
        FROM (SELECT class_key, fsum(accounts) AS accounts FROM marts.consumption WHERE metered GROUP BY class_key, month)
        GROUP BY class_key
    )
    SELECT class_key, round_from, min(use_class) AS use_class, count(*) AS meters, max(date) AS tested_on,
        favg(error_pct) AS error_pct, stddev_samp(error_pct) AS deviation_pct, favg(low_flow_points) AS low_flow_points,
        100 * avg((abs(error_pct) > 2)::INT) AS out_of_limit_pct, median(date)::DATE AS middle_day,
        bool_and(is_thin) AS is_thin, NOT bool_and(tested_meters.is_thin) AND favg(tested_meters.error_pct) > -100
            AND (meters >= least_sample() OR coalesce(class_key != '' AND 2 * meters >= min(accounts), false)) AS is_applied
    FROM calc.tested_meters LEFT JOIN sizes USING (class_key) GROUP BY class_key, round_from ORDER BY class_key, round_from"""
_MONTHS = """
    SELECT class_key, month, ratio(volume_m3, system_input_m3) AS billed_frac,
        ratio(volume_m3, accounts * days_in(month)) AS account_m3
    FROM (SELECT class_key, month FROM marts.consumption WHERE metered UNION SELECT class_key, month FROM calc.absences WHERE metered)
    LEFT JOIN (
        SELECT class_key, month, fsum(volume_m3) AS volume_m3, fsum(accounts) AS accounts
        FROM marts.consumption WHERE metered GROUP BY ALL
    ) USING (class_key, month)
    LEFT JOIN (FROM calc.zone_inputs WHERE zone_id = '(system)') USING (month)
    ORDER BY class_key, month"""


def _in_months(day: dt.date) -> float:
    """Whole at the middle of a month."""
    return 12 * day.year + day.month + (day.day - 15) / 31


def _by_month(months: pl.DataFrame, rounds: list[dict[str, Any]], settings: Settings) -> pl.DataFrame:
    times = np.array([12.0 * month.year + month.month for month in months["month"]])
    found = [
        Round(
            _in_months(row["middle_day"]),
            row["error_pct"],
            settings.uncertainty.tested_meter_pct
            if row["error_high_pct"] is None
            else float(
                np.hypot(row["error_high_pct"] - row["error_pct"], _LOW_FLOW_USE_MARGIN * row["low_flow_points"])
            ),
        )
        for row in rounds
    ]
    levels = [months[name].cast(pl.Float64).to_numpy() for name in ("billed_frac", "account_m3")]
    error_pct, margin_points = errors_by_month(times, levels, found, settings.uncertainty.meter_drift_points)
    nearest = np.abs(times[:, None] - np.array([one.month for one in found])).argmin(axis=1)
    samples = pl.DataFrame(rounds, infer_schema_length=None).select(
        "meters", "tested_on", sample_key="class_key", sample_class="use_class"
    )
    return months.select("class_key", "month", error_pct=error_pct, margin_points=margin_points).hstack(
        samples[nearest]
    )


@model(
    {
        "marts.customer_meter_samples": """
            One row per class of customer meters and round of tests. A round serves the months near it.
            key: class_key, round_from
            columns:
              class_key, use_class
              round_from: [DATE; never null] First day of the round.
              @meter_sample
        """,
        "calc.class_errors": """
            One row per class of metered use and month that a sample serves. The sample with no class serves classes with none.
            key: class_key, month
            columns:
              class_key, month
              sample_key, sample_class: [VARCHAR] The sample's class, as a key and as written.
              error_pct: The meters' error in this month, %.
              margin_points: Its 95 % margin, percentage points.
              meters: [BIGINT] Meters in the nearest round, count.
              tested_on: [DATE] That round's last day.
        """,
    },
    reads=["calc.tested_meters", "marts.consumption", "calc.absences", "calc.zone_inputs"],
)
def fill(con: Connection, settings: Settings) -> None:
    rounds, applied = records(con, _ROUNDS), defaultdict(list)
    for row in rounds:
        margin_pct = mean_margin(row["deviation_pct"], row["meters"])
        row["error_low_pct"] = None if margin_pct is None else row["error_pct"] - margin_pct
        row["error_high_pct"] = None if margin_pct is None else row["error_pct"] + margin_pct
        row["reason"] = None
        if row.pop("is_thin"):
            row |= dict.fromkeys(_RESULTS) | {"reason": MOSTLY_REJECTED}
        if row["is_applied"]:
            applied[row["class_key"]].append(row)
    if not rounds:
        return
    published = [{name: row[name] for name in row.keys() - {"middle_day", "low_flow_points"}} for row in rounds]
    insert_records(con, "marts.customer_meter_samples", published)
    for (class_key,), months in con.sql(_MONTHS).pl().partition_by("class_key", as_dict=True).items():
        if own := applied.get(class_key) or applied.get(""):
            insert(con, "calc.class_errors", _by_month(months, own, settings))
