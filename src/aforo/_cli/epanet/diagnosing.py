"""Commands that find where service fails, and try a change."""

from pathlib import Path

import click

from aforo._cli.common import optional_project
from aforo._cli.documents import FILE
from aforo._cli.epanet.common import Output, model_argument, result_options
from aforo._errors import AforoError
from aforo._messages import say

_HOURS = click.IntRange(24, 31 * 24)


@click.command()
@model_argument
@click.option("--hours", type=_HOURS, default=24, show_default=True, help="How long to run MODEL.")
@result_options
def diagnose(model: Path, hours: int, style: str, lang: str | None, page: Path | None) -> None:
    """Find where MODEL's service fails, and what to try.

    Also gives each zone's mean pressure, its critical point, and where a logger should stand.
    """
    from aforo._epanet_tools import assessing

    Output(model, style, lang, page).show(*assessing.diagnose(optional_project(), model, hours))


@click.command("try")
@model_argument
@click.argument("changes", type=FILE)
@click.option("--out", type=click.Path(path_type=Path), help="Also write the changed model to this new file.")
@click.option("--hours", type=_HOURS, help="How long to run MODEL. Default: a week if it has tanks, or else a day.")
@result_options
def try_changes(
    model: Path, changes: Path, out: Path | None, hours: int | None, style: str, lang: str | None, page: Path | None
) -> None:
    """Try the CHANGES of a TOML file on MODEL: sectors, valves and pump speeds.

    \b
    close = ["P-12", "P-40"]
    [[sector]]
    name = "Norte"
    inlets = ["P-7"]
    [[valve]]
    link = "P-7"
    setting_m = "best"
    [[pump]]
    link = "B-1"
    speed_pct = 90
    """
    from aforo._epanet_tools import assessing

    if out and out.exists():
        raise AforoError(say("{path} exists. Name a new file with --out.", path=out))
    Output(model, style, lang, page).show(*assessing.try_file(optional_project(), model, changes, hours, out))


COMMANDS: tuple[click.Command, ...] = (diagnose, try_changes)
