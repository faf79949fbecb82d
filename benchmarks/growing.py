"""The space that originals take after nights of logs that only grow, and whether a rebuild gives the same rows."""

import argparse
import datetime as dt
import tempfile
import time
from pathlib import Path

from aforo._pipeline import runner
from aforo._project import Project
from aforo._store.archive import journal
from aforo._store.archive.originals import Originals
from aforo._store.database import open_published

METERS, FIRST_DAYS, STEPS_A_DAY = 10, 185, 96


def append(project: Project, days: range) -> None:
    for meter in range(METERS):
        file = project.inbox / "flow" / f"M{meter}.csv"
        lines = [] if file.exists() else ["meter_id,timestamp,flow_lps"]
        for step in range(days.start * STEPS_A_DAY, days.stop * STEPS_A_DAY):
            stamp = dt.datetime.fromisoformat("2025-01-01") + dt.timedelta(days=step / STEPS_A_DAY)
            lines.append(f"M{meter},{stamp:%Y-%m-%d %H:%M},{10 + (step * 7 + meter) % 997 / 100:.2f}")
        with file.open("a") as log:
            log.write("\n".join(lines) + "\n")


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def flows(project: Project) -> object:
    with open_published(project) as con:
        return con.execute("SELECT count(*), sum(hash(t)) FROM core.flow AS t").fetchall()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=15)
    nights, start = parser.parse_args().nights, time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "aforo.toml").write_text('timezone = "UTC"\n')
        project = Project.at(folder)
        (project.inbox / "flow").mkdir(parents=True)
        for night in range(nights):
            append(project, range(FIRST_DAYS + night - 1 if night else 0, FIRST_DAYS + night))
            runner.run(project, report=False)
        originals, before = Originals(project), flows(project)
        whole = sum(originals.span(arrival.sha256).size() for arrival in journal.arrivals(project)) / 1e6
        runner.run(project, report=False, from_scratch=True)
        print(
            f"{nights} nights: inbox {megabytes(project.inbox):.1f} MB, all versions {whole:.1f} MB, originals "
            f"{megabytes(project.originals):.1f} MB. Rebuild the same: {flows(project) == before}. "
            f"{time.monotonic() - start:.0f} s"
        )


if __name__ == "__main__":
    main()
