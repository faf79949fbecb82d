"""Great Expectations in a process of its own, started early, as importing it takes longer than most runs."""

import gc
import importlib.util
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from aforo._quality import expectations
from aforo._quality.questions import Failures, Question

Judge = Callable[[list[Question], Path | None], Failures]


@contextmanager
def early_judge() -> Iterator[Judge]:
    if "great_expectations" in sys.modules:
        yield expectations.judge
        return
    # -P keeps the project's own files off the import path.
    command = [sys.executable, "-P", "-m", __name__]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    def judge(questions: list[Question], docs_folder: Path | None) -> Failures:
        answer, _ = process.communicate(pickle.dumps((questions, docs_folder)))
        if process.returncode or not answer:
            return expectations.judge(questions, docs_folder)  # here, any error shows as it is
        failures: Failures = pickle.loads(answer)
        return failures

    with process:
        try:
            yield judge
        finally:
            process.kill()


def _spare_imports() -> None:
    """A third of its import goes on what no check uses. This changes the libraries, so it is for this process alone."""
    sys.modules["sqlalchemy"] = None  # type: ignore[assignment]
    if (spec := importlib.util.find_spec("scipy.stats")) and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        stats = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(stats)
        vars(sys.modules["scipy"])["stats"] = stats


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()
    with suppress(AttributeError, OSError):
        os.nice(5)  # it should use only what the run leaves idle
    _spare_imports()
    expectations.import_quietly()
    answers.write(pickle.dumps(expectations.judge(*pickle.load(sys.stdin.buffer))))
    answers.flush()
    os._exit(0)  # unloading its modules would take a second more


if __name__ == "__main__":
    _serve()
