"""Commands that change what the store keeps."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from aforo._cli.common import ProgressLine, current_project, project_option
from aforo._cli.running import finish, no_report_option
from aforo._errors import AforoError
from aforo._language import t
from aforo._messages import joined, say
from aforo._project import Project

if TYPE_CHECKING:
    from aforo._pipeline.forgetting import Tell
    from aforo._pipeline.runner import Outcome


def _run_after(project: Project, change: Callable[["Tell"], object], report: bool) -> "Outcome":
    """What `change` has to tell is said at once, as it or the run may yet fail, and not again in the summary."""
    from aforo._pipeline import runner
    from aforo._pipeline.summary import printable_lines

    told: list[str] = []

    def tell(notices: list[str]) -> None:
        told.extend(notices)
        for line in printable_lines([t.message(notice) for notice in notices]):
            click.echo(line)

    def first(_: Project) -> None:
        change(tell)

    with ProgressLine() as progress:
        outcome = runner.run(project, report=report, first=first, progress=progress)
    outcome.notices = [notice for notice in outcome.notices if notice not in told]
    return outcome


def _erase(project: Project, file: str, report: bool) -> None:
    from aforo._pipeline import forgetting
    from aforo._pipeline.summary import erasure_lines

    noted: list[forgetting.Erasure] = []
    try:
        outcome = _run_after(project, lambda tell: noted.append(forgetting.erase(project, file, tell)), report)
    except AforoError as error:
        if not noted:
            raise
        unfinished = say("{path} is not erased yet. The next run that succeeds finishes it.", path=noted[0].path)
        raise AforoError(joined("\n", (str(error), unfinished))) from error
    click.echo("\n".join(erasure_lines(noted[0])))
    finish(project, outcome)


@click.command()
@click.argument("file")
@click.option("--undo", is_flag=True, help="Give a forgotten file its rows back.")
@click.option(
    "--erase",
    is_flag=True,
    help="Also remove its content, and that of its copies, from all that Aforo keeps. For good.",
)
@no_report_option
@project_option
def forget(file: str, undo: bool, erase: bool, no_report: bool) -> None:
    """Take back the rows of every version of FILE.

    Values that it had replaced return. FILE may stay in the inbox: it is read again only if it changes.
    """
    from aforo._pipeline import forgetting

    def note_it(tell: "Tell") -> None:
        path = forgetting.forget(project, file, undo, tell)
        click.echo(t("Restored {path}", path=path) if undo else t("Forgot {path}", path=path))
        if undo and (erased := forgetting.erased_versions(project, path)):
            click.echo(
                "  "
                + t.plural(
                    "but not its {count} erased version, of which Aforo has no copy",
                    "but not its {count} erased versions, of which Aforo has no copy",
                    erased,
                )
            )

    if undo and erase:
        raise click.UsageError(t("Give --undo or --erase, not both. Erasing cannot be undone."))
    project = current_project()
    if erase:
        _erase(project, file, not no_report)
        return
    finish(project, _run_after(project, note_it, not no_report))


@click.command("accept-empty")
@no_report_option
@project_option
def accept_empty(no_report: bool) -> None:
    """Run, letting go of the registers of an emptied inbox.

    A run stops if the inbox, or a linked or mounted folder in it, has lost its files and registers with them, as that
    is how an offline share looks. This says, once, that it was meant.
    """
    from aforo._pipeline import forgetting

    project = current_project()
    outcome = _run_after(project, lambda tell: forgetting.scan_ahead(project, tell, accepts_empty=True), not no_report)
    finish(project, outcome)


@click.command()
@no_report_option
@project_option
def rebuild(no_report: bool) -> None:
    """Derive everything again from the kept originals."""
    from aforo._pipeline import runner

    project = current_project()
    with ProgressLine() as progress:
        outcome = runner.run(project, report=not no_report, from_scratch=True, progress=progress)
    finish(project, outcome)


COMMANDS = (forget, accept_empty, rebuild)
