"""The questions that only the utility can settle, each with the rows that would answer it."""

import csv
import io

from aforo._language import ENGLISH
from aforo._reading.spelling import answer_as_read
from aforo._report.facts import Facts, Row
from aforo._report.language import Language
from aforo._report.model import Block, Items, Text

SHOWN = 3
DECISIONS_HEADER = "subject,decision,valid_from,valid_to"
# These are about the thing itself, and not about some of its days.
_LASTING = ("zero_bills", "outlet_billed", "lone_logger", "roof_tanks")
# Of a zone, or of anything inside it, that bear on its months from $first to $month.
OF_SCOPE = """
    FROM quality.questions
    WHERE month <= $month AND coalesce(last_day >= $first, true) AND (
        $zone = '(system)' OR subject IN (SELECT member_zone_id FROM marts.zone_members WHERE zone_id = $zone)
        OR subject IN (SELECT id FROM marts.zone_assets WHERE zone_id = $zone)
        OR (code = 'outlet_billed' AND subject IN (SELECT account_id FROM core.billing WHERE zone_id = $zone))
    )
    ORDER BY rank"""


def answer_rows(question: Row) -> list[str]:
    """Lines for a file in inbox/decisions."""
    span = ("", "") if question["code"] in _LASTING else (question["first_day"], question["last_day"] or "")
    lines = io.StringIO()
    csv.writer(lines, lineterminator="\n").writerows(
        (question["subject"], answer, *span) for answer in question["answers"]
    )
    return lines.getvalue().splitlines()


def spelling(t: Language, decision: str) -> str:
    """In the reader's language if inbox/decisions reads it so, and else its code."""
    return decision if t.code == ENGLISH else answer_as_read("decisions", "decision", decision, t(decision))


def with_its_end(t: Language, text: str, question: Row) -> str:
    """The wording says only from when, and would read as if it still went on."""
    if question["last_day"] is None or question["code"] in _LASTING:
        return text
    return text + " " + t("This is about the days up to {day}.", day=t.day(question["last_day"]))


def question_text(facts: Facts, question: Row, hides_subject: bool = False) -> str:
    subject = "…" if hides_subject else facts.name(question["subject"])
    text = facts.t(question["wording"], subject=subject, month=facts.t.month(question["month"]))
    return with_its_end(facts.t, text, question)


def _in_words(facts: Facts, question: Row) -> tuple[str, list[str]]:
    """The question, and the rows that would answer it. A report names no customer."""
    t, is_customer = facts.t, question["code"] == "outlet_billed"
    text = question_text(facts, question, hides_subject=is_customer)
    text += " " + t("At stake: {water}.", water=t.amount(question["at_stake_m3"], "m³"))
    if is_customer:
        return text + " " + t("The command aforo status names the account."), []
    rows = answer_rows(question | {"answers": [spelling(t, answer) for answer in question["answers"]]})
    return (text + " " + t("Add the true row:") if rows else text), rows


def question_blocks(facts: Facts) -> list[Block]:
    t, questions = facts.t, facts.rows(OF_SCOPE)
    if not questions:
        return []
    note = t("Answers go in a CSV file in inbox/decisions, under the heading")
    if len(questions) > SHOWN:
        note = t("All {count} questions are in quality.questions.", count=len(questions)) + " " + note
    texts, rows = zip(*(_in_words(facts, question) for question in questions[:SHOWN]), strict=True)
    return [
        Text(t("Questions that only the utility can settle"), "heading"),
        Items(list(texts), literals=dict(enumerate(rows))),
        Text(note, "note", (DECISIONS_HEADER,)),
    ]
