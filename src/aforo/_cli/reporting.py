"""Commands that write reports and exports, and tell how the project stands."""

import datetime as dt
from pathlib import Path

import click

from aforo._cli.common import MONTH, current_project, project_option
from aforo._errors import AforoError
from aforo._language import languages, t
from aforo._messages import joined, say


@click.command()
@click.option("--month", type=MONTH, metavar="YYYY-MM", help="Default: the last complete month.")
@click.option("--year", type=click.IntRange(1980, 2200), metavar="YYYY", help="A year's report instead.")
@click.option("--zone", help="One zone. Default: the whole system.")
@click.option(
    "--format",
    "suffixes",
    type=click.Choice(["html", "pdf", "xlsx"]),
    multiple=True,
    default=["html"],
    show_default=True,
    help="May be repeated.",
)
@click.option(
    "--lang",
    "languages",
    type=click.Choice(languages()),
    multiple=True,
    help="May be repeated. Default: the project's.",
)
@project_option
def report(
    month: dt.datetime | None, year: int | None, zone: str | None, suffixes: tuple[str, ...], languages: tuple[str, ...]
) -> None:
    """Issue the efficiency report of a month or a year.

    Issuing closes the period: nightly runs leave its files alone, and any later change to its figures is
    listed as a restatement in the next report.
    """
    from aforo._pipeline.runner import plain_errors, upgrade
    from aforo._report.writing import scope_for, write_reports
    from aforo._report.zones import find_zone
    from aforo._store.database import open_published

    if month and year:
        raise click.UsageError(t("Give --month or --year, not both."))
    project = current_project()
    settings = project.settings
    upgrade(project)
    with plain_errors(), open_published(project) as con:
        scope = scope_for(
            con, settings.timezone, find_zone(con, zone), month.date().replace(day=1) if month else None, year
        )
        paths = write_reports(project, con, scope, languages or [settings.language], suffixes, is_issued=True)
    click.echo("\n".join(t("Report: {path}", path=path) for path in paths))


@click.command()
@click.argument("tables", nargs=-1, metavar="[TABLE]...")
@click.option("--format", "suffix", type=click.Choice(["csv", "parquet", "xlsx"]), default="csv", show_default=True)
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Default: exports/.")
@project_option
def export(tables: tuple[str, ...], suffix: str, out: Path | None) -> None:
    """Write tables to files, one each, with the data dictionary.

    With no TABLE, all the marts and your own views. One that fails stops no other: it is named, and the exit
    status is 1.
    """
    from aforo._report.tables.exporting import export_tables
    from aforo._store.archive.guarding import output_readers
    from aforo._store.database import open_published

    project = current_project()
    with open_published(project) as con:
        exported = export_tables(con, list(tables), suffix, out or project.root / "exports", output_readers(project))
    if exported.paths:
        click.echo(
            t.plural(
                "Wrote {count} file to {folder}",
                "Wrote {count} files to {folder}",
                len(exported.paths),
                folder=exported.paths[0].parent,
            )
        )
    if exported.failures:
        raise AforoError(
            joined(
                "\n",
                (
                    say("Not exported: {table}. {cause}", table=name, cause=cause)
                    for name, cause in exported.failures.items()
                ),
            )
        )


@click.command()
@project_option
def status() -> None:
    """Show the last run, stale loggers, open leak events and questions, and files to fix."""
    from aforo._terminal.status import status_lines

    click.echo("\n".join(status_lines(current_project())))


COMMANDS = (report, export, status)
