"""Commands that only read."""

import sys
from pathlib import Path

import click

from aforo._cli.common import current_project, echo_rows, echo_table, project_folder, project_option
from aforo._language import t
from aforo._messages import say
from aforo._project import Project


@click.command()
@click.argument("query")
@click.option("--format", "style", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@project_option
def sql(query: str, style: str) -> None:
    """Run a read-only query on the warehouse.

    \b
    aforo sql "SHOW ALL TABLES"
    aforo sql "SELECT month, nrw_pct FROM marts.indicators WHERE zone_id = '(system)'"
    """
    import duckdb

    from aforo._report.tables.queries import query_error
    from aforo._report.tables.rows import names_and_rows
    from aforo._store.database import open_published

    with open_published(current_project()) as con:
        try:
            if not con.extract_statements(query):
                raise click.UsageError(t("The query is empty."))
            names, rows = names_and_rows(con, query)
            if names:
                echo_rows(names, rows, style)
        except duckdb.Error as error:
            advice = say('The warehouse is read-only. List its tables with: aforo sql "SHOW ALL TABLES"')
            raise query_error(error, advice) from None


def _kind(file: Path, named: str | None) -> str | None:
    from aforo._contracts import contracts, kind_of_folder

    folders = [named] if named else [folder.name for folder in file.absolute().parents if folder.parent.name == "inbox"]
    if kind := next(filter(None, map(kind_of_folder, folders)), None):
        return kind
    if not folders:
        return None
    raise click.UsageError(t("Say which kind of file it is with --as KIND: {kinds}.", kinds=", ".join(contracts())))


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--as",
    "kind",
    metavar="KIND",
    help="The input kind. Default: that of its inbox folder, or else what its headings show.",
)
@project_option
def check(file: Path, kind: str | None) -> None:
    """Show how FILE would be read, and load nothing.

    Ends with a [[sources]] entry to put in aforo.toml. Exits with 1 if the file would be refused.
    """
    from aforo._settings import Settings
    from aforo._terminal.inspection import inspect_file

    if project_folder() or Path("aforo.toml").exists():
        project = current_project()
    else:
        click.echo(t("There is no project here, so times with no offset are shown as UTC."))
        project = Project.with_settings(Path.cwd(), Settings(timezone="UTC"))
    file = file if file.exists() else project.root / file
    if not file.is_file():
        raise click.UsageError(t("There is no file {path}.", path=file))
    found = inspect_file(project, file, _kind(file, kind))
    click.echo("\n".join(found.lines))
    if found.sample is not None:
        click.echo()
        echo_table(found.sample.columns, found.sample.rows())
    if found.suggestion:
        click.echo()
        click.echo(
            t("Add to aforo.toml:")
            if found.is_refused
            else t("To have such files always read this way, add to aforo.toml:")
        )
        click.echo("\n".join(found.suggestion))
    sys.exit(int(found.is_refused))


COMMANDS = (sql, check)
