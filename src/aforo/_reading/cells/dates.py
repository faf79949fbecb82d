"""Dates, times and months as people write them, with day and month order decided from whole columns."""

import datetime as dt
import re
from dataclasses import dataclass, field

import polars as pl

from aforo._units import DAY_S, HOUR_S

_MONTH_NAMES = (
    "enero january janeiro ene jan",
    "febrero february fevereiro feb fev",
    "marzo march março marco mar mzo",
    "abril april abr apr",
    "mayo maio may mai",
    "junio june junho jun",
    "julio july julho jul",
    "agosto august ago aug",
    "septiembre setiembre september setembro sept sep set",
    "octubre october outubro oct out",
    "noviembre november novembro nov",
    "diciembre december dezembro dic dec dez",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
# In the name of a file, `Tanque out` and `San Marco` are places.
NAMED_MONTHS = {name: number for name, number in MONTHS.items() if name not in ("out", "marco")}
_NAME = "(?P<m>" + "|".join(MONTHS) + r")\.?"
_YEAR = r"(?P<y>\d{4}|\d{2})"
_GAP = r"(?:[-/., ']*| del? )"
_NUMERIC = r"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d{2})(?:$|[^\d])"
_WEEKDAY = r"^(?:(?:seg|ter|qua|qui|sex|lun|mart|mi[eé]|jue|vie|s[aá]b|dom|mon|tue|wed|thu|fri|sat|sun)[a-zç]*(?:-feira)?\.?,? )"
_TIME = (
    r"(?P<H>\d{1,2})(?:[:.h](?P<M>\d{2})(?:[:.](?P<S>\d{2}(?:[.,]\d+)?))?)? ?(?:(?P<half>[ap])\.? ?m\.?|h(?:rs?)?\.?)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<oh>0?\d|1[0-4]):?(?P<om>\d{2})?)?"
)
_ORDERS = {
    "dmy": rf"(?P<d>\d{{1,2}})[-/.](?P<m>\d{{1,2}})[-/.]{_YEAR}",
    "mdy": rf"(?P<m>\d{{1,2}})[-/.](?P<d>\d{{1,2}})[-/.]{_YEAR}",
    "ymd": r"(?P<y>\d{2})[-/.](?P<m>\d{1,2})[-/.](?P<d>\d{1,2})",
}
_DATES = (
    r"(?P<y>\d{4})[-/.](?P<m>\d{1,2})[-/.](?P<d>\d{1,2})",
    r"(?P<y>(?:19|20)\d{2})(?P<m>\d{2})(?P<d>\d{2})",
    rf"(?P<d>\d{{1,2}}){_GAP}{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME} (?P<d>\d{{1,2}}),? (?P<y>\d{{4}})",
    rf"(?P<y>\d{{4}})[-/ ]{_NAME}[-/ ](?P<d>\d{{1,2}})",
)
_MONTH_FORMS = (
    r"(?P<y>\d{4})[-/._ m](?P<m>\d{1,2})",
    r"(?P<y>(?:19|20)\d{2})(?P<m>\d{2})",
    r"(?P<m>\d{1,2})[-/. ](?P<y>\d{4})",
    rf"{_NAME}{_GAP}{_YEAR}",
    rf"(?P<y>\d{{4}}){_GAP}{_NAME}",
    rf"{_NAME}(?P<y>)",
    r"(?P<m>\d{1,2})(?:[.,]0)?(?P<y>)",
)
_COMPACT = r"^(20\d{6})[t _-]?(\d\d)(\d\d)(\d\d)?"
_QUICK_DATES = {"dmy": "%d/%m/%Y", "mdy": "%m/%d/%Y"}
SERIAL = r"^([2-7]\d{4}(?:[.,]\d+)?)$"  # a spreadsheet's count of days, from 1954 to 2119
_EXCEL_EPOCH_S = -25_569 * DAY_S


@dataclass
class OrderEvidence:
    """The distinct all-number dates of a table, each with its first line, its text and its count."""

    seen: dict[tuple[int, int, str], tuple[int, str, int]] = field(default_factory=dict)

    def add(self, lines: pl.Series, text: pl.Series) -> None:
        lowest, highest = str(text.min()), str(text.max())
        if lowest[:3] == highest[:3] and lowest[:3].isdigit():
            return  # all start with a year or a serial
        found = (
            pl.DataFrame({"line": lines, "date": text.str.head(11)})
            .filter(pl.col("date").str.contains(r"^\d\d?[-/.]\d"))
            .group_by("date", maintain_order=True)
            .agg(pl.col("line").first(), pl.len())
        )
        for date, line, count in found.iter_rows():
            if match := re.match(_NUMERIC, date):
                key = (int(match[1]), int(match[2]), match[3])
                first_line, written, before = self.seen.get(key, (line, date[: match.end(3)], 0))
                self.seen[key] = (first_line, written, before + count)

    def votes(self) -> dict[str, int]:
        """How many rows can be read in only that order."""
        counts = [(a, b, count) for (a, b, _), (_, _, count) in self.seen.items()]
        return {
            "dmy": sum(count for a, b, count in counts if b <= 12 < a <= 31),
            "mdy": sum(count for a, b, count in counts if a <= 12 < b <= 31),
        }

    def open_case(self) -> tuple[int, str] | None:
        return next((seen[:2] for (a, b, _), seen in self.seen.items() if a != b and max(a, b) <= 12), None)

    def first_of_month_order(self) -> str | None:
        """A column of months is written with day 1, so the field that varies is the month."""
        firsts, seconds = {a for a, _, _ in self.seen}, {b for _, b, _ in self.seen}
        if firsts == {1} and len(seconds) > 1:
            return "dmy"
        return "mdy" if seconds == {1} and len(firsts) > 1 else None

    def may_start_with_year(self) -> bool:
        """25-03-01, 25-03-02, 25-03-03 are three days, not the same day of three years."""
        short = [(a, c) for a, _, c in self.seen if len(c) == 2]
        firsts, lasts = {a for a, _ in short}, {int(c) for _, c in short}
        if not short or min(firsts) <= 12 or max(lasts) > 31:
            return False
        # One day's file gives no such pattern, but 25-03-01 is hardly from 2001.
        is_long_ago = len(firsts) == 1 and max(lasts) + 5 < min(firsts) <= dt.date.today().year % 100
        return len(lasts) > len(firsts) or is_long_ago


def _plain(text: pl.Series) -> pl.Series:
    return text.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_WEEKDAY, "").str.strip_prefix("'")


