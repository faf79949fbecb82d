"""Commands for the engineer: studies and EPANET models."""

import json
from pathlib import Path

import click

from aforo._cli.common import current_project, project_folder, project_option
from aforo._cli.documents import FILE, show_document
from aforo._cli.epanet import epanet
from aforo._language import languages, t
from aforo._project import Project


@click.command()
@click.argument("file", type=FILE)
@click.option("--format", "style", type=click.Choice(["table", "json", "html"]), default="table", show_default=True)
@click.option("--lang", type=click.Choice(languages()), help="Default: the terminal's language.")
@click.option("--out", type=click.Path(path_type=Path), help="Where the HTML goes. Default: beside FILE.")
@project_option
def study(file: Path, style: str, lang: str | None, out: Path | None) -> None:
    """Study a pumped main from a TOML file.

    Gives design flows, duty points, a surge screening and the yearly cost per m³ of each alternative.
    With a [transient] table it simulates a pump trip, and can size an air chamber.
    It needs a project only to take a zone's measured figures.
    """
    from aforo._report.language import Language
    from aforo._study.document import study_document
    from aforo._study.inputs import load_studies
    from aforo._study.solving import as_json, solve_all

    folders = [folder for folder in (Path.cwd(), *file.resolve().parents) if (folder / "aforo.toml").exists()]
    project = current_project() if project_folder() else Project.at(folders[0]) if folders else None
    studies = load_studies(file)
    results = solve_all(studies, project)
    if style == "json":
        click.echo(json.dumps(as_json(results), indent=2))
        return
    lang = lang or t.code
    language = Language(lang, project.settings.region if project else "MX")
    document = study_document(studies[0], results, file.name, language)
    show_document(document, language, style, out or file.with_name(f"{file.stem}-{lang}.html"))


COMMANDS = (study, epanet)
