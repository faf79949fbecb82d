"""What a file does to the rows before it: shown before a run and after it, and open to the user's own word."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from starlette.responses import Response

from aforo._errors import AforoError
from aforo._messages import say
from aforo._store.archive.journal import arrivals, names_of
from aforo._store.loads.rehearsal import Rehearsal
from aforo._web import uploads
from aforo._web.files import feeds
from aforo._web.files.names import kind_names
from aforo._web.files.preview import rows_as_written
from aforo._web.files.source_entries import Entries, save_settings
from aforo._web.files.states import STATES, TO_BE_READ, WAITING, File, all_files, named_file
from aforo._web.files.wording import Wording, needs_of, sentences_in
from aforo._web.visit import Visit, own_page, route

_PAGE_FILES = 100
_PAGE_ROWS = 200
# What each question took to be the likelier, where the change alone does not show it.
_TAKEN_AS = {"taken_as_repeats": "replaces"} | dict.fromkeys(
    ("taken_to_add", "taken_as_others", "taken_as_other_numbers", "older_would_withdraw", "came_after_its_correction"),
    "adds",
)
_BARE_FLAGS = r", (true|false)\b"  # which say nothing without their headings


@dataclass
class Effect:
    change: dict[str, Any] | None = None  # as in ops.file_changes
    is_made: bool = False  # by a run, and not only foreseen
    before: dict[str, Any] | None = None  # what it did as last read, if it is to be read again
    is_written_over: bool = False  # its earlier versions hold part of what stands, so `net` would mislead
    earlier: list[str] = field(default_factory=list)  # the files that it corrects, or else the last of its name
    update: str | None = None  # what was chosen, or else the likelier
    is_asked: bool = False

    @property
    def net(self) -> tuple[int, float | None]:
        """The rows and m³ that reading it again gains."""
        (rows, water), (rows_before, water_before) = _net(self.change or {}), _net(self.before or {})
        return rows - rows_before, None if water is None or water_before is None else round(water - water_before, 3)

    @property
    def is_open(self) -> bool:
        """Whether there is a choice to offer."""
        return bool(self.earlier or self.is_asked or self.update == "replaces")


def _net(change: dict[str, Any]) -> tuple[int, float | None]:
    signs = {"added": 1, "changed": 1, "withdrawn": -1}
    volumes = [(change[f"{what}_m3"], sign) for what, sign in signs.items() if change[f"rows_{what}"]]
    water = None if any(m3 is None for m3, _ in volumes) else sum(m3 * sign for m3, sign in volumes)
    return int(change["rows_added"] - change["rows_withdrawn"]), water


def _as_it_stands(change: dict[str, Any], found: Rehearsal | None) -> str | None:
    """One that changes values, and spares the rows that it leaves out, only adds."""
    if change["rows_withdrawn"] > 0:
        return "replaces"
    if change["rows_changed"] <= 0:
        return "adds"
    return None if found is None else "adds" if found.spares_rows else "replaces"


def effect_of(visit: Visit, file: File, found: Rehearsal | None, *messages: str | None) -> Effect:
    effect = Effect((found and found.change) or None, is_asked=("update", "") in needs_of(*messages))
    if file.has_rows and file.run and file.state != "changed":
        made = feeds.changes_made(visit, f"WHERE load_id = {int(file.run['load_id'])}")
        if effect.change:
            effect.before = next(iter(made), None)
            effect.is_written_over = any(
                each.path == file.path and each.sha256 != file.sha256 for each in arrivals(visit.project)
            )
        else:
            effect.change, effect.is_made = next(iter(made), None), True
    if found:
        effect.earlier = list(dict.fromkeys(found.corrects or filter(None, [found.namesake])))
    if chosen := visit.project.settings.source_for(*names_of(file.path, file.kind), sha256=file.sha256).update:
        effect.update = chosen
    elif effect.change:
        taken = (_TAKEN_AS.get(each.code or "") for message in messages for each in sentences_in(message))
        effect.update = next(filter(None, taken), _as_it_stands(effect.change, found))
    return effect


def earlier_namesakes(file: File, files: dict[str, File]) -> list[str]:
    """For a file that is too long to be compared while its page waits."""
    name, turn = uploads.first_name(file.path), file.run.get("load_id", math.inf)
    loaded = (each for each in files.values() if each.has_rows and each.run["load_id"] < turn)
    alike = [each for each in loaded if uploads.first_name(each.path) == name and file.kind in (None, each.kind)]
    return [max(alike, key=lambda each: each.run["load_id"]).path] if alike else []


def last_changes(visit: Visit) -> list[dict[str, Any]]:
    """Those of the last run, the corrections first."""
    return feeds.changes_made(visit, "WHERE is_new ORDER BY rows_withdrawn + rows_changed = 0, load_id")


def _next_run(visit: Visit) -> Response:
    batch, first = visit.site.batches.get(visit.value("batch")), visit.first_row()
    just_come = set(batch.stored if batch else ())
    waiting = [file for file in all_files(visit).values() if file.state in WAITING and not file.is_former_name]
    shown = sorted(waiting, key=lambda file: file.path not in just_come)[first : first + _PAGE_FILES]
    found = feeds.rehearsed(visit, (file for file in shown if file.state in TO_BE_READ))
    effects = {
        file.path: effect_of(visit, file, own, own.reading.refusal, own.reading.doubts)
        for file in shown
        if (own := found.get(file.path))
    }
    return visit.page(
        "next_run.html.j2",
        files=sorted(shown, key=lambda file: not (file.path in found and found[file.path].reading.refusal)),
        found=found,
        effects=effects,
        next=first + _PAGE_FILES if first + _PAGE_FILES < len(waiting) else None,
        kinds=kind_names(visit.t),
        states=STATES,
        wording=lambda kind: Wording(visit.t, kind),
    )


def _choose(visit: Visit) -> Response:
    """For this version alone, as a file that is written over each month is not always a correction."""
    if (update := visit.value("update")) not in ("replaces", "adds"):
        raise AforoError(say("Choose one of the answers."))
    with uploads.CHANGING:
        file, entries = named_file(visit, all_files(visit)), Entries(visit.project)
        entries.mend(file.path, None, {"update": update}, file.sha256, for_version={"update"})
        save_settings(visit.project, entries.content())
    if visit.value("run"):
        return visit.run_and_go("/files")
    return (
        visit.go(own_page(visit.value("then"))) if visit.value("then") else visit.go("/file", path=file.path, saved=1)
    )


def _withdrawn(visit: Visit) -> Response:
    file, first = named_file(visit, all_files(visit)), visit.first_row()
    with visit.warehouse() as con:
        rows = con.execute(
            "SELECT w.path, part, line, regexp_replace(w.row, $4, '', 'g'), by_path, l.sha256, l.kind "
            "FROM quality.withdrawn_rows w JOIN store.loads l USING (load_id) WHERE $1 IN (w.path, by_path) "
            "ORDER BY load_id, part, line, place LIMIT $2 OFFSET $3",
            [file.path, _PAGE_ROWS + 1, first, _BARE_FLAGS],
        ).fetchall()
    following = first + _PAGE_ROWS if rows[_PAGE_ROWS:] else None
    shown = []
    for (path, sha256, kind), own in groupby(rows[:_PAGE_ROWS], lambda row: (row[0], *row[5:])):
        version = list(own)
        written = rows_as_written(visit.project, path, sha256, kind, {(row[1] or "", row[2]) for row in version})
        shown += [(*row[:5], written.get((row[1] or "", row[2]))) for row in version]
    return visit.page("withdrawn.html.j2", file=file, rows=shown, next=following)


ROUTES = [
    route("/files/next", _next_run, needs="project"),
    route("/file/update", _choose, "POST", needs="project"),
    route("/file/withdrawn", _withdrawn),
]
