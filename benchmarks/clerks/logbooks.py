"""What is kept by hand: the monthly totals of sources with no logger, and the crews' repairs."""

import datetime as dt
from itertools import count
from typing import NamedTuple

from benchmarks.clerks.desk import ZONES, Cell, Clerk, Delivery, Desk, Figures, first_day, last_day, named

_SOURCES = ("Manantial El Ojo", "Galería 1", "Galería 2", "Noria Vieja")
_STREETS = ("Hidalgo", "Juárez", "Morelos", "Allende", "Reforma", "Zaragoza", "Guerrero", "Aldama")
_PLACES = ("Toma", "Toma", "Toma", "Red", "Red", "Caja")


def _year_so_far(month: int) -> range:
    return range(month - month % 12, month + 1)


class Producer(Clerk):
    def __init__(self, desk: Desk, seed: str) -> None:
        super().__init__(desk, seed, "production")
        self.style = self.draw_style()
        self.file_name = self.pick(["produccion {mes} {year}", "extraccion_{year}-{mm}", "produccion", "aforos {year}"])
        self.is_cumulative = self.file_name == "aforos {year}"
        self.headings = ["Pozo", "Mes", "Volumen" if self.happens("no unit") else "Volumen (m3)"]
        self.usual_m3 = {name: self.random.uniform(4000, 30000) for name in _SOURCES[: self.random.randint(2, 4)]}
        self.books: dict[int, dict[str, int]] = {}
        self.known: dict[int, dict[str, int]] = {}

    def _send(self, path: str, months: range, habit: str, update: str) -> None:
        self.known |= {month: dict(self.books[month]) for month in months}
        rows = [(name, named("{year}-{mm}", month), m3) for month in months for name, m3 in self.books[month].items()]
        settings = self.style.settings | {"unit": "m3", "update": update}
        content = self.style.table(self.headings, rows)
        self.send(Delivery(path, content, self.feed, habit, frozenset(map(first_day, months)), settings))

    def _stem(self, month: int) -> str:
        return "production/" + named(self.file_name, month)

    def _dated_stem(self, month: int) -> str:
        return self._stem(month) + (named(" {mes} {year}", month) if self.file_name == "produccion" else "")

    def export(self, month: int) -> None:
        self.books[month] = {name: round(m3 * self.random.uniform(0.85, 1.15)) for name, m3 in self.usual_m3.items()}
        past = [old for old in (_year_so_far(month) if self.is_cumulative else range(month)) if old in self.known][-4:]
        is_corrected = bool(past) and self.happens("total corrected")
        if is_corrected:
            old = self.pick(past)
            self.books[old][self.pick(list(self.usual_m3))] += self.random.randint(100, 900)
            if not self.is_cumulative:
                path = self.desk.free(self._dated_stem(old) + self.pick(["", " corregido"]))
                self._send(path, range(old, old + 1), "total corrected", "replaces")
        if self.is_cumulative:
            habit = "total corrected" if is_corrected else "the year so far"
            self._send(f"{self._stem(month)}.csv", _year_so_far(month), habit, "replaces")
        elif month and self.happens("month comes late"):
            path = f"{self._dated_stem(month)}.csv"
            self.put_off(month + 1, lambda: self._send(path, range(month, month + 1), "month comes late", "adds"))
        else:
            self._send(f"{self._stem(month)}.csv", range(month, month + 1), "a month's totals", "adds")

    def truth(self) -> Figures:
        return {
            Cell("production", "", first_day(month)): {"m3": sum(totals.values()), "totals": len(totals)}
            for month, totals in self.known.items()
        }


class Repair(NamedTuple):
    day: dt.date
    order: str
    place: str
    zone: str
    address: str


class Crew(Clerk):
    """The crews of one utility draw the same habits."""

    def __init__(self, desk: Desk, seed: str, name: str = "") -> None:
        super().__init__(desk, seed, "repairs")
        self.style, self.name = self.draw_style(), name
        self.is_cumulative = self.pick([True, False])
        cumulative = ["fugas{crew} al {end}", "bitacora{crew} {year}", "reparaciones{crew} ({copy})"]
        self.file_name = self.pick(cumulative if self.is_cumulative else ["fugas{crew} {mes} {year}", "{mes}{crew}"])
        self.columns = {"Folio": "order"} if self.happens("order numbers") else {}
        self.columns |= {"Fecha": "day", "Lugar": "place"}
        optional = {"Sector": "zone", "Domicilio": "address"}
        self.columns |= {heading: part for heading, part in optional.items() if self.happens("an optional column")}
        self.random.seed(f"{seed} {name}")
        self._orders = (f"OT-{name[-1:]}{number}" for number in count(101))
        self.books: dict[int, list[Repair]] = {}
        self.known: dict[int, int] = {}

    def _repairs(self, month: int) -> list[Repair]:
        """One, or several that only an order number or an address tells apart."""
        day = first_day(month).replace(day=self.random.randint(1, last_day(month).day))
        place, zone = self.pick(_PLACES), self.pick(ZONES)
        return [
            Repair(day, next(self._orders), place, zone, f"{self.pick(_STREETS)} {self.random.randint(1, 400)}")
            for _ in range(self.random.randint(2, 3) if self.happens("like breaks on a day") else 1)
        ]

    def _download(self, month: int, habit: str, settings: dict[str, object]) -> Delivery:
        months = _year_so_far(month) if self.is_cumulative else [month]
        repairs = sorted(repair for each in months for repair in self.books[each])
        rows = [[getattr(repair, part) for part in self.columns.values()] for repair in repairs]
        stem = named(self.file_name, month, crew=self.name and f" {self.name}", end=last_day(month), copy=month)
        path, content = f"repairs/{stem.removesuffix(' (0)')}.csv", self.style.table(self.columns, rows)
        habit += ", two crews" if self.name else ""
        return Delivery(path, content, self.feed, habit, frozenset(map(first_day, months)), settings)

    def _send(self, month: int, habit: str) -> None:
        self.known |= {each: len(self.books[each]) for each in (_year_so_far(month) if self.is_cumulative else [month])}
        update = "replaces" if self.is_cumulative and month % 12 else "adds"
        self.send(self._download(month, habit, self.style.settings | {"update": update}))

    def export(self, month: int) -> None:
        self.books[month] = [repair for _ in range(self.random.randint(4, 10)) for repair in self._repairs(month)]
        is_late = month - 1 in self.known and self.happens("month comes late")
        if not self.is_cumulative:
            if is_late:
                self.put_off(month + 1, lambda: self._send(month, "month comes late"))
            else:
                self._send(month, "a month's repairs")
            return
        if is_late and month % 12 < 11 and "{year}" not in self.file_name:
            older = self._download(month, "older download after a newer", {"ignore": True})
            self.put_off(month + 2, lambda: self.send(older), is_early=True)
            return
        habit = "the year so far"
        if month % 12 and self.happens("repair entered late"):
            self.books[month - 1] += self._repairs(month - 1)
            habit = "repair entered late"
        elif month % 12 > 1 and self.happens("mistaken repair deleted"):  # not January's, which may begin the span
            self.books[month - 1].pop()
            habit = "mistaken repair deleted"
        self._send(month, habit)

    def truth(self) -> Figures:
        return {Cell("repairs", "", first_day(month)): {"repairs": total} for month, total in self.known.items()}
