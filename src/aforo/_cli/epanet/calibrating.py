"""Commands that set a model against the field."""

import datetime as dt
from pathlib import Path

import click

from aforo._cli.common import current_project, echo_table
from aforo._cli.epanet.common import Output, model_argument, month_option, result_options
from aforo._errors import AforoError
from aforo._messages import say

_DAY = click.DateTime(["%Y-%m-%d"])


@click.command()
@model_argument
@month_option
@result_options
def compare(model: Path, month: dt.date | None, style: str, lang: str | None, page: Path | None) -> None:
    """Compare a simulated day's pressures with the loggers' mean day.

    JSON and HTML also score spot pressures, meters and tank levels.
    """
    from aforo._epanet_model.model import Model
    from aforo._epanet_model.zones import find_places
    from aforo._epanet_tools.calibration.field_days import days_of, read_field
    from aforo._epanet_tools.calibration.fit_results import comparison_data
    from aforo._epanet_tools.calibration.score_pages import comparison_page
    from aforo._epanet_tools.calibration.scoring import LOGGER_COLUMNS, logger_rows, score
    from aforo._store.database import open_published

    project = current_project()
    with open_published(project) as con, Model(model) as opened:
        run = opened.simulate()
        rows = logger_rows(con, opened.network, run, month)
        if style == "table":
            if not rows:
                raise AforoError(
                    say(
                        "No logger with readings lies at a junction of this model. Give each its node_id in the loggers "
                        "file, or name another --month."
                    )
                    if month
                    else say(
                        "No logger with readings lies at a junction of this model. Give each its node_id in the loggers "
                        "file."
                    )
                )
            echo_table(LOGGER_COLUMNS, rows)
            return
        places = find_places(con, opened, run.mean(run.flow_lps))
        field = read_field(con, places, days_of(con, month, None, None), project.settings.timezone)
    limits = project.settings.calibration
    scored = score(places.network, field, run, field.mean_day(), limits)
    data = {"loggers": [dict(zip(LOGGER_COLUMNS, row, strict=True)) for row in rows]}
    data |= comparison_data(places, field, run, scored)
    Output(model, style, lang, page).show(
        data, lambda t: comparison_page(t, places, field, scored, data, limits.pressure_85_m)
    )


@click.command()
@model_argument
@click.option("--out", type=click.Path(path_type=Path), help="The new model. Default: MODEL-calibrated.inp.")
@month_option
@click.option("--from", "first", type=_DAY, metavar="YYYY-MM-DD", help="The first day, in place of a month.")
@click.option("--to", "last", type=_DAY, metavar="YYYY-MM-DD", help="The last day.")
@result_options
def calibrate(
    model: Path,
    out: Path | None,
    month: dt.date | None,
    first: dt.datetime | None,
    last: dt.datetime | None,
    style: str,
    lang: str | None,
    page: Path | None,
) -> None:
    """Write a copy of MODEL with its roughness and leakage fitted to the field.

    Every third day is kept out of the fit, to score it. A factor that the data cannot fix is left as it was.
    """
    from aforo._epanet_model.model import Model
    from aforo._epanet_model.zones import find_places
    from aforo._epanet_tools.calibration import calibrating
    from aforo._epanet_tools.calibration.field_days import days_of, read_field, zones_with_bursts
    from aforo._epanet_tools.calibration.fit_pages import calibration_page
    from aforo._epanet_tools.calibration.fit_results import calibration_data
    from aforo._store.database import open_published
    from aforo._store.disk.outputs import write_files

    if bool(first) != bool(last) or (first and month):
        raise AforoError(say("Give either --month, or both --from and --to."))
    out = out or model.with_name(f"{model.stem}-calibrated.inp")
    if out.exists():
        raise AforoError(say("{path} exists. Name a new file with --out.", path=out))
    project = current_project()
    limits = project.settings.calibration
    with Model(model) as opened:
        run = opened.simulate()
        with open_published(project) as con:
            places = find_places(con, opened, run.mean(run.flow_lps))
            days = days_of(con, month, first.date() if first else None, last.date() if last else None)
            field = read_field(con, places, days, project.settings.timezone)
            bursts = zones_with_bursts(con, field.days)
        result = calibrating.calibrate(opened, run, places, field, limits)
    write_files({out: result.inp.as_bytes()})
    data = {"model": str(out), "zones_with_bursts": bursts} | calibration_data(places, field, result)
    Output(model, style, lang, page).show(
        data, lambda t: calibration_page(t, places, field, result, data, limits.pressure_85_m)
    )


COMMANDS: tuple[click.Command, ...] = (compare, calibrate)
