"""Which files are registers, whose rows go when they leave the inbox."""

from pathlib import Path

from aforo._contracts import contracts
from aforo._messages import say
from aforo._project import Project
from aforo._store.archive.journal import Arrival


def _is_register(kind: str | None) -> bool:
    return kind is not None and kind in contracts() and contracts()[kind].role == "register"


def _standing(*databases: Path) -> tuple[dict[str, str], int]:
    """From the first that opens: the kind of each register that has its rows there, and the last load that it knows."""
    import duckdb

    from aforo._store.database import attach_for_reading

    for database in databases:
        try:
            with attach_for_reading(database) as con:
                loads = con.execute("SELECT path, kind, status, load_id FROM store.loads").fetchall()
        except duckdb.Error:
            continue
        kinds = {path: kind for path, kind, status, _ in loads if status == "loaded" and _is_register(kind)}
        return kinds, max((load_id for *_, load_id in loads), default=0)
    return {}, 0


def among(project: Project, arrivals: list[Arrival]) -> list[Arrival]:
    """A loose file that no run has read yet may be one."""
    if not arrivals:
        return []
    kinds, last_read = _standing(project.record, project.warehouse)
    return [
        arrival
        for arrival in arrivals
        if not arrival.is_forgotten
        and (
            arrival.path in kinds or (arrival.load_id > last_read and (arrival.is_loose or _is_register(arrival.kind)))
        )
    ]


def leaving(project: Project, arrivals: list[Arrival]) -> list[str]:
    """A line for each that the next publish drops. Going by the warehouse, a run that is killed hides none."""
    gone = {a.path: a for a in arrivals if a.is_latest and (a.is_erased or not a.in_inbox)}
    if not gone:
        return []
    moved = {arrival.previous.load_id: arrival for arrival in arrivals if arrival.is_renamed and arrival.previous}
    lines = []
    for path, kind in sorted(_standing(project.warehouse, project.record)[0].items()):
        if path not in gone:
            continue
        now = gone[path]
        while now.load_id in moved:
            now = moved[now.load_id]
        if now.is_erased or not now.in_inbox:
            lines.append(
                say(
                    "Register left: {path}. Its rows are no longer in core.{kind}.",
                    code="register_left",
                    path=path,
                    kind=kind,
                )
            )
        elif now.kind != kind:
            lines.append(
                say(
                    "Register moved: {path} is now {path2}, outside the folder for {kind}.",
                    code="register_moved",
                    path=path,
                    path2=now.path,
                    kind=kind,
                )
            )
    return lines
