"""A message is a code and its values until someone reads it."""

import ast
import json
import pickle
import re
import runpy
import tomllib
from collections import Counter

import pytest

from aforo._engine.rooms import wordings
from aforo._errors import AforoError
from aforo._language import speaking, t
from aforo._messages import codes_of, joined, notes, recalled, say, with_capital
from support import REPO, flattening

CODED = list(runpy.run_path(str(REPO / "docs" / "catalogues.py"))["coded"]())
# No run stores what these say: it is shown at once.
SHOWN_AT_ONCE = {
    "_campaign",
    "_cli",
    "_epanet_tools",
    "_fleet.py",
    "_report",
    "_scaffold.py",
    "_study",
    "_terminal",
    "_web",
}
HIDDEN = say("it is hidden", code="part_hidden")


def unread(name, cause=HIDDEN):
    return say("{name} was not read: {cause}", code="part_unread", name=name, cause=cause)


def in_spanish(text):
    with speaking("es"):
        return t.message(text)


def test_each_code_has_one_sentence_and_one_home():
    subjects = tomllib.loads((REPO / "warehouse" / "messages.toml").read_text(encoding="utf-8"))
    assert sum(map(len, subjects.values())) == len(wordings())
    for codes_or_sentences in zip(*CODED, strict=True):
        assert [each for each, count in Counter(codes_or_sentences).items() if count > 1] == []
    assert [code for code, _ in CODED if not re.fullmatch("[a-z0-9_]{1,40}", code)] == []


def test_all_that_a_run_may_store_has_a_code():
    nameless = [
        f"{file}:{call.lineno}"
        for file, call in flattening.say_calls()
        if not SHOWN_AT_ONCE & set(file.parts) and "code" not in [keyword.arg for keyword in call.keywords]
    ]
    assert nameless == []


def test_the_queries_say_just_the_codes_that_have_a_sentence():
    queries = "".join(file.read_text(encoding="utf-8") for file in (REPO / "warehouse").rglob("*.sql"))
    assert set(re.findall(r"\bsay\('(.*?)'\)", queries)) == wordings().keys()
    assert [english for english in wordings().values() if ";" in english] == []


def test_no_sentence_is_said_where_its_code_would_be_lost():
    def is_said(node):
        return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"

    def flattens(node):
        match node:
            case ast.JoinedStr() | ast.Call(func=ast.Attribute(attr="join")):
                return any(map(is_said, ast.walk(node)))
            case ast.BinOp(text, ast.Mult() | ast.Mod()) | ast.Attribute(text) | ast.Subscript(text):
                return is_said(text)
        return False

    flattened = [
        f"{file}:{node.lineno}"
        for file in {file for file, _ in flattening.say_calls()}
        for node in ast.walk(ast.parse((REPO / file).read_text(encoding="utf-8")))
        if flattens(node)
    ]
    assert flattened == []


def test_the_tests_notice_a_message_that_lost_its_codes():
    flat = f"flow.csv: {say('no meter leads into the zone')}"
    for use in (t.message, AforoError, lambda text: unread("Hoja", text), lambda text: HIDDEN + text):
        use(flat)
        assert flattening.found.pop() == flat
    t(wordings()["no_inlet"])
    assert flattening.found.pop()


def test_what_is_stored_can_be_read_with_sql():
    message = notes((True, unread("Notas")), (False, HIDDEN), (True, HIDDEN))
    assert message == "Notas was not read: it is hidden; it is hidden"
    assert json.loads(codes_of(message)) == [
        {"code": "part_unread", "values": {"name": "Notas", "cause": [{"code": "part_hidden"}]}},
        {"code": "part_hidden"},
    ]


@pytest.mark.parametrize(
    ("message", "spanish"),
    [
        (unread("it is hidden"), "it is hidden no se leyó: está oculta"),
        (unread('{name} "a"\n\\'), '{name} "a"\n\\ no se leyó: está oculta'),
        ("a.csv: " + HIDDEN + ".", "a.csv: está oculta."),
        (HIDDEN + HIDDEN, "está ocultaestá oculta"),
        (joined(" ", [with_capital(HIDDEN), None, with_capital(HIDDEN)]), "Está oculta Está oculta"),
        (joined("; ", [HIDDEN, "x", HIDDEN, HIDDEN]), "está oculta; x; está oculta; está oculta"),
        (unread("a", AforoError(HIDDEN)), "a no se leyó: está oculta"),
    ],
)
def test_it_survives_an_error_a_pickle_and_the_store(message, spanish):
    raised = str(pickle.loads(pickle.dumps(AforoError(message))))
    stored = recalled("".join(message), codes_of(message))
    assert raised == stored == message
    assert in_spanish(raised) == in_spanish(stored) == spanish
    assert codes_of(stored) == codes_of(message)


@pytest.mark.parametrize(
    "codes",
    [
        None,
        '[{"code": "since_retired"}]',
        '[{"code": "part_hidden"}, {"code": "since_retired"}]',
        '[{"code": "part_unread", "values": {"sheet": "Notas"}}]',
        '[{"code": "part_unread", "values": {"name": "a", "cause": [{"code": "since_retired"}]}}]',
        '[{"code": "part_unread", "values": {"name": 7, "cause": null}}]',
        '[{"code": "part_unread", "values": []}]',
        '[{"code": "part_hid',
        "[7]",
        "[]",
        "null",
    ],
)
def test_codes_that_cannot_be_worded_leave_the_stored_english(codes):
    assert in_spanish(recalled("As it was stored.", codes)) == "As it was stored."
