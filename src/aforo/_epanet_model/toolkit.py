"""A model open in EPANET's C toolkit. Values here are in the file's units."""

import ctypes
import os
import re
import sys
import tempfile
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.library import load_library
from aforo._errors import AforoError
from aforo._messages import joined, say
from aforo._methods.intervals import Floats
from aforo._text import without_controls

_FIRST_ERROR = 100  # lower codes are warnings
_LONGEST_WORD = 101
_MOST_PROBLEMS = 5


class Node(IntEnum):
    ELEVATION = 0
    EMITTER = 3
    DEMAND = 9
    HEAD = 10
    TANK_DIAMETER = 17
    MIN_LEVEL = 20
    MAX_LEVEL = 21
    EMITTER_FLOW = 29
    LEAKAGE_FLOW = 30
    DEMAND_FLOW = 31


class Link(IntEnum):
    DIAMETER = 0
    LENGTH = 1
    ROUGHNESS = 2
    INITIAL_STATUS = 4
    INITIAL_SETTING = 5
    FLOW = 8
    VELOCITY = 9
    STATUS = 11
    ENERGY = 13
    PATTERN = 15
    IN_CONTROL = 23


class Time(IntEnum):
    DURATION = 0
    PATTERN_STEP = 3
    PATTERN_START = 4
    REPORT_STEP = 5
    START_CLOCK = 10


class Option(IntEnum):
    TRIALS = 0
    ACCURACY = 1
    EMITTER_EXPONENT = 3
    DEMAND_MULTIPLIER = 4
    HEAD_LOSS_LAW = 7
    SPECIFIC_GRAVITY = 12
    EXTRA_TRIALS = 14  # where there is no balance; -1 stops the run
    DEMAND_PATTERN = 23
    PRESSURE_UNIT = 25


class ModelError(AforoError):
    """EPANET cannot read or solve a model."""


def _c_path(path: Path) -> bytes:
    return str(path).encode("mbcs") if sys.platform == "win32" else os.fsencode(path)


def _refuse_long_words(inp: Inp, given: bytes) -> None:
    """EPANET crashes as it words its complaint about one."""
    if found := re.search(rb"[^ \n]{%d}" % _LONGEST_WORD, given):
        line = given.count(b"\n", 0, found.start()) + 1
        raise ModelError(
            say(
                "{file}, line {line}: a word is far too long for EPANET. Mend it.",
                code="model_word_too_long",
                file=inp.name,
                line=line,
            )
        )


def _problems(inp: Inp, given: bytes, report: bytes) -> list[str]:
    """EPANET names the faulty line by its text, on the line after the fault."""
    lines = {text.strip(): number for number, text in reversed(list(enumerate(given.split(b"\n"), 1))) if text}
    problems = []
    for cause, text in re.findall(rb"Error (?!200)\d+: *([^\r\n]*)(?=\r?\n([^\r\n]*))", report):
        line = lines.get(text.strip())
        where = say("{file}, line {count}", code="model_line", file=inp.name, count=line) if line else inp.name
        problems.append(where + f": {without_controls(inp.from_engine(cause)).rstrip(': ')}.")
    return list(dict.fromkeys(problems))[:_MOST_PROBLEMS]


class Toolkit:
    """One open project. Nodes, links and patterns count from 1, as in EPANET."""

    def __init__(self, inp: Inp) -> None:
        _refuse_long_words(inp, given := inp.for_engine())
        self._library, self._inp, self._project = load_library(), inp, ctypes.c_void_p()
        self._library.EN_createproject(ctypes.byref(self._project))
        self._folder = tempfile.TemporaryDirectory(prefix="aforo-epanet-")
        model, report = Path(self._folder.name) / "model.inp", Path(self._folder.name) / "report.txt"
        model.write_bytes(given)
        code = self._library.EN_open(self._project, _c_path(model), _c_path(report), b"")
        code = code if code >= _FIRST_ERROR else self._library.EN_openH(self._project)
        if code >= _FIRST_ERROR:
            self._library.EN_close(self._project)  # which writes the report out
            problems = _problems(inp, given, report.read_bytes()) or [f"{inp.name}: {self._cause(code)}."]
            self.close()
            raise ModelError(
                joined(
                    "\n",
                    [
                        *problems,
                        say("Mend it in EPANET, and export the network again as an .inp file.", code="mend_model"),
                    ],
                )
            )
        self.call("setreport", b"MESSAGES NO")

    def close(self) -> None:
        if self._project:
            self._library.EN_closeH(self._project)
            self._library.EN_deleteproject(self._project)
            self._project = ctypes.c_void_p()
        self._folder.cleanup()

    def _cause(self, code: int) -> str:
        text = ctypes.create_string_buffer(256)
        self._library.EN_geterror(code, text, 255)
        return text.value.decode().partition(":")[2].strip()

    def call(self, function: str, *arguments: Any) -> None:
        """A float goes as a C double, so write 0.0 and not 0 where one is due."""
        values = (ctypes.c_double(value) if isinstance(value, float) else value for value in arguments)
        code = getattr(self._library, f"EN_{function}")(self._project, *values)
        if code >= _FIRST_ERROR:
            raise ModelError(
                say(
                    "EPANET could not run {file}: {problem}. Mend it in EPANET first.",
                    code="model_run_failed",
                    file=self._inp.name,
                    problem=self._cause(code),
                )
            )

    def _get(self, kind: Any, function: str, *arguments: Any) -> Any:
        value = kind()
        self.call(function, *arguments, ctypes.byref(value))
        return value.value

    def integer(self, function: str, *arguments: Any) -> int:
        return int(self._get(ctypes.c_int, function, *arguments))

    def seconds(self, function: str, *arguments: Any) -> int:
        return int(self._get(ctypes.c_long, function, *arguments))

    def number(self, function: str, *arguments: Any) -> float:
        return float(self._get(ctypes.c_double, function, *arguments))

    def text(self, function: str, *arguments: Any) -> str:
        value = ctypes.create_string_buffer(256)
        self.call(function, *arguments, value)
        return self._inp.from_engine(value.value)

    def set_time(self, parameter: Time, seconds: int) -> None:
        self.call("settimeparam", parameter, ctypes.c_long(seconds))

    def link_ends(self, link: int) -> tuple[int, int]:
        start, end = ctypes.c_int(), ctypes.c_int()
        self.call("getlinknodes", link, ctypes.byref(start), ctypes.byref(end))
        return start.value, end.value

    def values(self, quantity: Node | Link, count: int) -> Floats:
        values = np.zeros(count)
        function = "getnodevalues" if isinstance(quantity, Node) else "getlinkvalues"
        self.call(function, quantity, values.ctypes.data_as(ctypes.c_void_p))
        return values
