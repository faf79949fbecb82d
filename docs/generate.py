"""Writes the pages under docs/reference/ from the contracts, the settings and a real warehouse."""

import json
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

import aforo
from aforo import _units
from aforo._contracts import Column, contracts
from aforo._engine import catalog
from aforo._engine.lineage import lineage_diagram, lineage_table
from aforo._pipeline import runner
from aforo._quality.checks import all_checks
from aforo._scaffold import create_project
from aforo._settings import Settings
from aforo._study.inputs import Study

FOLDER = Path(__file__).with_name("reference")
ARCHITECTURE = Path(__file__).with_name("architecture.md")


def table(header: str, rows: Iterable[Iterable[str]]) -> str:
    lines = [header.split("|"), ["---"] * len(header.split("|")), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def allowed(column: Column) -> str:
    if column.choices:
        return code(spellings[0] for spellings in column.choices)
    bounds = (
        f"{word} {bound:,.15g}" for word, bound in (("from", column.min), ("to", column.max)) if bound is not None
    )
    return " ".join([column.type, *bounds])


def input_kinds() -> list[str]:
    blocks = ["Bold columns are required. A period is `month`, or `period_start` and `period_end`."]
    for kind, contract in contracts().items():
        facts = [contract.description, f"Key: {code(name for name in contract.key if not contract[name].derived)}."]
        facts += [f"Give one of {code(contract.one_of)}."] * bool(contract.one_of)
        facts += ["The table is what the inbox now holds."] * (contract.role == "register")
        facts += [f"Its folder may also be {code(contract.folders)}."] * bool(contract.folders)
        rows = (
            (f"**`{c.name}`**" if c.required else f"`{c.name}`", c.description, allowed(c), ", ".join(c.aliases))
            for c in contract.readable
        )
        blocks += [f"## {kind}", " ".join(facts), table("Column|Meaning|Values|Other headings", rows)]
    dimensions = sorted({c.dimension for contract in contracts().values() for c in contract.columns if c.dimension})
    units = ((name.replace("_", " "), code(_units.usual_units(name))) for name in dimensions)
    return [*blocks, "## Units", "The first is stored. Gallons are US gallons.", table("Quantity|Units", units)]


def keys(model: type[BaseModel], heading: str = "Top of the file", prefix: str = "") -> list[str]:
    rows, inner = [], []
    for name, field in model.model_fields.items():
        types = (field.annotation, *get_args(field.annotation))
        if field.description:
            default = "required" if field.is_required() else f"`{json.dumps(field.default)}`"
            choices = [str(choice) for t in types if get_origin(t) is Literal for choice in get_args(t)]
            meaning = field.description + (f" One of {code(choices)}." if choices else "")
            rows.append((f"`{name}`", "" if field.default in (None, [], {}) else default, meaning))
        else:
            nested = next(t for t in types if isinstance(t, type) and issubclass(t, BaseModel))
            path = prefix + name
            title = f"`[[{path}]]`" if get_origin(field.annotation) is list else f"`[{path}]`"
            inner += keys(nested, title, f"{path}.")
    return [f"## {heading}", *filter(None, [model.__doc__]), table("Key|Default|Meaning", rows), *inner]


def with_values(table_name: str, column: str, meaning: str) -> str:
    """Adds a coded column's values, unless its meaning names them all."""
    values = catalog.tables()[table_name].columns[column].values if table_name in catalog.tables() else ()
    is_said = all(value in meaning for value in values)
    return meaning if is_said else f"{meaning} One of {', '.join(f'`{value}`' for value in values)}."


def dictionary(project: Path) -> list[str]:
    blocks = [
        "Each `core.<kind>` has its [kind's columns](input-kinds.md), with `source_file`, `source_part`, `source_line` "
        "and `load_id`. `aforo export` writes the dictionary of every table, as `aforo.dictionary()` gives it."
    ]
    for (name, description), columns in aforo.dictionary(project=project).group_by(
        "table_name", "table_description", maintain_order=True
    ):
        if name.split(".")[0] in ("marts", "ops", "quality"):
            rows = ((f"`{column}`", kind, with_values(name, column, text)) for *_, column, kind, text in columns.rows())
            blocks += [f"## {name}", description, table("Column|Type|Meaning", rows)]
    return blocks


def checks() -> list[str]:
    rows = ((f"`{check.name}`", check.severity, check.message) for check in all_checks())
    return ["An error stops the publish. A warning goes to `quality.warnings`.", table("Check|Severity|Meaning", rows)]


def pages(project: Path) -> dict[str, str]:
    """`project` is any that has been run."""
    content = {
        "input-kinds.md": ("Input kinds", input_kinds()),
        "settings.md": ("Settings in aforo.toml", keys(Settings)),
        "dictionary.md": ("Data dictionary", dictionary(project)),
        "checks.md": ("Quality checks", checks()),
        "study-file.md": ("The keys of a study", keys(Study)),
    }
    return {
        name: "\n\n".join(["<!-- Made by `make docs`. -->", f"# {title}", *blocks]) + "\n"
        for name, (title, blocks) in content.items()
    }


def architecture() -> str:
    """That page, with its table of subjects and its diagram drawn afresh."""
    text = ARCHITECTURE.read_text(encoding="utf-8")
    text = re.sub(r"(?m)^\|  \| Subject \|.*\n(\|.*\n)*", lambda _: lineage_table() + "\n", text)
    return re.sub(r"(?s)(?<=```mermaid\n).*?(?=```)", lambda _: lineage_diagram() + "\n", text)


def main() -> None:
    ARCHITECTURE.write_text(architecture(), encoding="utf-8")
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        runner.run(create_project(Path(folder), "UTC"), report=False)
        for name, text in pages(Path(folder)).items():
            (FOLDER / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
