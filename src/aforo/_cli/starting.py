"""Commands that make a project."""

import re
from pathlib import Path

import click

from aforo._cli.common import project_folder, project_option
from aforo._cli.running import run_and_summarise
from aforo._errors import AforoError
from aforo._language import t
from aforo._messages import say

_FOLDER = click.Path(path_type=Path)


def _serve_command(folder: Path) -> str:
    is_plain = re.fullmatch(r"[\w./:-]+", str(folder))
    return "aforo serve --project " + (str(folder) if is_plain else f'"{folder}"')


@click.command()
@click.argument("folder", metavar="DIR", type=_FOLDER)
@click.option("--timezone", default="America/Mexico_City", show_default=True, help="The time zone of your clocks.")
def init(folder: Path, timezone: str) -> None:
    """Start a project: settings, inbox folders and blank templates.

    Nothing that exists is overwritten.
    """
    from aforo._scaffold import create_project

    project = create_project(folder, timezone)
    click.echo(t("Project ready in {folder}", folder=project.root))
    click.echo(t("1. Check the time zone in {file}", file=project.settings_file))
    click.echo(
        t(
            "2. Drop your files into {inbox} or its folders; templates/ and plantillas/ show the columns",
            inbox=project.inbox,
        )
    )
    click.echo(t('3. Run: aforo run --project "{folder}"', folder=folder))
    click.echo(t("Or do it all in the browser: {command}", command=_serve_command(folder)))


@click.command()
@click.argument("folder", metavar="[DIR]", type=_FOLDER, required=False)
@project_option
def demo(folder: Path | None) -> None:
    """Make a synthetic town and run the nightly Prefect flow on it.

    DIR is aforo-demo unless you name another.
    """
    from aforo._demo import is_demo, write_demo
    from aforo._scaffold import create_project

    folder = folder or project_folder() or Path("aforo-demo")
    if folder.is_dir() and any(folder.iterdir()) and not is_demo(folder):
        raise AforoError(
            say("{folder} is not empty, and is not a demo. Name a new folder: aforo demo DIR", folder=folder)
        )
    if not is_demo(folder) or not (folder / "store").exists():
        click.echo(t("Making a synthetic town in {folder}...", folder=folder), err=True)
        write_demo(folder)
    click.echo(t("The town and all its figures are synthetic."))
    project = create_project(folder, "America/Mexico_City")
    closing = t("To see it in the browser: {command}", command=_serve_command(folder))
    run_and_summarise(project, report=True, with_prefect=True, closing=closing)


COMMANDS = (init, demo)
