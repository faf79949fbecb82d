"""The ways out: a webhook, e-mail and the heartbeat. None needs Prefect, and none can hold a run up for long."""

import contextvars
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from aforo._errors import OperatingError
from aforo._messages import say
from aforo._text import decoded

if TYPE_CHECKING:
    from aforo._settings import Notify

# For a whole exchange. A socket's own timeout starts afresh with each byte, and does not cover looking up a name.
TIMEOUT_S = 20


def in_time(send: Callable[[], object]) -> None:
    errors: list[Exception] = []

    def attempt() -> None:
        try:
            send()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[attempt], daemon=True)
    thread.start()
    thread.join(TIMEOUT_S)
    if thread.is_alive():
        raise OperatingError(say("no answer in {seconds} s", code="no_answer", seconds=TIMEOUT_S))
    if errors:
        raise errors[0]


def _request(method: str, url: str, content: dict[str, str] | None = None) -> None:
    import httpx

    # A redirect is not followed, as it may lead to a host that the user did not name.
    with httpx.stream(method, url, json=content, timeout=TIMEOUT_S, follow_redirects=False) as response:
        if not response.is_success:
            raise OperatingError(f"HTTP {response.status_code}")


def post(url: str, subject: str, body: str) -> None:
    in_time(lambda: _request("POST", url, {"subject": subject, "body": body}))


def ping(url: str) -> None:
    in_time(lambda: _request("GET", url))


def _password(notify: "Notify", root: Path) -> str:
    if notify.smtp_password_env and (password := os.environ.get(notify.smtp_password_env)):
        return password
    if not notify.smtp_password_file:
        # Not named, in case the password itself was typed there.
        raise OperatingError(say("the variable that smtp_password_env names is not set", code="smtp_variable_unset"))
    try:
        return decoded((root / Path(notify.smtp_password_file).expanduser()).read_bytes()).strip("\r\n")
    except OSError:
        raise OperatingError(say("smtp_password_file cannot be read", code="smtp_password_unreadable")) from None


def _mail(notify: "Notify", root: Path, subject: str, body: str) -> None:
    import smtplib
    import ssl
    from contextlib import closing, suppress
    from email.message import EmailMessage
    from email.utils import formatdate, make_msgid

    recipients, host = notify.email_to or [], notify.smtp_host or ""
    sender = notify.email_from or recipients[0]
    message = EmailMessage()
    message["From"], message["To"], message["Subject"] = sender, ", ".join(recipients), subject
    message["Date"], message["Message-ID"] = formatdate(localtime=True), make_msgid(domain=sender.rpartition("@")[2])
    message.set_content(body, cte="quoted-printable")
    password = _password(notify, root) if notify.smtp_user else ""
    server: smtplib.SMTP
    if notify.smtp_security == "tls":
        server = smtplib.SMTP_SSL(host, notify.port, timeout=TIMEOUT_S, context=ssl.create_default_context())
    else:
        server = smtplib.SMTP(host, notify.port, timeout=TIMEOUT_S)
    with closing(server):
        if notify.smtp_security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if notify.smtp_user:
            server.login(notify.smtp_user, password)
        server.send_message(message)
        with suppress(OSError):  # it is delivered, and must not be sent again
            server.quit()


def mail(notify: "Notify", root: Path, subject: str, body: str) -> None:
    in_time(lambda: _mail(notify, root, subject, body))
