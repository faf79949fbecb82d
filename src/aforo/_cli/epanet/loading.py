"""Commands that put the audit into a model."""

import datetime as dt
from pathlib import Path

import click

from aforo._cli.common import current_project, echo_table, project_option
from aforo._cli.epanet.common import Output, model_argument, month_option, result_options
from aforo._errors import AforoError
from aforo._language import t
from aforo._messages import say

_days_option = click.option(
    "--days", type=click.Choice(["all", "weekday", "weekend"]), default="all", show_default=True
)


def _new_file(model: Path, out: Path | None, suffix: str) -> Path:
    out = out or model.with_name(f"{model.stem}-{suffix}.inp")
    if out.exists():
        raise AforoError(say("{path} exists. Name a new file with --out.", path=out))
    return out


@click.command()
@model_argument
@click.option("--out", type=click.Path(path_type=Path), help="The new model. Default: MODEL-aforo.inp.")
@click.option("--zone", help="Whose pattern goes to junctions that lie in no zone. Default: the whole system's.")
@month_option
@_days_option
@project_option
def patterns(model: Path, out: Path | None, zone: str | None, month: dt.date | None, days: str) -> None:
    """Write a copy of MODEL with the measured demand patterns.

    Each junction keeps its mean demand.
    """
    from aforo._epanet_model.model import Model
    from aforo._epanet_tools.demands.patterns import with_patterns
    from aforo._report.zones import find_zone
    from aforo._store.database import open_published
    from aforo._store.disk.outputs import write_files

    out = _new_file(model, out, "aforo")
    with open_published(current_project()) as con, Model(model) as opened:
        patterned = with_patterns(con, opened, find_zone(con, zone), month, days)
    write_files({out: patterned.inp.as_bytes()})
    echo_table((t("pattern of"), t("junctions")), sorted(patterned.junctions.items()))
    for note in patterned.notes:
        click.echo(t.message(note))
    click.echo(t("Model: {path}", path=out))


@click.command()
@model_argument
@click.option("--out", type=click.Path(path_type=Path), help="The new model. Default: MODEL-loaded.inp.")
@month_option
@_days_option
@click.option(
    "--share",
    type=click.Choice(["length", "model", "equal"]),
    default="length",
    show_default=True,
    help="How a zone's junctions share its consumption: by length of pipe, as MODEL's demands do, or equally.",
)
@result_options
def load(
    model: Path,
    out: Path | None,
    month: dt.date | None,
    days: str,
    share: str,
    style: str,
    lang: str | None,
    page: Path | None,
) -> None:
    """Write a copy of MODEL with each zone's audited consumption, curve and leakage.

    They replace the demands and emitters of those zones.
    """
    from aforo._epanet_model.model import Model
    from aforo._epanet_tools.demands.loading import load_model
    from aforo._epanet_tools.demands.loading_page import loading_page
    from aforo._store.database import open_published
    from aforo._store.disk.outputs import write_files

    written = _new_file(model, out, "loaded")
    with open_published(current_project()) as con, Model(model) as opened:
        loaded = load_model(con, opened, month, days, share)
    write_files({written: loaded.inp.as_bytes()})
    data = {"model": str(written)} | loaded.result
    Output(model, style, lang, page).show(data, lambda language: loading_page(language, loaded, written))
    if style == "html":
        click.echo(t("Model: {path}", path=written))


COMMANDS = (patterns, load)
