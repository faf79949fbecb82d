"""Puts a confidence interval on each round of a field survey."""

import math

from aforo._engine.models import model
from aforo._messages import say
from aforo._methods.sampling import mean_margin, share_margin_frac
from aforo._settings import Settings
from aforo._store.database import Connection, insert_records, records

MOSTLY_REJECTED = say(
    "half or more of this round's file was set aside, and the rest may not be typical", code="sample_mostly_rejected"
)
_RESULTS = ("share_pct", "share_margin_points", "mean_found", "mean_per_site", "mean_margin")


@model(
    {
        "marts.field_rounds": """
            One row per field survey, subject and round of visits, pooled over the whole system. A round serves the months near it.
            key: survey, subject, round_from
            columns:
              @field_sample
              round_from: [DATE; never null] First day of the round.
              visited_on: [DATE] The middle of its visits.
        """,
    },
    reads=["calc.field_observations"],
)
def fill(con: Connection, _: Settings) -> None:
    """A survey's mean per site is the share of sites with a finding, times the mean size of those measured.

    A file that was mostly set aside is left out of its round, and a round with no other gives no result.
    """
    surveys = records(
        con,
        """SELECT survey, subject, round_from, median(middle_day)::DATE AS visited_on,
            count(*) AS sites, count(*) FILTER (is_found) AS found, max(date) AS surveyed_on,
            count(value) FILTER (is_found) AS measured, favg(value) FILTER (is_found) AS mean_found,
            stddev_samp(value) FILTER (is_found) AS deviation, min(unit) AS unit, bool_and(is_thin) AS is_thin
        FROM (FROM calc.field_observations QUALIFY is_thin = bool_and(is_thin) OVER (PARTITION BY survey, subject, round_from))
        GROUP BY survey, subject, round_from ORDER BY survey, subject, round_from""",
    )
    for row in surveys:
        share, size = row["found"] / row["sites"], row["mean_found"]
        # Every flat-rate account uses water, so that sample has no share to be unsure of.
        share_margin = 0.0 if row["survey"] == "flat_rate_use" else share_margin_frac(row["found"], row["sites"])
        size_margin = mean_margin(row.pop("deviation"), row.pop("measured"))
        row |= {"share_pct": 100 * share, "share_margin_points": 100 * share_margin}
        row |= {"mean_per_site": None if row["found"] else 0.0, "mean_margin": None}
        if size is not None:
            # One measurement says nothing of the spread, so it is taken as unsure by its own size.
            margin = math.hypot(size * share_margin, share * (size if size_margin is None else size_margin))
            row |= {"mean_per_site": share * size, "mean_margin": margin}
        row["reason"] = None
        if row.pop("is_thin"):
            row |= dict.fromkeys(_RESULTS) | {"reason": MOSTLY_REJECTED}
    insert_records(con, "marts.field_rounds", surveys)
