"""Many projects side by side, ending in one table of their indicators."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from aforo._errors import AforoError
from aforo._language import ENGLISH, LANGUAGE_VARIABLE, speaking, t
from aforo._messages import say
from aforo._pipeline.cluster import Cluster, dask_client
from aforo._pipeline.underway import unfinished
from aforo._project import Project
from aforo._store.database import open_published, records

Row = dict[str, Any]
# After this, a run that is in the way is taken to be stuck.
_LONGEST_WAIT_S = 3600
INDICATORS = (
    *("month", "months", "system_input_m3", "physical_efficiency_pct", "nrw_pct", "nrw_margin_points", "ili"),
    *("real_losses_l_per_connection_day", "supply_l_per_person_day", "continuity_index", "energy_kwh_per_m3"),
)
_LATEST_YEAR = f"""
    SELECT {", ".join(INDICATORS)} FROM marts.rolling_year
    WHERE zone_id = '(system)' AND month IN (SELECT month FROM marts.water_balance WHERE zone_id = '(system)' AND nrw_m3 IS NOT NULL)
    ORDER BY month DESC LIMIT 1"""


def _failed(folder: str, message: str) -> Row:
    return {"project": Path(folder).name, "outcome": "failed"} | dict.fromkeys(INDICATORS) | {"message": message}


def run_project(folder: str, report: bool, language: str = ENGLISH) -> Row:
    """In a process of its own, so that nothing it does can stop the others."""
    command = [sys.executable, "-P", "-m", "aforo", "run", "--project", folder, *([] if report else ["--no-report"])]
    # A file, not a pipe, so that the run can finish even if the Dask worker that started it is lost.
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as errors:
        # Its error reaches this process only as words, so it must be worded there.
        environment = os.environ | {"PYTHONIOENCODING": "utf-8", LANGUAGE_VARIABLE: language}
        done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=errors, env=environment, check=False)
        errors.seek(0)
        said = errors.read()
    if done.returncode < 0:
        return _failed(folder, say("The run was killed before it finished."))
    if done.returncode not in (0, 3):
        with speaking(language):
            error = said.rpartition(t("Error: {message}", message=""))[2]
        return _failed(folder, " ".join(error.split())[-300:])
    try:
        with open_published(Project.at(folder)) as con:
            year = records(con, _LATEST_YEAR)
    except AforoError as error:
        return _failed(folder, str(error))
    outcome = say("a file was refused") if done.returncode else say("up to date")
    figures = year[0] if year else dict.fromkeys(INDICATORS)
    return (
        {"project": Path(folder).name, "outcome": outcome}
        | figures
        | {"message": None if year else say("no month has a whole balance")}
    )


def run_project_in_turn(folder: str, report: bool, language: str) -> Row:
    """A lost worker's run may still be at work on the project."""
    deadline = time.monotonic() + _LONGEST_WAIT_S
    while unfinished(Project(Path(folder)))[1] and time.monotonic() < deadline:
        time.sleep(1)
    return run_project(folder, report, language)


def _run_on_dask(
    paths: list[str], report: bool, language: str, address: str, warn: Callable[[str], None]
) -> dict[str, Row | None]:
    rows: dict[str, Row | None] = {}
    with dask_client(address) as client:
        cluster = Cluster(client, warn)
        futures = {path: cluster.submit(run_project_in_turn, path, report, language) for path in paths}
        for path, future in futures.items():
            try:
                rows[path] = cluster.result(future)
            except Exception as error:
                rows[path] = _failed(path, repr(error))
    return rows


def run_projects(
    folders: list[Path],
    report: bool,
    jobs: int,
    dask_address: str | None,
    warn: Callable[[str], None] = lambda _: None,
    language: str = ENGLISH,
) -> list[Row]:
    """`language` is that of a failed run's error."""
    paths = list(dict.fromkeys(str(folder.resolve()) for folder in folders))
    done = _run_on_dask(paths, report, language, dask_address, warn) if dask_address else {}
    run_here = run_project_in_turn if dask_address else run_project
    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(lambda path: done.get(path) or run_here(path, report, language), paths))
