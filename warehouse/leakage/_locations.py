"""Locates each burst in the EPANET model that the settings name. A model that fails never stops the audit."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from aforo._engine.models import model
from aforo._messages import notes
from aforo._settings import Settings
from aforo._store.database import Connection, insert_records, records
from aforo._text import without_controls
from aforo._units import DAY_S

if TYPE_CHECKING:
    from aforo._epanet_model.locating import Location, Locator
    from aforo._epanet_model.zones import Places

Row = dict[str, Any]


def _pipes(places: "Places") -> list[Row]:
    network = places.network
    return [
        {
            "pipe_id": without_controls(name),
            "zone_id": next((zone for node in network.ends[link] if (zone := places.zone_of[node])), None),
            "length_m": network.length_m[link],
            "diameter_mm": network.diameter_mm[link] or None,
            "wkt": f"LINESTRING ({', '.join(f'{x} {y}' for x, y in path)})" if (path := network.path(link)) else None,
        }
        for link, name in enumerate(network.link_ids)
    ]


def _locate(locator: "Locator", burst: Row) -> "Location":
    from aforo._epanet_model.locating import LEAK_DAYS, Location
    from aforo._epanet_model.zones import UnplacedError

    until_s = min(burst["since_s"] + LEAK_DAYS * DAY_S, burst["ended_s"] or 2**40)
    try:
        return locator.locate(burst["zone_id"], burst["since_s"], until_s)
    except UnplacedError:
        return Location("not_in_model")


def _locate_all(con: Connection, file: Path, bursts: list[Row]) -> tuple[list["Location"], list[Row]]:
    from aforo._epanet_model.library import NoEngineError
    from aforo._epanet_model.locating import Location, Locator
    from aforo._epanet_model.model import Model
    from aforo._epanet_model.toolkit import ModelError

    try:
        with Model(file) as opened:
            locator = Locator(con, opened)
            return [_locate(locator, burst) for burst in bursts], _pipes(locator.places)
    except NoEngineError:
        return [Location("no_engine")] * len(bursts), []
    except (ModelError, OSError):
        return [Location("no_model")] * len(bursts), []


@model(
    {
        "marts.leak_locations": """
            One row per burst, if the settings name an EPANET model: what its first week's pressures say of its place.
            key: zone_id, started_at
            columns:
              zone_id
              started_at: [TIMESTAMPTZ] When the burst began, as in marts.leak_events.
              verdict: [VARCHAR; never null] located, or else the reason as a code, such as no_leak or too_few_loggers.
              loggers: [INTEGER] Loggers used, count.
              search_km: Length of the pipes to search, km.
              leak_lps: The leak that the pressures show, L/s.
              reason, assumptions
        """,
        "marts.leak_candidates": """
            One row per located burst and pipe on which it may lie.
            key: zone_id, started_at, rank
            columns:
              zone_id
              started_at: [TIMESTAMPTZ] When the burst began, as in marts.leak_events.
              rank: [INTEGER] 1 for the pipe that fits best.
              pipe_id: [VARCHAR] Its id in the model.
              score: [-1 to 1] How well a leak there fits the loggers: 1 is perfect. It is not a probability.
              is_in_search: [BOOLEAN] Whether it fits nearly as well as the best, and so is among the pipes to search.
        """,
        "marts.model_pipes": """
            One row per pipe, pump and valve of the EPANET model that the settings name.
            key: pipe_id
            columns:
              pipe_id: [VARCHAR] Its id in the model.
              zone_id: [VARCHAR] The zone that it lies in. NULL if neither end is in a zone.
              length_m: Its length, m; 0 for a pump or a valve.
              diameter_mm: Its bore, mm.
              wkt: [VARCHAR] Its line in the model's coordinates, as well-known text, which a GIS can draw.
        """,
    },
    reads=[
        "marts.leak_events",
        "marts.zones",
        "marts.zone_members",
        "marts.zone_hourly",
        "marts.logger_hourly",
        "marts.meter_daily",
        "quality.faults",
        "calc.meters",
        "calc.loggers",
        "calc.zone_meters",
        "calc.zone_tanks",
        "core.meters",
        "core.loggers",
        "core.pressure",
        "core.flow",
        "core.levels",
    ],
)
def fill(con: Connection, settings: Settings) -> None:
    if settings.epanet.model is None:
        return
    from aforo._epanet_model.locating import DOUBTS, VERDICTS

    bursts = records(
        con,
        """SELECT zone_id, started_at, epoch(started_at)::BIGINT AS since_s, epoch(ended_at)::BIGINT AS ended_s
        FROM marts.leak_events WHERE kind = 'burst' ORDER BY zone_id, started_at""",
    )
    found, pipes = _locate_all(con, Path(settings.epanet.model), bursts)
    locations, candidates = [], []
    for burst, location in zip(bursts, found, strict=True):
        key = {"zone_id": burst["zone_id"], "started_at": burst["started_at"]}
        locations.append(
            key
            | {
                "verdict": location.verdict,
                "loggers": len(location.loggers) if pipes else None,
                "search_km": location.search_km,
                "leak_lps": location.leak_lps,
                "reason": None if location.candidates else VERDICTS[location.verdict],
                "assumptions": notes(*((True, DOUBTS[code]) for code in location.doubts)),
            }
        )
        candidates += [
            key
            | {
                "rank": rank,
                "pipe_id": pipes[each.link]["pipe_id"],
                "score": each.score,
                "is_in_search": each.is_in_search,
            }
            for rank, each in enumerate(location.candidates, 1)
        ]
    for table, rows in (("leak_locations", locations), ("leak_candidates", candidates), ("model_pipes", pipes)):
        insert_records(con, f"marts.{table}", rows)
