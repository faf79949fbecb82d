"""Says a reader's message as a page should: in plain names, with advice that can be followed there."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from aforo._contracts import contracts
from aforo._language import wordings_by_code
from aforo._messages import Message, Sentence, with_capital
from aforo._report.language import Language
from aforo._text import shown, words
from aforo._web.files.advice import (
    CHOICE_VALUES,
    COLUMN_VALUES,
    KIND_VALUES,
    NEEDS,
    QUESTIONS,
    SETTING_VALUES,
    WORDINGS,
)
from aforo._web.files.names import choice_name, column_name, file_name, kind_name, setting_name, setting_value

_SETTING = re.compile(r'(?P<key>[a-z_]+)(?: = (?:"(?P<text>.*?)"(?=, |$)|(?P<number>[-+.e\d]+)))?')


def sentences_in(text: str | None) -> Iterator[Sentence]:
    for part in text.parts if isinstance(text, Message) else ():
        if isinstance(part, Sentence):
            yield part
            for value in part.values.values():
                yield from sentences_in(value)


def needs_of(*texts: str | None) -> set[tuple[str, str]]:
    """The settings that would settle these messages, each with the words of its column or heading, if it has one."""
    needs = set()
    for sentence in (sentence for text in texts for sentence in sentences_in(text)):
        for need in NEEDS.get(sentence.code or "", "").split():
            setting, _, subject = need.partition(".")
            setting = sentence.values.get("setting", "") if setting == "{setting}" else setting
            about = words(sentence.values.get(subject[1:-1], "") if subject.startswith("{") else subject)
            if about or not subject:
                needs.add((setting, about))
    return needs


def likeliest_kind(refusal: str | None) -> str | None:
    for sentence in sentences_in(refusal):
        if sentence.code in ("move_to_likely_kind", "move_to_likely_kinds"):
            return (sentence.values.get("choice") or sentence.values["others"]).split(", ")[0].removeprefix("inbox/")
    return None


@dataclass
class Wording:
    t: Language
    kind: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)  # the user's own, by Aforo's column

    def __call__(self, text: str | None, is_alone: bool = True) -> str:
        """A stored one that this version cannot word stays as it is."""
        try:
            said = self._text("" if text is None else text)
        except LookupError:
            return self.t.message(text)
        return with_capital(said) if is_alone else said

    def _text(self, text: str) -> str:
        if not isinstance(text, Message):
            return text
        return "".join(part if isinstance(part, str) else self._sentence(part) for part in text.parts)

    def _sentence(self, sentence: Sentence) -> str:
        code = sentence.code or ""
        question = QUESTIONS.get((code, sentence.values.get("setting", "")))
        english = question or WORDINGS.get(code) or sentence.wording or wordings_by_code()[code]
        values = {name: self._value(code, name, value) for name, value in sentence.values.items()}
        said = self.t(str.__str__(english)).format(**values)
        return with_capital(said) if sentence.has_capital else said

    def _settings(self, text: str) -> str:
        """As in `unit = "m3", columns`."""

        def worded(found: re.Match[str]) -> str:
            value = found["text"] or found["number"]
            return setting_name(self.t, found["key"]) + (
                f" “{setting_value(self.t, found['key'], value)}”" if value else ""
            )

        return _SETTING.sub(worded, text)

    def habits(self, text: str | None) -> str:
        """How a feed reads: sentences, with settings between them."""
        parts = text.parts if isinstance(text, Message) else (text or "",)
        return "".join(
            self._settings(part) if isinstance(part, str) else self(Message("", [part]), False) for part in parts
        )

    def _column(self, name: str) -> str:
        return shown(self.headings[name]) if name in self.headings else f"“{column_name(self.t, self.kind, name)}”"

    def _value(self, code: str, name: str, value: str) -> str:
        def among(table: dict[str, str]) -> bool:
            return name in table.get(code, "").split()

        if isinstance(value, Message):
            return self._text(value)
        if (code, name) == ("column_told_by_words", "name"):  # its heading would only repeat itself
            return f"“{column_name(self.t, self.kind, value)}”"
        if among(COLUMN_VALUES):
            return re.sub(r"\w+", lambda found: self._column(found[0]), value.replace(" and ", ", "))
        if among(KIND_VALUES):
            known = rf"(?:inbox/)?\b({'|'.join(contracts())})\b"
            return re.sub(known, lambda found: f"“{kind_name(self.t, found[1])}”", value)
        if among(CHOICE_VALUES):
            return ", ".join(choice_name(self.t, choice) for choice in value.split(", "))
        if among(SETTING_VALUES):
            return self._settings(value)
        is_path = name == "path" or (code, name) == ("feed_has_had_both", "other")
        return ", ".join(map(file_name, re.split(", (?=inbox/)", value))) if is_path else value
