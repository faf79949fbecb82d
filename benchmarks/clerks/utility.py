"""One utility: its clerks, its settings, and the figures that its files should give."""

import json
import random
import re
from pathlib import Path
from typing import Any

from aforo._settings.sources import Source
from benchmarks.clerks.bills import Biller
from benchmarks.clerks.desk import ZONES, Clerk, Delivery, Desk, Figures
from benchmarks.clerks.logbooks import Crew, Producer
from benchmarks.clerks.loggers import NAMES, Logger, Well
from benchmarks.clerks.rates import RATES

UTC_OFFSET_HOURS = -6  # Mexico City's clocks have not changed since 2022
_OF_ONE_VERSION = {"update", "date_order", "decimal"}  # what may differ between the versions of a path


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


class Utility:
    def __init__(self, root: Path, seed: int) -> None:
        self.root, self.desk, self.random = root, Desk(root / "inbox"), random.Random(seed)
        self.desk.inbox.mkdir(parents=True)
        self.settings = ['timezone = "America/Mexico_City"\n']
        if self._happens("project states its date order and decimal mark"):
            self.settings.append('date_order = "dmy"\ndecimal = "."\n')
        self._save_settings()
        self.wells = self._draw_wells()
        zones = ZONES if self._happens("bills come by zone") else [None]
        crews = ["cuadrilla A", "cuadrilla B"] if self._happens("two crews") else [""]
        self.billers = [Biller(self.desk, f"{seed} bills", zone) for zone in zones]
        self.clerks: list[Clerk] = [
            *(Logger(self.desk, f"{seed} {w.name}", w, f"{seed} {self._model(w)}") for w in self.wells),
            *self.billers,
            Producer(self.desk, f"{seed} totals"),
            *(Crew(self.desk, f"{seed} repairs", name) for name in crews),
        ]

    def _happens(self, what: str) -> bool:
        return self.random.random() < RATES[what]

    def _model(self, well: Well) -> str:
        return "registro" if "registro" in well.file_name else self.random.choice(["one make", "another make"])

    def _draw_wells(self) -> list[Well]:
        numbered = self._happens("wells are numbered")
        names = ["Pozo 23", "Pozo 24", "Pozo 7"] if numbered else ["Pozo Norte", "Pozo La Loma", "Rebombeo Sur"]
        names = names[: self.random.choice([2, 2, 3])]
        usual = self.random.choice(NAMES)  # one person names most of the files
        file_names = [self.random.choice([usual, usual, self.random.choice(NAMES)]) for _ in names]
        step_hours, alike = self.random.choice([3, 4, 6, 6]), ()
        if self._happens("two loggers export registro.csv"):
            file_names[:2] = ["{well}/registro"] * 2
            if self._happens("those two share a folder"):
                file_names[:2], alike = ["{year}-{mm}/registro", "{year}-{mm}/registro (1)"], tuple(names[:2])
        flows = self.random.sample([8, 13, 21, 34], len(names))
        return [
            Well(name, lps, step_hours, file_name, alike if name in alike else ())
            for name, lps, file_name in zip(names, flows, file_names, strict=True)
        ]

    def _save_settings(self) -> None:
        (self.root / "aforo.toml").write_text("".join(self.settings), encoding="utf-8")

    def answer(self, file: Delivery, question: str) -> str:
        """Writes an entry for that one file, with the settings that the question names, or else all that is known."""
        known = {key: value for key, value in file.settings.items() if key in Source.model_fields}
        chosen = {key: value for key, value in known.items() if re.search(rf"\b{key} ?=", question)}
        chosen = chosen or {key: value for key, value in known.items() if re.search(rf"\b{key}\b", question)} or known
        versions = {other.sha256 for other in self.desk.delivered if other.path == file.path}
        # Whether a file replaces is never said of versions yet to come.
        is_narrow = "update" in chosen or (len(versions) > 1 and _OF_ONE_VERSION & chosen.keys())
        if is_narrow and "version" in Source.model_fields:
            chosen["version"] = file.sha256[:12]
        lines = [f"{key} = {_toml(value)}" for key, value in ({"pattern": file.path} | chosen).items()]
        if (entry := "\n".join(["\n[[sources]]", *lines, ""])) not in self.settings:
            self.settings.append(entry)
            self._save_settings()
        return ", ".join(lines[1:])

    def truth(self) -> Figures:
        total: Figures = {}
        for clerk in self.clerks:
            for cell, figures in clerk.truth().items():
                total[cell] = {name: value + total.get(cell, {}).get(name, 0) for name, value in figures.items()}
        return total
