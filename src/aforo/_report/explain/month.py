"""One zone's month, from each result back to its formula, assumptions, coverage and files."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from aforo._errors import AforoError
from aforo._messages import joined, say
from aforo._report.explain.files import Files
from aforo._report.facts import Facts, Row
from aforo._report.sections.balance import SIGNED_TERMS
from aforo._report.sections.doubts import input_name
from aforo._report.sections.questions import OF_SCOPE, question_text, spelling
from aforo._report.zones import zone_label

_MOST_INPUTS = 5
_DECISIONS = """
    SELECT *, first_day > '1900-01-01' AS has_start, last_day < '2200-01-01' AS has_end FROM quality.decisions
    WHERE state = 'applied' AND (decision IN ('replaced', 'same_meter') OR (first_day <= last_day($month) AND last_day >= $month))
    AND (
        $zone = '(system)' OR id IN (SELECT id FROM marts.zone_assets WHERE zone_id = $zone)
        OR id IN (SELECT member_zone_id FROM marts.zone_members WHERE zone_id = $zone)
        OR id IN (SELECT zone_id FROM marts.zone_members WHERE member_zone_id = $zone)
        OR (asset = 'account' AND id IN (SELECT account_id FROM core.billing WHERE zone_id = $zone))
    )
    ORDER BY path, line"""
_NIGHTS = """
    SELECT avg(mnf_lps) AS mnf, avg(night_use_lps) AS use, avg(night_day_factor_h) AS factor, count(leakage_m3) AS nights,
        mode(COLUMNS('^(assumptions|reason)(_codes)?$'))
    FROM marts.night_flow WHERE zone_id = $zone AND date_trunc('month', day) = $month"""
_TERMS = {
    "system_input": say("system input"),
    "billed_metered": say("billed metered"),
    "billed_unmetered": say("billed unmetered"),
    "unbilled_metered": say("unbilled metered"),
    "unbilled_unmetered": say("unbilled unmetered"),
    "authorised": say("authorised"),
    "unauthorised": say("unauthorised"),
    "meter_inaccuracy": say("meter inaccuracy"),
    "data_handling": say("data handling"),
    "apparent_losses": say("apparent losses"),
    "real": say("real losses"),
    "real_losses": say("real losses = input - authorised - apparent"),
    "nrw": say("non-revenue water (NRW) = input - billed"),
}


@dataclass(frozen=True)
class Step:
    text: str
    steps: list["Step"] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # those behind this one term


def _group(title: str, lines: Iterable[str]) -> list[Step]:
    steps = [Step(line) for line in lines]
    return [Step(title, steps)] if steps else []


class _Month:
    def __init__(self, facts: Facts, indicators: Row) -> None:
        self.facts, self.t, self.indicators = facts, facts.t, indicators
        self.balance = next(iter(self.rows("marts.water_balance")), {})
        self.files = Files(facts.con, facts.scope.zone, facts.scope.month, facts.t)

    def rows(self, table: str, order: str = "ALL") -> list[Row]:
        return self.facts.rows(f"FROM {table} WHERE zone_id = $zone AND month = $month ORDER BY {order}")

    def amount(self, value: float | None, margin: float | None = None, digits: int = 0, is_signed: bool = False) -> str:
        if value is None:
            return self.t("unknown")
        number = self.t.number(value, digits).replace("−", "-")
        if margin and 0 <= value < margin and not is_signed:
            return self.t("{value} (0 to {most})", value=number, most=self.t.number(value + margin, digits))
        return f"{number} ± {self.t.number(margin, digits)}" if margin else number

    def term(self, sign: str, name: str, steps: Iterable[Step] = ()) -> Step:
        label, volume_m3 = f"{sign} {self.t(_TERMS[name])}".strip(), self.balance.get(f"{name}_m3")
        if name in (self.balance.get("unassessed_terms") or []) and not volume_m3:
            return Step(f"{label}: {self.t('not assessed')}", list(steps))
        amount = self.amount(volume_m3, self.balance.get(f"{name}_margin_m3"), is_signed=name in SIGNED_TERMS)
        return Step(f"{label}: {amount}", list(steps), self.files.lines(name) if volume_m3 else [])

    def _meter(self, row: Row) -> Step:
        parts = {name: self.amount(row[f"{name}_m3"]) for name in ("volume", "recorded", "correction", "filled")}
        if row["recorded_m3"] is None and row["volume_m3"] is not None:
            text = self.t("{volume}, all of it filled, as the month has no usable record", **parts)
        else:
            parts["share"] = self.amount(row["coverage_pct"], digits=1)
            text = self.t(
                "{volume} = recorded {recorded} + correction {correction} + filled {filled}; coverage {share} %",
                **parts,
            )
        return Step(f"{'+' if row['sign'] > 0 else '-'} {row['meter_id']}: {text}")

    def _sample(self, row: Row) -> Step:
        t, values = self.t, {"name": row["class_key"] or self.t("no class"), "volume": self.amount(row["metered_m3"])}
        if not row["meters"]:
            return Step(t("{name}: {volume} metered, no sample", **values))
        values["error"] = ("+" if row["error_pct"] >= 0 else "") + self.amount(row["error_pct"], digits=2)
        return Step(t("{name}: {volume} metered, error {error} % from {count} meters", count=row["meters"], **values))

    def balance_steps(self) -> list[Step]:
        t, term = self.t, self.term
        inflows = [self._meter(row) for row in self.rows("marts.zone_meter_monthly", "sign DESC, meter_id")]
        if (gain_m3 := self.balance.get("storage_gain_m3")) is not None:
            inflows.append(Step(f"- {t('storage gain')}: {self.amount(gain_m3)}"))
        covered = self.amount(self.balance.get("billing_coverage_pct"), digits=1)
        uses = ("billed_metered", "billed_unmetered", "unbilled_metered", "unbilled_unmetered")
        samples = map(self._sample, self.rows("marts.meter_inaccuracy"))
        estimates = (
            t(
                "{item}: {volume}, in {term}",
                item=t(row["item"]),
                volume=self.amount(row["volume_m3"], row["margin_m3"]),
                term=t(_TERMS[row["term"]]),
            )
            for row in self.rows("marts.field_estimates")
            if row["volume_m3"]
        )
        return [
            Step(
                t("System input = inlets - outlets - storage gain; each meter is V / (1 + error), with gaps filled"),
                [*inflows, term("=", "system_input")],
            ),
            Step(
                t(
                    "Authorised consumption, with each bill spread over its days; bills cover {share} % of the month",
                    share=covered,
                ),
                [*(term("+", name) for name in uses), term("=", "authorised")],
            ),
            Step(
                t("Apparent losses; meter inaccuracy = metered / (1 + error) - metered, by class"),
                [
                    term("+", "unauthorised"),
                    term("+", "meter_inaccuracy", samples),
                    term("+", "data_handling"),
                    term("=", "apparent_losses"),
                ],
            ),
            *_group(t("From field work"), estimates),
            Step(t("Losses"), [term("", "real_losses"), term("", "nrw")]),
        ]

    def night_step(self) -> Step:
        t, amount, night = self.t, self.amount, self.facts.row(_NIGHTS)
        means = {
            "least": amount(night["mnf"], digits=2),
            "use": amount(night["use"], digits=2),
            "factor": amount(night["factor"], digits=1),
        }
        losses = amount(self.balance.get("night_flow_losses_m3"), self.balance.get("night_flow_margin_m3"))
        notes = {
            t("assumes"): night["assumptions"],
            t("nights left out"): night["reason"],
            t("against the balance"): self.balance.get("comparison"),
        }
        steps = [
            Step(t("means: minimum {least} L/s, night use {use} L/s, factor {factor} h", **means)),
            Step(
                t("real losses from {count} nights: {volume}", count=night["nights"], volume=losses),
                files=self.files.lines("night_flow"),
            ),
            *(Step(f"{label}: {'; '.join(t.notes(text))}") for label, text in notes.items() if text),
        ]
        return Step(t("Night flow: daily leakage = 3.6 x (minimum night flow - night use) x night-day factor"), steps)

    def indicator_step(self) -> Step:
        t, amount, row = self.t, self.amount, self.indicators
        efficiency = amount(row["physical_efficiency_pct"], row["nrw_margin_points"], 1)
        uarl = t(
            "UARL, from {km} km, {connections} connections, {pressure} m and {hours} h a day: {volume}",
            km=amount(row["mains_km"], digits=1),
            connections=amount(row["connections"]),
            pressure=amount(row["supply_pressure_m"], digits=1),
            hours=amount(row["supply_hours"] or 24, digits=1),
            volume=amount(row["uarl_m3"], row["uarl_margin_m3"]),
        )
        steps = [
            Step(t("physical efficiency = billed / input: {share} %", share=efficiency)),
            Step(uarl, files=self.files.lines("uarl")),
            Step(t("ILI = real losses / UARL: {ratio}", ratio=amount(row["ili"], row["ili_margin"], 2))),
        ]
        return Step(t("Indicators"), steps)

    def _decision(self, row: Row) -> str:
        t = self.t
        words = [f"{row['id']}: {spelling(t, row['decision'])}"]
        words += [t("from {day}", day=row["first_day"])] if row["has_start"] else []
        words += [t("to {day}", day=row["last_day"])] if row["has_end"] else []
        given = ", ".join(str(row[name]) for name in ("decided_by", "decided_on", "note") if row[name])
        return f"{' '.join(words)} ({given + '; ' if given else ''}{row['path']}, {t('line {line}', line=row['line'])})"

    def evidence_steps(self) -> list[Step]:
        t, facts = self.t, self.facts
        unmeasured = (
            t(
                "{term}: {volume} {basis}, by {method}",
                term=t(_TERMS[row["term"]]),
                volume=self.amount(row["volume_m3"]),
                basis=t(row["basis"]),
                method=t(row["method"]),
            )
            for row in self.rows("marts.balance_parts")
            if row["basis"] in ("estimated", "declared")
        )
        inputs = [
            f"{self.amount(row['share_pct'])} %  {input_name(facts, row)} "
            + t(
                "(grade {grade}, {evidence}). {advice}",
                grade=row["grade"],
                evidence=t(row["evidence"]),
                advice=t(row["advice"]),
            )
            for row in self.rows("marts.input_quality", "rank")
            if row["span"] == "month" and row["share_pct"]
        ]
        return [
            *_group(t("What was not measured"), unmeasured),
            *_group(
                t("Open questions, which the margin allows for"),
                (question_text(facts, row) for row in facts.rows(OF_SCOPE)),
            ),
            *_group(t("Decisions"), dict.fromkeys(map(self._decision, facts.rows(_DECISIONS)))),
            *_group(t("Unknown because"), t.notes(self.indicators["reason"])),
            *_group(t("Not assessed, so counted as zero"), t.notes(self.balance.get("not_assessed"))),
            *_group(t("Assumptions"), t.notes(self.balance.get("assumptions"), self.indicators["assumptions"])),
            *_group(t("What to improve first, with its share of the variance of real losses"), inputs[:_MOST_INPUTS]),
        ]


def explanation(facts: Facts) -> list[Step]:
    """The first step is only a heading."""
    t, values = facts.t, {"zone": zone_label(facts.t, facts.scope.zone), "month": f"{facts.scope.month:%Y-%m}"}
    if not (indicators := facts.row("FROM marts.indicators WHERE zone_id = $zone AND month = $month")):
        known = facts.row("SELECT min(month) AS first, max(month) AS last FROM marts.indicators WHERE zone_id = $zone")
        advice = known["first"] and say(
            "It has from {first} to {last}.", **{end: f"{month:%Y-%m}" for end, month in known.items()}
        )
        raise AforoError(joined(" ", (say("{zone} has no data for {month}.", **values), advice)))
    month = _Month(facts, indicators)
    if indicators["is_provisional"]:
        heading = t("{zone}, {month}, provisional. Volumes in m³; ± is the 95 % margin.", **values)
    else:
        heading = t("{zone}, {month}. Volumes in m³; ± is the 95 % margin.", **values)
    steps = [Step(heading), *month.balance_steps(), month.night_step(), month.indicator_step(), *month.evidence_steps()]
    return steps + _group(t("Files"), month.files.lines())


def _indented(step: Step, depth: int) -> Iterator[str]:
    yield "  " * depth + step.text
    for inner in step.steps:
        yield from _indented(inner, depth + 1)


def explain(facts: Facts) -> list[str]:
    return [line for step in explanation(facts) for line in ("", *_indented(step, 0))][1:]
