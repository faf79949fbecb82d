"""A well's logger, downloaded each month."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import NamedTuple

from benchmarks.clerks.desk import Cell, Clerk, Delivery, Desk, Figures, Style, first_day, named

GROWING, OVERWRITTEN, NUMBERED = "historicos/{well}", "{well}", "{well} ({copy})"
NAMES = (
    "{well} {mes}",
    "{well} {mes} {year}",
    "{well}_{year}-{mm}",
    "{well} semana {week}",
    "{well}/{year}-{mm}",
    "{year}-{mm}/{well}",
    NUMBERED,
    OVERWRITTEN,
    GROWING,
)
_FLAGS = (("Calidad", "Buena", "Mala"), ("Quality", "192", "0"), ("Quality", "1", "0"), ("Flag", "0", "1"))
_UNITS_LPS = {"l/s": 1.0, "m3/h": 1 / 3.6}
_MOSTLY = 0.7  # of the samples are bad, in a month when the sensor fails
_LAST_AMBIGUOUS_DAY = 12


class Sample(NamedTuple):
    time: dt.datetime
    value: float
    is_good: bool


@dataclass(frozen=True)
class Well:
    name: str
    usual_lps: float
    step_hours: int
    file_name: str
    alike: tuple[str, ...] = ()  # the wells whose files cannot be told from its own by their names

    @property
    def reuses_name(self) -> bool:
        """If so, a download that came out of turn under its usual name would overwrite a newer one."""
        return not any(part in self.file_name for part in ("{mm}", "{mes}", "{week}", "{copy}"))


class Logger(Clerk):
    def __init__(self, desk: Desk, seed: str, well: Well, model_seed: str) -> None:
        super().__init__(desk, model_seed, f"flow {well.name}")  # loggers of one model write alike
        self.well, self.style, self.unit = well, self.draw_style(may_be_us=True), self.pick(list(_UNITS_LPS))
        is_english = self.style.date_order == "mdy"
        self.headings = ["Date Time", "Flow"] if is_english else ["Fecha y hora", "Gasto"]
        if not self.happens("no unit"):
            self.headings[1] += f" ({self.unit})"
        self.flags = self.pick(_FLAGS) if self.happens("quality flags") else None
        self.random.seed(seed)
        self.overlaps = self.happens("downloads overlap")
        self.samples: list[Sample] = []
        self.known: set[Sample] = set()
        self.downloads = 0

    def _log(self, month: int) -> None:
        fails = self.flags and month > 1 and self.happens("mostly bad samples")
        usual = self.well.usual_lps / _UNITS_LPS[self.unit]
        time = dt.datetime.combine(first_day(month), dt.time())
        while time.date() < first_day(month + 1):
            is_bad = self.flags and (self.random.random() < _MOSTLY if fails else self.happens("bad sample"))
            share = 1 - 0.2 * math.cos(time.hour / 24 * math.tau) + self.random.gauss(0, 0.03)
            value = usual * (self.random.uniform(0, 4) if is_bad else share)
            self.samples.append(Sample(time, round(value, 2), not is_bad))
            time += dt.timedelta(hours=self.well.step_hours)

    def _stem(self, month: int) -> str:
        stem = "flow/" + named(self.well.file_name, month, well=self.well.name, copy=self.downloads)
        self.downloads += 1
        return stem.removesuffix(" (0)")

    def _send(self, path: str, start: dt.date, end: dt.date, habit: str, style: Style | None = None) -> None:
        style = style or self.style
        samples = [sample for sample in self.samples if start <= sample.time.date() < end]
        self.known.update(samples)
        days = {sample.time.date() for sample in samples}
        months = {day.replace(day=1) for day in days}
        if all(day.day <= _LAST_AMBIGUOUS_DAY for day in days):
            months |= {dt.date(day.year, day.day, 1) for day in days}  # where its rows land if they are misread
        update = "replaces" if self.well.file_name == GROWING and "older" not in habit else "adds"
        settings = style.settings | {"unit": self.unit, "id": self.well.name, "update": update}
        if self.flags:
            heading, good, bad = self.flags
            content = style.table([*self.headings, heading], [(*s[:2], good if s.is_good else bad) for s in samples])
            settings["rows"] = {heading: good}
        else:
            content = style.table(self.headings, [sample[:2] for sample in samples])
        wells = self.well.alike or (self.well.name,)
        self.send(Delivery(path, content, self.feed, habit, frozenset(months), settings, wells))

    def _start(self, month: int) -> dt.date:
        return first_day(0 if self.well.file_name == GROWING else month)

    def begin_month(self, month: int) -> None:
        super().begin_month(month)
        self._log(month)
        if month and not self.well.alike and self.happens("short download"):
            end = first_day(month) + dt.timedelta(self.random.randint(3, _LAST_AMBIGUOUS_DAY))
            self._send(f"{self._stem(month)}.csv", self._start(month), end, "short download")

    def export(self, month: int) -> None:
        stem, end = self._stem(month), first_day(month + 1)
        path = f"{stem}.csv"
        start = self._start(month) - dt.timedelta(self.random.randint(1, 6) if self.overlaps else 0)
        if month and not self.well.reuses_name and not self.well.alike and self.happens("month comes late"):
            late = month + self.random.randint(1, 2)
            self.put_off(late, lambda: self._send(path, start, end, "month comes late"))
            return
        self._send(path, start, end, f"download as {self.well.file_name}" + (", overlapping" if self.overlaps else ""))
        if self.well.alike:
            return
        if self.happens("log saved again by Excel"):
            style = self.style.through_excel(turns_dates=True)
            self.put_off(month + 1, lambda: self._save_again(path, start, end, style))
        elif self.happens("older download after a newer"):
            cut = end - dt.timedelta(self.random.randint(3, 14))
            older = f"flow/{self.well.name} {cut - dt.timedelta(1)}.csv"
            self.put_off(month + 1, lambda: self._send(older, start, cut, "older download after a newer"))

    def _save_again(self, path: str, start: dt.date, end: dt.date, style: Style) -> None:
        if self.well.reuses_name:
            path = self.desk.free(path.removesuffix(".csv") + " - copia")
        self._send(path, start, end, "log saved again by Excel", style)

    def truth(self) -> Figures:
        figures: Figures = {}
        for time, value, is_good in self.known:
            if is_good:
                cell = Cell("flow", self.well.name, time.date().replace(day=1))
                month = figures.setdefault(cell, {"samples": 0, "m3": 0})
                month["samples"] += 1
                month["m3"] += value * _UNITS_LPS[self.unit] * 3.6 * self.well.step_hours
        return figures
