"""The commands' help, in the user's language."""

from collections.abc import Iterator


def help_texts() -> Iterator[str]:
    """For the catalogues."""
    yield from ()
