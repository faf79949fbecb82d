"""Shows an engineer's results in the terminal, or writes them as a page."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aforo._cli.common import echo_table
from aforo._language import t

if TYPE_CHECKING:
    from aforo._report.language import Language
    from aforo._report.model import Document

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def _echo_document(document: "Document", language: "Language") -> None:
    from aforo._report.formats.layout import laid_out
    from aforo._report.model import Charts, Map

    sections = [replace(s, blocks=[b for b in s.blocks if not isinstance(b, Charts | Map)]) for s in document.sections]
    for section in laid_out(replace(document, sections=[s for s in sections if s.blocks]), language)["sections"]:
        click.echo(f"== {section['title']}")
        for block in section["blocks"]:
            if block["type"] == "table":
                names = [f"{column['label']} {column['unit']}".strip() for column in block["columns"]]
                rows = [[cell.replace("\u00a0", " ") for cell in row["cells"]] for row in block["rows"]]
                echo_table(names, rows, [column["is_number"] for column in block["columns"]])
            elif block["type"] == "tiles":
                click.echo(
                    "\n".join(f"{tile['label']}: {tile['value']} {tile['unit']}".strip() for tile in block["tiles"])
                )
            else:
                click.echo(block.get("text") or "\n".join(f"- {entry['text']}" for entry in block["entries"]))
            click.echo()


def show_document(document: "Document", language: "Language", style: str, page: Path) -> None:
    if style == "table":
        _echo_document(document, language)
        return
    from aforo._report.formats.to_html import render
    from aforo._store.disk.outputs import write_files

    write_files({page: render(document, language)})
    click.echo(t("Report: {path}", path=page))
