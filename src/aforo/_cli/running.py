"""Commands that run projects."""

import os
import sys
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aforo._cli.common import ProgressLine, current_project, echo_rows, project_folder, project_option
from aforo._errors import AforoError
from aforo._language import ENGLISH, t
from aforo._messages import say
from aforo._project import Project

if TYPE_CHECKING:
    from aforo._pipeline.runner import Outcome

no_report_option = click.option("--no-report", is_flag=True, help="Do not write the HTML report.")


def _has_prefect_api() -> bool:
    """Read from the environment or the active profile, as importing Prefect to ask takes seconds."""
    if "PREFECT_API_URL" in os.environ:
        return bool(os.environ["PREFECT_API_URL"])
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    try:
        stored = tomllib.loads(Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).read_text("utf-8"))
    except (OSError, ValueError):
        return False
    active = os.environ.get("PREFECT_PROFILE", stored.get("active"))
    return bool(stored.get("profiles", {}).get(active, {}).get("PREFECT_API_URL"))


def finish(project: Project, outcome: "Outcome", closing: str | None = None) -> None:
    from aforo._pipeline.summary import summary_lines

    click.echo("\n".join(summary_lines(project, outcome)))
    if closing:
        click.echo(closing)
    sys.exit(3 if outcome.refused else 0)


def _warn(line: str) -> None:
    click.echo(t.message(line), err=True)


def _quieten_prefect_console() -> None:
    """Aforo prints its own progress and errors; Prefect's go to its UI."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_INTERNAL_LOGGING_LEVEL", "CRITICAL")


def send_block(name: str, subject: str, body: str) -> None:
    _quieten_prefect_console()
    from aforo.flows._notifying import send_block as send

    send(name, subject, body)


def run_and_summarise(project: Project, report: bool, with_prefect: bool, closing: str | None = None) -> None:
    from aforo._pipeline import underway
    from aforo._pipeline.attending import Attempt, attend

    with underway.marked(project), ProgressLine() as progress:
        attempt = Attempt(progress)
        with suppress(AforoError, OSError):  # the run meets the same slip, and tells people of it
            with_prefect = with_prefect or bool(project.settings.notify.block)
            if threads := project.settings.resources.threads:
                os.environ.setdefault("POLARS_MAX_THREADS", str(threads))  # read once, when polars is imported
        if with_prefect and project.settings_file.is_file():
            progress(say("Starting Prefect"))
            _quieten_prefect_console()
            from aforo.flows._running import run_nightly

            run_nightly(project.root, report, attempt)
        else:
            attend(project.root, attempt, send_block, report=report)
    if attempt.error:
        for line in filter(None, (attempt.prefect_trouble, *attempt.unsent)):
            _warn(line)
    finish(project, attempt.result(), closing)


@click.command()
@no_report_option
@click.option("--prefect", is_flag=True, help="Run as the nightly Prefect flow. Implied by PREFECT_API_URL.")
@project_option
def run(no_report: bool, prefect: bool) -> None:
    """Load what is new, recompute, publish and report.

    The report is the last complete month's, in HTML.
    """
    project = Project((project_folder() or Path.cwd()).resolve())
    run_and_summarise(project, not no_report, prefect or _has_prefect_api())


@click.command()
@click.option("--cron", help="When the nightly flow runs. Default: [schedule] in aforo.toml, or 06:00.")
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    help="Port of the local Prefect server. Default: 4200, or any free one.",
)
@project_option
def schedule(cron: str | None, port: int | None) -> None:
    """Serve the nightly and monthly flows until stopped.

    Uses the Prefect server at PREFECT_API_URL, or else starts one on 127.0.0.1 and prints its address.
    A night or month that fell due while this was stopped is made up once.
    """
    project = current_project()
    _quieten_prefect_console()
    click.echo(t("Starting Prefect") + "...", err=True)
    from aforo.flows._serving import serve_project

    serve_project(project, cron, port, lambda line: click.echo(t.message(line)))


@click.command()
@click.argument("folders", nargs=-1, required=True, metavar="DIR...", type=click.Path(path_type=Path))
@click.option(
    "--dask", metavar="ADDRESS", help="Run them on this Dask scheduler's workers, which must see the same folders."
)
@click.option("--jobs", type=click.IntRange(1), default=2, show_default=True, help="Projects at a time, without Dask.")
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@no_report_option
def compare(folders: tuple[Path, ...], dask: str | None, jobs: int, style: str, no_report: bool) -> None:
    """Run many projects, and compare their latest twelve months.

    One project's failure stops no other. Exits with 3 if any failed or refused a file, and 1 if all failed.
    """
    from aforo._fleet import run_projects

    click.echo(t.plural("Running {count} project...", "Running {count} projects...", len(folders)), err=True)
    rows = run_projects(list(folders), not no_report, jobs, dask, _warn, t.code if style == "table" else ENGLISH)
    shown = rows
    if style == "table":
        shown = [row | {"outcome": t(row["outcome"]), "message": t.message(row["message"]) or None} for row in rows]
    echo_rows(list(rows[0]), (tuple(row.values()) for row in shown), style)
    outcomes = {row["outcome"] for row in rows}
    sys.exit(1 if outcomes == {"failed"} else 0 if outcomes == {"up to date"} else 3)


COMMANDS = (run, schedule, compare)
