"""Every sentence has its Spanish, no Spanish is left without a sentence, and a message is translated after the fact."""

import runpy
import string

import pytest

from aforo import _language
from aforo._language import LOCALES, speaking, t
from aforo._messages import codes_of, joined, recalled, say
from aforo._report.language import Language
from support import REPO

CATALOGUES = runpy.run_path(str(REPO / "docs" / "catalogues.py"))
POLISH = """msgid ""
msgstr ""
"Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);\\n"

msgid "{count} file"
msgid_plural "{count} files"
msgstr[0] "{count} plik"
msgstr[1] "{count} pliki"
msgstr[2] "{count} plików"

#. code: in_column
msgid "column {heading}: {cause}"
msgstr "kolumna {heading}: {cause}"

#. code: no_unit
msgid "it has no unit"
msgstr "brak jednostki"

#. code: write_one
msgid "Write one, as {{ a = 1 }}, in {file}."
msgstr "Wpisz ją, jak {{ a = 1 }}, w {file}."

#. code: untranslated
msgid "nobody has translated {file}"
msgstr ""
"""


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def test_every_sentence_is_translated_and_no_other():
    spanish = CATALOGUES["read_catalogue"]("es")
    assert CATALOGUES["updated"](spanish) == (LOCALES / "es.po").read_bytes(), "run: make docs"
    assert [message.id for message in spanish if not all(forms(message.string))] == []


def test_a_translation_keeps_its_placeholders():
    def placeholders(text):
        try:
            return {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name and name.isidentifier()}
        except ValueError:  # a brace in a sentence that takes no values
            return set()

    for message in CATALOGUES["read_catalogue"]("es"):
        wanted = placeholders(forms(message.id)[-1])
        assert placeholders(forms(message.string)[-1]) == wanted, message.id
        assert placeholders(forms(message.string)[0]) <= wanted | placeholders(forms(message.id)[0]), message.id
        assert not any(spec for _, spec in wanted), message.id


@pytest.fixture
def polish(tmp_path, monkeypatch):
    (tmp_path / "pl.po").write_text(POLISH, encoding="utf-8")
    monkeypatch.setattr(_language, "LOCALES", tmp_path)
    _language.languages.cache_clear()
    yield Language("pl", "PL")
    _language.languages.cache_clear()


def test_a_third_language_is_one_file(polish, monkeypatch):
    assert [polish.plural("{count} file", "{count} files", n) for n in (1, 22, 25)] == [
        "1 plik",
        "22 pliki",
        "25 plików",
    ]
    assert polish("Not yet translated") == "Not yet translated"
    monkeypatch.setenv("AFORO_LANG", "pl_PL.UTF-8")
    assert t("it has no unit") == "brak jednostki"
    with speaking("en"):
        assert t("it has no unit") == "it has no unit"


def test_a_stored_message_is_translated_and_the_users_text_is_not(polish):
    no_unit = say("it has no unit", code="no_unit")
    cause = say("column {heading}: {cause}", code="in_column", heading="it has no unit", cause=no_unit)
    advice = say("Write one, as {{ a = 1 }}, in {file}.", code="write_one", file="{a}. b.toml")
    other = say("nobody has translated {file}", code="untranslated", file="c")
    message = "flow.csv, 7: " + joined("; ", [cause, other]) + "\n  " + advice
    for text in (message, recalled("As it was once worded.", codes_of(message))):
        assert polish.message(text) == (
            "flow.csv, 7: kolumna it has no unit: brak jednostki; nobody has translated c\n"
            "  Wpisz ją, jak { a = 1 }, w {a}. b.toml."
        )