def _number(name: str) -> pl.Expr:
    return pl.col(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _date(day: pl.Expr) -> pl.Expr:
    year = pl.col("y").cast(pl.Int32, strict=False)
    is_short = pl.col("y").str.len_bytes() == 2
    year = (
        pl.when(is_short & (year < 70)).then(year + 2000).when(is_short).then(year + 1900).when(year > 999).then(year)
    )
    month = pl.col("m").replace({name: str(number) for name, number in MONTHS.items()})
    return pl.concat_str(year, month, day, separator="-").str.to_date("%Y-%m-%d", strict=False)


def _seconds_of_day() -> pl.Expr:
    hour, minute, second = _number("H"), _number("M").fill_null(0), _number("S").fill_null(0)
    after_noon = pl.when(pl.col("half") == "p").then(12).otherwise(0)
    hour = pl.when(pl.col("half").is_not_null() & (hour <= 12)).then(hour % 12 + after_noon).otherwise(hour)
    seconds = hour * HOUR_S + minute * 60 + second
    return pl.when((minute < 60) & (second < 61) & (seconds <= DAY_S)).then(seconds.round())


def _offset_seconds() -> pl.Expr:
    size = _number("oh") * HOUR_S + _number("om").fill_null(0) * 60
    signed = pl.when(pl.col("sign") == "-").then(-size).otherwise(size)
    return pl.coalesce(signed, pl.when(pl.col("utc").is_not_null()).then(0))


def _groups(plain: pl.Series, pattern: str) -> pl.DataFrame:
    return plain.str.extract_groups(f"^{pattern}$").struct.unnest()


def _quickly(text: pl.Series, order: str | None) -> pl.Series | None:
    """Machine-written columns keep one plain format, which needs no pattern matching."""
    first = text.drop_nulls().first()
    match = re.fullmatch(r"(\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4})(?:([ T])\d\d:\d\d(:\d\d)?)?", str(first))
    if not match or (layout := "%Y-%m-%d" if "-" in match[1] else _QUICK_DATES.get(order or "")) is None:
        return None
    layout += (f"{match[2]}%H:%M" if match[2] else "") + (":%S" if match[3] else "")
    moments = text.str.to_datetime(layout, strict=False, time_unit="us", cache=not match[2])
    seconds = moments.cast(pl.Int64) // 1_000_000
    # A short year would pass for one of the first century.
    return seconds if seconds.min() is not None and seconds.min() >= 0 else None  # type: ignore[operator]


def _by_pattern(text: pl.Series, order: str | None) -> pl.DataFrame:
    plain = _plain(text).str.replace(_COMPACT, "${1} ${2}:${3}:${4}").str.strip_suffix(":")
    serial = plain.str.extract(SERIAL).str.replace(",", ".").cast(pl.Float64, strict=False)
    unix = plain.str.extract(r"^(1\d{9})(?:\d{3}|\.\d+)?$").cast(pl.Float64, strict=False)
    result = pl.select(
        clock_s=pl.coalesce((serial * DAY_S).round() + _EXCEL_EPOCH_S, unix),
        offset_s=pl.when(unix.is_not_null()).then(0.0),
    )
    for date in (*_DATES, *([_ORDERS[order]] if order else [])):
        if not result["clock_s"].null_count():
            break
        time_of_day = pl.when(pl.col("H").is_null()).then(0).otherwise(_seconds_of_day())
        found = _groups(plain, rf"{date}(?:(?:[t _-]|, | - | a las ){_TIME})?").select(
            clock_s=_date(pl.col("d")).cast(pl.Int64) * DAY_S + time_of_day, offset_s=_offset_seconds()
        )
        result = result.with_columns(pl.col(name).fill_null(found[name]) for name in found.columns)
    return result.cast(pl.Int64)


def parse_moments(text: pl.Series, order: str | None) -> pl.DataFrame:
    """`clock_s`, the seconds since 1970 on the clock as written, and `offset_s` where one is written."""
    quick = _quickly(text, order)
    if quick is not None and quick.null_count() == text.null_count():
        return quick.to_frame("clock_s").with_columns(offset_s=pl.lit(None, pl.Int64))
    rest = (text if quick is None else text.filter(quick.is_null())).drop_nulls().unique().rename("text")
    parsed = _by_pattern(rest, order).with_columns(rest)
    joined = text.to_frame("text").join(parsed, on="text", how="left", maintain_order="left").drop("text")
    return joined if quick is None else joined.with_columns(pl.col("clock_s").fill_null(quick))


def _with_colons(plain: pl.Series) -> pl.Series:
    """Bare numbers are read from the whole column: 15 is a quarter past midnight beside 1215, else 3 p. m."""
    if plain.str.contains(r"^\d{3,4}$").any() and not plain.str.contains(r"^\d{5,6}$").any():
        plain = plain.zip_with(~plain.str.contains(r"^\d{1,4}$"), plain.str.zfill(4))
        return plain.str.replace(r"^(\d\d)(\d\d)$", "$1:$2")
    if plain.str.contains(r"^\d{5,6}$").any():
        plain = plain.zip_with(~plain.str.contains(r"^\d{1,6}$"), plain.str.zfill(6))
        return plain.str.replace(r"^(\d\d)(\d\d)(\d\d)$", "$1:$2:$3")
    decimals = plain.filter(plain.str.contains(r"^\d+[.,]\d+$")).str.replace(",", ".")
    if decimals.is_empty():
        return plain
    if (decimals.cast(pl.Float64, strict=False) <= 1).all():
        return plain.str.replace(r"^1(?:[.,]0+)?$", "24:00")  # Excel's fractions of a day
    if decimals.str.contains(r"\.0+$").all():
        return plain.str.replace(r"[.,]0+$", "")
    if decimals.str.contains(r"\.[0-5]\d$").all() and not decimals.str.contains(r"\.(?:00|25|50)$").all():
        return plain.str.replace(r"^(\d+)[.,](\d\d)$", "$1:$2")
    return plain.str.replace(r"^\d+[.,]\d+$", "?")  # 1.50 is 01:50, or half past one


def parse_times(text: pl.Series) -> pl.DataFrame:
    """A time of day, as `clock_s` and `offset_s`: 13:30, 1:30 p. m., a whole hour, or Excel's fraction."""
    distinct = text.drop_nulls().unique().rename("text")
    plain = _plain(distinct).str.replace(r"^(?:1899-12-3[01]|1900-01-00|1904-01-01|1970-01-01) ", "")
    plain = _with_colons(plain.str.replace(r"^(?:1900-01-01|1904-01-02) 00", "24"))
    fraction = plain.str.extract(r"^(0[.,]\d+)$").str.replace(",", ".").cast(pl.Float64, strict=False)
    clock = pl.coalesce((fraction * DAY_S).round(), _seconds_of_day())
    parsed = _groups(plain, _TIME).select(clock_s=clock, offset_s=_offset_seconds()).cast(pl.Int64)
    return (
        text.to_frame("text")
        .join(parsed.with_columns(distinct), on="text", how="left", maintain_order="left")
        .drop("text")
    )


def parse_months(text: pl.Series, years: pl.Series | int | None) -> pl.Series:
    """The first day of each month written without a day. `years` serves those that lack a year too."""
    cases = text.to_frame("text").with_columns(year=pl.lit(years).cast(pl.String))
    distinct = cases.unique()
    plain = _plain(distinct["text"])
    months = pl.repeat(None, distinct.height, dtype=pl.Date, eager=True)
    for form in _MONTH_FORMS:
        groups = _groups(plain, form).with_columns(y=pl.when(pl.col("y") != "").then("y").otherwise(distinct["year"]))
        months = months.fill_null(groups.select(_date(pl.lit("1"))).to_series())
        if not months.null_count():
            break
    found = distinct.with_columns(month=months)
    return cases.join(found, on=["text", "year"], how="left", nulls_equal=True, maintain_order="left")["month"]
