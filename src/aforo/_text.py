"""Comparing text the way people mean it."""

import codecs
import hashlib
import re
import unicodedata
from functools import lru_cache

FORMULA_START = r"[-=+@\t\r]"


def fold(text: str) -> str:
    """Lower case without accents; superscripts become digits."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


@lru_cache(maxsize=4096)  # each heading is compared with every column of every kind
def words(text: str) -> str:
    """The words of a heading, whatever its case, accents and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def id_key(identifier: str) -> str:
    """Two ids name the same thing when they differ only in case or spacing."""
    return "".join(unicodedata.normalize("NFC", identifier).casefold().split())


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def without_controls(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def shown(text: str, limit: int = 60) -> str:
    """A user's text, quoted, short and free of control characters, for a message."""
    plain = without_controls(text[: limit + 1])
    return f"'{plain}'" if len(plain) <= limit else f"'{plain[:limit]}...'"


def listed(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f"… ({len(names)})" if len(names) > most else "")


def inert_in_spreadsheets(text: str) -> str:
    """A spreadsheet that opens a CSV runs any cell that starts like a formula; an apostrophe keeps it text."""
    return f"'{text}" if re.match(FORMULA_START, text) else text


def decoded(raw: bytes) -> str:
    """A small text file, as Notepad or any other editor saved it."""
    try:
        return raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def line_of_other_encoding(raw: bytes) -> int | None:
    """In a file that is partly UTF-8, the first line that is not: no one decoding would get all its accents right."""
    if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        return None
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        # Only what UTF-8 text here is likely to hold counts, as two Windows-1252 letters may be valid UTF-8 by chance.
        if re.search("[\xa0-\xff\u2010-\u20ac\ufeff]", raw.decode(errors="ignore")):
            return raw.count(b"\n", 0, error.start) + 1
    return None
