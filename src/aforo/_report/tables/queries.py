"""Taking in a user's query, and what to say if it fails."""

import duckdb

from aforo._errors import AforoError
from aforo._messages import joined
from aforo._store.reader_limits import OUT_OF_MEMORY


def without_ending(query: str) -> str:
    """The query up to its closing semicolon, so that it can stand inside another."""
    text = query.encode()  # the places of tokens are in bytes
    for place, _ in reversed(duckdb.tokenize(query)):
        if not text[place:].startswith((b";", b"--", b"/*")):
            break
        text = text[:place]
    return text.decode()


def query_error(error: BaseException, advice: str = "") -> AforoError:
    # DuckDB's own advice on memory is to change settings that a reader cannot change.
    if isinstance(error, MemoryError) or "out of memory" in str(error).lower():
        return AforoError(OUT_OF_MEMORY)
    return AforoError(joined("\n", (str(error), advice)))
