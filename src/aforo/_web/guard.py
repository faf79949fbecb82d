"""Turns away what does not come from this app's own pages, before any of it is read."""

import asyncio
import base64
import ipaddress
import secrets
import socket
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aforo._errors import AforoError
from aforo._language import t
from aforo._messages import say

_WRONG_PASSWORD_WAIT_S = 1.0
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class TooLargeError(AforoError):
    """A request is longer than its limit."""


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    password: str | None = None
    upload_mb: int = 500
    token: str = field(default_factory=secrets.token_urlsafe)  # in each form; another site's page cannot read it

    def is_own_name(self, name: str) -> bool:
        """Another site can point a name of its own at this machine, but not a bare address."""
        if is_loopback(self.host):
            return is_loopback(name)
        try:
            return bool(ipaddress.ip_address(name))
        except ValueError:
            own = socket.gethostname().lower()
            return name in ("localhost", self.host.lower(), own, f"{own}.local")


def _host_name(headers: Headers) -> str:
    try:
        parts = urlsplit(f"//{headers.get('host', '')}")
        return "" if parts.username is not None or parts.path else parts.hostname or ""
    except ValueError:
        return ""


def _is_from_elsewhere(method: str, headers: Headers) -> bool:
    origin, host = headers.get("origin"), headers.get("host")
    is_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
    is_other_site = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
    return origin not in (None, f"http://{host}", f"https://{host}") or (is_other_site and not is_link)


def _given_password(headers: Headers) -> bytes:
    try:
        return base64.b64decode(headers.get("authorization", "").partition(" ")[2]).partition(b":")[2]
    except ValueError:
        return b""


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access, self._guessing = app, access, asyncio.Lock()

    async def _refusal(self, method: str, headers: Headers) -> Response | None:
        if not self._access.is_own_name(_host_name(headers)) or _is_from_elsewhere(method, headers):
            return PlainTextResponse(t("Aforo answers only its own pages, at the address that it printed."), 403)
        if not (password := self._access.password):
            return None
        async with self._guessing:  # one at a time, so that guesses cannot be made side by side
            if secrets.compare_digest(_given_password(headers), password.encode()):
                return None
            await asyncio.sleep(_WRONG_PASSWORD_WAIT_S if "authorization" in headers else 0)
        challenge = {"WWW-Authenticate": 'Basic realm="Aforo", charset="UTF-8"'}
        return PlainTextResponse(t("Give the password, with any user name."), 401, challenge)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def limited() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self._access.upload_mb * 2**20:
                raise TooLargeError(
                    say(
                        "An upload may be {size} MB at most. Copy larger files into the inbox folder.",
                        size=self._access.upload_mb,
                    )
                )
            return message

        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        if scope["type"] == "http":
            answer = await self._refusal(scope["method"], Headers(scope=scope)) or self._app
            await answer(scope, limited, guarded)
