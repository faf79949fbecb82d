"""Fills the tables that put a confidence interval on a field sample."""

import polars as pl

from aforo._methods.sampling import mean_margin
from aforo._settings import Settings
from aforo._store.database import Connection, records
from aforo._store.ledger import insert


def fill_customer_meter_error(con: Connection, _: Settings) -> None:
    classes = records(
        con,
        """SELECT class_key, min(use_class) AS use_class, count(*) AS meters, max(date) AS tested_on,
            favg(error_pct) AS error_pct, stddev_samp(error_pct) AS deviation_pct,
            100 * avg((abs(error_pct) > 2)::INT) AS out_of_limit_pct
        FROM calc.tested_meters GROUP BY class_key ORDER BY class_key""",
    )
    for row in classes:
        margin_pct = mean_margin(row["deviation_pct"], row["meters"])
        row["error_low_pct"] = None if margin_pct is None else row["error_pct"] - margin_pct
        row["error_high_pct"] = None if margin_pct is None else row["error_pct"] + margin_pct
    insert(con, "marts.customer_meter_error", pl.DataFrame(classes, infer_schema_length=None))
