"""What the commands share: the project option, progress and tables."""

import csv
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

import click

from aforo._language import t
from aforo._project import Project
from aforo._text import inert_in_spreadsheets, without_controls

Command = TypeVar("Command", bound=Callable[..., Any])
_TABLE_ROWS = 1_000
MONTH = click.DateTime(["%Y-%m", "%Y-%m-%d"])


def _remember_project(context: click.Context, _: click.Parameter, folder: Path | None) -> None:
    if folder is not None:
        context.meta["project"] = folder


def project_option(command: Command) -> Command:
    return click.option(
        "--project",
        metavar="DIR",
        type=click.Path(path_type=Path),
        callback=_remember_project,
        expose_value=False,
        help="The project's folder. Default: the current one.",
    )(command)


def project_folder() -> Path | None:
    folder: Path | None = click.get_current_context().meta.get("project")
    return folder


def current_project() -> Project:
    return Project.at(project_folder() or Path.cwd())


def optional_project() -> Project | None:
    """For a command that can do without one."""
    return current_project() if project_folder() or Project(Path.cwd()).settings_file.is_file() else None


class ProgressLine:
    """One line that rewrites itself on a terminal; in a log, a line for each stage and every few seconds."""

    def __init__(self) -> None:
        self._stage, self._shown_at = "", 0.0

    def __call__(self, message: str) -> None:
        message = t.message(message)
        stage = message.partition(":")[0]
        if sys.stderr.isatty():
            click.echo(f"\r\x1b[K{message}...", nl=False, err=True)
        elif stage != self._stage or time.monotonic() - self._shown_at > 5:
            click.echo(f"{stage if stage != self._stage else message}...", err=True)
            self._stage, self._shown_at = stage, time.monotonic()

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if sys.stderr.isatty():
            click.echo("\r\x1b[K", nl=False, err=True)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if 0 < abs(value) < 0.1 else f"{value:.3f}".rstrip("0").rstrip(".")
    return "NULL" if value is None else without_controls(str(_as_text(value)))


def echo_table(names: Sequence[str], rows: Sequence[Sequence[Any]], is_number: list[bool] | None = None) -> None:
    texts = [[_cell(name) for name in names], *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    is_number = is_number or [any(type(row[i]) in (int, float) for row in rows) for i in range(len(names))]
    texts.insert(1, ["-" * width for width in widths])
    for line in texts:
        cells = zip(line, widths, is_number, strict=True)
        click.echo(
            "  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip()
        )


def json_value(value: Any) -> Any:
    """JSON has no NaN, and only text as a key."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dict):
        return {key if isinstance(key, str) else _json_key(key): json_value(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(inner) for inner in value]
    if isinstance(value, Decimal):
        return float(value)
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _json_key(key: Any) -> str:
    plain = json_value(key)
    return plain if isinstance(plain, str) else json.dumps(plain)


def _as_text(value: Any) -> Any:
    """Python would show a date inside a list as the code that makes it."""
    if isinstance(value, dict):
        return {_as_text(key): _as_text(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(inner) for inner in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _csv_value(value: Any) -> Any:
    if isinstance(value, str):
        return inert_in_spreadsheets(value)
    return _as_text(value) if isinstance(value, list | tuple | dict) else value


def echo_rows(names: list[str], rows: Iterator[tuple[Any, ...]], style: str) -> None:
    first = list(islice(rows, 1))  # so that a query that fails prints nothing
    rows = chain(first, rows)
    if style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(inert_in_spreadsheets, names))  # a PIVOT makes them from data
        writer.writerows(map(_csv_value, row) for row in rows)
    elif style == "json":
        from aforo._store.column_types import distinct_names

        keys = distinct_names(names)
        sys.stdout.write("[")
        for place, row in enumerate(rows):
            sys.stdout.write((",\n" if place else "") + json.dumps(dict(zip(keys, map(json_value, row), strict=True))))
        sys.stdout.write("]\n")
    else:
        echo_table(names, [row for _, row in zip(range(_TABLE_ROWS), rows, strict=False)])
        if next(rows, None):
            click.echo(t("These are the first {count} rows. For all, add --format csv.", count=f"{_TABLE_ROWS:,}"))
