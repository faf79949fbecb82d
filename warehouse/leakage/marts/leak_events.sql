-- One row per burst or slow rise in leakage, in the smallest zone that shows it, with what became of it.
-- Each is found from the data up to its own moment, so later data never moves its start.
-- key: zone_id, started_at, kind
-- columns:
--   zone_id, @event
--   confidence: [one of high, medium, low; never null] How sure it is that water is escaping.
--   evidence: [message] What speaks for it.
--   verdict: [one of confirmed, false_alarm, known_use] The latest decision about it. A repair that ends it confirms it.
--   status: [one of running, ended, repaired, repair_unverified, still_leaking, false_alarm, known_use; never null] Where it stands.
--   is_open: [BOOLEAN] Whether it still runs, and no decision has put it aside.
--   repaired_on: [DATE] The logged repair that ended it, or else the last since it began.
--   saved_lps: What the flow fell by at that repair, L/s.
--   saved_m3: That flow from the repair to the zone's last data, for up to a year, m³. It assumes that the leak would have run on.
--   hours_to_detect: From its start to its detection, hours.
--   days_to_repair: From its detection to the repair that ended it, days.
WITH matched AS (
    SELECT zone_id, started_at, kind, decision, turn
    FROM calc.own_events JOIN calc.decided ON asset = 'zone' AND id = zone_id AND decision IN ('confirmed', 'false_alarm', 'known_use')
    WHERE if(last_day = far_ahead(), abs(started_on - first_day) <= decision_slip_days(), epoch(started_at) BETWEEN from_s AND to_s - 1)
    -- With no last day, a decision is about one event: the nearest by day, then by any hour, and else the safer guess.
    QUALIFY last_day != far_ahead() OR row_number() OVER (
        PARTITION BY turn
        ORDER BY
            abs(started_on - first_day), if(from_s > epoch(instant(first_day)), abs(epoch(started_at) - from_s), 0),
            if(decision = 'confirmed', -lost_m3, lost_m3), started_at
    ) = 1
),

verdicts AS (SELECT zone_id, started_at, kind, arg_max(decision, turn) AS decided FROM matched GROUP BY ALL),

repairs AS (
    SELECT zone_id, started_at, kind, coalesce(arg_min(day, abs(day - ended_on)), max(day)) AS repaired_on
    FROM calc.own_events JOIN calc.zone_repairs USING (zone_id)
    WHERE day >= started_on AND coalesce(abs(day - ended_on) <= repair_slip_days(), day >= least(detected_on, started_on + 1))
    GROUP BY ALL
),

lives AS (
    SELECT
        *,
        CASE
            WHEN decided IN ('false_alarm', 'known_use') THEN decided
            WHEN ended_on IS NOT NULL THEN if(repaired_on IS NULL, 'ended', 'repaired')
            WHEN repaired_on IS NULL THEN 'running'
            WHEN last_day - repaired_on >= repair_proof_days() THEN 'still_leaking'
            ELSE 'repair_unverified'
        END AS status
    FROM calc.own_events
    JOIN calc.zone_spans USING (zone_id)
    LEFT JOIN verdicts USING (zone_id, started_at, kind)
    LEFT JOIN repairs USING (zone_id, started_at, kind)
)

SELECT
    *,
    CASE
        WHEN strength + pressure_fell::INT * pressure_fall_strength() >= if(kind = 'rise', 'inf'::DOUBLE, high_strength()) THEN 'high'
        WHEN strength + pressure_fell::INT * pressure_fall_strength() >= if(kind = 'rise', high_strength(), medium_strength()) THEN 'medium'
        ELSE 'low'
    END AS confidence,
    notes([
        note(found_by = 'hours', say('flow_above_band')),
        note(found_by = 'days', say('flow_stepped_up')),
        note(found_by = 'weeks', say('night_flow_climbed')),
        note(pressure_fell, say('pressure_fell')),
        note(is_alone, say('rose_alone'))
    ]) AS evidence,
    coalesce(decided, if(status = 'repaired', 'confirmed', NULL)) AS verdict,
    status IN ('running', 'repair_unverified', 'still_leaking') AS is_open,
    CASE WHEN status = 'repaired' THEN fall_lps END AS saved_lps,
    m3_per_day(saved_lps) * least(greatest(last_day - greatest(repaired_on, ended_on), 0), 365) AS saved_m3,
    epoch(detected_at - started_at) / hour_s() AS hours_to_detect,
    CASE WHEN status = 'repaired' THEN greatest(repaired_on - detected_on, 0) END AS days_to_repair
FROM lives
