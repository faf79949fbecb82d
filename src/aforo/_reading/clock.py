"""From a wall clock to instants, across clock changes."""

import re

import polars as pl


def fixed_offset_s(clock: str) -> int | None:
    if clock == "UTC":
        return 0
    match = re.fullmatch(r"([+-])(\d\d):(\d\d)", clock)
    return int(f"{match[1]}1") * (int(match[2]) * 3600 + int(match[3]) * 60) if match else None


def _instants_s(clock_s: pl.Series, timezone: str, ambiguous: str) -> pl.Series:
    wall = (clock_s * 1_000_000).cast(pl.Datetime("us"))
    choice = pl.Series([ambiguous])
    return wall.dt.replace_time_zone(timezone, ambiguous=choice, non_existent="null").cast(pl.Int64) // 1_000_000


def _is_second_pass(series: pl.DataFrame, repeated: pl.Series) -> pl.Series:
    """For the rows in an hour that the clock shows twice: whether each is from the second time round."""
    clock = pl.col("clock_s")
    night = ["id", (clock + 43_200) // 86_400]
    runs_forward = clock.diff().sign().sum().over("id") >= 0
    rows = (
        series.with_row_index("row")
        .with_columns(
            order=pl.when(runs_forward).then(pl.col("row").cast(pl.Int64)).otherwise(-pl.col("row").cast(pl.Int64)),
            first_s=clock.min().over("id"),
            last_s=clock.max().over("id"),
        )
        .filter(repeated)
        .sort("order")
        .with_columns(stepped_back=(clock <= clock.shift()).fill_null(False).cum_sum().over(night))
    )
    steps_back = pl.col("stepped_back").max().over(night)
    # A download that starts inside the hour and runs straight on out of it starts in the second pass.
    starts_inside = (pl.col("first_s") == clock.min().over(night)) & (pl.col("last_s") > clock.max().over(night))
    second = (
        pl.when(steps_back == 0)
        .then(starts_inside)
        .when(steps_back == 1)
        .then(pl.col("stepped_back") == 1)
        .otherwise(pl.int_range(pl.len()).over("id", "clock_s") % 2 == 1)
    )
    return rows.with_columns(second=second).sort("row")["second"]


def to_instants_s(clock_s: pl.Series, ids: pl.Series, clock: str) -> pl.Series:
    """Seconds since 1970 in UTC; null for a time that the clock skipped. The rows are in file order."""
    if (offset_s := fixed_offset_s(clock)) is not None:
        return clock_s - offset_s
    instants = _instants_s(clock_s, clock, "null")
    if instants.null_count() == clock_s.null_count():
        return instants
    unsettled = (instants.is_null() & clock_s.is_not_null()).arg_true()
    earlier = _instants_s(clock_s.gather(unsettled), clock, "earliest")
    rows, earlier = unsettled.filter(earlier.is_not_null()), earlier.drop_nulls()
    if rows.is_empty():
        return instants
    later = _instants_s(clock_s.gather(rows), clock, "latest")
    repeated = pl.repeat(False, clock_s.len(), eager=True).scatter(rows, True)
    second = _is_second_pass(pl.DataFrame({"id": ids, "clock_s": clock_s}), repeated)
    return instants.scatter(rows, later.zip_with(second, earlier))
