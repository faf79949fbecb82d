"""A page words a reader's message for someone who has only the browser, and offers each setting that it names."""

import ast
import re
import string

import pytest

from aforo._contracts import contracts
from aforo._messages import codes_of, recalled, say
from aforo._report.language import Language
from aforo._settings import Source
from aforo._web.files import advice
from aforo._web.files.controls import Form
from aforo._web.files.preview import Outline
from aforo._web.files.wording import Wording
from support import REPO, flattening

READERS = [REPO / "src/aforo" / folder for folder in ("_reading", "_store/loads", "_store/rows", "_store/feeds")]
SAID = {
    keyword.value.value: ast.literal_eval(call.args[0])
    for file, call in flattening.say_calls()
    for keyword in call.keywords
    if keyword.arg == "code" and any((REPO / file).is_relative_to(folder) for folder in READERS)
}
# These are only values of sentences whose wording leaves them out, or stop a run and belong to no file.
NEVER_SHOWN = {"where_to_set", "or_read_date", "entry_for_file", "entry_for_version", "journal_stale"}
COLUMNS = {column.name for contract in contracts().values() for column in contract.columns if "_" in column.name}
FOR_THE_TERMINAL = re.compile(rf"aforo\.toml|\[\[sources|inbox|`|\w = |\b({'|'.join(COLUMNS)}|timestamp)\b")


def placeholders(wording):
    return {name for _, name, _, _ in string.Formatter().parse(wording) if name}


def test_no_advice_is_for_the_terminal():
    assert len(SAID) > 150
    shown = {code: advice.WORDINGS.get(code, english) for code, english in SAID.items() if code not in NEVER_SHOWN}
    assert [code for code, text in shown.items() if FOR_THE_TERMINAL.search(re.sub(r"\{\w+\}", "", text))] == []
    assert [code for code, text in advice.WORDINGS.items() if not placeholders(text) <= placeholders(SAID[code])] == []


def test_the_form_has_each_setting_that_a_message_names():
    outline = Outline(["A", "B"], ["Estado"], {"Estado": ["OK"]})
    offered = {"kind", "update"}  # which have forms of their own
    offered |= {
        control.setting
        for contract in contracts().values()
        for controls in Form(Language("en", "MX"), contract, Source(pattern=""), outline, ["P1"]).groups().values()
        for control in controls
    }
    assert Source.model_fields.keys() - offered <= {"pattern", "units", "ignore", "version"}
    for code, english in SAID.items():
        named = {one or other for one, other in re.findall(r"(\w+) = |`(\w+)`", english)} & Source.model_fields.keys()
        needs = {need.partition(".")[0] for need in advice.NEEDS.get(code, "").split()} - {"{setting}"}
        assert named - {"version", "ignore"} <= needs <= offered, code


@pytest.mark.parametrize(
    ("language", "headings", "expected"),
    [
        ("es", {}, "“Cuenta” está vacío"),
        ("en", {}, "“Account” is empty"),
        ("en", {"account_id": "No. toma"}, "'No. toma' is empty"),
    ],
)
def test_a_column_goes_by_the_users_heading_or_a_plain_name(language, headings, expected):
    message = say("{name} is empty; fill it in", code="value_missing", name="account_id")
    for text in (message, recalled(str.__str__(message), codes_of(message))):
        assert Wording(Language(language, "MX"), "billing", headings)(text).startswith(expected)


def test_the_users_text_stays_though_it_looks_like_aforos():
    message = say("columns not used: {ignored}", code="columns_unused", ignored="'account_id', '{flow}'")
    assert Wording(Language("es", "MX"), "billing")(message).endswith("'account_id', '{flow}'")


def test_a_question_is_asked_plainly_and_names_no_folder():
    said = Wording(Language("en", "MX"), "repairs", {"place": "Tipo"})
    paths = {"path": "inbox/flow/a.csv", "other": "inbox/b.csv"}
    asked = said(say(SAID["feed_has_had_both"], code="feed_has_had_both", setting="id", **paths))
    assert asked.startswith("Which well")
    assert "see a.csv and b.csv" in asked
    told = say(SAID["column_told_by_words"], code="column_told_by_words", heading="'Tipo'", name="place")
    assert said(told).endswith("“Place”")
