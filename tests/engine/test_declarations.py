"""A slip in `warehouse/` is named with its file, and a Python model reads only what it declares."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

from aforo._engine import catalog
from aforo._engine.headers import Column, DeclarationError
from aforo._engine.models import sql_model, tables_named_in
from aforo._engine.rooms import contents, read_rooms
from aforo._quality.checks import scripted_check
from support import REPO

WAREHOUSE = REPO / "warehouse"
GOOD = "-- One row per zone.\n-- key: zone_id\n-- columns:\n--   zone_id\nFROM core.zones\n"


def load(root, path, text):
    (root / "formulas").mkdir()
    (root / "room").mkdir()
    (root / "subjects.toml").write_text('room = "A subject"')
    (root / path).parent.mkdir(parents=True, exist_ok=True)
    (root / path).write_text(text, encoding="utf-8")
    (script,) = read_rooms(root).scripts
    return scripted_check(script) if script.folder == "checks" else catalog.in_build_order([sql_model(script)])


def test_a_header_gives_meanings_and_rules(tmp_path):
    text = GOOD.replace(
        "zone_id\nFROM", "zone_id\n--   a_pct: [0 to 100; never null] A.\n--   b: [one of x, y z] B.\nFROM"
    )
    (model,) = load(tmp_path, "room/marts/t.sql", text)
    assert (model.subject, model.reads) == ("room", {"core.zones"})
    assert list(model.tables[0].columns.values())[1:] == [
        Column("A.", at_least=0, at_most=100, is_never_null=True),
        Column("B.", "VARCHAR", values=("x", "y z")),
    ]


@pytest.mark.parametrize(
    ("path", "text", "cause"),
    [
        ("room/marts/t.sql", GOOD.replace("-- key: zone_id\n", ""), "lacks `key:`"),
        ("room/marts/t.sql", GOOD.replace("key:", "keys:"), "`keys:` is no field"),
        ("room/marts/t.sql", GOOD.replace("key: zone_id", "key: zone"), "not among its columns"),
        ("room/marts/t.sql", GOOD.replace("  zone_id", "  zone_id, mystery"), "`mystery` is not in glossary.toml"),
        ("room/marts/t.sql", GOOD.replace("  zone_id", "  zone_id, subject"), "`subject` has several meanings"),
        ("room/marts/t.sql", GOOD.replace("  zone_id", "  zone_id, @nothing"), "`@nothing` is not in glossary.toml"),
        ("room/marts/t.sql", GOOD.replace("  zone_id", "  zone_id: [0-9] Zone."), "`0-9`, of the column zone_id"),
        ("room/marts/t.sql", GOOD.replace("core.zones", "core.zonas"), "core.zonas, which nothing makes"),
        ("room/marts/t.sql", GOOD.replace("core.zones", "marts.t"), "depends on itself"),
        ("room/marts/t.sql", GOOD.replace("FROM core.zones", ""), "no query"),
        ("room/marts/t.sql", "FROM core.zones", "must open with a description"),
        ("room/marts/t.sql.bak", GOOD, "only files named as"),
        ("room/t.sql", GOOD, "a subject holds only"),
        ("t.sql", GOOD, "in no subject's folder"),
        ("room/checks/c.sql", "-- Bad.\n-- severity: fatal\n-- at most: 0\nSELECT 1", "error or warning"),
        ("room/checks/c.sql", "-- Bad.\n-- severity: error\n-- at most: ten\nSELECT 1", "must be a number"),
        ("room/checks/c.sql", "-- Bad.\n-- severity: error\nSELECT 1", "could never fail"),
    ],
)
def test_a_slip_names_its_file(tmp_path, path, text, cause):
    with pytest.raises(DeclarationError, match=f"^warehouse/{path}: .*{re.escape(cause)}"):
        load(tmp_path, path, text)


def test_a_bare_name_has_its_common_meaning_and_a_group_its_own():
    tables = catalog.tables()
    assert tables["quality.files"].columns["kind"] == Column("Input kind.", "VARCHAR")
    assert tables["marts.leak_events"].columns["kind"].values == ("burst", "rise")


def test_a_subject_must_take_its_place_in_the_order(tmp_path):
    with pytest.raises(DeclarationError, match=r"^warehouse/other: it is not listed in subjects\.toml"):
        load(tmp_path, "other/marts/t.sql", GOOD)


def test_a_subject_uses_only_the_tables_and_formulas_of_those_above_it():
    order = ["formulas", *contents().subjects]
    files = {
        file: file.read_text(encoding="utf-8")
        for name in order
        for file in (WAREHOUSE / name).rglob("*.[sp][qy]*")
        if file.suffix != ".pyc"
    }
    subject_of = {file: file.relative_to(WAREHOUSE).parts[0] for file in files}
    home = {table.name: model.subject for model in catalog.models() for table in model.tables}
    home |= {f"{name}(": subject_of[file] for file, text in files.items() for name in re.findall(r"MACRO (\w+)", text)}
    home |= {f"aforo.warehouse.{name}": name for name in order}
    uses = {
        (file, name)
        for file, text in files.items()
        for name in (
            *tables_named_in(text),
            *re.findall(r"aforo\.warehouse\.\w+", text),
            *re.findall(r"\b\w+\(", text if file.suffix == ".sql" else ""),
        )
        if name in home
    }
    assert len(uses) > 500
    assert [(file, name) for file, name in uses if order.index(home[name]) > order.index(subject_of[file])] == []


def test_every_table_that_a_python_model_names_is_declared():
    """By its source, which shows the branches that no data takes. The demo's test runs each model on its own tables."""
    declared = {}
    for model in catalog.models():
        if model.fill:
            file = Path(inspect.getfile(model.fill))
            for source in file.parent.glob("*.py") if file.name == "__init__.py" else [file]:
                declared.setdefault(source, set()).update(model.reads, (table.name for table in model.tables))
    for source, names in declared.items():
        assert tables_named_in(source.read_text(encoding="utf-8")) <= names, source


def test_reports_read_only_published_schemas():
    for file in (REPO / "src" / "aforo" / "_report").rglob("*.py"):
        names = tables_named_in(file.read_text(encoding="utf-8"))
        assert not [name for name in names if name.startswith(("calc.", "store."))], file


def test_pages_read_no_working_table():
    for file in (REPO / "src" / "aforo" / "_web").rglob("*.py"):
        assert not [name for name in tables_named_in(file.read_text(encoding="utf-8")) if name.startswith("calc.")], (
            file
        )


def test_the_lineage_diagram_is_current():
    generated = runpy.run_path(str(REPO / "docs" / "generate.py"))["architecture"]()
    assert "billing -->" in generated
    assert generated == (REPO / "docs" / "architecture.md").read_text(encoding="utf-8"), "run: make docs"
