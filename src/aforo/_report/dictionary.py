"""The published tables and their columns, in the reader's language."""

from collections.abc import Iterator


def descriptions() -> Iterator[str]:
    """For the catalogues."""
    yield from ()
