"""A utility that does, at random, all that utilities do to their files."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from aforo._pipeline import forgetting, runner
from aforo._project import Project
from benchmarks.histories.layouts import LAYOUTS, Row, lines
from benchmarks.histories.signals import FAULTS, HOURS, SIGNALS, kind_of, ordinary, spoil

T = TypeVar("T")
FIRST_DAYS, LONG_FIRST_DAYS = 70, 340  # the leak detector keeps a restart only after 44 weeks
STARTS = (dt.date(2023, 1, 1), dt.date(2023, 8, 20))  # in Tijuana, the clocks change in March and in November
ZONES = ("Centro", "Norte", "Este", "Oeste", "Sur")
# In Este, a lone meter has a logger to bear witness. Centro has a tank, and passes water on to Norte.
METERS = (
    *(("Pozo A", "", "Centro"), ("Pozo B", "", "Centro"), ("Paso N", "Centro", "Norte"), ("Pozo E", "", "Este")),
    *(("Pozo O", "", "Oeste"), ("Pozo R", "", "Sur"), ("Reserva", "", "Sur")),
)
SETTINGS = (
    "",
    "[night_flow]\nn1 = 1.5",
    "[coverage]\nmax_hold_minutes = 180",
    '[billing]\nrepeats = "last"',
    '[[sources]]\npattern = "flow/1/*"\nignore = true',
    '[[sources]]\npattern = "flow/*/*"\nstamps = "end"',
    '[[sources]]\npattern = "flow/2/*"\nscale = 1.1',
)
_EXPORTED_DAYS = 10


@dataclass
class Log:
    kind: str
    names: list[str]
    layout: str
    keeping: str  # grows, rolls (only its last days are kept) or rotates (a new file each time)
    path: str = ""
    held: list[tuple[str, int]] = field(default_factory=list)  # by name and hour, as they were logged


class Town:
    def __init__(self, root: Path, seed: int) -> None:
        self.root, self.random, self.story = root, np.random.default_rng(seed), []
        self.timezone = ZoneInfo(self.pick(["America/Tijuana", "America/Mexico_City"]))
        self._start = dt.datetime.combine(self.pick(STARTS), dt.time(), self.timezone).astimezone(dt.UTC)
        names = [name for name in SIGNALS if seed % 2 == 0 or kind_of(name) != "pressure"]
        self.values = {name: ordinary(name, self.random) for name in names}
        self.ends, self.late = dict.fromkeys(names, 0), set[tuple[str, int]]()
        self.files, self._loaded, self._to_forget, self._forgotten = [], set[str](), [], set[str]()
        self._threads = 1 + seed // 2 % 2
        self.logs = list(self._deal(names, seed))
        self.configure("")
        self.write_registers()
        self.drop("tanks", "tank_id,zone_id,area_m2", [("Tanque T", "Centro", 50)])
        self.drop("meter_tests", "meter_id,date,indicated,reference", [("Pozo A", self.day(400), 98, 100)])
        spoil(self.values["Reserva"], "Reserva", "burst", 24 * 40)
        if seed % 7 in (3, 4):  # a pump that rests each night
            self.values["Pozo E"][np.arange(HOURS) % 24 < 4] = 0
        self.advance(names, LONG_FIRST_DAYS if seed % 5 == 4 else FIRST_DAYS)
        self.bill(range(2))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.random.integers(len(choices))]

    def at(self, hour: int) -> dt.datetime:
        return (self._start + dt.timedelta(hours=hour)).astimezone(self.timezone)

    def day(self, hour: int) -> dt.date:
        return self.at(hour).date()

    def month(self, place: int) -> str:
        return str(np.datetime64(self.day(0), "M") + place)

    def _deal(self, names: list[str], seed: int) -> Iterable[Log]:
        """The layouts go round in turn, so that each history has most of them. Small plain files are read together."""
        layouts, left = list(LAYOUTS) if seed % 3 else ["long"], list(names)
        while left:
            layout, kind = layouts[(seed := seed + 1) % len(layouts)], kind_of(left[0])
            most = 1 if LAYOUTS[layout].is_for_one or len(layouts) == 1 else self.pick([1, 2])
            own = [name for name in left if kind_of(name) == kind][:most]
            left = [name for name in left if name not in own]
            yield Log(kind, own, layout, self.pick(["grows", "grows", "grows", "rolls", "rotates"]))

    def configure(self, settings: str) -> None:
        self.root.mkdir(parents=True, exist_ok=True)
        text = f'timezone = "{self.timezone.key}"\n[resources]\nthreads = {self._threads}\n{settings}\n'
        (self.root / "aforo.toml").write_text(text)

    def write(self, path: str, content: bytes) -> None:
        (file := self.root / "inbox" / path).parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(content)
        self.files += [] if path in self.files else [path]

    def drop(self, kind: str, header: str, rows: Iterable[Iterable[object]], name: str = "") -> None:
        """A new file, or one that takes the place of its namesake."""
        self.write(f"{kind}/{name or len(self.files)}.csv", lines([[header], *rows]).encode())

    def write_registers(self, which: str = "") -> None:
        """All as they first were, or one of them edited."""
        zones = [(zone, 10, 900 + 50 * self.pick(range(4)), 3000) for zone in ZONES]
        meters = [(*meter, "") for meter in METERS]
        loggers = [("Punto N1", "Norte"), ("Punto N2", "Norte"), ("Punto E", "Este")]
        customers = [
            (f"A{n}", ZONES[n % 5], "yes" if n < 18 else "no", f"C{n}" if n in (1, 2) else "") for n in range(20)
        ]
        if which:
            name, source, zone, _ = meters.pop(self.pick(range(len(meters))))
            meters += self.pick([[], [(name, source, "Este", "")], [(name.upper(), source, zone, self.day(24 * 20))]])
            loggers[-1] = ("Punto E", self.pick(ZONES))
            customers[1] = ("A1", self.pick(ZONES), "yes", "C1")
        for kind, header, rows in (
            ("zones", "zone_id,mains_km,connections,population", zones),
            ("meters", "meter_id,from_zone,to_zone,active_from", meters),
            ("loggers", "logger_id,zone_id", loggers),
            ("customers", "account_id,zone_id,metered,meter_id", customers),
        ):
            if which in ("", kind):
                self.drop(kind, header, rows, kind)

    def export(self, log: Log, more: Iterable[tuple[str, int]] = ()) -> None:
        more = list(more)
        if log.keeping == "rotates" and more:
            log.path, log.held = "", []
        elif log.keeping == "rolls":
            log.held = [(name, hour) for name, hour in log.held if hour >= self.ends[name] - 24 * _EXPORTED_DAYS]
        log.held += more
        layout = LAYOUTS[log.layout]
        rows = [Row(name, self.at(hour), round(float(self.values[name][hour]), 4)) for name, hour in log.held]
        if rows := [row for row in rows if not np.isnan(row.value)]:
            log.path = log.path or f"{log.kind}/{len(self.files) % 5}/{log.names[0]} {len(self.files)}{layout.suffix}"
            self.write(log.path, layout.write(log.kind, rows))

    def log_of(self, name: str) -> Log:
        return next(log for log in self.logs if name in log.names)

    def advance(self, names: Iterable[str], days: int) -> None:
        new = [(name, hour) for name in names for hour in range(self.ends[name], self.ends[name] + 24 * days)]
        self.ends |= {name: hour + 1 for name, hour in new}
        # Bulk registers are read once a day.
        new = [(name, hour) for name, hour in new if name not in ("Pozo R", "Reserva") or hour % 24 == 8]
        for log in self.logs:
            if own := [(name, hour) for name, hour in new if name in log.names and (name, hour) not in self.late]:
                self.export(log, sorted(own, key=lambda row: row[1]))

    def bill(self, months: Iterable[int], more_m3: int = 0, accounts: int = 20, name: str = "") -> None:
        rows = [
            (f"A{n}", ZONES[n % 5], self.month(month), 1500 + 10 * n + 7 * month + more_m3, 9000)
            for month in months
            for n in range(accounts)
        ]
        self.drop("billing", "account_id,zone_id,month,volume_m3,amount_billed", rows, name)

    def forget(self, path: str) -> None:
        """Or takes that back."""
        if path in self._loaded:
            self._to_forget.append((path, path in self._forgotten))
            self._forgotten ^= {path}

    def run(self) -> runner.Outcome:
        def forget(project: Project) -> None:
            while self._to_forget:
                forgetting.forget(project, *self._to_forget.pop(0))

        outcome = runner.run(Project.at(self.root), report=False, first=forget)
        self._loaded |= {path for path in self.files if (self.root / "inbox" / path).exists()}
        return outcome

    def act(self, step: Callable[["Town", str, int], object]) -> None:
        """Each step is given a signal, and an hour of its past."""
        name = self.pick(list(self.values))
        hour = self.ends[name] - 50 - int(self.random.integers(self.pick([24 * 5, self.ends[name] - 50])))
        self.story.append(f"{step.__name__}({name}, {self.day(hour)}): {step(self, name, hour) or ''}")

    def any_fault(self) -> str:
        return self.pick(FAULTS)
