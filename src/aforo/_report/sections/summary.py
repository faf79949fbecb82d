"""Page one: how we are doing, what it costs, what to do and how far to trust it."""

from aforo._report.facts import Facts
from aforo._report.language import sentence
from aforo._report.model import Block, Figure, Items, Section, Text, Tile, Tiles
from aforo._report.sections.actions import first_actions
from aforo._report.sections.comparison import changes, comparison
from aforo._report.sections.doubts import doubt
from aforo._report.sections.picture import picture
from aforo._report.sections.questions import question_blocks


def _verdict(facts: Facts) -> str:
    t, now, target_pct = facts.t, facts.now, facts.settings.targets.physical_efficiency_pct
    values = {
        "points": t.number(abs(now["physical_efficiency_pct"] - target_pct), 1),
        "target": t.amount(target_pct, "%"),
    }
    match now["target_verdict"]:
        case "met":
            return t("That meets the target of {target}.", **values)
        case "short":
            return t("That is {points} points short of the target of {target}.", **values)
    return t("The records cannot yet say whether that meets the target of {target}.", **values)


def _lead(facts: Facts) -> list[Text]:
    t, now, period = facts.t, facts.now, facts.period
    supplied = t.amount(now.get("system_input_m3"), "m³")
    if facts.scope.is_year and now and now["months"] < 12:
        period = (
            t("only {count} months of {period}", count=now["months"], period=period)
            if now["months"] > 1
            else t("only one month of {period}", period=period)
        )
    if now.get("is_impossible"):
        lead = t(
            "In {period} the records do not add up: they show more water used than supplied, so some of them are wrong.",
            period=period,
        )
        return [Text(lead, "lead")]
    if now.get("physical_efficiency_pct") is not None:
        lead = t(
            "In {period}, {supplied} were supplied and {share} of it was billed.",
            period=period,
            supplied=supplied,
            share=t.amount(now["physical_efficiency_pct"], "%", 1),
        )
        return [Text(" ".join([lead, _verdict(facts), *changes(facts)]), "lead")]
    lead = (
        t("In {period}, {supplied} were supplied.", period=facts.period, supplied=supplied)
        if now.get("system_input_m3") is not None
        else ""
    )
    reason = facts.row("FROM marts.water_balance WHERE zone_id = $zone AND month = $month").get("reason")
    causes = map(sentence, t.notes(reason) or [t("no inflow is measured for this month")])
    texts = [Text(" ".join([lead, t("There is no water balance yet."), *causes]).strip(), "lead")]
    if last := facts.row(
        """FROM marts.headlines
        WHERE zone_id = $zone AND span = 'month' AND month < $month AND nrw_pct IS NOT NULL AND NOT is_impossible
        ORDER BY month DESC"""
    ):
        share = t.amount(last["physical_efficiency_pct"], "%", 1)
        texts.append(
            Text(
                t(
                    "The last balance, of {month}, showed that {share} of the water was billed.",
                    month=t.month(last["month"]),
                    share=share,
                )
            )
        )
    return texts


def _tiles(facts: Facts) -> list[Tile]:
    t, now = facts.t, facts.now
    night = facts.row("""
        SELECT
            (SELECT avg(mnf_lps) FROM marts.night_flow WHERE zone_id = $zone AND day BETWEEN $first AND $last_day) AS mnf_lps,
            (SELECT max(cvh) FROM marts.demand_coefficients WHERE zone_id = $zone AND month BETWEEN $first AND $month) AS cvh,
            night_flow_losses_m3, night_flow_margin_m3
        FROM (SELECT 1) LEFT JOIN marts.water_balance ON zone_id = $zone AND month = $month AND $span = 'month'""")
    band = t("band {band}", band=now["ili_band"]) if now.get("ili_band") and not now["is_impossible"] else ""
    tiles = [
        Tile(
            t("Physical efficiency"), Figure(now.get("physical_efficiency_pct"), "%", 1, now.get("nrw_margin_points"))
        ),
        Tile(t("Non-revenue water"), Figure(now.get("nrw_m3"), "m³", 0, now.get("nrw_margin_m3"))),
        Tile(t("Leaks (real losses)"), Figure(now.get("real_losses_m3"), "m³", 0, now.get("real_losses_margin_m3"))),
        Tile(t("Leakage index (ILI)"), Figure(now.get("ili"), "", 1, now.get("ili_margin")), band),
        Tile(t("System input"), Figure(now.get("system_input_m3"), "m³", 0, now.get("system_input_margin_m3"))),
        Tile(
            t("Leakage from night flow"), Figure(night["night_flow_losses_m3"], "m³", 0, night["night_flow_margin_m3"])
        ),
        Tile(t("Minimum night flow"), Figure(night["mnf_lps"], "L/s", 1), t("mean of the nights")),
        Tile(t("Peak-hour coefficient (CVH)"), Figure(night["cvh"], "", 2), t("times the average flow")),
    ]
    return [tile for tile in tiles if tile.figure.value is not None][:4]


