"""Commands that put the audit into a model."""

import datetime as dt
from pathlib import Path

import click

from aforo._cli.common import current_project, echo_table, project_option
from aforo._cli.epanet.common import model_argument, month_option


@click.command()
@model_argument
@click.option("--out", type=click.Path(path_type=Path), help="The new model. Default: MODEL-aforo.inp.")
@click.option("--zone", help="Whose pattern goes to junctions with no zone as their tag. Default: the whole system's.")
@month_option
@click.option("--days", type=click.Choice(["all", "weekday", "weekend"]), default="all", show_default=True)
@project_option
def patterns(model: Path, out: Path | None, zone: str | None, month: dt.date | None, days: str) -> None:
    """Write a copy of MODEL with the measured demand patterns.

    Each junction keeps its mean demand.
    """
    from aforo._epanet.patterns import write_patterns
    from aforo._report.zones import find_zone
    from aforo._store.database import open_published

    out = out or model.with_name(f"{model.stem}-aforo.inp")
    with open_published(current_project()) as con:
        counts = write_patterns(con, model, out, find_zone(con, zone), month, days)
    echo_table(("pattern of", "junctions"), sorted(counts.items()))
    click.echo(f"Model: {out}")


COMMANDS = (patterns,)
