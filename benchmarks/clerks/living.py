"""Takes one utility through its months: deliver, run, judge, answer, and run again."""

import tempfile
import traceback
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from aforo._quality.expectations import import_quietly
from benchmarks.clerks import judge
from benchmarks.clerks.desk import Cell, Figures, first_day
from benchmarks.clerks.product import Loads, Product, WholeRuns
from benchmarks.clerks.utility import Utility

_MOST_ROUNDS = 8  # of answers in one night, after which the clerk gives up
_FILES_SHOWN = 3


@dataclass
class Record:
    """Each wrong figure is kept once, as it was first seen."""

    seed: int
    months: int = 0
    files: int = 0
    silent: dict[Cell, str] = field(default_factory=dict)
    after_answers: dict[Cell, str] = field(default_factory=dict)
    questions: Counter[str] = field(default_factory=Counter)
    unlike_afresh: dict[Cell, str] = field(default_factory=dict)
    crash: str | None = None


def months_of(cells: dict[Cell, str]) -> int:
    return len({cell.month for cell in cells})


class Life:
    def __init__(self, root: Path, seed: int, whole: bool = False) -> None:
        self.utility, self.record = Utility(root, seed), Record(seed)
        self.product: Product = WholeRuns(root) if whole else Loads(root)
        self.story: list[str] = []
        self._answered: set[tuple[int, str]] = set()
        self._excused: set[Cell] = set()  # wrong while a question bore on it

    def _look(self) -> tuple[Figures, list[judge.Question]]:
        with self.product.database() as con:
            return judge.figures(con, self.utility, self.product.has_marts), judge.open_questions(con, self.utility)

    def _note(self, failures: dict[Cell, str], cell: Cell, difference: str) -> None:
        if cell in failures:
            return
        files = [file for file in self.utility.desk.delivered if judge.bears_on(file, cell, self.utility.wells)]
        latest = "; ".join(f"{file.path} [{file.habit}]" for file in reversed(files[-_FILES_SHOWN:]))
        subject = f"{cell.kind} {cell.subject}".strip()
        failures[cell] = (
            f"in {first_day(self.record.months):%Y-%m}, {subject} of {cell.month:%Y-%m}: {difference} <- {latest}"
        )
        self.story.append(f"  {'SILENT' if failures is self.record.silent else 'STILL WRONG'} {failures[cell]}")

    def verdict(self) -> tuple[dict[Cell, str], list[judge.Question]]:
        """Notes what is silently wrong. Gives all that is wrong, and the questions that have had no answer."""
        found, questions = self._look()
        wrong = judge.differences(found, self.utility.truth())
        self._excused &= wrong.keys()
        for cell, difference in wrong.items():
            if not any(judge.bears_on(question.file, cell, self.utility.wells) for question in questions):
                self._note(self.record.silent, cell, difference)
            elif cell not in self.record.silent:
                self._excused.add(cell)
        return wrong, [question for question in questions if question[:2] not in self._answered]

    def _answer(self, questions: list[judge.Question]) -> None:
        """One file for each feed and code. If the others still ask after the next run, that is another question."""
        first = {(question.file.feed, question.code): question for question in reversed(questions)}
        for question in reversed(first.values()):
            self._answered.add(question[:2])
            self.record.questions[question.code] += 1
            answer = self.utility.answer(question.file, question.text)
            self.story.append(f"  asked {question.code} of {question.file.path}: {question.text}\n    -> {answer}")

    def _night(self) -> None:
        new = self.utility.desk.delivered[self.record.files :]
        if not new:
            return
        self.record.files += len(new)
        self.story += [f"run in {first_day(self.record.months):%Y-%m}"]
        self.story += [f"  {file.path} {file.sha256[:8]} [{file.habit}]" for file in new]
        for answers_left in reversed(range(_MOST_ROUNDS + 1)):
            self.product.run()
            wrong, questions = self.verdict()
            if not (questions and answers_left):
                break
            self._answer(questions)
        for cell in sorted(self._excused):
            self._note(self.record.after_answers, cell, wrong[cell])

    def live_month(self) -> None:
        for clerk in self.utility.clerks:
            clerk.begin_month(self.record.months)
        self._night()
        for clerk in self.utility.clerks:
            clerk.end_month(self.record.months)
        self._night()
        self.record.months += 1

    def load_afresh(self) -> None:
        nightly, _ = self._look()
        self.product.run(afresh=True)
        for cell, difference in judge.differences(self._look()[0], nightly).items():
            self.record.unlike_afresh[cell] = f"{cell.kind} {cell.subject} of {cell.month:%Y-%m}: {difference}"


def live(root: Path, seed: int, months: int, whole: bool = False) -> Record:
    """Leaves the project in `root`, with `story.txt`: each file, question, answer and failure, in order."""
    life = Life(root, seed, whole)
    try:
        for _ in range(months):
            life.live_month()
        life.load_afresh()
    except Exception:  # one utility's crash is a finding, and the others go on
        life.record.crash = f"in {first_day(life.record.months):%Y-%m}: {traceback.format_exc()}"
    (root / "story.txt").write_text("\n".join([*life.story, life.record.crash or ""]), encoding="utf-8")
    return life.record


def live_in_folder(seed: int, keep: Path | None, months: int, whole: bool) -> Record:
    if whole:
        import_quietly()  # once, where each run would start a process to import it
    with tempfile.TemporaryDirectory() as folder:
        return live((keep or Path(folder)) / f"utility-{seed}", seed, months, whole)
