"""Commands that set a model against the field."""

import click

COMMANDS: tuple[click.Command, ...] = ()
