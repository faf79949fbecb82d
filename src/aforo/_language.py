"""What people read, in their language. Each language is one gettext catalogue in `_locales/`.

The code and the warehouse hold English. A sentence is translated where it is shown: `t("…")` for one that is written
there, and `t.message(text)` for a Message, such as an error or a stored refusal.
"""

import locale
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from aforo._messages import Message, Sentence, filled, with_capital

ENGLISH = "en"
LOCALES = Path(__file__).with_name("_locales")
LANGUAGE_VARIABLE = "AFORO_LANG"
CODE_COMMENT = "code: "  # in a catalogue, above a sentence that has one


@cache
def languages() -> tuple[str, ...]:
    return (*sorted(file.stem for file in LOCALES.glob("*.po")), ENGLISH)


@dataclass(frozen=True)
class _Catalogue:
    forms: dict[str, tuple[str, ...]]  # by the English; a plural is under both its English forms
    form_for: Callable[[int], int]
    by_code: dict[str, str]  # in English where it is not translated
    english: dict[str, str]  # by code


@cache
def _catalogue(code: str) -> _Catalogue:
    if code == ENGLISH:
        return _Catalogue({}, lambda count: int(count != 1), {}, {})
    from gettext import c2py

    from babel.messages.pofile import read_po

    with (LOCALES / f"{code}.po").open("rb") as file:
        catalog = read_po(file)
    forms: dict[str, tuple[str, ...]] = {}
    by_code: dict[str, str] = {}
    wordings: dict[str, str] = {}
    for message in catalog:
        strings = (message.string,) if isinstance(message.string, str) else tuple(message.string or ())
        if message.id and strings and all(strings) and not message.fuzzy:
            english = [message.id] if isinstance(message.id, str) else list(message.id)
            forms |= dict.fromkeys(english, strings)
        for comment in message.auto_comments:
            if comment.startswith(CODE_COMMENT):
                by_code[comment.removeprefix(CODE_COMMENT)] = forms.get(str(message.id), (str(message.id),))[0]
                wordings[comment.removeprefix(CODE_COMMENT)] = str(message.id)
    return _Catalogue(forms, c2py(catalog.plural_expr), by_code, wordings)


def wordings_by_code() -> dict[str, str]:
    """The English of each sentence that may be stored, which any catalogue lists."""
    return _catalogue(languages()[0]).english


def _sentence(catalogue: _Catalogue, sentence: Sentence) -> str:
    if sentence.wording is None:
        wording = catalogue.by_code[sentence.code or ""]
    else:
        wording = catalogue.forms.get(sentence.wording, (sentence.wording,))[0]
    said = wording.format(**{name: _worded(catalogue, value) for name, value in sentence.values.items()})
    return with_capital(said) if sentence.has_capital else said


def _worded(catalogue: _Catalogue, text: str) -> str:
    if not isinstance(text, Message):
        return text
    return "".join(part if isinstance(part, str) else _sentence(catalogue, part) for part in text.parts)


class Translator:
    code: str

    def __call__(self, english: str, /, **values: object) -> str:
        if isinstance(english, Message):
            return self.message(filled(english, **values) if values else english)
        if forms := _catalogue(self.code).forms.get(english):
            sentence = forms[0]
        else:  # a code, such as valve_box, is shown as words
            sentence = english.replace("_", " ") if re.fullmatch(r"[a-z]+(_[a-z]+)+", english) else english
        return sentence.format(**self._in_words(values)) if values else sentence

    def plural(self, one: str, many: str, count: int, /, **values: object) -> str:
        """The sentence may hold {count}."""
        catalogue = _catalogue(self.code)
        forms = catalogue.forms.get(one)
        sentence = forms[catalogue.form_for(count) % len(forms)] if forms else one if count == 1 else many
        return sentence.format(**({"count": self.whole(count)} | self._in_words(values)))

    def _in_words(self, values: dict[str, object]) -> dict[str, object]:
        return {name: self.message(value) if isinstance(value, Message) else value for name, value in values.items()}

    def whole(self, count: int) -> str:
        return f"{count:,}"

    def message(self, text: str | None) -> str:
        """Text that is no Message stays as it is. So does a stored one whose code has gone, or now needs other values."""
        if self.code != ENGLISH:
            with suppress(LookupError):
                return _worded(_catalogue(self.code), text or "")
        return text or ""


def _system_language() -> str:
    names = (os.environ.get(name) for name in (LANGUAGE_VARIABLE, "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, names), "")
    if not name and sys.platform == "win32":
        import ctypes

        name = locale.windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")
    wanted = (re.split(r"[-_.@]", each)[0].lower() for each in name.split(":"))
    return next((code for code in wanted if code in languages()), ENGLISH)


_spoken: ContextVar[str | None] = ContextVar("language", default=None)


class _Spoken(Translator):
    """The language of whoever is being answered: the system's, or that of a page."""

    @property
    def code(self) -> str:  # type: ignore[override]
        return _spoken.get() or _system_language()


t = _Spoken()


@contextmanager
def speaking(code: str) -> Iterator[None]:
    token = _spoken.set(code)
    try:
        yield
    finally:
        _spoken.reset(token)
