"""One spelling for each id across the core tables."""

from pathlib import Path

import polars as pl

from aforo._contracts import REGISTER_OF, Contract, contracts
from aforo._reading.staging import Reading, park
from aforo._store.database import Connection, insert, one, quoted
from aforo._store.ledger import Load
from aforo._text import id_key


def registered_ids(con: Connection, contract: Contract) -> dict[str, str]:
    """The registered ids that a file of this kind could be named after, by their keys."""
    register = REGISTER_OF.get(contract[contract.key[0]].domain or "")
    if not contract.may_be_wide or register is None:
        return {}
    names = con.execute(f"SELECT {contracts()[register].key[0]} FROM core.{register}").fetchall()
    return {id_key(name): name for (name,) in names}


def _authority(contract: Contract, column: str, domain: str) -> int:
    if contract.role != "register":
        return 3
    return 1 if column == contract.key[0] and REGISTER_OF[domain] == contract.kind else 2


class Identifiers:
    """Staged rows take the spelling in use, so that their keys meet. `settle` then moves all to the best one."""

    def __init__(self, con: Connection) -> None:
        self._con = con
        self._spellings: dict[tuple[str, str], str] = {
            (domain, id_key(name)): name for domain, name in con.execute("FROM store.ids").fetchall()
        }
        self._saved = dict(self._spellings)
        self._written: list[tuple[int, str, str, int]] = []

    def spelling(self, domain: str, name: str) -> str:
        return self._spellings.setdefault((domain, id_key(name)), name)

    def _changes(self, domain: str, names: list[str]) -> dict[str, str]:
        return {name: known for name in sorted(names) if (known := self.spelling(domain, name)) != name}

    def _note(self, load: Load, domain: str, names: list[str], authority: int) -> None:
        self._written += [(load.load_id, domain, name, authority) for name in names]

    def respelled_extents(self, contract: Contract, extents: pl.DataFrame) -> pl.DataFrame:
        domain = contract[contract.key[0]].domain
        if not (domain and (changes := self._changes(domain, extents["id"].to_list()))):
            return extents
        return extents.group_by(pl.col("id").replace(changes)).agg(pl.min("first_s"), pl.max("last_s"))

    def unify(self, contract: Contract, readings: list[tuple[Load, Reading]]) -> None:
        """Notes how the files spell their ids, and rewrites their staged rows where that is another way."""
        by_file: dict[Path, dict[str, dict[str, str]]] = {}
        for load, reading in readings:
            for column, changes in self._take_in(contract, load, reading).items():
                for file in reading.row_files:
                    by_file.setdefault(file, {}).setdefault(column, {}).update(changes)
        for file, by_column in by_file.items():
            rows = pl.read_parquet(file.read_bytes())
            park(rows.with_columns(pl.col(name).replace(changes) for name, changes in by_column.items()), file)

    def _take_in(self, contract: Contract, load: Load, reading: Reading) -> dict[str, dict[str, str]]:
        """Gives the spellings to change, by column."""
        by_column: dict[str, dict[str, str]] = {}
        if load.zone_id:
            self._note(load, "zone", [load.zone_id], authority=3)
        if reading.extents is None:
            return by_column
        for column in contract.columns:
            if not column.domain:
                continue
            if column.name == contract.key[0]:
                names = reading.extents["id"].to_list()
            else:
                staged = pl.scan_parquet(reading.row_files, glob=False).select(column.name)
                names = staged.drop_nulls().unique().collect().to_series().to_list()
            self._note(load, column.domain, names, _authority(contract, column.name, column.domain))
            if changes := self._changes(column.domain, names):
                by_column[column.name] = changes
                if column.name in contract.key and len(set(map(id_key, names))) < len(names):
                    reading.may_repeat_keys = True
        reading.extents = self.respelled_extents(contract, reading.extents)
        return by_column

    def _respell(self, changes: list[tuple[str, str, str]]) -> set[str]:
        """Gives the kinds whose rows changed."""
        frame = pl.DataFrame(changes, schema=["domain", "was", "becomes"], orient="row")
        self._con.register("changes", frame.to_arrow())
        kinds = set()
        for kind, contract in contracts().items():
            for column in contract.columns:
                if column.domain not in frame["domain"].to_list():
                    continue
                update = "UPDATE {0} SET {1} = becomes FROM changes WHERE domain = ? AND {1} = was"
                if one(self._con, update.format(f"core.{kind}", quoted(column.name)), [column.domain]):
                    kinds.add(kind)
                if column.name == contract.key[0]:
                    self._con.execute(update.format("store.extents", "id") + " AND kind = ?", [column.domain, kind])
        self._con.unregister("changes")
        return kinds

    def settle(self) -> set[str]:
        """Chooses among the spellings of the loads that stand, whatever their order. Gives the kinds respelled."""
        if self._written:
            written = pl.DataFrame(self._written, schema=["load_id", "domain", "id", "authority"], orient="row")
            insert(self._con, "store.spellings", written)
            self._written.clear()
        best: dict[tuple[str, str], str] = {}
        query = "SELECT domain, id FROM store.spellings GROUP BY domain, id ORDER BY min(authority), id"
        for domain, name in self._con.execute(query).fetchall():
            best.setdefault((domain, id_key(name)), name)
        changes = [(key[0], was, best[key]) for key, was in self._spellings.items() if best.get(key, was) != was]
        kinds = self._respell(changes) if changes else set()
        if best != self._saved:
            self._con.execute("DELETE FROM store.ids")
            rows = [(domain, name) for (domain, _), name in sorted(best.items())]
            insert(self._con, "store.ids", pl.DataFrame(rows, schema=["domain", "id"], orient="row"))
        self._spellings, self._saved = best, dict(best)
        return kinds
