"""Commands for the auditor: tracing a figure, and planning field work."""

import datetime as dt
from pathlib import Path

import click

from aforo._cli.common import MONTH, current_project, echo_table, project_option
from aforo._language import ENGLISH, languages, t


@click.command()
@click.argument("zone")
@click.argument("month", type=MONTH)
@project_option
def explain(zone: str, month: dt.datetime) -> None:
    """Trace a zone's month to its formulas, assumptions and files.

    ZONE is a zone, or `system` for the whole. MONTH is as 2025-03.
    """
    from aforo._pipeline.runner import upgrade
    from aforo._pipeline.summary import printable_lines
    from aforo._report.explain import month as explaining
    from aforo._report.facts import Facts, Scope
    from aforo._report.language import Language
    from aforo._report.zones import find_zone
    from aforo._store.database import open_published

    upgrade(project := current_project())
    with open_published(project) as con:
        scope = Scope(find_zone(con, zone), month.date().replace(day=1))
        facts = Facts(con, scope, project.settings, Language(t.code, project.settings.region))
        click.echo("\n".join(printable_lines(explaining.explain(facts))))


@click.command()
@click.option(
    "--confidence", type=click.FloatRange(50, 99.9), default=95.0, show_default=True, help="Confidence level, %."
)
@click.option(
    "--error",
    type=click.FloatRange(0.1, 50),
    default=5.0,
    show_default=True,
    help="Error allowed in a share or a mean use, %.",
)
@click.option(
    "--meter-error",
    type=click.FloatRange(0.05, 20),
    default=1.0,
    show_default=True,
    help="Error allowed in the mean error of meters, points.",
)
@click.option("--seed", type=int, default=1, show_default=True, help="The same seed draws the same sample.")
@click.option("--lang", type=click.Choice(languages()), help="Language of the sheets. Default: the project's.")
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Folder for the sheets. Default: field/.")
@project_option
def plan(confidence: float, error: float, meter_error: float, seed: int, lang: str | None, out: Path | None) -> None:
    """Plan a field campaign, and write its sheets.

    Gives sample sizes and crew days, and draws the samples from the customer register or the latest bills.
    """
    from aforo._campaign.planning import Planner, Precision
    from aforo._campaign.sheets import write_sheets
    from aforo._engine.session import prepare_session
    from aforo._store.archive.guarding import output_readers
    from aforo._store.database import open_published

    project = current_project()
    with open_published(project) as con:
        prepare_session(con, project.settings)
        works = Planner(con, Precision(confidence, error, meter_error), seed).plan()
    paths = write_sheets(
        works, out or project.root / "field", lang or project.settings.language, output_readers(project)
    )
    rows = []
    for work in works:
        # A place is a code of ours; a class or a zone is the user's text.
        subject = t(work.subject) if work.kind == "leak_survey" and t.code != ENGLISH else work.subject
        rows.append((work.kind, subject, work.population, work.sites.height, work.crew_days, t.message(work.basis)))
    echo_table((t("work"), t("of"), t("population"), t("sample"), t("crew days"), t("basis")), rows)
    click.echo()
    click.echo(
        t.plural(
            "{count} crew day in all. Sheets are in {folder}",
            "{count} crew days in all. Sheets are in {folder}",
            sum(work.crew_days for work in works),
            folder=paths[0].parent,
        )
    )
    click.echo(t("Fill each in, drop it in the inbox folder of the same name, and run: aforo run"))


COMMANDS = (explain, plan)
