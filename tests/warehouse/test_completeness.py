"""A new check or mart needs a test that names it."""

import re

from aforo._engine import catalog
from support import REPO

# The first is skipped without its data, and the others hold no value worked by hand.
NOT_COUNTED = ("test_real_data.py", "test_rewording.py", "test_completeness.py")


def text_of(*folders):
    files = [file for folder in folders for file in (REPO / "tests" / folder).rglob("test_*.py")]
    return "\n".join(file.read_text(encoding="utf-8") for file in files if file.name not in NOT_COUNTED)


def test_every_check_is_named_in_a_test():
    checks = {file.stem for file in (REPO / "warehouse").glob("*/checks/*.sql")}
    assert checks
    assert sorted(checks - set(re.findall(r"""["'](\w+)["']""", text_of("warehouse", "quality", "epanet")))) == []


def test_every_mart_is_named_in_a_test():
    marts = {name for name in catalog.tables() if name.startswith("marts.")}
    assert marts
    assert sorted(marts - set(re.findall(r"FROM (marts\.\w+)", text_of("warehouse", "epanet")))) == []
