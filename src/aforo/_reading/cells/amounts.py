"""What a row's other cells say of its value: its unit, multiplier, previous reading and quality."""

from functools import partial

import polars as pl

from aforo import _units
from aforo._messages import say
from aforo._reading.cells.numbers import parse_numbers
from aforo._reading.cells.typed import Cells
from aforo._reading.layout.shape import Field, Layout
from aforo._reading.reasons import reason_of, reason_quoting
from aforo._text import shown

_ROLLOVER_FRAC = 0.02  # of a register's range: a larger use through its top is likelier a new meter
_FEWEST_DIALS = 4
_USUAL_HOLD_MINUTES = 60
READING_FELL = say(
    "the current reading is below the previous one; if the meter was changed, give the use itself",
    code="reading_below_previous",
)


def unit_factors(cells: Cells, layout: Layout, scale: float) -> pl.Series:
    """Each row's own unit. It must agree with any that the heading or the settings give."""
    text, dimension = cells.text(layout.fields["unit"]), layout.contract[layout.contract.value or ""].dimension or ""
    known = {unit: _units.factor(dimension, unit) for unit in text.drop_nulls().unique()}
    factors = text.replace_strict(known, default=None, return_dtype=pl.Float64)
    value = layout.values[0]
    if value.unit == "by row":
        is_wrong = factors.is_null()
        advice = say(
            "the unit is missing or unknown; use one of {usual_units}",
            code="row_unit_unknown",
            usual_units=", ".join(_units.usual_units(dimension)),
        )
    else:
        is_foreign = text.is_in([unit for unit, factor in known.items() if not factor and _units.is_unit(unit)])
        is_wrong = (factors * scale != value.factor) | is_foreign
        advice = say(
            "the row's unit is not {unit}, which the heading or the settings give; correct either",
            code="row_unit_differs",
            unit=value.unit,
        )
    cells.reasons.append(pl.select(pl.when(is_wrong).then(reason_of(advice))).to_series())
    return factors


def multipliers(cells: Cells, found: Field, ids: pl.Series) -> pl.Series:
    """A blank one is that of the meter's other rows, or else 1."""
    text = cells.text(found)
    stated = cells.numbers(found, None).fill_null(parse_numbers(text.str.extract(r"^[xX×] ?(\d+)$"), "."))
    stated = cells.checked(
        found,
        stated.set(stated <= 0, None),
        say("is not a multiplier; write a number such as 10", code="not_a_multiplier"),
    )
    own = pl.col("stated").forward_fill().backward_fill().over("id")
    return pl.DataFrame({"stated": stated, "id": ids}).select(own.fill_null(1)).to_series()


def advance(previous: pl.Expr, now: pl.Expr) -> pl.Expr:
    """How far a register went, which may be through its top. Null where it fell."""
    top = 10 ** (previous.log10().floor() + 1)
    rolled = now + top - previous
    is_rollover = (top >= 10**_FEWEST_DIALS) & (rolled < _ROLLOVER_FRAC * top) & (now > 0)
    return pl.when(now >= previous).then(now - previous).when(is_rollover).then(rolled)


def use_between(cells: Cells, found: Field, current: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The current reading less the previous one, and why a row has none."""
    previous, now = pl.col("previous"), pl.col("current")
    use = advance(previous, now)
    reason = (
        pl.when(now.is_not_null() & previous.is_null())
        .then(
            reason_of(
                say(
                    "column {heading} holds no reading; fill it in",
                    code="reading_missing",
                    heading=shown(found.heading),
                )
            )
        )
        .when(now.is_not_null() & use.is_null())
        .then(reason_of(READING_FELL))
    )
    rows = pl.DataFrame({"previous": cells.numbers(found, "volume"), "current": current}).select(use=use, reason=reason)
    return rows["use"], rows["reason"]


def _marked_bad(heading: str, mark: str) -> str:
    return say("column {heading} marks it as bad: {mark}", code="marked_bad", heading=shown(heading), mark=mark)


def bad_marks(cells: Cells, found: Field) -> pl.Series:
    """For each row that a quality flag marks as bad, why its value is not used."""
    reasons = []
    for codes in found.bad_marks:
        mark = pl.col(f"c{codes.index}")
        reasons.append(
            reason_quoting(pl.when(mark.is_in(list(codes.cells))).then(mark), partial(_marked_bad, codes.heading))
        )
    return cells.block.with_columns(marks=pl.coalesce(*reasons, pl.lit(None, pl.String)))["marks"]


def minutes_held(samples: pl.DataFrame, stated_minutes: int | None, ends_interval: bool) -> pl.Series:
    """For rows with `id`, `timestamp`, `is_sample` and `is_lost`: the time to a lost sample, where one comes soon."""
    following = pl.when("is_sample").then(pl.struct("timestamp", "is_lost")).shift(-1).backward_fill().over("id")
    minutes = ((following.struct["timestamp"] - pl.col("timestamp")).dt.total_seconds().abs() / 60).ceil()
    is_cut = following.struct["is_lost"] & minutes.is_between(1, stated_minutes or _USUAL_HOLD_MINUTES)
    held = pl.when(is_cut).then(minutes).otherwise(stated_minutes).cast(pl.Int64)
    in_order = samples.with_row_index("row").sort("timestamp", descending=ends_interval)
    return in_order.select("row", held=held).sort("row")["held"]
