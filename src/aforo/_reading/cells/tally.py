"""Counts the words that were not known and the rows that were dropped, so that each is said once."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import polars as pl

from aforo._contracts import Column
from aforo._messages import joined, say
from aforo._reading.cells.words import allowed_in
from aforo._reading.layout.wording import constant_advice
from aforo._text import shown, without_controls

_MOST_SHOWN = 5
_MOST_COUNTED = 1_000  # different cells of a column; with more it is free text


@dataclass(frozen=True)
class UnknownWord:
    column: str  # Aforo's
    heading: str
    word: str
    count: int  # of rows
    allowed: tuple[str, ...]  # empty for a column of numbers


def _quoted(text: str) -> str:
    """For a setting that is to be copied."""
    return without_controls(text[:60]).replace("\\", "\\\\").replace('"', '\\"')


def _counted(counts: list[tuple[str, int]]) -> str:
    names = [
        say("{word} (1 row)", code="word_in_row", word=shown(word))
        if count == 1
        else say("{word} ({count} rows)", code="word_in_rows", word=shown(word), count=f"{count:,}")
        for word, count in counts[:_MOST_SHOWN]
    ]
    return joined(", ", [*names, "..." if len(counts) > _MOST_SHOWN else None])


def _fate(column: Column) -> str:
    if not column.survives_unknown:
        return say("Those rows are set aside until then.", code="word_rows_wait")
    if column.default is None:
        return say("Until then those rows are loaded with that cell empty.", code="word_left_empty")
    if column.default:
        return say("Until then those rows are loaded as if it said yes.", code="word_taken_as_yes")
    return say("Until then those rows are loaded as if it said no.", code="word_taken_as_no")


def _among_numbers(unknown: list[UnknownWord]) -> str:
    return say(
        "the column {heading} holds words among its numbers: {words}. Those rows are loaded with that cell empty. In "
        'a [[sources]] entry, add values = {{ {name} = {{ "{word}" = "" }} }} if that is right, or put a number there.',
        code="words_among_numbers",
        heading=shown(unknown[0].heading),
        words=_counted([(each.word, each.count) for each in unknown]),
        name=unknown[0].column,
        word=_quoted(unknown[0].word),
    )


@dataclass
class Tally:
    """Of one file, over all its tables."""

    _unknown: dict[tuple[Column, str], Counter[str]] = field(default_factory=dict)
    _dropped: dict[str, Counter[str]] = field(default_factory=dict)
    _flat_rate: dict[str, Counter[str]] = field(default_factory=dict)
    dropped_rows: int = 0
    voids: list[pl.DataFrame] = field(default_factory=list)  # the dropped records, in the contract's columns

    @staticmethod
    def _add(counts: Counter[str], cells: pl.Series) -> None:
        for cell, count in cells.drop_nulls().value_counts(sort=True, name="rows counted").rows():
            if cell in counts or len(counts) < _MOST_COUNTED:
                counts[cell] += count

    def add_unknown(self, column: Column, heading: str, cells: pl.Series) -> None:
        self._add(self._unknown.setdefault((column, heading), Counter()), cells)

    def add_dropped(self, heading: str, cells: pl.Series) -> None:
        self.dropped_rows += cells.len()
        self._add(self._dropped.setdefault(heading, Counter()), cells.fill_null(""))

    def add_flat_rate(self, heading: str, cells: pl.Series) -> None:
        self._add(self._flat_rate.setdefault(heading, Counter()), cells)

    @property
    def flat_rate_headings(self) -> set[str]:
        return {heading for heading, counts in self._flat_rate.items() if counts}

    @staticmethod
    def _in_order(counts: Counter[str]) -> list[tuple[str, int]]:
        return sorted(counts.items(), key=lambda item: (-item[1], item[0]))

    def unknown_words(self) -> list[UnknownWord]:
        return [
            UnknownWord(column.name, heading, word, count, allowed_in(column))
            for (column, heading), counts in self._unknown.items()
            for word, count in self._in_order(counts)
        ]

    def questions(self) -> Iterator[str]:
        columns = {column.name: column for column, _ in self._unknown}
        for (name, heading), group in groupby(self.unknown_words(), lambda word: (word.column, word.heading)):
            unknown = list(group)
            if not unknown[0].allowed:
                yield _among_numbers(unknown)
                continue
            yield say(
                "the column {heading} holds words that are not known: {words}. Say what each means in a [[sources]] "
                'entry, as in values = {{ {name} = {{ "{word}" = "{example}" }} }}; the choices are {allowed}. {fate}',
                code="words_unknown",
                heading=shown(heading),
                words=_counted([(each.word, each.count) for each in unknown]),
                name=name,
                word=_quoted(unknown[0].word),
                example=unknown[0].allowed[0],
                allowed=", ".join(unknown[0].allowed),
                fate=_fate(columns[name]),
            )

    def constant_offers(self) -> Iterator[str]:
        """Where no word was known, the heading may be of something else, as `Ubicación` is of the street."""
        columns = {column for (column, _), counts in self._unknown.items() if counts and column.choices}
        yield from filter(None, map(constant_advice, sorted(columns, key=lambda column: column.name)))

    def remarks(self) -> Iterator[str]:
        for heading, counts in self._dropped.items():
            if counts:
                yield say(
                    "rows dropped for what the column {heading} says: {words}",
                    code="rows_dropped",
                    heading=shown(heading),
                    words=_counted(self._in_order(counts)),
                )
        for heading, counts in self._flat_rate.items():
            if counts:
                yield say(
                    "taken as not metered for what the column {heading} says: {words}",
                    code="rows_taken_as_flat_rate",
                    heading=shown(heading),
                    words=_counted(self._in_order(counts)),
                )
