"""What file, folder and sheet names say about a table that leaves out its id or its year."""

import re
from collections.abc import Mapping
from pathlib import PurePosixPath

from aforo._reading.cells.dates import NAMED_MONTHS
from aforo._text import id_key, words

_SUFFIXES = re.compile(r"(?i)(?:\.(?:csv|tsv|txt|dat|xls[xmb]?|ods|dbf|html?|mht(?:ml)?|xml|rdb|parquet|zip|gz))+$")
_MONTH = "|".join(NAMED_MONTHS)
_YEAR_MONTH = r"20\d\d[-_.]?(?:0[1-9]|1[0-2])"
_DAY = rf"{_YEAR_MONTH}[-_.]?[0-3]\d|[0-3]\d[-_.][0-3]\d[-_.]20\d\d"
_DAY += rf"|[0-3]\d[-_.]?(?:{_MONTH})[-_.]?(?:20)?\d\d|(?:{_MONTH}) [0-3]?\d,? 20\d\d"
# The time of a download, with the clock that some loggers add: `09_12_30 PDT (Data PDT)`.
_TIME = r"[-_ ,.t]*(?:[01]\d|2[0-3]|\d(?=[-_.:h]))[-_.:h]?[0-5]\d(?:[-_.:m]?[0-5]\d(?:\.\d+)?)?(?: ?[ap]\.? ?m\.?)?z?"
_CLOCK = r"(?: (?-i:UTC|GMT|[A-Z]{1,2}[SDE]T|[-+]\d{4}))?(?: \(data .*\))?"
_MONTH_AND_YEAR = rf"{_YEAR_MONTH}|(?:{_MONTH})[-_ ]?20\d\d(?!-\d\d)"
_UNIX_TIME = r"(?<=_)1[6-9]\d{8}"
_DATE = re.compile(rf"(?i)(?:^|[-_ ,.]+)(?:(?:{_DAY})(?:{_TIME}{_CLOCK})?|{_MONTH_AND_YEAR}|{_UNIX_TIME})(?=$|[-_ ,.])")
_COPY = re.compile(r"(?i)(?: \(\d+\)| - (?:copy|copia))+$")
_GENERIC = (
    r"(?:sheet|hoja|tabla|table|libro|book) ?\d*|data|datos|export|report|reporte|resumen|registros?|valores|values"
    r"|gastos?|caudal(?:es)?|flows?|presion(?:es)?|pressures?|nivel(?:es)?|levels?|lecturas?|readings?"
)
_SAYS_NOTHING = re.compile(rf"(?:{_GENERIC}|{_MONTH})? ?(?:\d|20\d\d)?")
_NAMES_A_SYSTEM = re.compile(r"(?:(?:scada|hist\w*|trends?|tendencias?|tags?|logs?|query|export\w*|data|datos) ?)+\d*")


def says_nothing(name: str) -> bool:
    """Whether a file's name speaks of its export, and of no meter."""
    return bool(_SAYS_NOTHING.fullmatch(words(name)) or _NAMES_A_SYSTEM.fullmatch(words(name)))


def says_something(name: str) -> bool:
    return not _SAYS_NOTHING.fullmatch(words(name))


def without_suffix(name: str) -> str:
    return _SUFFIXES.sub("", name)


def _stem(name: str) -> str:
    return _COPY.sub("", without_suffix(name))


def undated(name: str) -> str:
    return _DATE.sub("", name).strip("-_ ,.")


def stems(path: str) -> list[str]:
    """Of the file and its folders, the innermost first. In `P1/2025/03.csv` the last two names are one date."""
    dated = re.sub(r"(?<![^/])(20\d\d)/(\d\d)(?:/(\d\d))?(?=[./])", r"\1-\2", path)
    return [_stem(name) for name in reversed(PurePosixPath(dated).parts)]


def registered_id_in(path: str, registered: Mapping[str, str]) -> str | None:
    """The one registered id that the file's name, or else its nearest folder, spells out."""
    for name in map(_stem, reversed(PurePosixPath(path).parts)):
        if id_key(name) in registered:
            return registered[id_key(name)]
        rest = _DATE.sub(" ", name)
        spans = [token.span() for token in re.finditer(r"[^-_ ,.]+", rest)]
        runs = {id_key(rest[a:b]) for a, _ in spans for _, b in spans if b > a} & registered.keys()
        longest = {run for run in runs if not any(run != other and run in other for other in runs)}
        # A bare number in a longer name may be anything: a part, a week, a version.
        if len(longest) == 1 and (not min(longest).isdigit() or id_key(rest) in longest):
            return registered[min(longest)]
    return None


def id_from_names(path: str, sheet: str | None) -> str:
    """The innermost name that says more than a date: `P1_2025-03.csv` and `P1/2025-03.csv` are both P1."""
    if sheet and says_something(undated(sheet)):
        return sheet.strip()
    names = stems(path)
    return next((name for name in map(undated, names) if len(name) == 1 or says_something(name)), names[0])


def year_in(*texts: str) -> int | None:
    """The year in the first of the texts that names exactly one."""
    for text in texts:
        if len(years := set(re.findall(r"(?<!\d)(?:19[89]|20\d)\d(?!\d)", text))) == 1:
            return int(min(years))
    return None
