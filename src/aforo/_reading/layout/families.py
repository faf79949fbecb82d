"""The part of a name that lasts from one download to the next, and the part that tells its turn."""

import re
from functools import lru_cache
from pathlib import PurePosixPath

from aforo._reading.cells.dates import NAMED_MONTHS
from aforo._reading.layout import naming
from aforo._reading.layout.vocabulary import names_place, word_set
from aforo._text import fold, words

UNNAMED = "(unnamed)"
_GAP = r"[-_ ,.()]"
_MONTH = "(?:" + "|".join(sorted(NAMED_MONTHS, key=len, reverse=True)) + "|março)"
_YEAR = r"20[0-4]\d"
_MONTHS = rf"{_MONTH}(?:(?: a | y | to ){_MONTH})?(?:(?:{_GAP}*| del? )(?:{_YEAR}|[123]\d))?"
_DAYS = r"(?:del? )?\d\d?(?:(?:-| al? | to )\d\d?(?: de)?| de)"
_WEEK = r"(?:semana|sem|week|wk|quincena|qna|mes|month|bimestre|trimestre|descarga|download)"
_CORRECTED = (
    r"(?:corr[ei]gid|revisad|rec?tificad|ac?tualizad|modificad|ajustad|editad|reexpedid)[oa]s?|corr|correcci[oó]n(?:es)?"
    r"|corre[cç][aã]o|refacturaci[oó]n|correct(?:ed|ions?)|revised|updated|amended|modified|edited"
    r"|(?:rev|versi[oó]n)[-_ .]?\d*|(?-i:v)\d{1,2}"
)
# These also tell one well, town or end of a main from another: they mark a correction only of the same name without them.
_LAST_WORD = r"final|definitiv[oa]"
_MAY_BE_CORRECTED = rf"{_LAST_WORD}|nuev[oa]|new|ok|bueno|fixed|mod|bis|v\d{{1,2}}"
_COPY = rf"\(\d+\)|(?:copia|c[oó]pia|copy)(?: de| of|{_GAP}*\d+\)?)?"
# The longest first, as each is tried only if the one before leaves no name.
_PASSING = (
    _COPY,
    _CORRECTED,
    rf"(?:{_WEEK}{_GAP}*\d\d?|[12]\w? quincena|{_YEAR}-?w\d\d)(?:{_GAP}+{_YEAR})?",
    rf"{_DAYS}{_GAP}{_MONTHS}",
    rf"(?:{_YEAR}{_GAP}+)?{_MONTHS}(?:{_GAP}+(?:{_MAY_BE_CORRECTED}))?",
    rf"(?:0[1-9]|1[0-2])[-_.]{_YEAR}|(?<=\d )(?:0[1-9]|1[0-2])-2\d|[qt][1-4]{_GAP}+{_YEAR}",
)
_AT_AN_END = [re.compile(rf"(?i)(?:[-_ ,.(]+|^|(?=\())(?:{part})\)?$|^(?:{part})(?:{_GAP}+|$)") for part in _PASSING]
_AT_AN_END.append(re.compile(rf"(?<=[a-z])(?=[A-Z][a-z]{{3}})(?i:{_MONTH})(?:{_YEAR})?$"))  # PozoNorteMarzo
_LAST_YEAR = re.compile(rf"{_GAP}+{_YEAR}$")
_WELL_AND_MONTH = re.compile(rf"(?i)(?P<id>(?P<noun>[^\W\d_]+)([-_.])\d\d)\3(?=[^\W\d_]{{4}}){_MONTH}\3(?:20)?\d\d$")
_LONGEST_TAG = 4  # letters: FT-2021 and FT-2022 are two meters
_ARTICLES = word_set("de del el la los las al san santa don dona primero")
# Alone, these name no place: Pozo Mayo, Río Mayo and Colonia 5 de Mayo are names.
_NOUNS = _ARTICLES | word_set(
    "pozo poco well tanque tank deposito sector zona zone dma distrito colonia col calle av avenida rio presa ejido "
    "rebombeo bomba pump planta medidor meter macro macromedidor punto estacion manantial carcamo"
)
_A_DOWNLOAD = re.compile(
    r"(?:(?:descargas?|download|data ?log\w*|logger|log|archivo|file|bit[aá]cora|logbook|untitled|sin titulo) ?)+"
)


_CORRECTION = re.compile(rf"(?i)(?<![^\W_])(?:{_CORRECTED}|{_MAY_BE_CORRECTED})(?![^\W_])")
_SURE_CORRECTION = re.compile(rf"(?i)(?<![^\W_])(?:{_CORRECTED})(?![^\W_])")
_COPY_MARK = re.compile(rf"(?i)\(\d+\)|(?<![^\W_])(?:{_COPY})(?![^\W_])")


def _is_a_name(rest: str) -> bool:
    own = words(rest).split()
    return not own or not (_NOUNS.issuperset(own) or own[-1] in _ARTICLES)


