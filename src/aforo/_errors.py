"""Errors that are shown to the user as they stand, with no traceback."""


class AforoError(Exception):
    """Something the user can put right. The message gives the cause and what to do."""


class RefusedError(AforoError):
    """One file cannot be read safely. The run goes on without it."""


class TransientError(AforoError):
    """Something else holds what the run needs, so trying again later can help."""


class NewerFormatError(AforoError):
    def __init__(self, path: object) -> None:
        super().__init__(f"{path} was written by a newer version of Aforo. Upgrade Aforo; nothing was changed.")
