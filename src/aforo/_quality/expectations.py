"""Great Expectations: judges each check's values against its bounds."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Question:
    name: str
    description: str
    is_error: bool
    values: list[float]
    at_least: float | None
    at_most: float | None


def import_quietly() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    import great_expectations

    return great_expectations


def _context(gx: Any, docs_folder: Path | None) -> Any:
    from great_expectations.data_context.types import base

    backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(docs_folder)}
    site = {
        "class_name": "SiteBuilder",
        "store_backend": backend,
        "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
    }
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        data_docs_sites={"aforo": site} if docs_folder else {},
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def judge(questions: list[Question], docs_folder: Path | None = None) -> dict[str, list[int]]:
    """For each question, the places of the values that are out of bounds. Builds Data Docs if given a folder."""
    gx = import_quietly()
    import pandas as pd

    failures: dict[str, list[int]] = {question.name: [] for question in questions}
    questions = [question for question in questions if question.values]  # each costs time, even with nothing to judge
    # One column a check, padded with nulls, which an expectation passes over.
    frame = pd.DataFrame({question.name: pd.Series(question.values, dtype=float) for question in questions})
    context = _context(gx, docs_folder)
    batches = context.data_sources.add_pandas("warehouse").add_dataframe_asset("checks")
    suite = gx.ExpectationSuite(
        name="aforo",
        expectations=[
            gx.expectations.ExpectColumnValuesToBeBetween(
                column=question.name,
                min_value=question.at_least,
                max_value=question.at_most,
                description=question.description,
                severity="critical" if question.is_error else "warning",
            )
            for question in questions
        ],
    )
    definition = gx.ValidationDefinition(
        name="quality gate", data=batches.add_batch_definition_whole_dataframe("draft"), suite=context.suites.add(suite)
    )
    details = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    outcome = context.validation_definitions.add(definition).run(
        batch_parameters={"dataframe": frame}, result_format=details
    )
    if docs_folder:
        context.build_data_docs()
    for result in outcome.results:
        name = result.expectation_config.kwargs["column"]
        if "unexpected_count" not in result.result:
            raise RuntimeError(f"the check {name} could not be judged: {result.exception_info}")
        failures[name] = [int(place) for place in result.result["unexpected_index_list"]]
        if len(failures[name]) != result.result["unexpected_count"]:
            raise RuntimeError(f"the check {name} did not list all its failures")
    return failures
