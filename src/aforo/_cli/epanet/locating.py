"""The command that locates a leak."""

import click

COMMANDS: tuple[click.Command, ...] = ()
