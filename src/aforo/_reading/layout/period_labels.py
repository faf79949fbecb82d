"""Whether a row's would-be periods make a run, and the columns that stand for them in the turned table."""

from aforo._contracts import Contract
from aforo._errors import RefusedError
from aforo._messages import say
from aforo._reading.formats.part import Part
from aforo._reading.layout.header import is_year_heading
from aforo._reading.layout.named_periods import month_named, year_named
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.period_headings import Period

_SHORTEST_MONTH_DAYS, _LONGEST_MONTH_DAYS = 28, 31
_SHORT_YEARS = range(13, 70)
_YEAR_MONTHS, _DAY_HOURS = 12, 24
_FEWEST_DAYS = 5  # of a month that is still being filled in


def _numbered(numbers: list[int], part: Part, row: int, contract: Contract, origin: Origin) -> list[Period]:
    """Bare numbers count the days of a month or the months of a year. Else they are hours, or meters."""
    run = list(dict.fromkeys(numbers))
    if run != list(range(1, len(run) + 1)):
        return []
    if len(run) < _SHORTEST_MONTH_DAYS:
        if len(run) < _FEWEST_DAYS or len(run) == _DAY_HOURS:
            return []
        named = month_named(part, row, origin)
        if len(run) == _YEAR_MONTHS:
            return [Period(month=number) for number in numbers] if contract.has_period and not named else []
        if not named:
            return []
    return [Period(day=number) for number in numbers]


def _paired(pairs: list[tuple[int, int]], origin: Origin) -> list[Period]:
    """`01/03, 02/03` are days of March or the third of two months, and `01/25, 02/25` months of 2025."""
    if all(first <= _YEAR_MONTHS and second in _SHORT_YEARS for first, second in pairs):
        is_monthly = len({second for _, second in pairs}) <= len({first for first, _ in pairs}) > 1
        if is_monthly:
            return [Period(2000 + year, month) for month, year in pairs]
    orders = {"dmy": [(month, day) for day, month in pairs], "mdy": pairs}
    fitting = [
        days
        for order, days in orders.items()
        if origin.source.date_order in (None, order) and days == sorted(days)
        if all(1 <= month <= _YEAR_MONTHS and 1 <= day <= _LONGEST_MONTH_DAYS for month, day in days)
    ]
    return [Period(month=month, day=day) for month, day in fitting[0]] if len(fitting) == 1 < len(pairs) else []


def are_periods(periods: list[Period], part: Part, row: int, contract: Contract, origin: Origin) -> list[Period | None]:
    """Each as it is to be read, or None for one that is unlike the rest. Empty if they are no run of periods."""
    if all(period.pair for period in periods) and not (periods := _paired([p.pair for p in periods if p.pair], origin)):
        return []

    def form(period: Period) -> tuple[bool, ...]:
        return bool(period.day or period.date), bool(period.month or period.date), period.is_bimester

    forms = [form(period) for period in periods]
    usual = max(forms, key=lambda each: (any(each), forms.count(each)))  # a year beside months heads their total
    has_day, has_month, is_bimester = usual
    run = [period for period in periods if form(period) == usual]
    if not has_month and not has_day:
        run = run if len(run) > 1 and contract.has_period and all(period.year for period in run) else []
    elif not has_month:
        run = _numbered([period.day or 0 for period in run], part, row, contract, origin)
    elif not has_day:
        # `Mar 10, Mar 17, Mar 24` are no three years.
        is_days = len({period.year for period in run}) > max(2, len({period.month for period in run}))
        is_monthly = contract.has_period or (contract.kind == "readings" and not is_bimester)
        run = run if is_monthly and not is_days else []
    elif len(run) < 2 or (len({period.day for period in run}) == 1 and not any(p.year or p.date for p in run)):
        run = []  # `25-Jan, 25-Feb` may be days, or the months of 2025
    read = iter(run)
    return [next(read) if form(period) == usual else None for period in periods] if run else []


def _month_text(period: Period) -> str:
    month = (
        f"B{(period.month or 0) // 2}" if period.is_bimester and not (period.month or 0) % 2 else f"{period.month:02}"
    )
    return f"{period.year}-{month}" if period.year else month


def _check_years(periods: list[Period], kept: list[str], part: Part, row: int, origin: Origin) -> None:
    if all(period.year for period in periods):
        return
    year = year_named(part, row, origin)
    moments = [(period.year or year or 0, period.month or 0, period.day or 0) for period in periods]
    if not (year or any(is_year_heading(text, origin.source) for text in kept)) or moments != sorted(moments):
        raise RefusedError(
            say(
                "line {line}: it is not clear which year each month is in. Write it in the headings, as in "
                "'ene-2025', or add year = 2025 to a [[sources]] entry in aforo.toml.",
                code="months_without_year",
                line=part.head[row][0],
            )
        )


def labels_of(
    periods: list[Period], kept: list[str], part: Part, row: int, contract: Contract, origin: Origin
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The headings of the new columns, and each period's cells in them."""
    if any(period.date and not period.year for period in periods):
        dates = [period.date or f"{_month_text(period)}-{period.day:02}" for period in periods]
        is_monthly = contract.has_period and all(date.startswith(("01/", "1/", "01-", "01.")) for date in dates)
        return ("month" if is_monthly else "date",), [(date,) for date in dates]
    if not periods[0].month and not periods[0].day:
        return ("year",), [(str(period.year),) for period in periods]
    if not periods[0].month:
        return ("day",), [(str(period.day),) for period in periods]
    _check_years(periods, kept, part, row, origin)
    months = [_month_text(period) for period in periods]
    # A spreadsheet keeps `ene-25` as a date.
    if not periods[0].day or (contract.has_period and len(set(months)) == len(months)):
        return ("month",), [(month,) for month in months]
    if all(period.year for period in periods):
        return ("date",), [(p.date or f"{month}-{p.day:02}",) for p, month in zip(periods, months, strict=True)]
    return ("month", "day"), [(month, str(period.day)) for period, month in zip(periods, months, strict=True)]
