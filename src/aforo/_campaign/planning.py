"""Plans a field campaign: sample sizes, crew days and a seeded draw (CONAGUA 2012, chapter 1)."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from aforo._errors import AforoError
from aforo._messages import say
from aforo._methods.sampling import size_for_mean, size_for_share
from aforo._store.database import Connection, one

# What a crew does in a day. The first three are CONAGUA's; the rest are our assumptions.
_A_DAY = {
    "meter_tests": 25,
    "valve_box": 20,
    "register_check": 70,
    "connection": 25,
    "flat_rate_use": 10,
    "spot_pressures": 25,
    "gaugings": 3,
}
_CONNECTIONS_A_PRESSURE_POINT = 270
_UNKNOWN_SHARE_PCT = 25.0
_UNKNOWN_METER_DEVIATION_PCT = 10.0
_UNKNOWN_USE_VARIATION = 0.5
_ACCOUNTS = """
    WITH billed AS (
        SELECT account_id, zone_id, use_class, metered, meter_id, NULL::VARCHAR AS address
        FROM core.billing
        WHERE billed AND NOT EXISTS (FROM core.customers) AND period_end > (SELECT max(period_end) - 125 FROM core.billing)
        QUALIFY row_number() OVER (PARTITION BY account_id ORDER BY period_end DESC, source_line) = 1
    )
    SELECT *, class_key(use_class) AS class_key
    FROM (
        SELECT account_id, zone_id, use_class, metered, meter_id, address FROM core.customers
        QUALIFY row_number() OVER (PARTITION BY account_id ORDER BY valid_from DESC NULLS LAST) = 1
        UNION ALL FROM billed
    )"""


@dataclass(frozen=True)
class Precision:
    confidence_pct: float
    error_pct: float
    meter_error_points: float


@dataclass(frozen=True)
class Work:
    kind: str
    subject: str
    population: int
    basis: str
    sites: pl.DataFrame  # the sheet's columns that are known beforehand
    sites_a_day: int

    @property
    def crew_days(self) -> int:
        return math.ceil(self.sites.height / self.sites_a_day)


class Planner:
    def __init__(self, con: Connection, precision: Precision, seed: int) -> None:
        self.con, self.precision, self.seed = con, precision, seed
        self.accounts: pl.DataFrame = con.sql(_ACCOUNTS).pl().with_columns(site_id="account_id")
        if self.accounts.is_empty():
            raise AforoError(
                say("There are no accounts to draw from. Load bills or a customers file first, with: aforo run")
            )

    def _draw(self, among: pl.DataFrame, count: int, survey: str) -> pl.DataFrame:
        """By a hash of the seed and the id, so that the draw does not depend on row order or library versions."""
        lots = [hashlib.sha256(f"{self.seed}|{survey}|{site}".encode()).digest() for site in among["site_id"]]
        return among.with_columns(lot=pl.Series(lots)).sort("lot").head(count).drop("lot").sort("zone_id", "site_id")

    def _classes(self, metered: bool) -> Iterator[tuple[Any, pl.DataFrame]]:
        accounts = self.accounts.filter(pl.col("metered") == metered).sort("class_key")
        return ((key, group) for (key,), group in accounts.group_by("class_key", maintain_order=True))

    def _meter_tests(self) -> Iterator[Work]:
        for key, accounts in self._classes(metered=True):
            known = one(self.con, "SELECT deviation_pct FROM marts.customer_meter_error WHERE class_key = ?", [key])
            deviation = known or _UNKNOWN_METER_DEVIATION_PCT
            count = size_for_mean(
                deviation=deviation,
                error=self.precision.meter_error_points,
                confidence_pct=self.precision.confidence_pct,
                population=accounts.height,
            )
            sites = self._draw(accounts, count, "meters").with_columns(meter_id=pl.coalesce("meter_id", "account_id"))
            basis = say(
                "deviation {points} points, {reason}",
                points=f"{deviation:.1f}",
                reason=say("from earlier tests") if known else say("assumed"),
            )
            yield Work(
                "meter_tests", accounts["use_class"][0] or "", accounts.height, basis, sites, _A_DAY["meter_tests"]
            )

    def _flat_rate_use(self) -> Iterator[Work]:
        query = """
            SELECT ratio(stddev_samp(usual_m3_per_day), avg(usual_m3_per_day)) FROM calc.account_rates
            WHERE account_id IN (SELECT account_id FROM core.billing WHERE metered AND class_key(use_class) = ?)"""
        for key, accounts in self._classes(metered=False):
            known = one(self.con, query, [key])
            variation = known or _UNKNOWN_USE_VARIATION
            count = size_for_mean(
                deviation=variation,
                error=self.precision.error_pct / 100,
                confidence_pct=self.precision.confidence_pct,
                population=accounts.height,
            )
            basis = say(
                "deviation {share} of the mean, {reason}",
                share=f"{variation:.0%}",
                reason=say("as in metered accounts") if known else say("assumed"),
            )
            sites = self._draw(accounts, count, "flat rate")
            yield Work(
                "flat_rate_use", accounts["use_class"][0] or "", accounts.height, basis, sites, _A_DAY["flat_rate_use"]
            )

    def _share_survey(self, kind: str, place: str, among: pl.DataFrame) -> Work:
        query = "SELECT sum(share_pct) FROM marts.field_samples WHERE survey = ? AND ? IN (subject, '')"
        known = one(self.con, query, [kind, place])
        # A rare finding would allow a sample too small to find it again.
        known = known if known and _UNKNOWN_SHARE_PCT < known < 100 - _UNKNOWN_SHARE_PCT else None
        share_pct = known or _UNKNOWN_SHARE_PCT
        count = size_for_share(
            share_pct=share_pct,
            error_pct=self.precision.error_pct,
            confidence_pct=self.precision.confidence_pct,
            population=among.height,
        )
        basis = say(
            "share {share} %, {reason}",
            share=f"{share_pct:.1f}",
            reason=say("from an earlier survey") if known else say("assumed"),
        )
        sites = self._draw(among, count, kind + place).with_columns(place=pl.lit(place))
        return Work(kind, place, among.height, basis, sites, _A_DAY[place or kind])

    def _spot_pressures(self) -> Iterator[Work]:
        zoned = self.accounts.drop_nulls("zone_id").sort("zone_id")
        for (zone,), accounts in zoned.group_by("zone_id", maintain_order=True):
            sites = self._draw(accounts, math.ceil(accounts.height / _CONNECTIONS_A_PRESSURE_POINT), "pressure")
            basis = say("one point per {connections} connections", connections=_CONNECTIONS_A_PRESSURE_POINT)
            yield Work("spot_pressures", str(zone), accounts.height, basis, sites, _A_DAY["spot_pressures"])

    def plan(self) -> list[Work]:
        boxes = self.con.sql("""
            SELECT zone_id, zone_id || ' #' || unnest(range(1, valve_boxes + 1)) AS site_id
            FROM marts.zones WHERE is_leaf""").pl()
        sources = self.con.sql("SELECT meter_id FROM calc.meters WHERE from_zone IS NULL ORDER BY meter_id").pl()
        works = [
            *self._meter_tests(),
            *self._flat_rate_use(),
            self._share_survey("leak_survey", "connection", self.accounts),
        ]
        if boxes.height:
            works.append(self._share_survey("leak_survey", "valve_box", boxes))
        works += [self._share_survey("register_check", "", self.accounts), *self._spot_pressures()]
        if sources.height:
            works.append(Work("gaugings", "", sources.height, say("every source"), sources, _A_DAY["gaugings"]))
        return works
