"""Runs one model alone, on rows given for the tables that it reads.

    rows = one_model("calc.zone_seasons", {
        "calc.seasons": [april("town", season_index=1.4)],
        "calc.zone_members": members(north="town"),
    })
    assert rows.by("zone_id", "season_index") == {"town": 1.4, "north": 1.4}

Columns that a row leaves out are NULL, and tables that are not given are empty.
"""

import datetime as dt
from dataclasses import replace

import duckdb

from aforo._engine import catalog
from aforo._engine.builder import run_model
from aforo._engine.session import prepare_session
from aforo._settings import Settings
from aforo._store.database import WORKING_SESSION, quoted, records
from aforo._store.migrations import migrate
from support.cases import days, on

SYSTEM = "(system)"
_DECIMALS = 7  # so that a round answer can be compared with ==


class Rows(list):
    """Rows as dicts. Where a method takes "a, b", one name gives plain values and several give tuples."""

    def where(self, **values):
        return Rows(row for row in self if all(row[name] == value for name, value in values.items()))

    def of(self, columns):
        names = columns.split(", ")
        return [tuple(row[name] for name in names) if len(names) > 1 else row[columns] for row in self]

    def by(self, key, columns):
        keys = self.of(key)
        assert len(set(keys)) == len(keys), f"{key} does not tell these rows apart: {keys}"
        return dict(zip(keys, self.of(columns), strict=True))

    def one(self, columns):
        assert len(self) == 1, f"{len(self)} rows, not one: {self.of(columns)}"
        return self.of(columns)[0]


def april(zone_id="Z", **columns):
    """A row of one zone in April 2023, whose 30 days keep the arithmetic short. `month=` moves it."""
    return {"zone_id": zone_id, "month": on(4)} | columns


def bill(month, volume_m3=15, account_id="a", **columns):
    """A row of core.billing, as the reader stores a bill that names only its month of 2023."""
    period = {"month": on(month), "period_start": on(month), "period_end": on(month, days(month))}
    usual = {"zone_id": "Z", "metered": True, "billed": True, "estimated": False, "start_is_assumed": False}
    own = {"account_id": account_id, "volume_m3": volume_m3, "is_credit": (volume_m3 or 0) < 0}
    return period | usual | own | {"load_id": 1, "source_line": month} | columns


def decision(asset, id, decision, **columns):
    """A row of calc.decided, for all time unless `first_day` or `last_day` is given."""
    always = {"first_day": dt.date(1900, 1, 1), "last_day": dt.date(2200, 12, 31)}
    return {"turn": 1, "asset": asset, "id": id, "decision": decision} | always | columns


def halves(rows, *columns):
    """Each row as two that share these columns' values, so that the model has to add them up."""
    return [row | {name: row[name] / 2 for name in columns if row.get(name)} for row in rows for _ in range(2)]


def members(*lone, **parents):
    """calc.zone_members, for zones that stand alone and for each `child=parent`."""
    rows = []
    for zone in dict.fromkeys([*lone, *parents, *parents.values()]):
        around, depth, is_leaf = zone, 0, zone not in parents.values()
        while around:
            rows.append({"zone_id": around, "member_zone_id": zone, "depth": depth, "is_leaf": is_leaf})
            around, depth = parents.get(around), depth + 1
    return rows


class OneModel:
    """One warehouse in memory, whose tables stay empty: each call is rolled back."""

    def __init__(self):
        self._database = duckdb.connect(config={"threads": 1})
        migrate(self._database, 0)
        for name in catalog.STORE_TABLES:  # without their constraints, so that any column may be left out
            self._database.execute(f"CREATE OR REPLACE TABLE {name} AS FROM {name}")
        self._makers = {table.name: model for model in catalog.models() for table in model.tables}
        self._sessions = {}
        self._types = {}

    def __call__(self, table, given=None, settings=None):
        """The rows of `table`. `settings` is as in aforo.toml: {"billing": {"repeats": "last"}}."""
        if table not in self._makers:
            raise LookupError(f"no model makes {table}")
        model, given = self._makers[table], given or {}
        if unread := sorted(given.keys() - model.reads):
            raise LookupError(f"{table} does not read {unread[0]}; it reads {', '.join(sorted(model.reads))}")
        for name in model.reads:
            self._make_empty(name)
        con, checked = self._session(settings)
        con.execute("BEGIN")
        try:
            for name, rows in given.items():
                self._insert(con, name, list(rows))
            run_model(con, checked, model)
            return self.query(f"FROM {table}", settings)
        finally:
            con.execute("ROLLBACK")

    def query(self, sql, settings=None):
        """The rows of a query that may use the formulas."""
        con, _ = self._session(settings)
        return Rows(
            {name: round(value, _DECIMALS) if isinstance(value, float) else value for name, value in row.items()}
            for row in records(con, sql)
        )

    def close(self):
        self._database.close()

    def _session(self, settings=None):
        """Defining the formulas takes longer than most models, so each set of settings keeps its connection."""
        key = repr(settings or {})
        if key not in self._sessions:
            checked = Settings.model_validate({"timezone": "America/Mexico_City"} | (settings or {}))
            con = self._database.cursor()
            con.execute(WORKING_SESSION)
            prepare_session(con, checked)
            self._sessions[key] = con, checked
        return self._sessions[key]

    def _make_empty(self, name):
        """Only a query knows the types of its columns, so it is run once, on nothing. Python's are declared."""
        if name in self._types:
            return
        con, settings = self._session()
        if model := self._makers.get(name):
            for read in model.reads if model.sql else ():
                self._make_empty(read)
            run_model(con, settings, replace(model, fill=None))
            con.execute(f"DELETE FROM {name}")
        self._types[name] = {column: kind for column, kind, *_ in con.execute(f"DESCRIBE {name}").fetchall()}

    def _insert(self, con, table, rows):
        if not rows:
            return
        types, names = self._types[table], list(dict.fromkeys(name for row in rows for name in row))
        for name in names:
            if name not in types:
                raise LookupError(f"{table} has no column {name}; it has {', '.join(types)}")
            if types[name].endswith(("INT", "INTEGER")) and any((row.get(name) or 0) % 1 for row in rows):
                raise ValueError(f"{table}.{name} holds whole numbers, and would round a fraction")
        places = ", ".join([f"({', '.join('?' * len(names))})"] * len(rows))
        values = [row.get(name) for row in rows for name in names]
        con.execute(f"INSERT INTO {table} ({', '.join(map(quoted, names))}) VALUES {places}", values)
