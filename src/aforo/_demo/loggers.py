"""The town's registers, and what its loggers and operators wrote down."""

from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from aforo._demo.town import PEOPLE_A_CONNECTION, STEP_S, STEPS_A_DAY, TANK_AREA_M2, ZONES, Town, night_use_lps, save
from aforo._methods.intervals import Floats

WELL_2_ERROR_PCT = -4.5
_MONTHS = ("Ene", "Feb", "Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct", "Nov", "Dic")
_METERS = """meter_id,from_zone,to_zone
Pozo 1,,Centro
Pozo 2,,Centro
Norte,Centro,Norte
Sur,Centro,Sur
Pozo 3,,Oriente
Pozo 4,,El Llano
"""


def _registers(inbox: Path) -> None:
    zones = [
        {
            "zone_id": zone.zone_id,
            "parent_zone_id": zone.parent,
            "mains_km": zone.mains_km,
            "connections": zone.connections,
            "population": round(zone.connections * PEOPLE_A_CONNECTION),
            "valve_boxes": round(zone.mains_km * 3),
            "night_use_lps": night_use_lps(zone),
            "supply_hours": zone.supply_hours,
            "average_pressure_m": zone.pressure_m if zone.supply_hours < 24 else None,
        }
        for zone in ZONES
    ]
    save(inbox, "zones/zones.csv", pl.DataFrame([*zones, {"zone_id": "Ciudad"}]))
    save(inbox, "meters/meters.csv", _METERS)
    save(inbox, "tanks/tanks.csv", f"tank_id,zone_id,area_m2\nT1,Centro,{TANK_AREA_M2}\n")
    rows = "".join(f"P-{zone.zone_id},{zone.zone_id}\n" for zone in ZONES[:4])
    save(inbox, "loggers/loggers.csv", f"logger_id,zone_id\n{rows}P-Norte-2,Norte\n")


def _days(first: int, last: int) -> slice:
    return slice(first * STEPS_A_DAY, last * STEPS_A_DAY)


def city_supply_lps(town: Town) -> Floats:
    """The wells pump each day's need at an even rate, and the tank takes up the difference."""
    need_lps = sum(town.inflow_lps(zone) for zone in ("Centro", "Norte", "Sur"))
    return np.asarray(np.reshape(need_lps, (-1, STEPS_A_DAY)).mean(axis=1).repeat(STEPS_A_DAY), np.float64)


def _city(town: Town, inbox: Path, random: np.random.Generator) -> None:
    def logged(values: Floats) -> Floats:
        return np.round(values * random.normal(1, 0.004, len(values)), 2)

    supply_lps = city_supply_lps(town)
    gain_m3 = (supply_lps - sum(town.inflow_lps(zone) for zone in ("Centro", "Norte", "Sur"))) * STEP_S / 1000
    level_m = 2.2 + (np.cumsum(gain_m3) - gain_m3) / TANK_AREA_M2
    stamps = town.times.dt.strftime("%Y-%m-%d %H:%M")
    save(inbox, "levels/tank.csv", pl.DataFrame({"tank_id": "T1", "timestamp": stamps, "level_m": level_m.round(3)}))

    wells = {
        "Pozo 1": logged(0.6 * supply_lps * 3.6),
        "Pozo 2": logged(0.4 * supply_lps * 3.6 * (1 + WELL_2_ERROR_PCT / 100)),
    }
    wells["Pozo 1"][_days(161, 163)] = -9999  # the logger's mark for no value
    save(inbox, "flow/scada_2025.csv", pl.DataFrame({"Timestamp": stamps, **wells}))

    north = logged(town.inflow_lps("Norte"))
    north[_days(250, 252)] = north[250 * STEPS_A_DAY]  # stuck
    lines = pl.DataFrame({"meter_id": "Norte", "timestamp": stamps, "flow_lps": north}).write_csv().splitlines()
    lines[5_000], lines[21_000] = "Norte,2025-02-30 01:45,14.2", "Norte,2025-08-07 17:45,error"
    save(inbox, "flow/norte.csv", "\n".join(lines) + "\n")

    south = logged(town.inflow_lps("Sur"))
    south[12_345] = 655.35  # a spike
    table = pl.DataFrame(
        {"Medidor": "SUR", "Fecha y hora": town.times.dt.strftime("%d/%m/%Y %H:%M"), "Gasto (lps)": south}
    )
    text = table.write_csv(separator=";", decimal_comma=True, line_terminator="\r\n")
    save(inbox, "flow/Medición Sur 2025.csv", f"Medición del sector Sur;;\r\n\r\n{text}Promedio;;13,9\r\n", "cp1252")


def _other_wells(town: Town, inbox: Path) -> None:
    passed_m3 = town.inflow_lps("Oriente") * STEP_S / 1000
    register_m3 = (780_000 + np.cumsum(np.append(0, passed_m3)))[::4] % 1_000_000  # six digits, so it rolls over
    hours = pl.datetime_range(town.times[0], town.times.dt.offset_by("15m")[-1], "1h", eager=True)
    readings = {
        "Fecha": hours.dt.strftime("%d/%m/%Y"),
        "Hora": hours.dt.strftime("%H:%M"),
        "Lectura (m³)": register_m3.round(2),
    }
    save(inbox, "readings/Pozo 3.csv", pl.DataFrame(readings))

    monthly_m3 = np.bincount(town.times.dt.month().to_numpy() - 1, town.inflow_lps("El Llano") * STEP_S / 1000).round()
    with xlsxwriter.Workbook(save(inbox, "production/Producción 2025.xlsx", "")) as book:
        book.set_properties({"created": town.times[-1]})  # or its bytes would differ each time
        sheet = book.add_worksheet("2025")
        sheet.write("A1", "Producción mensual (m³)")
        sheet.write_row("A3", ["Pozo", *_MONTHS, "Total"])
        sheet.write_row("A4", ["Pozo 4", *monthly_m3, monthly_m3.sum()])


def _pressures(town: Town, inbox: Path, random: np.random.Generator) -> None:
    def hourly(zone: str) -> Floats:
        means_m = town.pressure_m[zone].reshape(-1, 4).mean(axis=1)
        return np.asarray(np.round((means_m + random.normal(0, 0.15, len(means_m))) / 10, 3))

    columns = {f"P-{zone.zone_id} (kg/cm²)": hourly(zone.zone_id) for zone in ZONES[:4]}
    second = hourly("Norte")
    second[270 * 24 : 300 * 24] = 0.01  # off the main
    stamps = town.times.gather_every(4).dt.strftime("%Y-%m-%d %H:%M")
    save(
        inbox, "pressure/presiones.csv", pl.DataFrame({"Fecha y hora": stamps, **columns, "P-Norte-2 (kg/cm²)": second})
    )


def write(town: Town, inbox: Path, random: np.random.Generator) -> None:
    _registers(inbox)
    _city(town, inbox, random)
    _other_wells(town, inbox)
    _pressures(town, inbox, random)
