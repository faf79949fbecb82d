"""The leak events of the last twelve months, and how the utility answered them."""

from statistics import median

from aforo._report.facts import Facts, Row
from aforo._report.model import Block, Column, Text

_MOST_ROWS = 12


def recent_events(facts: Facts) -> list[Row]:
    return facts.rows("""
        FROM marts.leak_events
        WHERE zone_id IN_SCOPE AND started_on <= $last_day AND coalesce(ended_on >= $year_ago + INTERVAL 1 MONTH, true)
        ORDER BY is_open DESC, lost_m3 DESC, zone_id, started_at""")


def _hits(facts: Facts, verdicts: list[str]) -> str:
    t, count, hits = facts.t, len(verdicts), verdicts.count("confirmed")
    if hits == count:
        return t.plural(
            "The one alarm that was looked into was a real leak.",
            "All {count} alarms that were looked into were real leaks.",
            count,
        )
    if not hits:
        return t("No alarm that was looked into was a real leak.")
    return t.plural(
        "Of the {all} alarms that were looked into, {count} was a real leak.",
        "Of the {all} alarms that were looked into, {count} were real leaks.",
        hits,
        all=t.number(count),
    )


def _response(facts: Facts, events: list[Row]) -> list[str]:
    t, sentences = facts.t, []
    leaks = [event for event in events if event["verdict"] in (None, "confirmed")]
    if hours := [event["hours_to_detect"] for event in leaks if event["kind"] == "burst"]:
        sentences.append(
            t.plural(
                "The burst was detected {time} after it began.",
                "The {count} bursts were typically detected {time} after they began.",
                len(hours),
                time=t.plural("{count} hour", "{count} hours", round(median(hours))),
            )
        )
    if repaired := [event for event in leaks if event["status"] == "repaired"]:
        sentences.append(
            t.plural(
                "One leak was repaired, {time} after it was detected, which has saved {water} so far.",
                "{count} leaks were repaired, half of them within {time} of being detected, which has saved {water} so far.",
                len(repaired),
                time=t.plural("{count} day", "{count} days", round(median(e["days_to_repair"] for e in repaired))),
                water=t.amount(sum(event["saved_m3"] for event in repaired), "m³"),
            )
        )
    if judged := [event["verdict"] for event in events if event["verdict"]]:
        sentences.append(_hits(facts, judged))
    else:
        sentences.append(t("No alarm has a recorded repair or answer, so it is not known how many were real leaks."))
    return sentences


def customer_leak_blocks(facts: Facts) -> list[Block]:
    rows = facts.rows("""
        SELECT count(DISTINCT meter_id) AS meters, sum(least_flow_lph) AS flow_lph FROM marts.customer_leaks
        WHERE ($zone = '(system)' OR zone_id IN_SCOPE) AND first_day <= $last_day AND (is_running OR last_day >= $last_day)
        HAVING meters > 0""")
    return [
        Text(
            facts.t.plural(
                "One customer's meter never stops, which points to a leak of {flow} litres an hour. "
                "The table marts.customer_leaks names it.",
                "{count} customers' meters never stop, which points to leaks of {flow} litres an hour in all. "
                "The table marts.customer_leaks names them.",
                row["meters"],
                flow=facts.t.number(row["flow_lph"]),
            )
        )
        for row in rows
    ]


def event_blocks(facts: Facts, events: list[Row]) -> list[Block]:
    if not events:
        return []
    t = facts.t
    states = {
        "running": t("still running"),
        "ended": t("ended"),
        "repaired": t("leak repaired"),
        "repair_unverified": t("repair not yet verified"),
        "still_leaking": t("still leaking after a repair"),
        "false_alarm": t("false alarm"),
        "known_use": t("known use"),
    }
    confidences = {"high": t("high confidence"), "medium": t("medium confidence"), "low": t("low confidence")}
    columns = {
        "zone_id": Column(t("Zone")),
        "kind": Column(t("Event")),
        "started_on": Column(t("Start")),
        "ended_on": Column(t("End")),
        "size_lps": Column(t("Flow"), "L/s", 1),
        "lost_m3": Column(t("Lost so far"), "m³", 0),
        "status": Column(t("State")),
    }
    rows = [
        event
        | {
            "kind": f"{t(event['kind'])}, {confidences[event['confidence']]}",
            "status": states[event["status"]],
            "lost_m3": event["lost_m3"] if event["verdict"] in (None, "confirmed") else None,
        }
        for event in events
    ]
    return [
        Text(t("Leak events, shaded in the charts"), "heading"),
        facts.table(rows, columns, most_rows=_MOST_ROWS),
        Text(" ".join(_response(facts, events))),
        *facts.note_on_rows(t("Signs of a leak"), rows[:_MOST_ROWS], "evidence"),
    ]
