"""The picture on page one: where each 100 litres went or, with no balance, what the records do show."""

import datetime as dt

from aforo._report.facts import APPARENT_TERMS, UNBILLED_TERMS, Facts, with_gaps
from aforo._report.model import Block, Chart, Charts, Figure, Line, Share, Shares

_MOST_CHARTS = 2


def _shares(facts: Facts) -> Shares:
    t, now = facts.t, facts.now

    def litres(*terms: str) -> Figure:
        volume_m3 = sum(now[f"{term}_m3"] for term in terms)
        return Figure(None if facts.is_unassessed(*terms) else 100 * volume_m3 / now["system_input_m3"], "L", 1)

    title = t("Where each 100 litres went")
    billed = Share(t("Billed to customers"), litres("billed_metered", "billed_unmetered"), "revenue")
    # Meters that over-register give a negative share, which cannot be drawn.
    if min(now["apparent_losses_m3"], *(now[f"{term}_m3"] for term in UNBILLED_TERMS)) < 0:
        return Shares(title, [billed, Share(t("Not billed"), litres("nrw"), "real")])
    # Real losses are what is left over, so they hold any use that nobody assessed.
    is_only_leaks = not any(map(facts.is_unassessed, ("unauthorised", "meter_inaccuracy")))
    leaked = t("Lost in leaks") if is_only_leaks else t("Lost in leaks, or in uses not assessed")
    return Shares(
        title,
        [
            billed,
            Share(t("Authorised but not billed"), litres(*UNBILLED_TERMS), "unbilled"),
            Share(t("Used but not recorded"), litres(*APPARENT_TERMS), "apparent"),
            Share(leaked, litres("real_losses"), "real"),
        ],
    )


def _by_day(facts: Facts, title: str, unit: str, query: str) -> Chart:
    values = {row["day"]: row["value"] for row in facts.rows(query + " AND day BETWEEN $first AND $last_day")}
    first = facts.scope.first_month
    days = [first + dt.timedelta(count) for count in range((facts.scope.last_day - first).days + 1)]
    return Chart(title, unit, "day", [Line(title, [(day, values.get(day)) for day in days])])


def _records(facts: Facts) -> list[Chart]:
    t = facts.t
    months = with_gaps(
        facts.rows(
            """
            SELECT month, system_input_m3,
                if(billing_coverage_pct >= $least_pct, billed_metered_m3 + billed_unmetered_m3, NULL) AS billed_m3
            FROM marts.water_balance WHERE zone_id = $zone AND month BETWEEN $year_ago AND $month
                AND coalesce(system_input_m3, billed_m3) IS NOT NULL ORDER BY month""",
            least_pct=facts.settings.coverage.min_billing_pct,
        )
    )
    volumes = [
        Line(label, [(month["month"], month[name]) for month in months])
        for label, name in ((t("Water supplied"), "system_input_m3"), (t("Water billed"), "billed_m3"))
    ]
    inflow = "SELECT day, inflow_m3 AS value FROM marts.zone_daily WHERE zone_id = $zone AND NOT is_spread"
    night = "SELECT day, mnf_lps AS value FROM marts.night_flow WHERE zone_id = $zone"
    daily = [
        _by_day(facts, t("Water supplied each day"), "m³", inflow),
        _by_day(facts, t("Lowest flow of each night"), "L/s", night),
    ]
    monthly = Chart(t("Water month by month"), "m³", "month", volumes)
    # Where the records do not add up, supply beside billing shows it.
    charts = [monthly, *daily] if facts.now.get("is_impossible") else [*daily, monthly]
    return [chart for chart in charts if chart.has_course][:_MOST_CHARTS]


def picture(facts: Facts) -> list[Block]:
    now = facts.now
    if now.get("physical_efficiency_pct") is not None and not now["is_impossible"]:
        return [_shares(facts)]
    charts = _records(facts)
    return [Charts(charts)] if charts else []
