"""Gives a kind to the versions whose folder does not: those in the inbox's root, and those that hold another kind.

The answer is kept in the ledger with a hash of what it rests on, so a file that has not changed is not opened again.
"""

from pathlib import Path

from aforo._code import fingerprint
from aforo._contracts import contracts, kind_of_folder
from aforo._messages import say
from aforo._project import Project
from aforo._reading.kinds import Guess, guess_kind
from aforo._reading.staging import Reading
from aforo._store.archive.journal import Arrival, names_of
from aforo._store.archive.originals import Originals
from aforo._store.ledger import Load
from aforo._store.loads.versions import origin_of
from aforo._text import digest


def placed_note(kind: str, folder_kind: str | None) -> str:
    if folder_kind is None:
        return say("read as {kind}, going by its headings", code="read_by_headings", kind=kind)
    return say(
        "read as {kind}, as that is what it holds, though its folder is for {folder_kind}",
        code="read_by_content",
        kind=kind,
        folder_kind=folder_kind,
    )


def _kinds_by_pattern(project: Project, path: str) -> list[str]:
    """The kinds whose entries single out a loose file's name, as `flow/scada_*` does and `flow/*` does not."""
    kinds = set()
    for source in project.settings.sources:
        folder, _, name = source.pattern.replace("\\", "/").removeprefix("inbox/").partition("/")
        kind = kind_of_folder(folder)
        if kind and not name.startswith("*") and any(map(source.matches, names_of(path, kind))):
            kinds.add(kind)
    return sorted(kinds)


def guess_loose(project: Project, path: str, content: Path, scratch: Path) -> Guess:
    """An entry written for the file in a kind's folder may give the unit or the headings that settle it."""
    guess = guess_kind(content, origin_of(project, path, None, {}), scratch)
    if len(kinds := _kinds_by_pattern(project, path)) == 1 and guess.kind != kinds[0]:
        helped = guess_kind(content, origin_of(project, path, kinds[0], {}), scratch)
        return helped if helped.kind == kinds[0] else guess
    return guess


class Placer:
    """A version that must change kind waits in `moves` until its former kind has taken its rows back."""

    def __init__(self, project: Project, arrivals: dict[int, Arrival], originals: Originals | None = None) -> None:
        self._project, self._arrivals = project, arrivals
        self._originals = originals or Originals(project)
        self.moves: dict[int, str | None] = {}
        self._meters: dict[str, str] = {}
        self._guesses: dict[int, Guess] = {}
        self._left: set[tuple[int, str | None]] = set()  # kinds whose readers have sent a version on, in this run

    def _grounds(self, load: Load) -> str:
        """A hash of what its kind rests on. Another release may place it otherwise."""
        settings, origin = self._project.settings, origin_of(self._project, load.path, None, self._meters)
        kinds = _kinds_by_pattern(self._project, load.path)
        sources = [origin.source, *(settings.source_for(*names_of(load.path, kind)) for kind in kinds)]
        stated = [source.model_dump_json(exclude_defaults=True) for source in sources]
        return digest(stated, origin.registered_id, settings.date_order, settings.decimal, load.kind, fingerprint())

    def _guess(self, load: Load) -> Guess:
        if not load.sha256:
            return Guess(refusal=self._arrivals[load.load_id].problem)
        if load.load_id not in self._guesses:
            project, content = self._project, self._originals.place(load.sha256)
            with self._originals.opened([(load.sha256, load.path)]):
                self._guesses[load.load_id] = guess_loose(project, load.path, content, project.scratch)
        return self._guesses[load.load_id]

    def set_aside_as(self, load: Load) -> str | None:
        """The status of a version that is not to be opened at all."""
        arrival = self._arrivals[load.load_id]
        if arrival.is_forgotten:
            return "forgotten"
        if origin_of(self._project, load.path, None, {}, load.sha256).source.ignore:
            return "ignored"
        return "removed" if arrival.is_withdrawn else None

    def refusal(self, load: Load) -> str | None:
        """Why a version has no kind. None if that has been said before."""
        if self._arrivals[load.load_id].is_loose:
            return self._guess(load).refusal if load.load_id in self._guesses or load.status != "refused" else None
        if load.status == "refused":
            return None
        return say(
            "it is in no kind's folder. Move it into one of inbox/: {kinds}.",
            code="no_kind_folder",
            kinds=", ".join(contracts()),
        )

    def review(self, loads: list[Load], meters: dict[str, str]) -> None:
        """Starts afresh with each version that is new, or whose kind rests on something that has changed."""
        self._meters = meters
        for load in loads:
            arrival = self._arrivals[load.load_id]
            if (
                not (load.placement or arrival.is_loose)
                or load.placement == self._grounds(load)
                or self.set_aside_as(load)
            ):
                continue
            kind = self._guess(load).kind if arrival.is_loose else arrival.kind
            self._left = {left for left in self._left if left[0] != load.load_id}
            if kind != load.kind and load.kind is not None:
                self.moves[load.load_id] = kind
            else:
                self._place(load, kind)

    def _place(self, load: Load, kind: str | None) -> None:
        if kind != load.kind:
            load.set_aside("new")
            load.kind, load.recipe = kind, ""
            load.fingerprint = load.traits = load.verdict = load.feed = None
        arrival = self._arrivals[load.load_id]
        load.placement = self._grounds(load) if arrival.is_loose or kind != arrival.kind else None

    def send_on(self, loads: list[Load], readings: dict[int, Reading]) -> bool:
        """After one kind's turn, which has left no rows of those that go. Gives whether any did."""
        has_sent = False
        for load in loads:
            other = readings[load.load_id].other_kind if load.load_id in readings else None
            if load.load_id in self.moves:
                self._place(load, self.moves.pop(load.load_id))
                has_sent = True
            elif other and other != load.kind and (load.load_id, other) not in self._left:
                self._left.add((load.load_id, load.kind))
                self._place(load, other)
                has_sent = True
        return has_sent
