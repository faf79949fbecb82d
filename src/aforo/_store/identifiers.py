"""One spelling for each id across the core tables."""

import polars as pl

from aforo._contracts import REGISTER_OF, Contract, contracts
from aforo._reading.staging import Reading
from aforo._store.database import Connection
from aforo._store.ledger import insert
from aforo._text import id_key


def registered_ids(con: Connection, contract: Contract) -> dict[str, str]:
    """The registered ids that a file of this kind could be named after, by their keys."""
    register = REGISTER_OF.get(contract[contract.key[0]].domain or "")
    if not contract.may_be_wide or register is None:
        return {}
    names = con.execute(f"SELECT {contracts()[register].key[0]} FROM core.{register}").fetchall()
    return {id_key(name): name for (name,) in names}


class Identifiers:
    def __init__(self, con: Connection) -> None:
        self._con = con
        self._spellings: dict[tuple[str, str], str] = {
            (domain, id_key(name)): name for domain, name in con.execute("FROM store.ids").fetchall()
        }
        self._saved = dict(self._spellings)
        self.respelled_kinds: set[str] = set()

    def spelling(self, domain: str, name: str) -> str:
        return self._spellings.setdefault((domain, id_key(name)), name)

    def _respell(self, domain: str, name: str) -> None:
        """A register's spelling replaces the one that measurements brought first."""
        old = self.spelling(domain, name)
        if old == name:
            return
        self._spellings[domain, id_key(name)] = name
        for kind, contract in contracts().items():
            for column in contract.columns:
                if column.domain == domain:
                    self._con.execute(f"UPDATE core.{kind} SET {column.name} = ? WHERE {column.name} = ?", [name, old])
                    self.respelled_kinds.add(kind)
            if contract[contract.key[0]].domain == domain:
                self._con.execute("UPDATE store.extents SET id = ? WHERE id = ? AND kind = ?", [name, old, kind])

    def unify(self, contract: Contract, reading: Reading) -> None:
        """Rewrites a file's staged rows where they spell an id another way."""
        if reading.extents is None:
            return
        for column in contract.columns:
            if not column.domain:
                continue
            if column.name == contract.key[0]:
                names = reading.extents["id"].sort()
            else:
                staged = pl.scan_parquet(reading.row_files, glob=False).select(column.name)
                names = staged.drop_nulls().unique().collect().to_series().sort()
            if column.name == contract.key[0] and REGISTER_OF[column.domain] == contract.kind:
                for name in names:
                    self._respell(column.domain, name)
            changes = {name: known for name in names if (known := self.spelling(column.domain, name)) != name}
            if not changes:
                continue
            for file in reading.row_files:
                rows = pl.read_parquet(file.read_bytes())
                rows.with_columns(pl.col(column.name).replace(changes)).write_parquet(file)
            reading.may_repeat_keys |= column.name in contract.key
            if column.name == contract.key[0]:
                reading.extents = reading.extents.with_columns(pl.col("id").replace(changes))

    def save(self) -> None:
        if self._spellings != self._saved:
            self._con.execute("DELETE FROM store.ids")
            rows = [(domain, name) for (domain, _), name in sorted(self._spellings.items())]
            insert(self._con, "store.ids", pl.DataFrame(rows, schema=["domain", "id"], orient="row"))
