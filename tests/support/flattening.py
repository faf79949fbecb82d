"""Finds messages that have lost their codes, as in an f-string, and so would reach a Spanish reader in English.

While the tests run, it looks at all that is shown, raised or put into another message.
"""

import ast
import re
from functools import cache, lru_cache

from aforo._engine.rooms import wordings
from aforo._errors import AforoError
from aforo._language import Translator
from aforo._messages import Message, Sentence
from aforo._quality.checks import all_checks
from support import REPO

_LEAST_LETTERS = 16  # fewer could be anybody's words
found = []


@cache
def say_calls():
    """Each with its file."""
    files = (file for folder in ("src", "flows", "warehouse") for file in sorted((REPO / folder).rglob("*.py")))
    texts = ((file.relative_to(REPO), file.read_text(encoding="utf-8")) for file in files)
    return [
        (file, node)
        for file, text in texts
        if "say(" in text
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"
    ]


@cache
def _stored_sentences():
    return {*wordings().values(), *(check.message for check in all_checks())}


@cache
def _fragments():
    said = (call.args[0].value for _, call in say_calls() if isinstance(call.args[0], ast.Constant))
    longest = (max(re.split(r"[{}]+\w*\}*", sentence), key=len) for sentence in (*said, *_stored_sentences()))
    return [fragment for fragment in longest if len(fragment) >= _LEAST_LETTERS]


@lru_cache(maxsize=4096)
def _holds_our_words(text):
    return len(text) >= _LEAST_LETTERS and any(fragment in text for fragment in _fragments())


def _look_at(*texts):
    found.extend(text for text in texts if type(text) is str and _holds_our_words(text))


def watch():
    new_message, shown, translated = Message.__new__, Translator.message, Translator.__call__

    def make(cls, english, parts=()):
        message = new_message(cls, english, parts)
        for part in message.parts:
            _look_at(*part.values.values() if isinstance(part, Sentence) else [part])
        return message

    def show(self, text):
        _look_at(text)
        return shown(self, text)

    def translate(self, english, /, **values):
        # A cell that was read without its codes. The catalogue knows its English, but only until that is reworded.
        if type(english) is str and english in _stored_sentences() and english not in _also_written_out():
            found.append(english)
        return translated(self, english, **values)

    def start_error(self, *arguments):
        _look_at(*arguments)
        Exception.__init__(self, *arguments)

    Message.__new__, Translator.message, Translator.__call__, AforoError.__init__ = make, show, translate, start_error


@cache
def _also_written_out():
    """The sentences of queries that a page also writes itself, and single words, which may be a column's value."""
    files = (file for pattern in ("*.py", "*.j2") for file in (REPO / "src").rglob(pattern))
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    return {sentence for sentence in _stored_sentences() if " " not in sentence or f'"{sentence}"' in source}
