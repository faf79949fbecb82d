"""Shows how one file is read, with the form that mends that."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from starlette.responses import Response

from aforo._contracts import contracts
from aforo._messages import say
from aforo._reading.staging import Reading
from aforo._store.loads.trial import Trial, try_reading
from aforo._store.loads.versions import NO_LESSON, origin_of
from aforo._web import uploads
from aforo._web.files import bad_rows, controls, effects, feeds, preview
from aforo._web.files.names import column_name, kind_names, stored_unit
from aforo._web.files.source_entries import own_entry
from aforo._web.files.states import STATES, File, all_files, is_misplaced, named_file, unsettled_beside
from aforo._web.files.wording import Wording, likeliest_kind, needs_of, sentences_in
from aforo._web.visit import Visit, route

_SHOWN_BAD_ROWS = 5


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


def _is_wanted_whole(visit: Visit, file: File) -> bool:
    """The words or codes that the run asks about may first show on the last line."""
    settings = {setting for setting, _ in needs_of(file.remark)}
    return bool(visit.value("whole") or settings & {"values", "rows", "drop_rows"})


def _page(visit: Visit) -> Response:
    project, files = visit.project, all_files(visit)
    file = named_file(visit, files)
    copies = [
        each for each in files.values() if each.state == "duplicate" and each.run["sha256"] == file.run.get("sha256")
    ]
    shared: dict[str, Any] = {"file": file, "states": STATES, "kinds": kind_names(visit.t), "copies": copies}
    if not file.content:
        return visit.page("file_gone.html.j2", **shared)
    sha256 = file.sha256
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        content = file.content if _is_wanted_whole(visit, file) else preview.first_part(file.content, scratch)
        trial = try_reading(project, content, file.path, uploads.folder_kind(file.path), scratch)
        origin = origin_of(project, file.path, trial.kind, {}, sha256)
        if trial.rehearsal and trial.rehearsal.source:
            origin = replace(origin, source=trial.rehearsal.source)
        outline = preview.outline_of(content, trial.kind, origin, scratch)
        plots = preview.plots_of(trial, project.settings.timezone)
        with bad_rows.found(visit, file, trial) as rows:
            first_bad, reasons = rows.page(0, _SHOWN_BAD_ROWS), rows.reasons()
    for _, converter in trial.trace.tables:
        outline.add(converter.layout.header.headings)
    contract, reading = contracts().get(trial.kind or ""), _verdict(file, trial)
    needs = needs_of(reading.refusal, *(note for code, note in reading.notes if code != "assumption"), *reasons)
    ids = preview.ids_of(trial) or [
        each.values["id"] for each in sentences_in(reading.refusal) if each.code == "ignore_or_register"
    ]
    entry = own_entry(project, file.path, uploads.folder_kind(file.path) or trial.kind, sha256)
    lent = trial.rehearsal.lesson if trial.rehearsal else NO_LESSON
    form = controls.Form(
        visit.t, contract, entry, outline, ids, trial.reading.unknown_words, lent.settings | lent.habits
    )
    first, folded = controls.split(form.groups(), needs)
    feed, mates = (None, []) if file.is_taken_back or not contract else feeds.mates_of(visit, file, trial.kind, files)
    effect = effects.effect_of(visit, file, trial.rehearsal, reading.refusal, reading.doubts)
    return visit.page(
        "file.html.j2",
        **shared,
        trial=trial,
        reading=reading,
        contract=contract,
        is_cut=content != file.content,
        outline=outline,
        plots=plots,
        first=first,
        feed=feed,
        mates=len(mates),
        entry_serves=entry.follow_feed is not False,
        effect=effect,
        is_for_version=any(each.code == "entry_for_version" for each in sentences_in(reading.refusal)),
        has_company=not (file.has_rows or file.is_taken_back) and bool(unsettled_beside(file, files)),
        offered_kind=trial.kind or likeliest_kind(trial.reading.refusal),
        folded=folded,
        first_bad=first_bad,
        is_asking=bool(reading.refusal or needs_of(reading.doubts) - {("update", "")}),
        said=Wording(visit.t, trial.kind, preview.headings_by_column(trial)),
        name_of=lambda name: column_name(visit.t, trial.kind, name),
        unit_of=lambda name: stored_unit(contract, name),
        date_orders=controls.date_orders(visit.t),
    )


ROUTES = [route("/file", _page, needs="project")]
