"""Measured demand patterns into an EPANET model. Needs `wntr`."""

import datetime as dt
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from aforo._errors import AforoError
from aforo._store.database import Connection
from aforo._store.outputs import replacing
from aforo._text import id_key, words
from aforo._units import HOUR_S


def _wntr() -> Any:
    try:
        import wntr
    except ImportError:
        raise AforoError('This needs the EPANET extra. In Aforo\'s folder, run: pip install ".[epanet]"') from None
    return wntr


def _open(path: Path) -> Any:
    wntr = _wntr()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = wntr.network.WaterNetworkModel(str(path))
    except Exception as error:
        raise AforoError(
            f"{path} could not be read as an EPANET model: {error}. Open it in EPANET and export it again."
        ) from None
    if not model.junction_name_list:
        raise AforoError(f"{path} has no junctions. Give a network exported from EPANET as an .inp file.")
    return model


def _patterns(con: Connection, month: dt.date | None, day_type: str) -> dict[str, list[float]]:
    query = """
        SELECT zone_id, list(coefficient ORDER BY hour) FROM (
            FROM marts.demand_pattern WHERE day_type = ? AND month = coalesce(?, month)
            QUALIFY month = max(month) OVER (PARTITION BY zone_id)
        ) GROUP BY zone_id"""
    return dict(con.execute(query, [day_type, month]).fetchall())


def write_patterns(
    con: Connection, source: Path, target: Path, zone: str, month: dt.date | None, day_type: str
) -> dict[str, int]:
    """A junction tagged with a zone takes that zone's pattern, and any other `zone`'s. Gives the junctions by zone."""
    if target.exists():
        raise AforoError(f"{target} exists. Name a new file with --out.")
    model, patterns = _open(source), _patterns(con, month, day_type)
    times, by_key = model.options.time, {id_key(name).replace("_", ""): name for name in patterns}
    if HOUR_S % times.pattern_timestep:
        raise AforoError(f"{source} has a pattern step that does not divide an hour. Set it to 1:00 or less in EPANET.")
    step_s = np.arange(0, 24 * HOUR_S, times.pattern_timestep)
    clock_hour = ((step_s - times.pattern_start + times.start_clocktime) // HOUR_S % 24).astype(int)
    counts: dict[str, int] = {}
    names: dict[str, str] = {}
    for _, junction in model.junctions():
        own = by_key.get(id_key(junction.tag or "").replace("_", ""), zone)
        if own not in patterns:
            raise AforoError(
                f"{own} has no measured demand pattern for that month. Name another with --zone or --month."
            )
        if own not in names:
            names[own] = (
                f"aforo{len(model.pattern_name_list)}_{words(own).replace(' ', '_').encode('ascii', 'ignore').decode()}"[
                    :31
                ]
            )
            model.add_pattern(names[own], np.array(patterns[own])[clock_hour].tolist())
        counts[own] = counts.get(own, 0) + 1
        # A negative demand is an inflow, and keeps its own pattern.
        for demand in (demand for demand in junction.demand_timeseries_list if demand.base_value > 0):
            if demand.pattern is not None and len(demand.pattern.multipliers):
                demand.base_value *= float(np.mean(demand.pattern.multipliers))  # so that its mean stays the same
            demand.pattern_name = names[own]
    with replacing(target) as draft:
        _wntr().network.write_inpfile(model, str(draft), units=model.options.hydraulic.inpfile_units)
    return counts
