"""Brings each catalogue in src/aforo/_locales up to date with the sentences in the code.

python docs/catalogues.py        # adds the new sentences, untranslated, and drops those that have gone
python docs/catalogues.py pt     # also starts a catalogue for Portuguese
"""

import ast
import re
import sys
from collections.abc import Iterator
from functools import cache
from io import BytesIO
from pathlib import Path

import jinja2
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po

from aforo._contracts import contracts
from aforo._engine.rooms import wordings
from aforo._language import CODE_COMMENT, LOCALES
from aforo._quality.checks import all_checks

REPO = Path(__file__).parents[1]
Sentence = str | tuple[str, str]  # a plural has two English forms
_SINGLE, _PLURAL = r"(.*\.)?t|language|say", r"(.*\.)?t\.plural"
# Values of the warehouse's columns that are shown as words.
_CODES = (
    *("linear", "exponential", "logarithmic", "power", "arithmetic", "compound"),
    *("burst", "rise", "logged", "surveyed", "declared", "loaded", "refused"),
    *("place", "material", "diameter", "failure"),
    *("credit", "repeated", "overlapping", "absurd volume", "unknown zone"),
    *("spike", "stuck", "off the main", "rollover", "daily reset", "step back", "drop to zero"),
    *("jump and return", "replaced or reset", "regularised", "other_use"),
    *("gap", "absolute pressure", "may be absolute pressure", "left out", "repaired", "not covered", "kept"),
    *("estimated", "nearby_days", "past", "energy", "hours", "gauging", "decision", "neighbours", "usual_use"),
    *("bills", "guess", "records", "awwa_default", "meter_tests", "flat_rate_use", "register_check"),
    *("marked bad", "dead meter", "frozen", "estimated read", "logged on change"),
)


def _files(pattern: str) -> Iterator[str]:
    for folder in ("src/aforo", "warehouse", "flows"):
        yield from (file.read_text(encoding="utf-8") for file in sorted((REPO / folder).rglob(pattern)))


def _marked(function: str, texts: list[object]) -> Iterator[Sentence]:
    if re.fullmatch(_SINGLE, function) and texts and isinstance(texts[0], str):
        yield texts[0]
    elif re.fullmatch(_PLURAL, function) and isinstance(texts[0], str):
        yield texts[0], str(texts[1])


@cache
def _calls() -> list[ast.Call]:
    return [node for text in _files("*.py") for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Call)]


def _in_python() -> Iterator[Sentence]:
    for call in _calls():
        texts = [argument.value if isinstance(argument, ast.Constant) else None for argument in call.args]
        yield from _marked(ast.unparse(call.func), texts)


def _in_pages() -> Iterator[Sentence]:
    for text in _files("*.j2"):
        for call in jinja2.Environment().parse(text).find_all(jinja2.nodes.Call):
            function = "t.plural" if getattr(call.node, "attr", "") == "plural" else getattr(call.node, "name", "")
            yield from _marked(function, [getattr(argument, "value", None) for argument in call.args])


def coded() -> Iterator[tuple[str, str]]:
    """Each code with its English, from its home: a `say` in Python, warehouse/messages.toml, or a check's header."""
    for call in _calls():
        codes = [keyword.value for keyword in call.keywords if keyword.arg == "code"]
        if ast.unparse(call.func) == "say" and codes and isinstance(codes[0], ast.Constant):
            yield codes[0].value, ast.literal_eval(call.args[0])
    yield from wordings().items()
    yield from ((check.code, check.message) for check in all_checks())


def _declared() -> Iterator[Sentence]:
    """What is written as data: codes, choices, the commands' help and the dictionary."""
    from aforo._cli.helping import help_texts
    from aforo._pipeline.history import OPS_TABLES
    from aforo._quality.gate import RESULT_TABLES
    from aforo._report.tables.dictionary import descriptions

    yield from (*_CODES, *help_texts(), *descriptions())
    for description, columns in (RESULT_TABLES | OPS_TABLES).values():
        yield from (description, *(meaning for _, meaning in columns.values()))
    for kind in ("repairs", "register_check", "unmetered_uses", "known_losses", "decisions", "quotes", "zones"):
        yield from (names[0] for column in contracts()[kind].columns for names in column.choices)


def sentences() -> set[Sentence]:
    found = {*_in_python(), *_in_pages(), *_declared(), *(english for _, english in coded())}
    return found - {form for sentence in found if isinstance(sentence, tuple) for form in sentence}


def read_catalogue(code: str) -> Catalog:
    file = LOCALES / f"{code}.po"
    return read_po(BytesIO(file.read_bytes())) if file.exists() else Catalog(locale=code)


def updated(old: Catalog) -> bytes:
    new = Catalog(old.locale, project="Aforo", header_comment="", fuzzy=False)
    new.mime_headers = [("Plural-Forms", old.plural_forms)]
    codes = {english: code for code, english in coded()}
    for sentence in sorted(sentences(), key=lambda each: (str(each).lstrip("('\"").casefold(), str(each))):
        known = old.get(sentence)
        is_same = known is not None and known.id == sentence
        message = new.add(
            sentence, known.string if is_same else "" if isinstance(sentence, str) else ("",) * new.num_plurals
        )
        message.flags = {"fuzzy"} & known.flags if is_same else set()
        message.auto_comments = [CODE_COMMENT + codes[sentence]] if sentence in codes else []
    header = (
        f'msgid ""\nmsgstr ""\n"Language: {new.locale}\\n"\n"Plural-Forms: {new.plural_forms}\\n"\n'
        '"Content-Type: text/plain; charset=utf-8\\n"\n\n'
    )
    write_po(entries := BytesIO(), new, width=0, omit_header=True)
    return header.encode() + entries.getvalue().rstrip() + b"\n"


if __name__ == "__main__":
    for code in sorted({*sys.argv[1:], *(file.stem for file in LOCALES.glob("*.po"))}):
        (LOCALES / f"{code}.po").write_bytes(updated(read_catalogue(code)))
        print(
            f"{code}: {sum(not all(m.string if m.pluralizable else [m.string]) for m in read_catalogue(code) if m.id)} to translate"
        )
