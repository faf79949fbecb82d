"""What people read, in their language. Each language is one gettext catalogue in `_locales/`.

The code and the warehouse hold English. A sentence is translated where it is shown: `t("…")` for one that is written
there, and `t.message(text)` for one that `say` wrote earlier, such as an error or a stored refusal.
"""

import locale
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

ENGLISH = "en"
LOCALES = Path(__file__).with_name("_locales")
LANGUAGE_VARIABLE = "AFORO_LANG"
STORED_FLAG = "stored"  # in a catalogue, on a wording that `message` may meet with its values filled in
_PLACEHOLDER = re.compile(r"(?<!\{)\{(\w+)\}")
# These placeholders hold messages of ours, to translate in turn. Any other may hold a user's text, which stays as it is.
_NESTED = re.compile(r"(cause|advice|reason|what)\d?")
_BETWEEN_MESSAGES = re.compile(r"\n|; |(?<=[.?]) |: ")
_LEAST_LETTERS = 4  # a wording with fewer of its own would match a user's text
_LONGEST_MESSAGE = 4_000  # matching takes time in proportion to a power of the length


@cache
def languages() -> tuple[str, ...]:
    return (*sorted(file.stem for file in LOCALES.glob("*.po")), ENGLISH)


@dataclass(frozen=True)
class _Catalogue:
    forms: dict[str, tuple[str, ...]]  # by the English; a plural is under both its English forms
    form_for: Callable[[int], int]
    stored: tuple[str, ...] = ()

    @cached_property
    def wordings(self) -> list[tuple[list[str], str]]:
        """Those with placeholders, as text and names in turn, the most particular first."""
        split = ((_PLACEHOLDER.split(english), english) for english in self.stored if _PLACEHOLDER.search(english))
        plain = (([part.replace("{{", "{").replace("}}", "}") for part in parts], english) for parts, english in split)
        kept = (
            pair
            for pair in plain
            if sum(map(str.isalpha, "".join(pair[0][::2]))) >= _LEAST_LETTERS or "{cause}" in pair[1]
        )
        return sorted(kept, key=lambda pair: -len("".join(pair[0][::2])))


def _with_capital(text: str) -> str:
    return text[0].upper() + text[1:]


@cache
def _catalogue(code: str) -> _Catalogue:
    if code == ENGLISH:
        return _Catalogue({}, lambda count: int(count != 1))
    from gettext import c2py

    from babel.messages.pofile import read_po

    with (LOCALES / f"{code}.po").open("rb") as file:
        catalog = read_po(file)
    forms: dict[str, tuple[str, ...]] = {}
    stored: list[str] = []
    for message in catalog:
        strings = (message.string,) if isinstance(message.string, str) else tuple(message.string or ())
        if message.id and strings and all(strings) and not message.fuzzy:
            english = [message.id] if isinstance(message.id, str) else list(message.id)
            forms |= dict.fromkeys(english, strings)
            stored += english if STORED_FLAG in message.flags else []
    # A file's doubts are notes of several sentences, which are stored with a capital.
    for note in [note for note in forms if note[0].islower() and ". " in note]:
        forms.setdefault(_with_capital(note), tuple(map(_with_capital, forms[note])))
        stored.append(_with_capital(note))
    return _Catalogue(forms, c2py(catalog.plural_expr), tuple(stored))


def _pattern(parts: list[str]) -> str:
    values = [r"(\d[\d,.]*)" if name == "count" else "(.*?)" for name in parts[1::2]]
    if not parts[0] and parts[1] != "count" and not _NESTED.fullmatch(parts[1]):
        values[0] = f"((?:(?!{_BETWEEN_MESSAGES.pattern}).)*?)"  # or it would swallow the messages before it
    return "".join(re.escape(text) + value for text, value in zip(parts[::2], [*values, ""], strict=True))


def _filled(catalogue: _Catalogue, text: str) -> str | None:
    """The translation, if the whole text is one known wording."""
    if text in catalogue.forms and " " in text:
        return catalogue.forms[text][0]
    for parts, english in catalogue.wordings:
        if not (text.startswith(parts[0]) and text.endswith(parts[-1]) and all(part in text for part in parts[::2])):
            continue
        if found := re.fullmatch(_pattern(parts), text):
            values = dict(zip(parts[1::2], found.groups(), strict=True))
            if tuple(values[name] for name in parts[1::2]) != found.groups():
                continue  # a name that comes twice has one value; this one has swallowed the next message
            values |= {
                name: _message(catalogue, value, True) for name, value in values.items() if _NESTED.fullmatch(name)
            }
            forms, count = catalogue.forms[english], re.sub(r"\D", "", values.get("count", ""))
            return forms[catalogue.form_for(int(count[-9:] or 2)) if len(forms) > 1 else 0].format(**values)
    return None


def _message(catalogue: _Catalogue, text: str, is_ours: bool = False) -> str:
    if is_ours and text in catalogue.forms:
        return catalogue.forms[text][0]
    if "\n" in text:
        return "\n".join(_message(catalogue, line) for line in text.split("\n"))
    if not text.strip() or len(text) > _LONGEST_MESSAGE:
        return text
    if text != text.strip():
        return text.replace(text.strip(), _message(catalogue, text.strip()), 1)
    # Messages are joined to one another, and follow a file's name. The last placeholder of one must not swallow the next.
    cuts = [(text[: cut.start()], cut[0], text[cut.end() :]) for cut in _BETWEEN_MESSAGES.finditer(text)]
    for first, mark, rest in cuts:
        if mark != ": " and (head := _filled(catalogue, first)) and _filled(catalogue, rest):
            return head + mark + _message(catalogue, rest)
    if whole := _filled(catalogue, text):
        return whole
    for first, mark, rest in cuts:
        if head := _filled(catalogue, first):
            return head + mark + _message(catalogue, rest)
    return cuts[0][0] + cuts[0][1] + _message(catalogue, cuts[0][2]) if cuts else text


@lru_cache(maxsize=4096)
def _translated_message(code: str, text: str) -> str:
    return _message(_catalogue(code), text)


class Translator:
    code: str

    def __call__(self, english: str, /, **values: object) -> str:
        if forms := _catalogue(self.code).forms.get(english):
            sentence = forms[0]
        else:  # a code, such as valve_box, is shown as words
            sentence = english.replace("_", " ") if re.fullmatch(r"[a-z]+(_[a-z]+)+", english) else english
        return sentence.format(**values) if values else sentence

    def plural(self, one: str, many: str, count: int, /, **values: object) -> str:
        """The sentence may hold {count}."""
        catalogue = _catalogue(self.code)
        forms = catalogue.forms.get(one)
        sentence = forms[catalogue.form_for(count) % len(forms)] if forms else one if count == 1 else many
        return sentence.format(**({"count": self.whole(count)} | values))

    def whole(self, count: int) -> str:
        return f"{count:,}"

    def message(self, text: str | None) -> str:
        """Any part that no catalogue knows stays in English."""
        return text or "" if self.code == ENGLISH else _translated_message(self.code, text or "")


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
