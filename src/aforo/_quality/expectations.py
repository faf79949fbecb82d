"""Great Expectations: judges the checks' values and the marts' rows."""

import logging
import os
from pathlib import Path
from typing import Any

from aforo._quality.data_docs import write_data_docs
from aforo._quality.questions import Failures, Question, Topic

_EVERY_FAILURE = {"result_format": "COMPLETE", "return_unexpected_index_query": False}


def import_quietly() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    import great_expectations

    return great_expectations


def _context(gx: Any) -> Any:
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        data_docs_sites={},
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _labelled(question: Question) -> dict[str, list[Any]]:
    """Two questions may see one column differently: as text for its nulls, and as numbers for its range."""
    return {f"{name} ({question.kind})": values for name, values in question.columns.items()}


def _frame(questions: list[Question]) -> Any:
    """The checks differ in length, and so are padded with nulls, which a range passes over."""
    import pandas as pd

    return pd.DataFrame(
        {
            label: pd.Series(values, dtype=float if question.kind == "between" else object)
            for question in questions
            for label, values in _labelled(question).items()
        }
    )


def _expectation(gx: Any, question: Question) -> Any:
    labels = list(_labelled(question))
    common = {
        "description": question.description,
        "severity": "critical" if question.is_error else "warning",
        "meta": {"question": question.name},
    }
    if len(labels) > 1:
        return gx.expectations.ExpectCompoundColumnsToBeUnique(column_list=labels, **common)
    if question.kind == "unique":
        return gx.expectations.ExpectColumnValuesToBeUnique(column=labels[0], **common)
    if question.kind == "not null":
        return gx.expectations.ExpectColumnValuesToNotBeNull(column=labels[0], **common)
    if question.kind == "in set":
        return gx.expectations.ExpectColumnValuesToBeInSet(column=labels[0], value_set=list(question.allowed), **common)
    return gx.expectations.ExpectColumnValuesToBeBetween(
        column=labels[0], min_value=question.at_least, max_value=question.at_most, **common
    )


def _validate(gx: Any, batch: Any, questions: list[Question], result_format: Any) -> dict[str, Any]:
    if not questions:
        return {}
    suite = gx.ExpectationSuite(name="aforo", expectations=[_expectation(gx, question) for question in questions])
    outcome = batch.validate(suite, result_format=result_format)
    return {result.expectation_config.meta["question"]: result for result in outcome.results}


def _places(name: str, result: Any) -> list[int]:
    if result.success:
        return []
    if "unexpected_count" not in result.result:
        raise RuntimeError(f"the check {name} could not be judged: {result.exception_info}")
    places = [int(place) for place in result.result["unexpected_index_list"]]
    if len(places) != result.result["unexpected_count"]:
        raise RuntimeError(f"the check {name} did not list all its failures")
    return places


def judge(questions: list[Question], docs_folder: Path | None = None) -> Failures:
    """For each question, the places of the values that fail. Writes Data Docs if given a folder."""
    gx = import_quietly()
    topics: dict[Topic, list[Question]] = {}
    for question in questions:
        if question.values:  # each costs time, even with nothing to judge
            topics.setdefault(question.topic, []).append(question)
    asset = _context(gx).data_sources.add_pandas("warehouse").add_dataframe_asset("draft")
    batches = asset.add_batch_definition_whole_dataframe("rows")
    results: dict[str, Any] = {}
    for asked in topics.values():
        batch = batches.get_batch({"dataframe": _frame(asked)})
        # A bare verdict takes half the time. With no docs, a warning is asked about only if it is likely to fail.
        results |= _validate(gx, batch, [each for each in asked if each.is_error or docs_folder], "BOOLEAN_ONLY")
        failed = [question for question in asked if question.name not in results or not results[question.name].success]
        results |= _validate(gx, batch, failed, _EVERY_FAILURE)
    failures: Failures = {question.name: [] for question in questions}
    failures |= {name: _places(name, result) for name, result in results.items()}
    if docs_folder:
        write_data_docs(topics, results, failures, docs_folder)
    return failures
