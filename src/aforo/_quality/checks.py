"""The checks in each subject's `checks/`, and those that the contracts and table headers imply.

A check is a query that gives a `value`, and any of `zone_id`, `subject` and `month`. Its header says what a
failure means, whether that is an error or a warning, and the bounds of a good value.
"""

from dataclasses import dataclass
from functools import cache

from aforo._contracts import contracts
from aforo._engine import catalog
from aforo._engine.headers import DeclarationError
from aforo._engine.rooms import Script, contents
from aforo._messages import say
from aforo._store.database import literal, quoted

KEYS_ARE_UNIQUE = "keys_are_unique"
NEVER_NULL = "required_values_are_present"
VALUES_ARE_DECLARED = "values_are_declared"
OUT_OF_RANGE = "out_of_range"


@dataclass(frozen=True)
class Check:
    name: str
    message: str
    severity: str
    sql: str | None = None  # with none, it is judged on the marts' own rows: see mart_rules.py
    at_least: float | None = None
    at_most: float | None = None
    unit: str | None = None

    @property
    def code(self) -> str:
        """Of its message."""
        return f"check_{self.name}"

    @property
    def said(self) -> str:
        return say(self.message, code=self.code)


def _core_matches_ledger() -> Check:
    counts = " UNION ALL ".join(
        f"SELECT load_id, count(*) AS held FROM core.{kind} GROUP BY load_id" for kind in contracts()
    )
    sql = f"""SELECT coalesce(path, load_id::VARCHAR) AS subject, abs(coalesce(rows_loaded, 0) - coalesce(held, 0)) AS value
        FROM store.loads FULL JOIN ({counts}) USING (load_id)"""
    return Check(
        "core_matches_ledger",
        "Core tables must hold just the rows that each file loaded.",
        "error",
        sql,
        at_most=0,
    )


def _keys_are_unique() -> Check:
    queries = [
        f"SELECT {literal(table.name)} || ' ({', '.join(table.key)})' AS subject, "
        f"count(*) - count(DISTINCT hash({', '.join(map(quoted, table.key))})) AS value FROM {table.name}"
        for table in catalog.tables().values()
        if table.name.startswith("marts.") and not table.is_large
    ]
    sql = " UNION ALL ".join(queries)
    return Check(KEYS_ARE_UNIQUE, "Each mart must have one row per key.", "error", sql, at_most=0)


def declared_checks() -> list[Check]:
    return [
        Check(NEVER_NULL, "A mart's column that is declared never null must have a value in each row.", "error"),
        Check(VALUES_ARE_DECLARED, "A mart's column with a declared set of values must hold no other.", "error"),
        Check(
            OUT_OF_RANGE,
            "A result is outside its column's range: see quality.warnings, and check the data behind it.",
            "warning",
        ),
    ]


def scripted_check(script: Script) -> Check:
    header = script.header
    header.expect({"severity"}, frozenset({"at least", "at most", "unit"}))
    if header.fields["severity"] not in ("error", "warning"):
        raise DeclarationError(header.file, "`severity:` must be error or warning")
    bounds = header.number("at least"), header.number("at most")
    if bounds == (None, None):
        raise DeclarationError(header.file, "its header lacks `at least:` or `at most:`, so it could never fail")
    return Check(
        script.name, header.description, header.fields["severity"], script.sql, *bounds, header.fields.get("unit")
    )


@cache
def scripted_checks() -> list[Check]:
    checks: dict[str, Check] = {}
    for script in contents().scripts:
        if script.folder == "checks":
            if script.name in checks:
                raise DeclarationError(script.header.file, "another subject has a check of this name")
            checks[script.name] = scripted_check(script)
    return list(checks.values())


def all_checks() -> list[Check]:
    checks = [_core_matches_ledger(), _keys_are_unique(), *declared_checks(), *scripted_checks()]
    return sorted(checks, key=lambda check: (check.severity, check.name))
