"""Great Expectations' Data Docs: one page that works offline, with a section for the checks and for each mart.

Its renderers are called directly, as its site builder needs stored suites, and draws a page for each.
"""

import html
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from aforo._errors import AforoError
from aforo._quality.observations import examples, observed
from aforo._quality.questions import Failures, Question, Topic
from aforo._store.disk.access import EVERYONE, Readers
from aforo._store.disk.outputs import write_files

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<title>Data Docs</title><link rel="icon" href="data:,"><style>
body {{ font: 15px/1.4 sans-serif; max-width: 1100px; margin: auto; padding: 16px; overflow-wrap: break-word; }}
h2 {{ margin: 28px 0 0; }} ul {{ columns: 300px; padding: 0; list-style: none; }}
section > div > table {{ width: 100%; }} section > div > table > thead th:last-child {{ width: 36%; }}
section > div {{ overflow-x: auto; }} table {{ border-collapse: collapse; margin: 8px 0; }}
td, th {{ border: 1px solid #ccd; padding: 4px 8px; text-align: left; vertical-align: top; }}
section > div > table > thead th:first-child {{ width: 4em; }}
i {{ font-style: normal; }} .text-success {{ color: #17692e; }} .text-danger {{ color: #b3261e; }}
.fa-check-circle::before {{ content: "met"; }} .fa-times::before {{ content: "unmet"; font-weight: bold; }}
</style></head><body>
<h1>Data Docs</h1>
<p>What Great Expectations found in the last run that wrote this page. An unmet "must" stops the publish; the rest go to
quality.warnings. Marts that are empty or large, and columns with no value, are left out. NaN shows as inf or -inf.</p>
<ul>{contents}</ul>
{sections}
</body></html>
"""
# Its templates bring scripts that sort and filter a table, with libraries from other hosts.
_SCRIPTS = re.compile(r"(?is)<script\b.*?</script>")


def _safe(text: str) -> str:
    """Great Expectations escapes nothing, and takes $ for a placeholder."""
    return html.escape(text).replace("$", "&#36;")


def _shown(question: Question, result: Any, places: list[int]) -> Any:
    """The result, with what was observed, and with no text of the user's left unescaped."""
    result.expectation_config.description = _safe(question.description)
    result.result = {
        "observed_value": _safe(observed(question)),
        "element_count": len(question.values),
        "unexpected_count": len(places),
        "unexpected_percent": 100 * len(places) / len(question.values),
        "partial_unexpected_list": [_safe(text) for text in examples(question, places)],
    }
    return result


def write_data_docs(
    topics: dict[Topic, list[Question]], results: dict[str, Any], failures: Failures, folder: Path
) -> None:
    from great_expectations.render.renderer.content_block import ValidationResultsTableContentBlockRenderer
    from great_expectations.render.view import DefaultJinjaComponentView

    view = DefaultJinjaComponentView()
    contents, sections = [], []
    for topic, questions in topics.items():
        shown = [_shown(question, results[question.name], failures[question.name]) for question in questions]
        table = ValidationResultsTableContentBlockRenderer.render(shown).to_json_dict()
        drawn = view.render({"content_block": table, "section_loop": {"index": 1}, "content_block_loop": {"index": 1}})
        name, met = html.escape(topic.name), sum(not failures[question.name] for question in questions)
        colour = "text-success" if met == len(questions) else "text-danger"
        contents.append(f'<li><a href="#{name}">{name}</a> <span class="{colour}">{met} of {len(questions)} met</span>')
        sections.append(
            f'<section id="{name}"><h2>{name}</h2><p>{html.escape(topic.description)}</p>'
            f"{_SCRIPTS.sub('', drawn)}</section>"
        )
    folder.mkdir(parents=True, exist_ok=True)
    page = _PAGE.format(contents="\n".join(contents), sections="\n".join(sections))
    (folder / "index.html").write_text(page, encoding="utf-8")


def publish_data_docs(built: Path, folder: Path, readers: Readers = EVERYONE) -> None:
    if (built / "index.html").exists():
        if any(path.is_dir() for path in folder.glob("*")):  # a whole site, as Great Expectations builds it
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(AforoError):  # the page is a convenience, and the same results are in the warehouse
            write_files({folder / "index.html": (built / "index.html").read_bytes()}, readers)
