"""A column of "use" that only rises is a register: each period's use is then its reading less the one before."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

import polars as pl

from aforo._messages import say
from aforo._reading.cells.amounts import READING_FELL, advance
from aforo._reading.cells.convert import Converted
from aforo._reading.formats.part import Part
from aforo._reading.layout.origin import Origin
from aforo._reading.layout.shape import Layout
from aforo._reading.layout.vocabulary import says_register
from aforo._reading.reasons import reason_of
from aforo._text import shown

_SAMPLE_ROWS = 200_000
_FALLS_FRAC = 0.1  # of a register's moves: new meters and slips of the pen
_SMALL_STEP_FRAC = 0.1  # of its reading, which holds many periods' use
_FEWEST_RISES = 12  # use does that by chance once in 4,000 times, but a season helps it
_LONG_RUN = 9  # rises in a row: longer than any season
_SEASON_RUN, _DOUBTED_RISES = 5, 8
_MANY_RISES, _CROWD_RUN = 30, 3  # customers do not all use a little more, month after month
_OLDEST_METER_DAYS = 60 * 365
_HIGH_M3 = 200  # more than most customers use in a period, and less than most of their meters show


@dataclass(frozen=True)
class _Moves:
    """How the values of each meter go from one period to the next."""

    rises: int
    falls: int
    run: float  # rises of the usual meter
    step_frac: float
    level_m3: float
    age_days: float  # that a register would have taken to get so far
    is_even: bool  # as a projection is, and metered use is not

    @property
    def only_rise(self) -> bool:
        return self.rises > 1 and self.falls <= _FALLS_FRAC * (self.rises + self.falls)

    def show_register(self, are_customers: bool) -> bool:
        is_crowd = are_customers and self.rises >= _MANY_RISES and self.run >= _CROWD_RUN
        is_long = self.run >= _LONG_RUN and self.rises >= _FEWEST_RISES
        return self.suggest_register and self._is_high and not self.is_even and (is_crowd or is_long)

    @property
    def suggest_register(self) -> bool:
        is_lasting = self.run >= _SEASON_RUN or self.rises >= _DOUBTED_RISES
        is_possible = self.only_rise and self.age_days < _OLDEST_METER_DAYS
        return is_possible and ((self._is_high and is_lasting) or (self.run >= _LONG_RUN and not self.falls))

    @property
    def _is_high(self) -> bool:
        return self.step_frac < _SMALL_STEP_FRAC and self.level_m3 >= _HIGH_M3


def _meter(layout: Layout) -> list[str]:
    return list(dict.fromkeys((layout.contract.key[0], "meter_id")))


def _is_reading() -> pl.Expr:
    return pl.col("reason").is_null() & pl.col("volume_m3").is_not_null() & pl.col("period_end").is_not_null()


def _moves(results: list[Converted], layout: Layout) -> _Moves:
    meter, volume, step = _meter(layout), pl.col("volume_m3"), pl.col("step")
    rows = pl.concat(result.rows.filter(_is_reading()).select(*meter, "period_end", volume) for result in results)
    is_same = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in meter)
    wait_days = pl.col("period_end").diff().dt.total_days()
    steps = rows.sort(*meter, "period_end").with_columns(
        step=pl.when(is_same & (wait_days > 0)).then(volume.diff()), wait_days=wait_days
    )
    rises = steps.filter(step > 0)
    if rises.is_empty():
        return _Moves(0, steps.filter(step < 0).height, 0, 0, 0, 0, is_even=True)
    usual = rises.select(
        step_frac=(step / volume.abs()).median(),
        level_m3=volume.median(),
        age_days=(volume / step * pl.col("wait_days")).median(),
    )
    own = rises.group_by(meter).agg(pl.len(), sizes=step.round(6).n_unique())
    run, is_even = own.select(pl.median("len"), (pl.col("sizes") == 1).all()).row(0)
    return _Moves(rises.height, steps.filter(step < 0).height, run, **usual.row(0, named=True), is_even=is_even)


def _differences(results: Iterator[Converted], layout: Layout) -> Iterator[Converted]:
    readings = []
    for result in results:
        readings.append(result.rows.filter(_is_reading()))
        yield Converted(result.rows.filter(~_is_reading()), result.empty, result.skipped)
    meter, factor = _meter(layout), layout.values[0].factor
    rows = pl.concat(readings).unique([*meter, "period_end", "volume_m3"], maintain_order=True)
    rows = rows.sort("period_end", maintain_order=True).with_columns(
        previous=pl.col("volume_m3").shift().over(meter), since=pl.col("period_end").shift().over(meter)
    )
    used = advance(pl.col("previous") / factor, pl.col("volume_m3") / factor) * factor
    uses = rows.drop_nulls("previous").with_columns(
        volume_m3=used,
        # After a month with no reading, the use is that of both.
        period_start=pl.min_horizontal("period_start", pl.col("since") + pl.duration(days=1)),
        reason=pl.when(used.is_null()).then(reason_of(READING_FELL)),
    )
    yield Converted(uses.drop("previous", "since").sort("line", maintain_order=True), rows.height - uses.height, [])


def _is_called_register(layout: Layout, part: Part, origin: Origin) -> bool:
    """By the nearest name that says what the values are."""
    names = (layout.values[0].heading, part.name, layout.header.title, PurePosixPath(origin.path).name)
    return next((said for name in names if (said := says_register(name)) is not None), False)


def _settings(layout: Layout) -> str:
    return say(
        'In a [[sources]] entry, add columns = {{ volume_m3 = "{heading}" }} if they are each period\'s use, or '
        'columns = {{ current_reading = "{heading}" }} if they are readings.',
        code="say_use_or_readings",
        heading=layout.values[0].heading,
    )


def as_use(results: Iterator[Converted], layout: Layout, part: Part, origin: Origin) -> Iterator[Converted]:
    """The results as they are, unless their values are a register's."""
    contract, sample = layout.contract, []
    is_open = contract.kind in ("billing", "production") and contract.has_period and not layout.is_difference
    if not is_open or not layout.values or ("volume_m3" in origin.source.columns and not layout.is_register):
        return results
    for result in results:
        sample.append(result)
        if sum(each.rows.height for each in sample) >= _SAMPLE_ROWS and len(sample) % len(layout.values) == 0:
            break
    results, heading = itertools.chain(sample, results), shown(layout.values[0].heading)
    if not sample:
        return results
    moves, is_called = _moves(sample, layout), _is_called_register(layout, part, origin)
    if layout.is_register or (is_called and moves.only_rise):
        layout.assumptions.append(
            say(
                "the values under {heading} are readings, so each period's use is the rise since the one before, and "
                "the first has none",
                code="use_from_readings",
                heading=heading,
            )
        )
    elif moves.show_register(are_customers=contract.kind == "billing"):
        cause = say(
            "the values under {heading} only rise, so they were taken as readings, and their differences as the use.",
            code="use_taken_as_readings",
            heading=heading,
        )
        layout.doubts.append(cause + " " + _settings(layout))
    else:
        if moves.suggest_register or (is_called and not moves.falls and part.turn):
            cause = say(
                "the values under {heading} were taken as use, but they never fall, as a register's readings do not.",
                code="use_may_be_readings",
                heading=heading,
            )
            layout.doubts.append(cause + " " + _settings(layout))
        return results
    return _differences(results, layout)
