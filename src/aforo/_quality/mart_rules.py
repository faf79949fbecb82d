"""What a mart's declaration demands of its rows: a key, no nulls, sets of values and ranges."""

from dataclasses import dataclass

from aforo._engine.headers import Column
from aforo._engine.models import Table
from aforo._messages import say
from aforo._quality.checks import KEYS_ARE_UNIQUE, NEVER_NULL, OUT_OF_RANGE, VALUES_ARE_DECLARED
from aforo._quality.questions import Kind, range_in_words
from aforo._store.database import literal, quoted

# Shares that add up to 100 % can come to 100.0000001.
FLOAT_DUST = 1e-6


@dataclass(frozen=True)
class Rule:
    check: str  # the row of quality.checks that it counts towards
    kind: Kind
    subject: str
    expected: str
    columns: dict[str, str]  # the SQL that gives each, as Great Expectations is to see it
    count_judged: str  # SQL aggregates
    count_suspect: str
    at_least: float | None = None
    at_most: float | None = None
    allowed: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.subject} {self.kind}"


def _key(table: Table) -> Rule:
    # Great Expectations passes over a null, but two rows with a null in the same key are still twins.
    parts = {name: f"coalesce({quoted(name)}::VARCHAR, '(null)')" for name in table.key}
    names = ", ".join(table.key)
    repeats = f"count(*) - count(DISTINCT hash({', '.join(parts.values())}))"
    return Rule(
        KEYS_ARE_UNIQUE,
        "unique",
        f"{table.name} ({names})",
        say("{columns} must be unique", code="must_be_unique", columns=names),
        parts,
        "count(*)",
        repeats,
    )


def _not_null(table: Table, name: str) -> Rule:
    value = f"{quoted(name)}::VARCHAR"
    nulls = f"count(*) - count({quoted(name)})"
    return Rule(
        NEVER_NULL,
        "not null",
        f"{table.name}.{name}",
        say("{column} must never be null", code="must_not_be_null", column=name),
        {name: value},
        "count(*)",
        nulls,
    )


def _in_set(table: Table, name: str, column: Column) -> Rule:
    value = f"{quoted(name)}::VARCHAR"
    return Rule(
        VALUES_ARE_DECLARED,
        "in set",
        f"{table.name}.{name}",
        say("{column} must be one of: {values}", code="must_be_declared", column=name, values=", ".join(column.values)),
        {name: value},
        f"count({quoted(name)})",
        f"count(*) FILTER ({value} NOT IN ({', '.join(map(literal, column.values))}))",
        allowed=column.values,
    )


def _in_range(table: Table, name: str, at_least: float, at_most: float | None) -> Rule:
    low, high = at_least - FLOAT_DUST, None if at_most is None else at_most + FLOAT_DUST
    # Great Expectations would take NaN for a null and pass it.
    value = f"if(isnan({quoted(name)}::DOUBLE), '-inf'::DOUBLE, {quoted(name)}::DOUBLE)"
    # The bounds go as text, so that DuckDB compares with the very same floats, and not with decimals.
    is_outside = f"{value} NOT BETWEEN '{low}'::DOUBLE AND '{'inf' if high is None else high}'::DOUBLE"
    return Rule(
        OUT_OF_RANGE,
        "between",
        f"{table.name}.{name}",
        f"{name} should be {range_in_words(at_least, at_most)}",
        {name: value},
        f"count({quoted(name)})",
        f"count(*) FILTER ({is_outside})",
        low,
        high,
    )


def rules_of(table: Table) -> list[Rule]:
    rules = [_key(table)]
    for name, column in table.columns.items():
        if column.is_never_null:
            rules.append(_not_null(table, name))
        if column.values:
            rules.append(_in_set(table, name, column))
        if column.at_least is not None:  # every declared range has a lower bound
            rules.append(_in_range(table, name, column.at_least, column.at_most))
    return rules
