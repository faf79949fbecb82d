"""The tables that say when a project runs, with what, and who hears of it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from aforo._messages import say
from aforo._settings.checking import LanguageCode, Table


class Schedule(Table):
    nightly: str = Field(default="0 6 * * *", description="Cron of the nightly flow, in the project's time zone.")
    hourly: bool = Field(
        default=False, description="Run the nightly flow each hour instead, to hear of a burst the same day."
    )
    monthly: str = Field(default="0 7 5 * *", description="Cron of the monthly flow.")


def _as_list(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _email_address(text: str) -> str:
    if not re.fullmatch(r"[^@\s,;<>]+@[^@\s,;<>]+", text):
        raise ValueError(say('give a bare e-mail address, such as "ops@example.org"', code="email_not_bare"))
    return text


EmailAddress = Annotated[str, AfterValidator(_email_address)]
_SMTP_PORTS = {"starttls": 587, "tls": 465, "none": 25}


class Notify(Table):
    """Where a failure, a refused file or a new leak event is sent. Only `block` makes runs go through Prefect."""

    language: LanguageCode = Field(default="en", description="Language of the notifications.")
    block: str | None = Field(
        default=None, pattern="^[^/]+/[^/]+$", description='A saved Prefect notification block, as "slack-webhook/ops".'
    )
    webhook_url: str | None = Field(
        default=None, pattern="^https?://", description="An address that is posted `subject` and `body` as JSON."
    )
    heartbeat_url: str | None = Field(
        default=None, pattern="^https?://", description="An address that is fetched after each run that did not fail."
    )
    email_to: Annotated[list[EmailAddress] | None, BeforeValidator(_as_list)] = Field(
        default=None, description="Who is sent e-mail: one address, or a list."
    )
    email_from: EmailAddress | None = Field(
        default=None, description="The sender. Empty means the first of `email_to`."
    )
    smtp_host: str | None = Field(default=None, description="The mail server.")
    smtp_security: Literal["starttls", "tls", "none"] = Field(
        default="starttls", description="How the connection to it is encrypted."
    )
    smtp_port: int | None = Field(
        default=None, ge=1, le=65535, description="Its port. Empty means 587 for starttls, 465 for tls and 25 for none."
    )
    smtp_user: str | None = Field(default=None, description="The account to sign in with, if the server needs one.")
    smtp_password_env: str | None = Field(default=None, description="The environment variable that holds its password.")
    smtp_password_file: str | None = Field(default=None, description="Or a file that holds only the password.")

    @model_validator(mode="after")
    def _email_is_whole(self) -> Self:
        if bool(self.email_to) != bool(self.smtp_host):
            raise ValueError(say("e-mail needs both email_to and smtp_host", code="email_incomplete"))
        if bool(self.smtp_user) != bool(self.smtp_password_env or self.smtp_password_file):
            raise ValueError(
                say(
                    "signing in needs smtp_user, and either smtp_password_env or smtp_password_file",
                    code="smtp_sign_in_incomplete",
                )
            )
        if self.smtp_user and self.smtp_security == "none" and self.smtp_host not in ("localhost", "127.0.0.1", "::1"):
            raise ValueError(
                say(
                    'the password would cross the network in the clear; set smtp_security to "starttls" or "tls"',
                    code="smtp_in_the_clear",
                )
            )
        return self

    @property
    def port(self) -> int:
        return self.smtp_port or _SMTP_PORTS[self.smtp_security]

    @property
    def is_set(self) -> bool:
        return bool(self.block or self.webhook_url or self.email_to)


class Resources(Table):
    memory_mb: int = Field(default=1024, ge=256, description="Memory for DuckDB; beyond it, work spills to disk.")
    threads: int | None = Field(default=None, ge=1, description="Threads. Empty means one a core.")
    dask_address: str | None = Field(
        default=None, description='A Dask scheduler whose workers read the files, as "tcp://localhost:8786".'
    )
