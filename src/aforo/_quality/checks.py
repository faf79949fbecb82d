"""The checks in `warehouse/checks/`, and those that the contracts and table headers imply.

A check is a query that gives a `value`, and any of `zone_id`, `subject` and `month`. Its header says what a
failure means, whether that is an error or a warning, and the bounds of a good value.
"""

from dataclasses import dataclass
from functools import cache

from aforo._contracts import contracts
from aforo._marts import catalog
from aforo._store.database import literal, quoted


@dataclass(frozen=True)
class Check:
    name: str
    message: str
    severity: str
    sql: str
    at_least: float | None = None
    at_most: float | None = None
    unit: str | None = None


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
    # Tables with a row per reading or customer are unique by construction, and too large to count nightly.
    large = ("marts.customer_daily", "marts.logger_hourly")
    queries = [
        f"SELECT {literal(table.name)} AS subject, "
        f"count(*) - count(DISTINCT hash({', '.join(map(quoted, table.key))})) AS value FROM {table.name}"
        for table in catalog.tables().values()
        if table.name.startswith("marts.") and table.name not in large
    ]
    sql = " UNION ALL ".join(queries)
    return Check("keys_are_unique", "Each mart must have one row per key.", "error", sql, at_most=0)


@cache
def scripted_checks() -> list[Check]:
    return [
        Check(
            name,
            script.description,
            script.fields["severity"],
            script.sql,
            float(script.fields["at least"]) if "at least" in script.fields else None,
            float(script.fields["at most"]) if "at most" in script.fields else None,
            script.fields.get("unit"),
        )
        for name, script in catalog.scripts_in("checks").items()
    ]


def all_checks() -> list[Check]:
    checks = [_core_matches_ledger(), _keys_are_unique(), *scripted_checks()]
    return sorted(checks, key=lambda check: (check.severity, check.name))
