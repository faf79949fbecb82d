"""The billing export, and all that is done to it afterwards."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

from benchmarks.clerks.desk import ZONES, Cell, Clerk, Delivery, Desk, Figures, Style, first_day, last_day, named
from benchmarks.clerks.rates import RATES

ACCOUNTS = 42
_DATED = ("facturacion{zone} {mes} {year}", "FACT{zone}_{year}{mm}", "{mes}{zone}", "{year}/recibos{zone} {mes}")
_FIXED = "facturacion{zone}"
_CLASSES = ("Doméstico",) * 7 + ("Comercial",) * 2 + ("Industrial",)
_ROLLING_MONTHS = 3


@dataclass(frozen=True)
class Bill:
    account: str
    meter: str
    zone: str
    use_class: str
    m3: float  # an account is kept as a bill for its usual use
    month: int = 0
    folio: str = ""


class Biller(Clerk):
    """Of the whole utility, or of one zone. Those of one utility draw the same habits."""

    def __init__(self, desk: Desk, seed: str, zone: str | None = None) -> None:
        super().__init__(desk, seed, "billing")
        self.style, self.zone = self.draw_style(), zone
        self.routine = self.pick(["a new name", "a new name", "overwritten", "last three months"])
        is_fixed = self.routine == "overwritten" or (self.routine == "last three months" and self.pick([True, False]))
        self.dated_name = self.pick(_DATED[:2] if is_fixed else _DATED)
        self.file_name = _FIXED if is_fixed else self.dated_name
        self.width = 7 if self.happens("leading zeros") else 0
        self.has_decimals = self.pick([True, False, False])
        self.columns = self._draw_columns()
        self.random.seed(f"{seed} {zone}")
        first = 1000 + 3000 * (ZONES.index(zone) if zone else 0)
        self._numbers, self._folios = count(first, 7), count(first * 100)
        self.spellings: set[str] = set()  # of every account there has been
        self.accounts = [self._open_account() for _ in range(ACCOUNTS // len(ZONES) if zone else ACCOUNTS)]
        self.books: dict[int, list[Bill]] = {}  # the billing system's
        self.known: dict[int, list[Bill]] = {}  # what the files say
        self.unsettled: dict[int, int] = {}  # month: the last month in which one of its files is due

    def _draw_columns(self) -> dict[str, Callable[[Bill], object]]:
        columns: dict[str, Callable[[Bill], object]] = {"Cuenta": lambda bill: bill.account}
        optional: dict[str, Callable[[Bill], object]] = {
            "Medidor": lambda bill: bill.meter,
            "Sector": lambda bill: bill.zone,
            "Uso": lambda bill: bill.use_class,
        }
        columns |= {heading: cell for heading, cell in optional.items() if self.happens("an optional column")}
        if self.happens("order numbers"):
            columns["Folio"] = lambda bill: bill.folio
        if self.happens("periods as two dates"):
            columns |= {"Desde": lambda bill: first_day(bill.month), "Hasta": lambda bill: last_day(bill.month)}
        else:
            spelling = self.pick(["{year}-{mm}", "{mm}/{year}", "{mes} {year}"])
            columns["Mes"] = lambda bill: named(spelling, bill.month)
        return columns | {"Consumo" if self.happens("no unit") else "Consumo (m3)": lambda bill: bill.m3}

    def _new_meter(self) -> str:
        return f"M{self.random.randrange(10**6, 10**7)}"

    def _open_account(self) -> Bill:
        number = str(next(self._numbers)).zfill(self.width)
        self.spellings.add(number)
        zone = self.zone or self.pick(ZONES)
        return Bill(number, self._new_meter(), zone, self.pick(_CLASSES), self.random.uniform(8, 45))

    def _volume(self, m3: float) -> float:
        return round(m3, 2) if self.has_decimals else round(m3)

    def _bill(self, account: Bill, month: int) -> Bill:
        m3 = self._volume(account.m3 * self.random.uniform(0.75, 1.25))
        return replace(account, m3=m3, month=month, folio=f"F{next(self._folios)}")

    def _stem(self, month: int, is_dated: bool = True) -> str:
        zone = f" {self.zone}" if self.zone else ""
        return "billing/" + named(self.dated_name if is_dated else self.file_name, month, zone=zone)

    def _correction_name(self, stem: str) -> str:
        mark = self.pick([" (2)", " corregido"])
        is_taken = (self.desk.inbox / f"{stem}.csv").exists()
        return self.desk.free(stem if mark == " (2)" and is_taken else f"{stem} corregido")

    def _hand_style(self) -> Style:
        """Of a file that someone has edited. The feed's first month shows how its ids are written."""
        if len(self.known) > 1 and self.happens("correction made in Excel"):
            return self.style.through_excel(self.pick([True, False]))
        return self.style

    def _send(self, path: str, bills: list[Bill], habit: str, update: str | None, style: Style | None = None) -> None:
        style = style or self.style
        content = style.table(self.columns, [[cell(bill) for cell in self.columns.values()] for bill in bills])
        settings = style.settings | {"unit": "m3", "update": update} if update else {"ignore": True}
        months = frozenset(first_day(bill.month) for bill in bills)
        habit += ", saved by Excel" if style.by_excel and "Excel" not in habit else ""
        self.send(Delivery(path, content, self.feed, habit, months, settings))

    def _send_months(
        self, path: str, months: Iterable[int], habit: str, update: str, style: Style | None = None
    ) -> None:
        """As the billing system has them now."""
        whole = {month: list(self.books[month]) for month in months}
        self.known |= whole
        self._send(path, [bill for bills in whole.values() for bill in bills], habit, update, style)

    def _span(self, month: int) -> range:
        months = _ROLLING_MONTHS if self.routine == "last three months" else 1
        return range(max(0, month + 1 - months), month + 1)

    def _send_usual(self, month: int, habit: str = "", style: Style | None = None) -> None:
        update = "replaces" if self.routine == "last three months" else "adds"
        path = f"{self._stem(month, is_dated=False)}.csv"
        self._send_months(path, self._span(month), habit or f"export, {self.routine}", update, style)

    def _correct(self, month: int, may_drop: bool = True) -> list[Bill]:
        """Changes a few bills in the books, and gives them."""
        bills = self.books[month]
        if may_drop and self.happens("correction drops a bill"):
            bills.pop(self.random.randrange(len(bills)))
        places = sorted(self.random.sample(range(len(bills)), self.random.randint(1, len(bills) // 5)))
        for place in places:
            bills[place] = replace(bills[place], m3=self._volume(bills[place].m3 + self.random.uniform(2, 20)))
        return [bills[place] for place in places]

    def export(self, month: int) -> None:
        if self.happens("new account"):
            self.accounts.append(self._open_account())
        self.books[month] = [self._bill(account, month) for account in self.accounts]
        # A month whose other files are due tonight is left alone, as nothing would tell which came last.
        past = [old for old in range(max(0, month - 6), month) if self.unsettled.get(old, -1) < month]
        old = self.pick(past) if past else None
        has_meters = "Medidor" in self.columns
        has_own_name = self.routine == "a new name" and "{year}" in self.file_name  # so that it can be ignored for good
        slips: dict[str, tuple[bool, Callable[[], None]]] = {
            "mistaken bill deleted": (True, lambda: self._delete_mistake(month)),
            "correction in the same run": (True, lambda: self._correct_at_once(month)),
            "supplementary file": (True, lambda: self._supplement(month)),
            "second meter's bills": (has_meters, lambda: self._bill_second_meters(month)),
            "month comes late": (month > 0, lambda: self._send_late(month)),
            "export passed through Excel": (month > 0, lambda: self._pass_through_excel(month)),
            "original after its correction": (has_own_name, lambda: self._send_original_late(month)),
        }
        if old is not None:
            slips |= {
                "correction months later": (True, lambda: self._correct_later(old, month)),
                "partial correction": (True, lambda: self._correct_in_part(old, month)),
                "meter number changed": (has_meters, lambda: self._change_meter(old, month)),
                "extract of one zone": (not self.zone and "Sector" in self.columns, lambda: self._extract(old, month)),
                "extract of one class": ("Uso" in self.columns, lambda: self._extract(old, month, by_class=True)),
            }
        draw = self.random.random() * (len(ZONES) if self.zone else 1)
        for name, (is_possible, act) in slips.items():
            if is_possible and (draw := draw - RATES[name]) < 0:
                act()
                return
        self._send_usual(month)

    def _delete_mistake(self, month: int) -> None:
        mistake = self._bill(self._open_account(), month)
        self.books[month].insert(self.random.randint(0, len(self.books[month])), mistake)
        self._send_usual(month)

        def save_again() -> None:
            self.books[month].remove(mistake)
            path = f"{self._stem(month, is_dated=False)}.csv"
            self._send_months(path, self._span(month), "mistaken bill deleted", "replaces", self._hand_style())

        self.put_off(month + 1, save_again, is_early=True)

    def _correct_at_once(self, month: int) -> None:
        self._send_usual(month)
        self._correct(month)
        path = self._correction_name(self._stem(month, is_dated=False))
        self._send_months(path, self._span(month), "correction in the same run", "replaces", self._hand_style())

    def _correct_later(self, old: int, month: int) -> None:
        self._correct(old)
        path = self._correction_name(self._stem(old))
        self._send_months(path, [old], "correction months later", "replaces", self._hand_style())
        self._send_usual(month)

    def _correct_in_part(self, old: int, month: int) -> None:
        changed = self._correct(old, may_drop=False)
        self.known[old] = list(self.books[old])
        path = self.desk.free(self._stem(old) + self.pick([" correcciones", " ajustes"]))
        self._send(path, changed, "partial correction", "adds", self._hand_style())
        self._send_usual(month)

    def _change_meter(self, old: int, month: int) -> None:
        """An old month had a wrong number, and is exported again."""
        wrong, right = self.pick(self.books[old]).meter, self._new_meter()
        for bills in (self.accounts, self.books[old], self.books[month]):
            bills[:] = [replace(bill, meter=right) if bill.meter == wrong else bill for bill in bills]
        self._send_months(self._correction_name(self._stem(old)), [old], "meter number changed", "replaces")
        self._send_usual(month)

    def _extract(self, old: int, month: int, by_class: bool = False) -> None:
        cell = self.columns["Uso" if by_class else "Sector"]
        chosen = cell(self.pick(self.books[old]))
        bills = [bill for bill in self.books[old] if cell(bill) == chosen]
        habit = "extract of one class" if by_class else "extract of one zone"
        self._send(self.desk.free(f"{self._stem(old)} {chosen}"), bills, habit, "adds")
        self._send_usual(month)

    def _add(self, month: int, bills: list[Bill], mark: str, habit: str) -> None:
        self.books[month] += bills
        self.known[month] = list(self.books[month])
        self._send(self.desk.free(f"{self._stem(month)} {mark}"), bills, habit, "adds")

    def _supplement(self, month: int) -> None:
        bills = self.books[month]
        late = [bills.pop(self.random.randrange(len(bills))) for _ in range(self.random.randint(1, 4))]
        self._send_usual(month)
        self.put_off(month + 1, lambda: self._add(month, late, "complemento", "supplementary file"), is_early=True)

    def _bill_second_meters(self, month: int) -> None:
        self._send_usual(month)
        owners = self.random.sample(self.accounts, self.random.randint(2, 5))
        bills = [self._bill(replace(owner, meter=self._new_meter()), month) for owner in owners]
        self._add(month, bills, self.pick(["segundo medidor", "tomas adicionales"]), "second meter's bills")

    def _send_late(self, month: int) -> None:
        self.unsettled[month] = due = month + self.random.randint(1, 2)
        path = f"{self._stem(month)}.csv"
        self.put_off(due, lambda: self._send_months(path, [month], "month comes late", "adds"))

    def _pass_through_excel(self, month: int) -> None:
        self._send_usual(month, "export passed through Excel", self.style.through_excel(self.pick([True, False])))

    def _send_original_late(self, month: int) -> None:
        original, stem = list(self.books[month]), self._stem(month)
        self._correct(month)
        self._send_months(self.desk.free(f"{stem} corregido"), [month], "correction before its original", "adds")
        self.unsettled[month] = month + 1
        self.put_off(month + 1, lambda: self._send(f"{stem}.csv", original, "original after its correction", None))

    def truth(self) -> Figures:
        return {
            Cell("billing", "", first_day(month)): {
                "m3": sum(bill.m3 for bill in bills),
                "bills": len(bills),
                "accounts": len({bill.account for bill in bills}),
                "misspelt accounts": 0,
            }
            for month, bills in self.known.items()
        }
