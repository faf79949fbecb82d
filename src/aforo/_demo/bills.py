"""The town's bills: read on different days of the month, by meters that under-register."""

import datetime as dt
from pathlib import Path

import numpy as np
import polars as pl

from aforo._demo.town import FIRST_DAY, STEP_S, STEPS_A_DAY, ZONES, Town, Zone, save

METER_ERROR_PCT = {"Doméstico": -6.0, "Comercial": -9.0}
FLAT_RATE_ASSIGNED_FRAC = 0.85
ILLEGAL_FRAC = 0.015
_PRICE_PER_M3 = {"Doméstico": 11.0, "Comercial": 24.0}
_MARGIN_DAYS = 31


def _zone_bills(town: Town, zone: Zone, first_account: int, random: np.random.Generator) -> pl.DataFrame:
    count = zone.connections
    is_shop = random.random(count) < 0.08
    is_metered = is_shop | (random.random(count) < (0.9 if zone.supply_hours == 24 else 0.3))
    size = np.where(is_metered, random.lognormal(0, 0.45, count), 1) * np.where(is_shop, 2.6, 0.8)
    error_pct = np.where(is_shop, METER_ERROR_PCT["Comercial"], METER_ERROR_PCT["Doméstico"])
    share = size / size.sum() * (1 - ILLEGAL_FRAC) * np.where(is_metered, 1 + error_pct / 100, FLAT_RATE_ASSIGNED_FRAC)
    daily_m3 = town.use_lps[zone.zone_id].reshape(-1, STEPS_A_DAY).sum(axis=1) * STEP_S / 1000
    used_m3 = np.cumsum(np.append(0, np.pad(daily_m3, _MARGIN_DAYS, "wrap")))

    month_starts = np.arange("2024-12", "2026-02", dtype="datetime64[M]").astype("datetime64[D]")
    read_on = month_starts + random.integers(1, 26, count)[:, None]
    day = (read_on - np.datetime64(FIRST_DAY - dt.timedelta(_MARGIN_DAYS))).astype(int)
    volume_m3 = (share[:, None] * np.diff(used_m3[day]) * random.normal(1, 0.08, (count, 13))).round()
    amount = volume_m3 * np.where(is_shop, _PRICE_PER_M3["Comercial"], _PRICE_PER_M3["Doméstico"])[:, None]
    return pl.DataFrame(
        {
            "Cuenta": np.char.zfill((first_account + np.arange(count)).astype(str), 6).repeat(13),
            "Sector": zone.zone_id,
            "Uso": np.where(is_shop, "Comercial", "Doméstico").repeat(13),
            "Medido": np.where(is_metered, "sí", "no").repeat(13),
            "Desde": read_on[:, :-1].ravel(),
            "Hasta": read_on[:, 1:].ravel(),
            "Consumo (m³)": volume_m3.ravel().astype(int),
            "Importe": amount.ravel(),
            "Pagado": (amount * (random.random((count, 13)) < 0.83)).ravel(),
        }
    )


def write(town: Town, inbox: Path, random: np.random.Generator) -> None:
    firsts = np.cumsum([1, *(zone.connections for zone in ZONES)])
    bills = pl.concat(_zone_bills(town, zone, first, random) for zone, first in zip(ZONES, firsts, strict=False))
    for (month,), export in bills.group_by(pl.col("Hasta").dt.strftime("%Y-%m").alias("month")):
        save(inbox, f"billing/facturación {month}.csv", export)
