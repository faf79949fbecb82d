"""The command that locates a leak."""

import datetime as dt
from pathlib import Path

import click

from aforo._cli.common import current_project
from aforo._cli.epanet.common import Output, model_argument, result_options
from aforo._errors import AforoError
from aforo._language import t
from aforo._messages import say


def _moment(text: str, option: str, timezone: str, ends_day: bool = False) -> dt.datetime:
    from aforo._timezones import zone

    try:
        moment = dt.datetime.fromisoformat(text.strip())
    except ValueError:
        raise click.BadParameter(
            t("write a date or a stamp, as 2025-11-18 or '2025-11-18 06:30'."), param_hint=option
        ) from None
    if not 1971 <= moment.year <= 2100:
        raise click.BadParameter(t("check its year."), param_hint=option)
    if ends_day and len(text.strip()) <= len("2025-11-18"):
        moment += dt.timedelta(days=1)
    return moment if moment.tzinfo else moment.replace(tzinfo=zone(timezone))


@click.command()
@model_argument
@click.option("--zone", required=True, help="The zone that loses the water.")
@click.option("--since", required=True, metavar="T", help="When the leak began: a local date or stamp.")
@click.option("--until", metavar="T", help="The last day, or the moment, to read. Default: seven days on.")
@result_options
def locate(
    model: Path, zone: str, since: str, until: str | None, style: str, lang: str | None, page: Path | None
) -> None:
    """Rank the pipes on which a new leak may lie.

    The loggers' pressures are set against those of the seven days before --since.
    """
    from aforo._epanet_model.locating import LEAK_DAYS, Locator
    from aforo._epanet_model.model import Model
    from aforo._epanet_tools import location
    from aforo._report.zones import find_zone
    from aforo._store.database import open_published

    project = current_project()
    start = _moment(since, "--since", project.settings.timezone)
    stop = _moment(until, "--until", project.settings.timezone, True) if until else start + dt.timedelta(LEAK_DAYS)
    if not dt.timedelta() < stop - start <= dt.timedelta(days=366):
        raise AforoError(say("--until must come after --since, and within a year of it."))
    with open_published(project) as con, Model(model) as opened:
        zone, locator = find_zone(con, zone), Locator(con, opened)
        found = locator.locate(zone, int(start.timestamp()), int(stop.timestamp()))
    Output(model, style, lang, page).show(
        {"zone_id": zone, "since": start, "until": stop} | location.as_json(locator.places, found),
        lambda language: (language("Locating a leak"), location.sections(language, locator.places, zone, found)),
    )


COMMANDS = (locate,)
