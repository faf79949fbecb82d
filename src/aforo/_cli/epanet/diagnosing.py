"""Commands that find where service fails, and try a change."""

import click

COMMANDS: tuple[click.Command, ...] = ()
