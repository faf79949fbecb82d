"""The one channel that needs Prefect: a notification block saved in it."""

from typing import Any

import prefect.blocks.notifications  # noqa: F401 (registers the kinds of block)
from prefect.blocks.core import Block

from aforo._errors import OperatingError
from aforo._messages import say
from aforo._pipeline.channels import in_time
from aforo.flows._connecting import prefect_api


def send_block(name: str, subject: str, body: str) -> None:
    def send() -> None:
        try:
            block: Any = Block.load(name)
        except ValueError:
            raise OperatingError(say("Prefect has no block of that name", code="prefect_block_missing")) from None
        with block.raise_on_failure():
            block.notify(body, subject=subject)

    with prefect_api():
        in_time(send)
