import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
REPO = HERE.parents[1]
NOT_COPIED = shutil.ignore_patterns(".*", "build", "dist", "aforo-demo", "*.egg-info")
INSTALLED_INSIDE = ("flows", "schemas", "warehouse")
TESTS_FAILED = 1  # pytest's other exit codes mean that it could not run them


@dataclass(frozen=True)
class Fault:
    group: str
    name: str
    description: str
    file: str
    old: str
    new: str
    tests: list[str]


def read_faults() -> list[Fault]:
    return [
        Fault(file.stem, name, **fields)
        for file in sorted(HERE.glob("*.toml"))
        for name, fields in tomllib.loads(file.read_text(encoding="utf-8")).items()
    ]


def python_in(copy: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    env = os.environ | {"PYTHONPATH": str(copy / "src"), "COLUMNS": "300"}
    return subprocess.run([sys.executable, *arguments], cwd=copy, env=env, capture_output=True, text=True, check=False)


def pytest_in(copy: Path, tests: list[str]) -> subprocess.CompletedProcess[str]:
    return python_in(copy, "-m", "pytest", "--exitfirst", "--quiet", "--tb=line", "--color=no", *tests)


@contextmanager
def fresh_copy(original: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="aforo-faults-") as folder:
        copy = Path(folder).resolve() / "project"
        shutil.copytree(original, copy, symlinks=True, ignore=NOT_COPIED)
        # Without these, an editable install would still give the working tree's.
        for name in INSTALLED_INSIDE:
            if not (link := copy / "src" / "aforo" / name).exists():
                link.symlink_to(Path("..", "..", name), target_is_directory=True)
        yield copy


def check_unplanted(copy: Path, faults: list[Fault]) -> None:
    counts = [(fault, (copy / fault.file).read_text(encoding="utf-8").count(fault.old)) for fault in faults]
    if stale := [f"{fault.name}: its old text is in {fault.file} {n} times" for fault, n in counts if n != 1]:
        sys.exit("\n".join(stale))
    found = python_in(copy, "-c", "import aforo.warehouse; print(aforo.warehouse.__file__)")
    if not Path(found.stdout.strip()).is_relative_to(copy):
        sys.exit(f"Python does not import the copy: {found.stdout}{found.stderr}")
    # Each list alone, as one's -k or -m would narrow the others. Plain paths can share a process.
    lists = list(dict.fromkeys(tuple(fault.tests) for fault in faults))
    with_options = [list(tests) for tests in lists if any(argument.startswith("-") for argument in tests)]
    paths = list(dict.fromkeys(path for tests in lists if list(tests) not in with_options for path in tests))
    for tests in filter(None, [paths, *with_options]):
        if (done := pytest_in(copy, tests)).returncode:
            sys.exit(f"The tests fail with nothing planted:\n{done.stdout}{done.stderr}")


def catcher(original: Path, fault: Fault) -> tuple[bool, str]:
    """Whether it is caught, and by which test or why not."""
    with fresh_copy(original) as copy:
        file = copy / fault.file
        file.write_text(file.read_text(encoding="utf-8").replace(fault.old, fault.new), encoding="utf-8")
        done = pytest_in(copy, fault.tests)
    if done.returncode == 0:
        return False, "every test passed"
    failed = re.search(r"^(?:FAILED|ERROR) (.+?)(?: - .*)?$", done.stdout, re.MULTILINE)
    # Any test would fail on code that does not parse, which shows nothing.
    if done.returncode != TESTS_FAILED or not failed or re.search("DeclarationError|SyntaxError", done.stdout):
        return False, f"the planted code does not run:\n{done.stdout}{done.stderr}"
    return True, failed[1]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.faults", description="Sees that tests catch faults.")
    parser.add_argument("names", nargs="*", help="faults, or files of them without .toml; all if none is given")
    names, faults = set(parser.parse_args().names), read_faults()
    if unknown := names - {name for fault in faults for name in (fault.group, fault.name)}:
        parser.error(f"no fault or file is named {', '.join(sorted(unknown))}")
    faults = [fault for fault in faults if not names or names & {fault.group, fault.name}]
    caught = 0
    with fresh_copy(REPO) as original:  # so that edits made meanwhile are not taken for a fault's work
        check_unplanted(original, faults)
        for fault in faults:
            is_caught, how = catcher(original, fault)
            caught += is_caught
            print(f"{'caught' if is_caught else 'NOT CAUGHT'}  {fault.group}/{fault.name}: {fault.description}")
            print(f"    {how}", flush=True)
    print(f"{caught} of {len(faults)} caught")
    return int(caught < len(faults))


if __name__ == "__main__":
    sys.exit(main())