def _shortened(name: str) -> str:
    for pattern in _AT_AN_END:
        rest = pattern.sub("", name, count=1)
        if rest != name and (_is_a_name(rest) or pattern in _AT_AN_END[:2]):
            return rest
    rest = _LAST_YEAR.sub("", name)
    is_tag = words(rest).isalpha() and len(rest) <= _LONGEST_TAG and not names_place(rest)
    return rest if _is_a_name(rest) and not is_tag else name


@lru_cache(maxsize=4096)  # a folder's name comes with each of its files
def lasting(name: str) -> str:
    """`Pozo Norte marzo (2)` is `Pozo Norte`. It is empty if it is all date."""
    if (well := _WELL_AND_MONTH.match(name)) and words(well["noun"]) in _NOUNS:
        name = well["id"]
    name = naming.undated(name)
    while (rest := _shortened(name)) != name:
        name = rest
    return name.strip("-_ ,.")


def noun_before_month(name: str) -> str | None:
    """`Pozo` for `Pozo marzo`, which alone could be a well's whole name."""
    found = re.fullmatch(rf"(?i)([^\W\d_]+){_GAP}+{_MONTH}", name)
    return found[1] if found and words(found[1]) in _NOUNS else None


def lasting_id(path: str, sheet: str | None) -> str:
    """As `naming.id_from_names`, with no month, week or copy number."""
    if sheet and naming.says_something(own := lasting(sheet.strip())):
        return own
    stems = naming.stems(path)
    names = [lasting(stem) for stem in stems]
    if named := next((name for name in names if len(name) == 1 or naming.says_something(name)), None):
        return named
    return names[0] or UNNAMED


def is_anonymous(name: str) -> bool:
    """Whether two meters' files could both be called so."""
    plain = words(name)
    return name == UNNAMED or naming.says_nothing(name) or plain in _NOUNS or bool(_A_DOWNLOAD.fullmatch(plain))


def place_of(path: str) -> str:
    """Its folders, less those that are only dates."""
    return "/".join(filter(None, (lasting(name) for name in PurePosixPath(path).parent.parts if not _is_dated(name))))


def _is_dated(folder: str) -> bool:
    return bool(re.fullmatch(rf"{_YEAR}|(?:0[1-9]|1[0-2])(?:{_GAP}+{_MONTH})?", folder, re.IGNORECASE))


def own_name(path: str) -> str:
    """Equal for a file, its copies and its corrections."""
    stem = naming.without_suffix(PurePosixPath(path).name)
    return words(_CORRECTION.sub(" ", _COPY_MARK.sub(" ", stem)))


def family_of(path: str) -> str:
    """Equal for one export's files, month after month."""
    stem = _CORRECTION.sub(" ", naming.without_suffix(PurePosixPath(path).name)).strip("-_ ,.")
    return lasting(stem)


def says_corrected(path: str) -> bool:
    return bool(_SURE_CORRECTION.search(naming.without_suffix(PurePosixPath(path).name)))


def rank_of(path: str) -> tuple[int, int]:
    """Among the files of one name: how late a correction it is, and its number as a copy."""
    stem = naming.without_suffix(PurePosixPath(path).name)
    copies = [int(re.sub(r"\D", "", mark)[:9] or 1) for mark in _COPY_MARK.findall(stem)]
    return bool(_CORRECTION.search(stem)) + bool(re.search(rf"\b(?:{_LAST_WORD})\b", words(stem))), sum(copies)


def month_in(path: str) -> int | None:
    """The one month that a file's name spells out, other than in a meter's own name."""
    stem = naming.without_suffix(PurePosixPath(path).name)
    passing = set(words(stem).split()) - set(words(lasting(stem)).split())
    months = {NAMED_MONTHS[word] for word in passing & NAMED_MONTHS.keys()}
    months |= {int(month) for month in re.findall(rf"(?<!\d){_YEAR}[-_.]?(0[1-9]|1[0-2])(?![-_.]?\d)", stem)}
    return months.pop() if len(months) == 1 else None


def turn_of(path: str) -> tuple[tuple[int, int], list[str], str]:
    """Orders files that come together: corrections last, before them copies by number, and the rest by date in the name.

    A name that only adds to another follows it.
    """
    text = re.sub(r"(?<!\d)([0-3]\d)[-_.]([01]\d)[-_.](20\d\d)(?!\d)", r"\3-\2-\1", fold(naming.without_suffix(path)))
    text = re.sub(
        rf"(?<![^\W_])(?:(\d\d?)[-_ .])?({_MONTH})(?![^\W\d_])(?:[-_ .]?({_YEAR}))?",
        lambda found: f"{found[3] or 0}-{NAMED_MONTHS.get(found[2], 0)}-{found[1] or 0}",
        text,
    )
    pieces = [piece.zfill(20) if piece.isdigit() else piece for piece in re.split(r"([0-9]+)", text)]
    return rank_of(path), pieces, path
