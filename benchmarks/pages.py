"""Times each page of a project that has been run, and zooms from a year to a day: `python benchmarks/pages.py PROJECT`."""

import datetime as dt
import socket
import sys
import threading
import time
from pathlib import Path

import httpx
import uvicorn

from aforo._project import Project
from aforo._store.database import open_published
from aforo._web.app import create_app, warm_up
from aforo._web.guard import Access
from aforo._web.visit import url

ZOOM_DAYS = (365, 60, 7, 1)
EXAMPLES = """
    SELECT 'zone', min(zone_id) FROM marts.zone_daily WHERE zone_id != '(system)'
    UNION ALL SELECT 'meter', min(meter_id) FROM marts.meter_daily
    UNION ALL SELECT 'logger', min(logger_id) FROM core.pressure
    UNION ALL SELECT 'tank', min(tank_id) FROM core.levels"""


def addresses(root: Path) -> list[str]:
    with open_published(Project.at(root)) as con:
        examples = [(asset, name) for asset, name in con.execute(EXAMPLES).fetchall() if name]
        files = con.execute(
            "SELECT arg_max(path, rows_loaded) FROM quality.files GROUP BY kind ORDER BY kind"
        ).fetchall()
        last = con.execute("SELECT max(day) FROM marts.meter_daily").fetchall()[0][0]
    spans = [{"from": last - dt.timedelta(days - 1), "to": last} for days in ZOOM_DAYS]
    found = ["/", "/files", "/reports", "/sql", url("/zone", id="(system)"), url("/zone/charts", id="(system)")]
    found += [url("/file", path=path) for (path,) in files]
    for asset, name in examples:
        found += [url(f"/{asset}", id=name), *(url(f"/{asset}/charts", id=name, **span) for span in spans)]
    return found


def main(root: Path) -> None:
    warm_up()  # as the command does while the browser opens
    server = uvicorn.Server(
        uvicorn.Config(create_app(root, Access(), None), log_level="error", lifespan="off", ws="none")
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=server.run, args=[[listener]], daemon=True).start()
        with httpx.Client(
            base_url=f"http://127.0.0.1:{listener.getsockname()[1]}", timeout=120, trust_env=False
        ) as client:
            for address in addresses(root):
                wall_s, cpu_s = time.perf_counter(), time.process_time()
                status = client.get(address).status_code
                print(
                    f"{time.perf_counter() - wall_s:5.2f} s {time.process_time() - cpu_s:5.2f} s CPU {status} {address}"
                )
        server.should_exit = True


if __name__ == "__main__":
    main(Path(sys.argv[1]))
