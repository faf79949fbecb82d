"""One zone's month as text, from each result back to its formula, assumptions, coverage and files."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

from aforo._errors import AforoError
from aforo._report.balance import SIGNED_TERMS
from aforo._report.language import Language
from aforo._report.questions import OF_SCOPE
from aforo._store.database import Connection, records

_MOST_FILES = 25
# Which files stand behind a zone's month. A register's or a sample's rows count whatever their date.
_FILES = """
    WITH inside AS (SELECT member_zone_id AS zone_id FROM marts.zone_members WHERE zone_id = $zone),
    assets AS (FROM marts.zone_assets WHERE zone_id = $zone),
    boundary AS (SELECT id AS meter_id FROM assets WHERE asset = 'meter'),
    used AS (
        SELECT load_id, source_line FROM core.flow WHERE meter_id IN (FROM boundary) AND timestamp >= $start AND timestamp < $stop
        UNION ALL SELECT load_id, source_line FROM core.readings
            WHERE meter_id IN (FROM boundary) AND timestamp >= $start - 1 AND timestamp <= $stop + 1
        UNION ALL SELECT load_id, source_line FROM core.production
            WHERE meter_id IN (FROM boundary) AND period_end >= $start AND period_start < $stop
        UNION ALL SELECT load_id, source_line FROM core.levels WHERE timestamp >= $start AND timestamp <= $stop
            AND tank_id IN (SELECT id FROM assets WHERE asset = 'tank')
        UNION ALL SELECT load_id, source_line FROM core.pressure WHERE timestamp >= $start AND timestamp < $stop
            AND logger_id IN (SELECT id FROM assets WHERE asset = 'logger')
        UNION ALL SELECT load_id, source_line FROM core.billing WHERE period_end >= $start AND period_start < $stop
            AND ($zone = '(system)' OR zone_id IN (FROM inside))
        UNION ALL SELECT load_id, source_line FROM core.meter_tests
            WHERE meter_id IN (FROM boundary) OR meter_id NOT IN (SELECT meter_id FROM marts.bulk_meter_tests)
        UNION ALL SELECT load_id, source_line FROM core.zones SEMI JOIN inside USING (zone_id)
        UNION ALL SELECT load_id, source_line FROM core.tanks SEMI JOIN inside USING (zone_id)
        UNION ALL SELECT load_id, source_line FROM core.meters SEMI JOIN boundary USING (meter_id)
        UNION ALL SELECT load_id, source_line FROM core.gaugings SEMI JOIN boundary USING (meter_id)
        {others}
    )
    SELECT path, count(*) AS values, min(source_line) AS first, max(source_line) AS last, left(sha256, 8) AS version
    FROM used JOIN quality.versions USING (load_id) GROUP BY path, version ORDER BY path, first"""
_FIELD_KINDS = (
    "flat_rate_use",
    "register_check",
    "regularisations",
    "unmetered_uses",
    "known_losses",
    "spot_pressures",
)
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


@dataclass(frozen=True)
class Step:
    """A statement, and the steps that it opens into."""

    text: str
    steps: list["Step"] = field(default_factory=list)


def _decision(row: dict[str, Any]) -> str:
    span = (f" from {row['first_day']}" if row["has_start"] else "") + (
        f" to {row['last_day']}" if row["has_end"] else ""
    )
    given = ", ".join(str(row[name]) for name in ("decided_by", "decided_on", "note") if row[name])
    return f"{row['id']}: {row['decision']}{span} ({given + '; ' if given else ''}{row['path']}, line {row['line']})"


def _amount(value: float | None, margin: float | None = None, digits: int = 0, is_signed: bool = False) -> str:
    if value is None:
        return "unknown"
    if margin and 0 <= value < margin and not is_signed:
        return f"{value:,.{digits}f} (0 to {value + margin:,.{digits}f})"
    return f"{value:,.{digits}f}" + (f" ± {margin:,.{digits}f}" if margin else "")


def _meter(row: dict[str, Any]) -> str:
    start = f"  {'+' if row['sign'] > 0 else '-'} {row['meter_id']}: {_amount(row['volume_m3'])}"
    if row["recorded_m3"] is None and row["volume_m3"] is not None:
        return f"{start}, all of it filled, as the month has no usable record"
    terms = " + ".join(f"{name} {_amount(row[f'{name}_m3'])}" for name in ("recorded", "correction", "filled"))
    return f"{start} = {terms}; coverage {row['coverage_pct']:.1f} %"


class _Month:
    def __init__(self, con: Connection, zone: str, month: dt.date) -> None:
        self.con, self.zone, self.month = con, zone, month
        self.balance = next(iter(self.rows("marts.water_balance")), {})
        self.indicators = next(iter(self.rows("marts.indicators")), {})

    def rows(self, table: str, order: str = "ALL") -> list[dict[str, Any]]:
        return records(
            self.con, f"FROM {table} WHERE zone_id = ? AND month = ? ORDER BY {order}", [self.zone, self.month]
        )

    def term(self, label: str, name: str) -> str:
        if name in (self.balance.get("unassessed_terms") or []) and not self.balance.get(f"{name}_m3"):
            return f"  {label}: not assessed"
        volume_m3, margin_m3 = self.balance.get(f"{name}_m3"), self.balance.get(f"{name}_margin_m3")
        return f"  {label}: {_amount(volume_m3, margin_m3, is_signed=name in SIGNED_TERMS)}"

    def input_lines(self) -> list[str]:
        lines = ["System input = inlets - outlets - storage gain; each meter is V / (1 + error), with gaps filled"]
        lines += map(_meter, self.rows("marts.zone_meter_monthly", "sign DESC, meter_id"))
        if (gain_m3 := self.balance.get("storage_gain_m3")) is not None:
            lines.append(f"  - storage gain: {_amount(gain_m3)}")
        return [*lines, self.term("= system input", "system_input")]

    def balance_lines(self) -> list[str]:
        lines = [
            f"Authorised consumption, with each bill spread over its days; bills cover "
            f"{_amount(self.balance.get('billing_coverage_pct'), digits=1)} % of the month",
            self.term("+ billed metered", "billed_metered"),
            self.term("+ billed unmetered", "billed_unmetered"),
            self.term("+ unbilled metered", "unbilled_metered"),
            self.term("+ unbilled unmetered", "unbilled_unmetered"),
            self.term("= authorised", "authorised"),
            "Apparent losses; meter inaccuracy = metered / (1 + error) - metered, by class",
            self.term("+ unauthorised", "unauthorised"),
            self.term("+ meter inaccuracy", "meter_inaccuracy"),
        ]
        for row in self.rows("marts.meter_inaccuracy"):
            basis = f"error {row['error_pct']:+.2f} % from {row['meters']} meters" if row["meters"] else "no sample"
            lines.append(f"      {row['class_key'] or 'no class'}: {_amount(row['metered_m3'])} metered, {basis}")
        lines += [self.term("+ data handling", "data_handling"), self.term("= apparent losses", "apparent_losses")]
        if estimates := [row for row in self.rows("marts.field_estimates") if row["volume_m3"]]:
            lines.append("From field work")
            lines += [f"  {r['item']}: {_amount(r['volume_m3'], r['margin_m3'])}, in {r['term']}" for r in estimates]
        return [
            *lines,
            "Losses",
            self.term("real losses = input - authorised - apparent", "real_losses"),
            self.term("non-revenue water (NRW) = input - billed", "nrw"),
        ]

    def night_lines(self) -> list[str]:
        query = """
            SELECT avg(mnf_lps) AS mnf, avg(night_use_lps) AS use, avg(night_day_factor_h) AS factor, count(leakage_m3) AS nights,
                mode(assumptions) AS assumptions, mode(reason) AS reason
            FROM marts.night_flow WHERE zone_id = ? AND date_trunc('month', day) = ?"""
        (night,) = records(self.con, query, [self.zone, self.month])
        lines = [
            "Night flow: daily leakage = 3.6 x (minimum night flow - night use) x night-day factor",
            f"  means: minimum {_amount(night['mnf'], digits=2)} L/s, night use {_amount(night['use'], digits=2)} L/s, "
            f"factor {_amount(night['factor'], digits=1)} h",
            f"  real losses from {night['nights']} nights: "
            + _amount(self.balance.get("night_flow_losses_m3"), self.balance.get("night_flow_margin_m3")),
        ]
        notes = {
            "assumes": night["assumptions"],
            "nights left out": night["reason"],
            "against the balance": self.balance.get("comparison"),
        }
        return lines + [f"  {label}: {text}" for label, text in notes.items() if text]

    def indicator_lines(self) -> list[str]:
        row = self.indicators
        return [
            "Indicators",
            f"  physical efficiency = billed / input: {_amount(row['physical_efficiency_pct'], row['nrw_margin_points'], 1)} %",
            f"  UARL, from {_amount(row['mains_km'], digits=1)} km, {_amount(row['connections'])} connections, "
            f"{_amount(row['supply_pressure_m'], digits=1)} m and {row['supply_hours'] or 24:.1f} h a day: "
            + _amount(row["uarl_m3"], row["uarl_margin_m3"]),
            f"  ILI = real losses / UARL: {_amount(row['ili'], row['ili_margin'], 2)}",
        ]

    def evidence_lines(self) -> list[str]:
        parts = [row for row in self.rows("marts.balance_parts") if row["basis"] in ("estimated", "declared")]
        period = {"zone": self.zone, "month": self.month, "first": self.month}
        decisions = records(self.con, _DECISIONS, {"zone": self.zone, "month": self.month})
        groups = {
            "What was not measured": [
                f"{row['term']}: {_amount(row['volume_m3'])} {row['basis']}, by {row['method']}".replace("_", " ")
                for row in parts
            ],
            "Open questions, which the margin allows for": [
                row["question"] for row in records(self.con, OF_SCOPE, period)
            ],
            "Decisions": list(dict.fromkeys(map(_decision, decisions))),
        }
        return [line for title, lines in groups.items() if lines for line in (title, *(f"  {line}" for line in lines))]

    def note_lines(self) -> list[str]:
        groups = {
            "Unknown because": [self.indicators["reason"]],
            "Not assessed, so counted as zero": [self.balance.get("not_assessed")],
            "Assumptions": [self.balance.get("assumptions"), self.indicators["assumptions"]],
        }
        lines = []
        for title, texts in groups.items():
            if sentences := [sentence for text in texts if text for sentence in text.split("; ")]:
                lines += [title, *(f"  {sentence}" for sentence in sentences)]
        inputs = [
            row for row in self.rows("marts.input_quality", "rank") if row["span"] == "month" and row["share_pct"]
        ]
        return (
            lines
            + ["What to improve first, with its share of the variance of real losses"] * bool(inputs)
            + [
                f"  {row['share_pct']:.0f} %  {row['input']} {row['subject']}".rstrip()
                + f" (grade {row['grade']}, {row['evidence']}). {row['advice']}"
                for row in inputs[:5]
            ]
        )

    def file_lines(self) -> list[str]:
        others = "".join(f"UNION ALL SELECT load_id, source_line FROM core.{kind} " for kind in _FIELD_KINDS)
        stop = (self.month + dt.timedelta(31)).replace(day=1)
        files = records(self.con, _FILES.format(others=others), {"zone": self.zone, "start": self.month, "stop": stop})
        lines = [
            f"  {f['path']} ({f['version']}): "
            + (f"{f['values']:,} values, lines {f['first']}-{f['last']}" if f["values"] > 1 else f"line {f['first']}")
            for f in files
        ]
        return ["Files", *lines[:_MOST_FILES], *[f"  and {len(lines) - _MOST_FILES} more"] * (len(lines) > _MOST_FILES)]


def explain(con: Connection, zone: str, month: dt.date) -> list[str]:
    found = _Month(con, zone, month)
    if not found.indicators:
        first, last = con.execute(
            "SELECT min(month), max(month) FROM marts.indicators WHERE zone_id = ?", [zone]
        ).fetchall()[0]
        raise AforoError(
            f"{zone} has no data for {month:%Y-%m}." + (f" It has from {first:%Y-%m} to {last:%Y-%m}." if first else "")
        )
    state = ", provisional" if found.indicators["is_provisional"] else ""
    parts = (
        found.input_lines,
        found.balance_lines,
        found.night_lines,
        found.indicator_lines,
        found.evidence_lines,
        found.note_lines,
        found.file_lines,
    )
    return [
        f"{zone}, {month:%Y-%m}{state}. Volumes in m³; ± is the 95 % margin.",
        *(line for part in parts if (lines := part()) for line in ("", *lines)),
    ]


def _steps(lines: list[str]) -> list[Step]:
    top = Step("")
    parents = [(-1, top)]
    for line in filter(None, lines):
        indent = len(line) - len(line.lstrip())
        while parents[-1][0] >= indent:
            parents.pop()
        step = Step(line.strip())
        parents[-1][1].steps.append(step)
        parents.append((indent, step))
    return top.steps


def explanation(con: Connection, zone: str, month: dt.date, t: Language) -> list[Step]:
    """The terminal's lines as a tree. They are in English so far, whatever the language."""
    return _steps(explain(con, zone, month))
