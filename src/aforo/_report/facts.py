"""What a report is about, and its way to the warehouse."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from aforo._report.language import Language, sentence
from aforo._report.model import Column, Table, Text, table_of
from aforo._report.zones import SYSTEM
from aforo._settings import Settings
from aforo._store.database import Connection, records

Row = dict[str, Any]
UNBILLED_TERMS = ("unbilled_metered", "unbilled_unmetered")
APPARENT_TERMS = ("unauthorised", "meter_inaccuracy", "data_handling")


def months_before(month: dt.date, count: int) -> dt.date:
    index = month.year * 12 + month.month - 1 - count
    return dt.date(index // 12, index % 12 + 1, 1)


def with_gaps(rows: list[Row]) -> list[Row]:
    """Monthly rows, with an empty one for each month between them, so that a chart's line breaks there."""
    filled = rows[:1]
    for row in rows[1:]:
        while (month := months_before(filled[-1]["month"], -1)) < row["month"]:
            filled.append(dict.fromkeys(row) | {"month": month})
        filled.append(row)
    return filled


@dataclass(frozen=True)
class Scope:
    zone: str
    month: dt.date  # the last one
    is_year: bool = False

    @property
    def first_month(self) -> dt.date:
        return months_before(self.month, 11 if self.is_year else 0)

    @property
    def last_day(self) -> dt.date:
        return months_before(self.month, -1) - dt.timedelta(1)

    @property
    def period(self) -> str:
        return str(self.month.year) if self.is_year else f"{self.month:%Y-%m}"


@dataclass
class Facts:
    con: Connection
    scope: Scope
    settings: Settings
    t: Language

    def rows(self, query: str, **more: Any) -> list[Row]:
        """A query may use $zone, $month, $first, $last_day, $year_ago and $span, and `IN_SCOPE`."""
        scope = self.scope
        query = query.replace("IN_SCOPE", "IN (SELECT member_zone_id FROM marts.zone_members WHERE zone_id = $zone)")
        values = {
            "zone": scope.zone,
            "month": scope.month,
            "first": scope.first_month,
            "last_day": scope.last_day,
            "year_ago": months_before(scope.month, 12),
            "span": "year" if scope.is_year else "month",
        } | more
        return records(self.con, query, {name: value for name, value in values.items() if f"${name}" in query})

    def row(self, query: str, **more: Any) -> Row:
        return next(iter(self.rows(query, **more)), {})

    def results(self, month: dt.date | None = None) -> Row:
        """The balance and indicators of the report's span, ending with its own month or another."""
        query = "FROM marts.headlines WHERE zone_id = $zone AND span = $span AND month = $month"
        return self.row(query, month=month or self.scope.month)

    @cached_property
    def now(self) -> Row:
        return self.results()

    def is_unassessed(self, *terms: str) -> bool:
        """Whether their zero only stands for nobody having looked. A year lists the terms of its last month."""
        return all(term in self.now["unassessed_terms"] and not self.now[f"{term}_m3"] for term in terms)

    @cached_property
    def _names(self) -> dict[str, str]:
        names = dict(self.con.execute("SELECT zone_id, name FROM marts.zones").fetchall())
        return names | {SYSTEM: self.t("Whole system"), "(unassigned)": self.t("No known zone")}

    @cached_property
    def _rests(self) -> dict[str, str]:
        rests = self.con.execute(
            "SELECT DISTINCT zone_id, rest_of FROM marts.zone_priorities WHERE rest_of IS NOT NULL"
        ).fetchall()
        return {rest: self.t("{zone} (rest)", zone=self._names[zone]) for rest, zone in rests}

    def name(self, zone: str) -> str:
        return self._names.get(zone) or self._rests.get(zone, zone)

    @cached_property
    def is_lone_zone(self) -> bool:
        """Whether the system is one zone, whose rows would only repeat its own."""
        return len(self._names) <= 3

    def money(self, amount: float | None) -> str:
        return self.t.amount(amount, self.settings.currency)

    @property
    def period(self) -> str:
        if not self.scope.is_year:
            return self.t.month(self.scope.month)
        if self.scope.month.month == 12:
            return self.scope.period
        return self.t("the twelve months to {month}", month=self.t.month(self.scope.month))

    def missing(self, *kinds: str) -> list[Text]:
        """The one line of a section with no data."""
        folders = ", ".join(f"inbox/{kind}" for kind in kinds)
        return [
            Text(self.t("No data for this period. It would come from files in {folders}.", folders=folders), "note")
        ]

    def table(
        self,
        rows: list[Row],
        columns: dict[str, Column],
        translated: tuple[str, ...] = (),
        most_rows: int | None = None,
    ) -> Table:
        """With zones by their names, and the `translated` columns in the report's language."""

        def cell(name: str, value: Any) -> Any:
            return self.name(value) if name == "zone_id" else self.t(value) if name in translated and value else value

        return table_of([{name: cell(name, row[name]) for name in columns} for row in rows], columns, most_rows)

    def note(self, label: str, *texts: str | None) -> list[Text]:
        return _labelled(label, self.t.notes(*texts))

    def note_on_rows(self, label: str, rows: list[Row], column: str, named_by: str = "zone_id") -> list[Text]:
        """A note that holds for only some rows of a table names them."""
        holders: dict[str, list[str]] = {}
        for row in rows:
            for note in self.t.notes(row[column]):
                holders.setdefault(note, []).append(
                    self.name(row[named_by]) if named_by == "zone_id" else row[named_by]
                )
        notes = []
        for note, held in holders.items():
            names = list(dict.fromkeys(held))
            some = ", ".join(names) if len(names) <= 4 else self.t("{count} of {all}", count=len(held), all=len(rows))
            notes.append(note if len(held) == len(rows) else f"{note} ({some})")
        return _labelled(label, notes)


def _labelled(label: str, notes: list[str]) -> list[Text]:
    return [Text(" ".join(map(sentence, notes)), "note", label=label)] if notes else []
