"""The commands that work with an EPANET model."""

import click

from aforo._cli.epanet import calibrating, diagnosing, loading, locating


@click.group()
def epanet() -> None:
    """Work with an EPANET model. Needs the `epanet` extra."""


for _module in (loading, calibrating, diagnosing, locating):
    for _command in _module.COMMANDS:
        epanet.add_command(_command)
