"""What Aforo is timed against: `floor DIR` is bare DuckDB, and `pandas DIR` a plain script for the same first results."""

import sys
from pathlib import Path

_COLUMNS = {
    "flow": {"meter_id": "VARCHAR", "timestamp": "TIMESTAMP", "flow_lps": "DOUBLE"},
    "billing": {"account_id": "VARCHAR", "zone_id": "VARCHAR", "month": "VARCHAR", "volume_m3": "DOUBLE"},
}


def floor(project: Path, is_sniffed: bool = False) -> None:
    """Told each column's type, which is DuckDB's fastest; or left to detect them, as a one-line script would."""
    import duckdb

    (project / "floor.duckdb").unlink(missing_ok=True)
    with duckdb.connect(project / "floor.duckdb") as con:
        con.execute("SET enable_progress_bar = false")
        for kind, columns in _COLUMNS.items():
            options = "" if is_sniffed else f", auto_detect = false, header = true, columns = {columns}"
            con.execute(
                f"CREATE TABLE {kind} AS FROM read_csv(?{options})", [str(project / "inbox" / kind / "**" / "*.csv")]
            )


def with_pandas(project: Path) -> None:
    """Loads, validates, and gives night flow and CVH. It keeps nothing, finds no faults and makes no balance."""
    import pandas as pd

    inbox = project / "inbox"
    zone_of = pd.read_csv(inbox / "meters" / "meters.csv").set_index("meter_id")["to_zone"]
    zones = {}
    for file in sorted((inbox / "flow").rglob("*.csv")):
        rows = pd.read_csv(file, dtype={"meter_id": str})
        rows["timestamp"] = pd.to_datetime(rows["timestamp"], format="%Y-%m-%d %H:%M", errors="coerce").dt.tz_localize(
            "America/Mexico_City"
        )
        rows = rows[rows.notna().all(axis=1) & rows["flow_lps"].between(-1e5, 1e5)].drop_duplicates(
            ["meter_id", "timestamp"]
        )
        zone = zone_of[rows["meter_id"].iloc[0]]
        zones[zone] = rows.set_index("timestamp")["flow_lps"] + zones.get(zone, 0)
    inflow = pd.DataFrame(zones)
    night_flow = inflow.rolling(4).mean().between_time("00:45", "04:45").resample("D").min()
    pattern = inflow.groupby([inflow.index.month, inflow.index.hour]).mean()
    cvh = pattern.groupby(level=0).max() / pattern.groupby(level=0).mean()
    bills = pd.concat(
        pd.read_csv(file, dtype={"account_id": str}) for file in sorted((inbox / "billing").glob("*.csv"))
    )
    bills["month"] = pd.to_datetime(bills["month"], format="%Y-%m", errors="coerce")
    billed = bills.dropna().drop_duplicates(["account_id", "month"]).groupby(["zone_id", "month"])["volume_m3"].sum()
    print(night_flow.shape, cvh.shape, billed.shape)


if __name__ == "__main__":
    {"floor": floor, "sniffed": lambda project: floor(project, is_sniffed=True), "pandas": with_pandas}[sys.argv[1]](
        Path(sys.argv[2])
    )
