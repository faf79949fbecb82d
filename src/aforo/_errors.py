"""Errors that are shown to the user as they stand, with no traceback."""

import errno

from aforo._messages import say

# DuckDB, polars and pyarrow give the system's words without its number.
_FULL_DISK = ("no space left", "not enough space", "file too large", "quota exceeded")


def is_full_disk(error: Exception) -> bool:
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG):
        return True
    return any(sign in str(error).lower() for sign in _FULL_DISK)


def logged_fault(error: BaseException) -> str:
    """Writes the traceback of a fault of Aforo's where only this account can read it, and gives that file's path."""
    import tempfile
    import traceback

    with tempfile.NamedTemporaryFile("w", prefix="aforo-", suffix=".log", delete=False, encoding="utf-8") as log:
        traceback.print_exception(error, file=log)
    return log.name


class AforoError(Exception):
    """Something the user can put right. The message gives the cause and what to do."""


class OperatingError(AforoError):
    """A trouble of the machine or a server. Its message quotes no cell and no secret, so it may be sent to others."""


class RefusedError(AforoError):
    """One file cannot be read safely. The run goes on without it."""


class OtherKindError(RefusedError):
    """The table is readable, as another kind than its folder's: hourly volumes in `production` are flows."""

    def __init__(self, kind: str) -> None:
        super().__init__(say("it holds {kind} data. Move it to inbox/{kind}.", code="other_kind", kind=kind))
        self.kind = kind


class TransientError(AforoError):
    """Something else holds what the run needs, so trying again later can help."""


class NewerFormatError(AforoError):
    def __init__(self, path: object) -> None:
        super().__init__(
            say(
                "{path} was written by a newer version of Aforo. Upgrade Aforo; nothing was changed.",
                code="newer_format",
                path=path,
            )
        )
