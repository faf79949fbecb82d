"""Shows how one file is read, with the form that mends that."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb
from starlette.responses import Response

from aforo._contracts import contracts
from aforo._messages import say
from aforo._reading.habits import DATE_ORDER
from aforo._reading.staging import Reading
from aforo._store.archive import journal
from aforo._store.loads.trial import Trial, try_reading
from aforo._store.loads.versions import NO_LESSON
from aforo._web import uploads
from aforo._web.files import bad_rows, controls, effects, feeds, preview
from aforo._web.files.names import column_name, kind_names, stored_unit
from aforo._web.files.source_entries import own_entry
from aforo._web.files.states import STATES, File, all_files, is_misplaced, named_file, unsettled_beside
from aforo._web.files.wording import Wording, likeliest_kind, needs_of, sentences_in
from aforo._web.visit import Visit, route

_SHOWN_BAD_ROWS = 5
_MOST_SUGGESTED = 500
_WHOLE_BYTES = 20 * 2**20  # read in a few seconds


def _as_run(file: File, reading: Reading) -> Reading:
    """The run read all of it, and set its dates against the other files'."""
    run = file.run
    notes = [note for note in reading.notes if note[0] != "doubt"]
    return replace(
        reading,
        valid=run["rows_loaded"] + run["rows_duplicate"],
        rejected=run["rows_rejected"],
        empty=run["rows_empty"],
        refusal=run["message"] if file.state == "refused" else None,
        notes=[("doubt", run["doubts"]), *notes] if run["doubts"] else notes,
    )


def _verdict(file: File, trial: Trial) -> Reading:
    """Its feed may have changed since the run, so a whole reading that differs has the last word."""
    is_unlike = trial.rehearsal and (bool(trial.reading.refusal), bool(trial.reading.doubts)) != (
        file.state == "refused",
        file.state == "doubts",
    )
    if file.is_as_run and not is_unlike:
        return _as_run(file, trial.reading)
    if is_misplaced(file.path):
        return Reading(refusal=say("Its folder does not say what kind of file it is. Choose its kind, and save."))
    return trial.reading


def _part_to_read(visit: Visit, file: File, content: Path, scratch: Path) -> Path:
    """Only the whole shows what a new file will do, or a word that first comes on its last line."""
    is_new = not file.is_as_run and content.stat().st_size <= _WHOLE_BYTES
    asks_of_cells = {setting for setting, _ in needs_of(file.remark)} & {"values", "rows", "drop_rows"}
    return content if is_new or asks_of_cells or visit.value("whole") else preview.first_part(content, scratch)


def _left_to_a_guess(trial: Trial) -> set[tuple[str, str]]:
    """What no message asks, but only the user can know to be right."""
    reading = trial.reading
    guesses = {"id": reading.id_is_from_names, "date_order": DATE_ORDER in reading.habits.guessed}
    return {(setting, "") for setting, is_guessed in guesses.items() if is_guessed}


def _known_names(visit: Visit, kind: str | None, is_id_asked: bool) -> dict[str, list[str]]:
    """So that a well is not spelt in two ways. A long log takes time to search, so only where that is asked."""
    sources, contract = visit.project.settings.sources, contracts().get(kind or "")
    own = [source for source in sources if uploads.folder_kind(f"inbox/{source.pattern}") in (kind, None)]
    names = {"id": {source.id for source in own}, "zone": {source.zone for source in sources}}
    queries = {"zone": "SELECT zone_id FROM marts.zones WHERE level > 0 AND zone_id != '(unassigned)'"}
    if contract and contract.may_be_wide and is_id_asked:
        queries["id"] = f"SELECT DISTINCT {contract.key[0]} FROM core.{contract.kind}"
    if visit.project.warehouse.exists():
        with suppress(duckdb.CatalogException, duckdb.BinderException), visit.warehouse() as con:  # an older one
            for setting, query in queries.items():
                names[setting] |= {name for (name,) in con.execute(f"{query} LIMIT {_MOST_SUGGESTED}").fetchall()}
    return {setting: sorted(filter(None, found)) for setting, found in names.items()}


