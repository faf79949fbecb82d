"""Numbers, with their decimal mark decided from whole columns."""

from dataclasses import dataclass

import polars as pl

# What loggers write when they have no value.
LOW_SENTINELS = [-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -9999.99, -32767, -32768, -99999, -999999]
HIGH_SENTINELS = [9999, 9999.9, 9999.99, 32767, 65535, 99999, 999999]  # a register passes through these
MISSING_TEXT = r"(?i)^(?:nan|null|none|#?n/[ad]|s/d|[-–—]+|#[^ ]+[!?])$"
MISSING_VALUE = rf"{MISSING_TEXT}|^(?:n\.?[ad]\.?|s\.?d\.?|nat|sin datos?|no data|missing|\?+|\*+|\.+)$"
_SAMPLE = 500
WITH_UNIT = r"^(.*?\d) ?([^\W\deE]\S*)$"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"


def _spelled_with(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    whole = rf"\d*|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d{{0,2}}(?:[ '’]\d{{3}})+"
    return rf"^[-+]?(?:{whole})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?$"


def _bare(text: pl.Series) -> pl.Series:
    """Without currency signs, and with any accountant's way of writing a minus made plain."""
    return (
        text.str.replace_all(r"[\u00a0\u202f\u2009]", " ")
        .str.replace(r"^[−–]", "-")
        .str.replace_all(r"^['=]|\"|\s*[$€£]\s*|\s*%$|(?i:\s*(?:mxn|usd|eur)$)", "")
        .str.replace(r"^\((.*)\)$", "-$1")
        .str.replace(r"^([\d.,]+)-$", "-$1")
    )


@dataclass
class MarkEvidence:
    """What a column's values say about its decimal mark."""

    points: int = 0
    commas: int = 0
    open_case: tuple[int, str] | None = None  # the line and text of a value that reads both ways
    may_be_thousands: bool = False

    def add(self, lines: pl.Series, text: pl.Series) -> None:
        if text.len() > 2 * _SAMPLE and text.cast(pl.Int64, strict=False).null_count() == text.null_count():
            return  # whole numbers have no mark
        # An even sample settles nearly every column; only one that it leaves open is read whole.
        if text.len() > 2 * _SAMPLE:
            step = text.len() // _SAMPLE
            self._count(lines.gather_every(step), text.gather_every(step))
            if self.points or self.commas:
                return
        self._count(lines, text)

    def _count(self, lines: pl.Series, text: pl.Series) -> None:
        is_plain = not text.str.contains(r"[^0-9.,]").any()
        bare = text if is_plain else _bare(text).str.replace(WITH_UNIT, "$1")
        point, comma = bare.str.contains(_spelled_with(".")), bare.str.contains(_spelled_with(","))
        has_digit = bare.str.contains(r"\d")
        self.points += int((point & ~comma & has_digit).sum())
        self.commas += int((comma & ~point & has_digit).sum())
        either = bare.str.contains(_EITHER).arg_true()
        if either.len():
            self.open_case = self.open_case or (lines[either[0]], text[either[0]])
            has_comma = bare.gather(either).str.contains(",", literal=True).any()
            self.may_be_thousands |= bool(has_comma or bare.str.contains(r"^[1-9]\d\d$").any())

    @property
    def mark(self) -> str | None:
        if not self.points and not self.commas:
            return None
        return "." if self.points >= self.commas else ","

    @property
    def is_mixed(self) -> bool:
        return min(self.points, self.commas) > 0.2 * (self.points + self.commas)


def without_sentinels(values: pl.Series, may_be_high: bool) -> pl.Series:
    codes = [*LOW_SENTINELS, *([] if may_be_high else HIGH_SENTINELS)]
    smallest = min(abs(code) for code in codes)
    if (values.abs().max() or 0) < smallest:  # type: ignore[operator]
        return values
    return values.set(values.is_in([float(code) for code in codes]), None)


def _carefully(text: pl.Series, decimal: str) -> pl.Series:
    bare = _bare(text)
    plain = bare.str.replace_all(rf"[^\d{decimal}eE+-]", "").str.replace(",", ".", literal=True)
    return pl.select(pl.when(bare.str.contains(_spelled_with(decimal))).then(plain)).to_series()


def parse_numbers(text: pl.Series, decimal: str) -> pl.Series:
    """Null where the text is not a finite number under this decimal mark."""
    plain = text if decimal == "." else text.str.replace(".", "x", literal=True).str.replace(",", ".", literal=True)
    values = plain.cast(pl.Float64, strict=False)
    if values.null_count() > text.null_count():
        failed = (values.is_null() & text.is_not_null()).arg_true()
        values = values.scatter(failed, _carefully(text.gather(failed), decimal).cast(pl.Float64, strict=False))
    return values if values.is_finite().all() else values.set(~values.is_finite(), None)