def _key(facts: Facts, tiles: list[Tile]) -> list[Text]:
    """What a reader must know to read the tiles."""
    t, sentences = facts.t, []
    if any(tile.figure.margin for tile in tiles):
        sentences.append(t("± is the margin of error."))
    if facts.now.get("ili") is not None:
        sentences.append(t("A leakage index of 1 would mean only unavoidable leaks, and 2 twice as much."))
    if facts.now.get("ili_band") and not facts.now["is_impossible"]:
        sentences.append(t("Band A is the best, and D the worst."))
    return [Text(" ".join(sentences), "note")] if sentences else []


def _cost(facts: Facts) -> list[Text]:
    t, now = facts.t, facts.now
    if now.get("real_losses_m3") is None or now["is_impossible"]:
        return []
    sentences = []
    if now["real_losses_cost"] is None:
        sentences.append(
            t("What the leaks cost is not known, as the cost of water is not set under [costs] in aforo.toml.")
        )
    elif now["real_losses_cost"] >= 0 and facts.settings.costs.water_per_m3 is None:
        sentences.append(
            t("The water that leaked cost {money} in energy alone.", money=facts.money(now["real_losses_cost"]))
        )
    elif now["real_losses_cost"] >= 0:
        sentences.append(
            t("The water that leaked cost {money} to produce.", money=facts.money(now["real_losses_cost"]))
        )
    if now["apparent_losses_cost"] and now["apparent_losses_cost"] > 0:
        sentences.append(
            t(
                "Water that was used but not recorded could have been billed for {money}.",
                money=facts.money(now["apparent_losses_cost"]),
            )
        )
    return [Text(t("What it costs"), "heading"), Text(" ".join(sentences))] if sentences else []


def _trust(facts: Facts, restatements: int) -> list[Text]:
    t, now = facts.t, facts.now
    sentences = []
    if now.get("real_losses_m3") is not None:
        low, high = (t.amount(now[f"real_losses_{end}_m3"], "m³") for end in ("low", "high"))
        if not now["is_impossible"]:
            sentences.append(t("Leaks took between {low} and {high}, with 95 % confidence.", low=low, high=high))
        if first := facts.row(
            "FROM marts.input_quality WHERE zone_id = $zone AND month = $month AND span = $span AND rank = 1 AND share_pct > 0"
        ):
            sentences += [doubt(facts, first), t("That is the largest doubt.")]
        if now["is_impossible"]:
            sentences.append(t("Losses cannot be negative, so some record is wrong."))
        if now["is_provisional"]:
            sentences.append(t("The figures are provisional, as records are missing or in doubt."))
    elif covered := facts.row(
        "SELECT avg(coverage_pct) AS pct FROM marts.zone_daily WHERE zone_id = $zone AND day BETWEEN $first AND $last_day"
    )["pct"]:
        sentences.append(t("Inflow was measured {share} of the time.", share=t.amount(covered, "%")))
    if restatements:
        sentences.append(t("Some figures issued earlier have changed, and the next section lists them."))
    return [Text(t("How far the figures can be trusted"), "heading"), Text(" ".join(sentences))] if sentences else []


def section(facts: Facts, restatements: int) -> Section:
    t = facts.t
    blocks: list[Block] = [*_lead(facts), *picture(facts)]
    if tiles := _tiles(facts):
        blocks += [Tiles(tiles), *_key(facts, tiles)]
    blocks += [*comparison(facts), *_cost(facts)]
    if actions := first_actions(facts):
        blocks += [Text(t("What to do first"), "heading"), Items(actions, is_numbered=True)]
    return Section("summary", t("Summary"), [*blocks, *_trust(facts, restatements), *question_blocks(facts)])
