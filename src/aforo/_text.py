"""Comparing text the way people mean it."""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower case without accents; superscripts become digits."""
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c)).casefold()


def words(text: str) -> str:
    """The words of a heading, whatever its case, accents and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def id_key(identifier: str) -> str:
    """Two ids name the same thing when they differ only in case or spacing."""
    return "".join(unicodedata.normalize("NFC", identifier).casefold().split())


def shown(text: str, limit: int = 60) -> str:
    """A user's text, quoted, short and free of control characters, for a message."""
    plain = "".join(c if c.isprintable() else " " for c in text[: limit + 1])
    return f"'{plain}'" if len(plain) <= limit else f"'{plain[:limit]}...'"


def inert_in_spreadsheets(text: str) -> str:
    """A spreadsheet that opens a CSV runs any cell that starts like a formula; an apostrophe keeps it text."""
    is_number = re.fullmatch(r"[-+]?\d[\d.,]*", text)
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else text
