"""What the EPANET commands share: their options, and the three forms of a result."""

import datetime as dt
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from aforo._cli.common import MONTH, Command, json_value, optional_project, project_option
from aforo._cli.documents import FILE, show_document
from aforo._language import languages, t

if TYPE_CHECKING:
    from aforo._report.language import Language
    from aforo._report.model import Section

model_argument = click.argument("model", type=FILE)
month_option = click.option(
    "--month",
    type=MONTH,
    metavar="YYYY-MM",
    callback=lambda _, __, month: month and dt.date(month.year, month.month, 1),
    help="Default: the latest with data.",
)


def result_options(command: Command) -> Command:
    """Gives the command `style`, `lang` and `page`, for its `Output`."""
    options = (
        click.option(
            "--format", "style", type=click.Choice(["table", "json", "html"]), default="table", show_default=True
        ),
        click.option(
            "--lang",
            type=click.Choice(languages()),
            help="Default: the terminal's language in a table, and the project's in HTML.",
        ),
        click.option("--page", type=click.Path(path_type=Path), help="Where the HTML goes. Default: beside MODEL."),
    )
    command = project_option(command)
    for option in reversed(options):
        command = option(command)
    return command


@dataclass(frozen=True)
class Output:
    model: Path
    style: str
    lang: str | None
    page: Path | None

    def show(self, data: dict[str, Any], content: "Callable[[Language], tuple[str, list[Section]]]") -> None:
        """`data` is the JSON, and `content` gives the title and sections of the other two forms."""
        if self.style == "json":
            click.echo(json.dumps(json_value(data), indent=2))
            return
        from aforo._report.language import Language
        from aforo._report.model import Document

        project, command = optional_project(), click.get_current_context().info_name
        code = self.lang or (project.settings.language if project and self.style == "html" else t.code)
        language = Language(code, project.settings.region if project else "MX")
        title, sections = content(language)
        page = self.page or self.model.with_name(f"{self.model.stem}-{command}-{code}.html")
        show_document(
            Document(project.name if project else "Aforo", title, self.model.name, sections), language, self.style, page
        )
