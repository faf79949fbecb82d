"""The form that mends a file: a control for each setting, with those that its messages call for first."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from aforo._contracts import Contract
from aforo._reading.cells.tally import UnknownWord
from aforo._reading.cells.words import allowed_in
from aforo._reading.habits import UNCLEAR
from aforo._report.language import Language
from aforo._settings import Source
from aforo._text import words
from aforo._units import usual_units
from aforo._web.files.names import HELPING_COLUMNS, choice_name, column_name, stamp_names, stored_unit, unit_name
from aforo._web.files.preview import Outline

_ENCODINGS = ("utf-8", "cp1252", "cp850", "cp437", "iso8859-15", "mac-roman", "cp1250", "cp1251", "utf-16")
_MOST_IDS = _MOST_WORDS = 40


@dataclass
class Control:
    setting: str
    name: str  # in the form
    label: str
    widget: str  # "select", "text", "lines" or "checks"
    chosen: list[str]
    options: dict[str, str] = field(default_factory=dict)
    subject: str = ""  # its column or heading, where the setting has one for each
    blank: str = ""  # what choosing nothing means
    is_none: bool | None = None  # whether "none of them" is ticked, where that is an answer
    none_label: str = ""


def _texts(value: object) -> list[str]:
    if isinstance(value, list):
        return value
    if isinstance(value, bool):
        return [str(value).lower()]
    return [] if value is None else [f"{value:.12g}" if isinstance(value, float) else str(value)]


def _same(options: Iterable[str]) -> dict[str, str]:
    return {option: option for option in options}


def date_orders(t: Language) -> dict[str, str]:
    return {"dmy": t("Day, month, year"), "mdy": t("Month, day, year"), "ymd": t("Year, month, day")}


def unit_options(contract: Contract, name: str) -> list[str]:
    dimension = contract[name].dimension or ""
    return usual_units(dimension) + (usual_units("volume") if (name, dimension) == (contract.value, "flow") else [])


@dataclass
class Form:
    t: Language
    contract: Contract | None
    entry: Source
    outline: Outline
    ids: list[str]
    unknown_words: Sequence[UnknownWord] = ()
    lent: Mapping[str, object] = field(default_factory=dict)  # by its feed
    known: Mapping[str, list[str]] = field(default_factory=dict)  # the names to suggest for `id` and `zone`

    def _as_lent(self, control: Control) -> Control:
        lent = self.lent.get("units" if control.setting == "unit" and control.subject != "unit" else control.setting)
        texts = _texts(lent.get(control.subject) if isinstance(lent, dict) else lent)
        if texts and texts != [UNCLEAR] and control.setting != "values" and not control.name.startswith("other_unit"):
            control.blank = self.t("As its feed: {value}", value=control.options.get(texts[0], texts[0]))
        return control

    def _plain(self, setting: str, label: str, options: Mapping[str, str] | None = None, widget: str = "") -> Control:
        chosen = _texts(getattr(self.entry, setting)) if setting in self.entry.model_fields_set else []
        widget = widget or ("select" if options else "text")
        return Control(setting, setting, label, widget, chosen, dict(options or {}))

    def _name(self, column: str) -> str:
        return column_name(self.t, self.contract.kind if self.contract else None, column)

    def _units(self, contract: Contract) -> Iterator[Control]:
        t, entry = self.t, self.entry
        for column in sorted(contract.readable, key=lambda column: column.name != contract.value):
            if not column.dimension:
                continue
            name, options = column.name, {unit: unit_name(t, unit) for unit in unit_options(contract, column.name)}
            if name == contract.value:
                yield Control(
                    "unit", f"unit.{name}", t("Unit of the values"), "select", _texts(entry.unit), options, "unit"
                )
                yield Control("unit", f"other_unit.{name}", t("Or another unit, as in x10 m3"), "text", [], {}, "unit")
                yield self._plain("scale", t("Multiply the values by"))
            else:
                label = t("Unit of {column}", column=self._name(name))
                yield Control("unit", f"unit.{name}", label, "select", _texts(entry.units.get(name)), options, name)
                if column.dimension in ("volume", "flow"):
                    yield Control(
                        "unit", f"other_unit.{name}", t("Or another unit, as in x10 m3"), "text", [], {}, name
                    )

    def _numbers(self, contract: Contract) -> Iterator[Control]:
        t = self.t
        yield from self._units(contract)
        yield self._plain("decimal", t("Decimal mark"), {".": t("Point: 12.5"), ",": t("Comma: 12,5")})
        if "is_absolute" in contract:
            yield self._plain("absolute", t("Pressures include the atmosphere"), {"true": t("Yes"), "false": t("No")})

    def _times(self, contract: Contract) -> Iterator[Control]:
        t = self.t
        yield self._plain("date_order", t("Order of the dates"), date_orders(t))
        yield self._plain("year", t("Year, where the dates have none"))
        if contract.has_period:
            yield self._plain("period_months", t("Months that each row covers"), _same(map(str, range(1, 13))))
        if "timestamp" in contract:
            yield self._plain("timezone", t("The file's clock, as in -06:00 or America/Tijuana"))
            yield self._plain("stamps", t("Each time marks"), stamp_names(t))
            yield self._plain("hold_minutes", t("If it logs only changes: most minutes that a value stands"))
        keeping = self._plain("trust_dates", t("Dates far from all the others"), {"true": t("Keep them")})
        keeping.blank = t("Set them aside")
        yield keeping

    def _names(self, contract: Contract) -> Iterator[Control]:
        t, renamed = self.t, self.entry.ids
        if contract.value or self.entry.id:
            one = t("Name of the meter or logger, if there is just one")
            label = one if contract.may_be_wide else t("Account, if there is just one")
            yield self._plain("id", label, _same(self.known.get("id", ())), "text")
        yield self._plain("zone", t("Zone of the whole file"), _same(self.known.get("zone", ())), "text")
        for name in dict.fromkeys([*renamed, *(n for n in self.ids[:_MOST_IDS] if n not in renamed.values())]):
            label = t("Name to give to “{id}”", id=name)
            yield Control("ids", f"ids.{name}", label, "text", _texts(renamed.get(name)), subject=name)

    def _columns(self, contract: Contract) -> Iterator[Control]:
        names = [column.name for column in contract.readable] + [*(HELPING_COLUMNS if contract.value else ())]
        headings = _same(self.outline.headings)
        for name in dict.fromkeys([*names, *self.entry.columns]):
            chosen = _texts(self.entry.columns.get(name))
            yield Control("columns", f"column.{name}", self._name(name), "select", chosen, headings, name)
        yield self._plain("ignore_columns", self.t("Columns to pass over"), headings, "checks")

    def _rows(self, setting: str, label: str, other: str) -> Iterator[Control]:
        t, stated = self.t, getattr(self.entry, setting)
        for heading in dict.fromkeys([*stated, *self.outline.codes]):
            cells = {cell: cell or t("(blank)") for cell in self.outline.codes.get(heading, ())}
            chosen = _texts(stated.get(heading))
            control = Control(
                setting, f"{setting}.{heading}", label.format(heading=heading), "checks", chosen, cells, heading
            )
            if setting == "drop_rows":
                control.is_none, control.none_label = stated.get(heading) == [], t("None: they all count")
            yield control
        yield Control(setting, f"{setting}_heading", other, "select", [], _same(self.outline.headings), blank="–")
        yield Control(setting, f"{setting}_cells", t("Its codes, one a line; * stands for anything"), "lines", [])

    def _meaning(
        self, contract: Contract, setting: str, name: str, label: str, column: str, chosen: str | None
    ) -> Control:
        allowed = allowed_in(contract[column]) if column in contract else ()
        options = {choice: choice_name(self.t, choice) for choice in allowed}
        return Control(setting, name, label, "select" if options else "text", _texts(chosen), options, column, "–")

    def _words(self, contract: Contract) -> Iterator[Control]:
        t, entry = self.t, self.entry
        stated = {(column, word): meaning for column, own in entry.values.items() for word, meaning in own.items()}
        for column, word in dict.fromkeys(
            [*((each.column, each.word) for each in self.unknown_words[:_MOST_WORDS]), *stated]
        ):
            label = t("“{word}”, under {column}, means", word=word, column=self._name(column))
            control = self._meaning(
                contract, "values", f"value.{column}.{word}", label, column, stated.get((column, word)) or None
            )
            if control.widget == "text" or stated.get((column, word)) == "":
                control.is_none, control.none_label = stated.get((column, word)) == "", t("Leave it empty")
            yield control
        columns = {column.name: self._name(column.name) for column in contract.readable}
        yield Control("values", "values_column", t("Another word, in the column"), "select", [], columns, blank="–")
        yield Control("values", "values_word", t("The word as written"), "text", [])
        yield Control("values", "values_meaning", t("Read it as"), "text", [])

    def _constants(self, contract: Contract) -> Iterator[Control]:
        names = [column.name for column in contract.readable if column.name != contract.value]
        for name in dict.fromkeys([*names, *self.entry.constants]):
            unit = stored_unit(contract, name)
            label = self.t("{column}, the same in every row", column=self._name(name) + (f" ({unit})" if unit else ""))
            yield self._meaning(contract, "constants", f"constant.{name}", label, name, self.entry.constants.get(name))

    def _file(self) -> Iterator[Control]:
        if len(self.outline.sheets) > 1 or self.entry.sheets:
            label = self.t("Sheets to read; with none marked, all")
            yield self._plain("sheets", label, _same(self.outline.sheets), "checks")
        yield self._plain("encoding", self.t("Encoding, if accents come out wrong"), _same(_ENCODINGS))

    def groups(self) -> dict[str, list[Control]]:
        t, contract = self.t, self.contract
        if not contract:
            return {t("Sheets and encoding"): list(self._file())}
        reading = t("Read only the rows whose “{heading}” is"), t("Read only some rows, by another column")
        dropping = t("Drop the rows whose “{heading}” is"), t("Drop some rows, by another column")
        following = {"true": t("Yes"), "false": t("No: it stands apart")}
        follow = self._plain("follow_feed", t("Read it as the rest of its feed"), following)
        follow.blank = t("Yes, and ask where in doubt")
        groups = {
            t("Units and numbers"): list(self._numbers(contract)),
            t("Dates and times"): list(self._times(contract)),
            t("Names and zone"): list(self._names(contract)),
            t("Which heading is which column"): list(self._columns(contract)),
            t("Which rows to read"): list(self._rows("rows", *reading)),
            t("Which rows to drop"): list(self._rows("drop_rows", *dropping)),
            t("What its words mean"): list(self._words(contract)),
            t("One value for a whole column"): list(self._constants(contract)),
            t("Sheets and encoding"): list(self._file()),
            t("Its feed"): [follow],
        }
        return {title: list(map(self._as_lent, controls)) for title, controls in groups.items()}


def _is_about(control: Control, about: str) -> bool:
    if control.setting == "unit":  # the message quotes the setting: `unit = ...`, or `units = { name = ... }`
        return control.subject == "unit" if not about.startswith("units") else words(control.subject) in about
    if control.setting == "columns" and about:  # it may list several
        return f" {words(control.subject)} " in f" {about} "
    return not about or words(control.subject) == about


def split(
    groups: dict[str, list[Control]], needs: set[tuple[str, str]]
) -> tuple[list[Control], dict[str, list[Control]]]:
    """Those that are needed or have been chosen, and the rest."""
    every = [control for controls in groups.values() for control in controls]
    first = {control.name for control in every if control.chosen or control.is_none}
    for setting, about in needs:
        own = [control for control in every if control.setting == setting]
        wanted = [control for control in own if _is_about(control, about)]
        if not wanted and setting in ("rows", "drop_rows"):  # its column has too many codes to list
            wanted = [control for control in own if not control.subject]
        first |= {control.name for control in wanted}
    rest = {title: [each for each in controls if each.name not in first] for title, controls in groups.items()}
    return [each for each in every if each.name in first], {title: own for title, own in rest.items() if own}
