"""Runs the checks on a draft. An error stops the publish; a warning is published beside the results."""

import math
from collections.abc import Callable
from functools import partial

import polars as pl

from aforo._engine.builder import create_described
from aforo._engine.crew import crew_on
from aforo._errors import AforoError
from aforo._messages import CODES_MEANING, codes_of, say
from aforo._quality.checks import Check, all_checks
from aforo._quality.marts import Case, survey_marts
from aforo._quality.questions import Failures, Question, Topic, range_in_words
from aforo._settings import Settings
from aforo._store.database import Connection, insert

Judge = Callable[[list[Question]], Failures]
_CHECKS = Topic("checks", "Sums that must agree, and signs of doubtful input. Each check is a query that gives values.")
_PLACES = {"zone_id": pl.String, "subject": pl.String, "month": pl.Date}
RESULT_TABLES = {
    "quality.checks": (
        "One row per check of the last publish.",
        {
            "check_name": ("VARCHAR", "The check."),
            "severity": ("VARCHAR", "An error stops the publish; a warning does not."),
            "passed": ("BOOLEAN", "Whether every value was within bounds."),
            "values_checked": ("BIGINT", "Values judged, count."),
            "values_failed": ("BIGINT", "Values out of bounds, count."),
            "message": ("VARCHAR", "What must hold, or what a failure means."),
            "message_codes": ("VARCHAR", CODES_MEANING),
        },
    ),
    "quality.warnings": (
        "One row per implausible result or doubtful input.",
        {
            "check_name": ("VARCHAR", "The check."),
            "zone_id": ("VARCHAR", "The zone concerned, if any."),
            "subject": ("VARCHAR", "The file, meter, column or other thing concerned, if any."),
            "month": ("DATE", "First day of the month concerned, if any."),
            "value": ("DOUBLE", "The value that is out of bounds."),
            "unit": ("VARCHAR", "Its unit."),
            "message": ("VARCHAR", "What it means, and what to do."),
            "message_codes": ("VARCHAR", CODES_MEANING),
        },
    ),
}


class GateError(AforoError):
    """An invariant is broken, so the results cannot be trusted."""

    def __init__(self, message: str, check: str = "") -> None:
        super().__init__(message)
        self.check = check


def _observed(con: Connection, check: Check) -> pl.DataFrame:
    rows: pl.DataFrame = con.sql(f"FROM ({check.sql}\n) WHERE value IS NOT NULL ORDER BY ALL").pl()
    places = (
        pl.col(name).cast(dtype) if name in rows else pl.lit(None, dtype).alias(name) for name, dtype in _PLACES.items()
    )
    # Great Expectations would take NaN for a null and pass it.
    worst = float("inf") if check.at_most is not None else -float("inf")
    return rows.select(*places, pl.col("value").cast(pl.Float64).fill_nan(worst))


def _question(check: Check, observed: pl.DataFrame) -> Question:
    columns = {check.name: observed["value"].to_list()}
    is_error = check.severity == "error"
    bounds = f"{range_in_words(check.at_least, check.at_most)} {check.unit or ''}".strip()
    # An error's message says what must hold, and a warning's what a failure means.
    description = f"{check.name} {'must' if is_error else 'should'} be {bounds}. "
    description += check.message if is_error else f"If unmet: {check.message}"
    return Question(check.name, _CHECKS, description, is_error, "between", columns, check.at_least, check.at_most)


def _is_for_the_judge(check: Check, observed: pl.DataFrame) -> bool:
    """Every invariant is. A warning whose values all lie within its bounds would only cost it time."""
    least, most = (
        math.inf * sign if bound is None else bound for bound, sign in ((check.at_least, -1), (check.at_most, 1))
    )
    return check.severity == "error" or not observed["value"].is_between(least, most).all()


def _stop(check: str, message: str, count: int, where: str) -> GateError:
    return GateError(
        say(
            "The quality gate stopped the publish. {cause} It fails in {count} case(s), first for {where} "
            "({check}). The last good warehouse is untouched. This is a fault in Aforo: please report it.",
            code="gate_stopped",
            cause=message,
            count=count,
            where=where,
            check=check,
        ),
        check,
    )


def _failed_in_mart(case: Case, places: list[int]) -> pl.DataFrame:
    question, rows = case.question, case.rows[places]
    if question.is_error:
        message = say("In {table}, {rule}.", code="in_table", table=question.topic.name, rule=question.description)
        where = say("the key {key}", code="at_key", key=rows["key"][0])
        if question.kind == "in set":
            where = say(
                "{key}, which has {value}", code="key_with_value", key=where, value=repr(question.values[places[0]])
            )
        raise _stop(case.rule.check, message, len(places), where)
    values = pl.Series("value", [question.values[place] for place in places], pl.Float64)
    return rows.select("zone_id", pl.lit(case.rule.subject).alias("subject"), "month", values)


def _failed_in_check(check: Check, observed: pl.DataFrame, places: list[int]) -> pl.DataFrame:
    failed = observed[places]
    if check.severity == "error":
        where = ", ".join(str(place) for place in failed.row(0)[:-1] if place is not None)
        raise _stop(check.name, check.said, failed.height, where)
    return failed


def _record(con: Connection, checks: list[Check], checked: dict[str, int], failed: dict[str, pl.DataFrame]) -> None:
    for table, (description, columns) in RESULT_TABLES.items():
        create_described(con, table, description, columns)
    summary, warnings = [], []
    for check in checks:
        rows = failed[check.name]
        codes = codes_of(check.said)
        summary.append(
            (check.name, check.severity, not rows.height, checked[check.name], rows.height, check.message, codes)
        )
        warnings.append(
            rows.with_columns(
                check_name=pl.lit(check.name),
                unit=pl.lit(check.unit, pl.String),
                message=pl.lit(check.message),
                message_codes=pl.lit(codes),
            )
        )
    insert(
        con,
        "quality.checks",
        pl.DataFrame(summary, schema=list(RESULT_TABLES["quality.checks"][1]), orient="row"),
    )
    insert(con, "quality.warnings", pl.concat(warnings))


def run_gate(con: Connection, settings: Settings, judge: Judge, every_rule: bool = False) -> None:
    """`every_rule` has the judge see sound columns and the quiet warnings too, for the Data Docs. It changes no result."""
    checks = all_checks()
    with crew_on(con, settings) as crew:
        survey = crew.submit(partial(survey_marts, every_rule=every_rule))
        asked = {check: crew.submit(partial(_observed, check=check)) for check in checks if check.sql}
        observed, marts = {check: rows.result() for check, rows in asked.items()}, survey.result()
    questions = [
        _question(check, rows) for check, rows in observed.items() if every_rule or _is_for_the_judge(check, rows)
    ]
    failures = judge(questions + [case.question for case in marts.cases])

    failed = {check.name: pl.DataFrame(schema={**_PLACES, "value": pl.Float64}) for check in checks}
    for case in marts.cases:  # first, as a broken key or a null is the likelier cause of a sum that fails
        if places := failures.get(case.question.name):
            failed[case.rule.check].vstack(_failed_in_mart(case, places), in_place=True)
    for check, rows in observed.items():
        if places := failures.get(check.name):
            failed[check.name] = _failed_in_check(check, rows, places)
    checked = {
        check.name: observed[check].height if check.sql else marts.values_checked[check.name] for check in checks
    }
    _record(con, checks, checked, failed)
