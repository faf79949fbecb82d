"""The command line. Each command imports what it needs, so that `--help` and `sql` start at once."""

import gc
import io
import os
import sys
from typing import NoReturn

import click

from aforo._cli import auditing, engineering, keeping, looking, reporting, running, serving, starting
from aforo._cli.common import project_option
from aforo._cli.helping import translate_help
from aforo._code import VERSION
from aforo._errors import AforoError, logged_fault
from aforo._language import t


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(VERSION, prog_name="aforo")
@project_option
def cli() -> None:
    """Aforo tells a drinking-water utility where its water, energy and money go.

    Start with `aforo demo`. For your own data: `aforo init DIR`, drop files into DIR/inbox, then `aforo run`.

    Exit status: 0 published or nothing to do; 1 failed, nothing changed; 2 wrong usage; 3 published, but a
    file was refused.
    """


for _module in (starting, serving, running, keeping, looking, reporting, auditing, engineering):
    for _command in _module.COMMANDS:
        cli.add_command(_command)
translate_help(cli)


def _fail(message: str) -> NoReturn:
    sys.exit(t("Error: {message}", message=message))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The libraries make millions of lasting objects as they load, which the collector would scan again and again.
    gc.set_threshold(100_000, 20, 20)
    try:
        cli(prog_name="aforo")
    except AforoError as error:
        _fail(t.message(str(error)))
    except OSError as error:
        _fail(f"{error.filename or t('the system says')}: {error.strerror or error}")
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).partition(os.linesep)[0]}"
        _fail(
            t(
                "Aforo met a fault of its own ({cause}). Please report it with {log}.",
                cause=cause,
                log=logged_fault(error),
            )
        )