def _mending(
    visit: Visit, file: File, trial: Trial, outline: preview.Outline, messages: list[str | None]
) -> dict[str, Any]:
    """What the form shows."""
    project, sha256, needs = visit.project, file.sha256, needs_of(*messages)
    entry = own_entry(project, file.path, uploads.folder_kind(file.path) or trial.kind, sha256)
    asked_ids = [each.values["id"] for each in sentences_in(trial.reading.refusal) if each.code == "ignore_or_register"]
    lent = trial.rehearsal.lesson if trial.rehearsal else NO_LESSON
    form = controls.Form(
        visit.t,
        contracts().get(trial.kind or ""),
        entry,
        outline,
        preview.ids_of(trial) or asked_ids,
        trial.reading.unknown_words,
        lent.settings | lent.habits,
        _known_names(visit, trial.kind, bool(entry.id) or ("id", "") in needs | _left_to_a_guess(trial)),
    )
    first, folded = controls.split(form.groups(), needs | _left_to_a_guess(trial))
    # Asked whose a file is that was written over, the answer must not rename what it held before.
    is_for_version = bool(needs & {("id", ""), ("zone", "")}) and any(
        arrival.path == file.path and arrival.sha256 != sha256 for arrival in journal.arrivals(project)
    )
    return {
        "first": first,
        "folded": folded,
        "offered_kind": trial.kind or likeliest_kind(trial.reading.refusal),
        "is_kind_asked": ("kind", "") in needs or is_misplaced(file.path),
        "is_for_version": is_for_version,
        "entry_serves": entry.follow_feed is not False,
    }


def _page(visit: Visit) -> Response:
    project, files = visit.project, all_files(visit)
    file = named_file(visit, files)
    copies = [each for each in files.values() if each.state == "duplicate" and each.run["sha256"] == file.sha256]
    shared: dict[str, Any] = {"file": file, "states": STATES, "kinds": kind_names(visit.t), "copies": copies}
    if not file.content:
        return visit.page("file_gone.html.j2", **shared)
    with tempfile.TemporaryDirectory() as folder:
        content = _part_to_read(visit, file, file.content, scratch := Path(folder))
        trial = try_reading(project, content, file.path, uploads.folder_kind(file.path), scratch)
        outline = preview.outline_of(project, file.path, content, trial, scratch)
        plots = preview.plots_of(trial, project.settings.timezone)
        with bad_rows.found(visit, file, trial) as rows:
            first_bad, reasons = rows.page(0, _SHOWN_BAD_ROWS), rows.reasons()
    contract, reading = contracts().get(trial.kind or ""), _verdict(file, trial)
    messages = [reading.refusal, *(note for code, note in reading.notes if code != "assumption"), *reasons]
    feed, mates = (None, []) if file.is_taken_back or not contract else feeds.mates_of(visit, file, trial.kind, files)
    effect = effects.effect_of(visit, file, trial.rehearsal, reading.refusal, reading.doubts)
    if not trial.rehearsal:
        effect.earlier = effects.earlier_namesakes(file, files)
    return visit.page(
        "file.html.j2",
        **shared,
        **_mending(visit, file, trial, outline, messages),
        trial=trial,
        reading=reading,
        contract=contract,
        is_cut=content != file.content,
        outline=outline,
        plots=plots,
        feed=feed,
        mates=len(mates),
        effect=effect,
        has_company=not (file.has_rows or file.is_taken_back) and bool(unsettled_beside(file, files)),
        first_bad=first_bad,
        is_asking=bool(reading.refusal or needs_of(reading.doubts) - {("update", "")}),
        said=Wording(visit.t, trial.kind, preview.headings_by_column(trial)),
        name_of=lambda name: column_name(visit.t, trial.kind, name),
        unit_of=lambda name: stored_unit(contract, name),
        date_orders=controls.date_orders(visit.t),
    )


ROUTES = [route("/file", _page, needs="project")]
