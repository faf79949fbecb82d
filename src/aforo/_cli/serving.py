"""The command that serves the web app."""

import os
from contextlib import suppress
from pathlib import Path

import click

from aforo._cli.common import project_folder, project_option
from aforo._cli.running import send_block
from aforo._errors import AforoError
from aforo._language import t
from aforo._messages import say

_PASSWORD_VARIABLE = "AFORO_PASSWORD"


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help="Default: 8470, or any free one.")
@click.option("--no-browser", is_flag=True, help="Do not open the browser.")
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="Any other than loopback needs a password in AFORO_PASSWORD."
)
@click.option("--upload-mb", type=click.IntRange(1), default=500, show_default=True, help="The largest upload, in MB.")
@project_option
def serve(port: int | None, no_browser: bool, host: str, upload_mb: int) -> None:
    """Open the project in the browser, until stopped.

    In a folder with no project, the first page starts one.
    """
    from aforo._web import app
    from aforo._web.guard import Access, is_loopback

    root = (project_folder() or Path.cwd()).resolve()
    password = os.environ.get(_PASSWORD_VARIABLE) or None
    if not (password or is_loopback(host)):
        raise AforoError(
            say(
                "Others could reach {host}, so it needs a password. Put one in the variable {name}.",
                host=host,
                name=_PASSWORD_VARIABLE,
            )
        )

    def tell(address: str) -> None:
        click.echo(t("Aforo is at {address}", address=address))
        click.echo(t("Press Ctrl+C to stop it."), err=True)

    with suppress(KeyboardInterrupt):
        app.serve(root, Access(host, password, upload_mb), port, not no_browser, send_block, tell)


COMMANDS = (serve,)
