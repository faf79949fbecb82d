-- One row per zone and group of accounts that went or came together: whether they used water while they had no bills.
-- If they did, the inflow less the bills has moved by their use. If they did not, it has not.
-- key: zone_id, cause, since
-- columns:
--   zone_id
--   cause, since: As in calc.absences.
--   missing_frac: The share of their use that is taken as missing from the bills.
--   doubt_frac: The share by which the other reading would differ, where that is open.
--   net_frac: The share of them that new accounts have not replaced.
--   succeeded_on: The month from which that holds; NULL for all.
--   is_asked: Whether it is large enough for a question.
WITH months AS (
    SELECT zone_id, cause, since, month, fsum(accounts) AS accounts, fsum(usual_m3) / days_in(month) AS usual_m3_per_day
    FROM calc.absences
    GROUP BY zone_id, cause, since, month
),

totals AS (
    SELECT zone_id, month, fsum(accounts) AS all_accounts, fsum(volume_m3) / days_in(month) AS recorded_m3_per_day
    FROM marts.consumption
    WHERE billed
    GROUP BY zone_id, month
),

events AS (
    SELECT
        zone_id, cause, since, max(accounts) AS accounts, max(usual_m3_per_day) AS usual_m3_per_day,
        coalesce(greatest(ratio(max(usual_m3_per_day), min(zone_m3_per_day)), max(accounts) / min(zone_accounts)), 1) AS share
    FROM months
    LEFT JOIN (
        SELECT zone_id, median(recorded_m3_per_day) AS zone_m3_per_day, nullif(median(all_accounts), 0) AS zone_accounts FROM totals GROUP BY zone_id
    ) USING (zone_id)
    GROUP BY zone_id, cause, since
),

-- Routes are read on different days, so one event may touch three months. Accounts that come as others go, or in a body
-- after them, are the same homes under new numbers.
pairs AS (
    SELECT
        event.zone_id, event.cause, event.since, near.since AS near_since, near.share,
        datediff('month', event.since, near.since) * if(event.cause = 'joined', -1, 1) AS months_on,
        near.cause = event.cause AND abs(months_on) <= 1 AS is_part,
        [event.cause, near.cause] IN (['left', 'joined'], ['joined', 'left'])
            AND months_on BETWEEN -1 AND if(near.share >= mass_absence_frac(), longest_absence_months(), 1) AS is_successor
    FROM events AS event JOIN events AS near USING (zone_id)
    WHERE event.cause IN ('gap', 'left', 'joined')
),

-- What comes or goes in an ordinary month is growth.
turnover AS (
    SELECT zone_id, cause, least(list_median(list_resize(list(share ORDER BY share DESC), min(months), 0)), most_turnover_frac()) AS usual_share
    FROM events JOIN (SELECT zone_id, count(*) AS months FROM totals GROUP BY zone_id) USING (zone_id)
    WHERE cause IN ('left', 'joined')
    GROUP BY zone_id, cause
),

sizes AS (
    SELECT
        zone_id, cause, since, fsum(share) FILTER (is_part) AS gross_share,
        greatest(0, 1 - coalesce(ratio(fsum(share) FILTER (is_successor), gross_share), 0)) AS net_frac,
        CASE WHEN cause = 'left' THEN arg_max(near_since, (share, near_since)) FILTER (is_successor) END AS succeeded_on,
        gross_share * if(succeeded_on > since, 1, net_frac) - 3 * coalesce(min(usual_share), 0) >= mass_absence_frac() AS is_mass
    FROM pairs LEFT JOIN turnover USING (zone_id, cause)
    GROUP BY zone_id, cause, since
),

-- Up to three months with the accounts absent, and three on the other side of the event.
windows AS (
    SELECT zone_id, cause, since, month, true AS is_absent
    FROM months JOIN sizes USING (zone_id, cause, since)
    WHERE abs(datediff('month', since, month)) <= 3 AND (month < succeeded_on OR coalesce(succeeded_on <= since, true))
    UNION ALL BY NAME
    SELECT zone_id, cause, since, months_after(since, unnest([1, 2, 3]) * if(cause = 'joined', 1, -1)) AS month, false AS is_absent FROM sizes
),

absent AS (
    SELECT members.zone_id, cause, month, fsum(usual_m3_per_day) AS absent_m3_per_day
    FROM months JOIN calc.zone_members AS members ON member_zone_id = months.zone_id
    GROUP BY members.zone_id, cause, month
),

unbilled AS (
    SELECT
        zone_id, month, system_input_m3 / days_in(month) AS input_m3_per_day,
        input_m3_per_day - coalesce(recorded_m3_per_day, 0) - coalesce(absent_m3_per_day, 0) AS unbilled_m3_per_day
    FROM calc.zone_inputs
    LEFT JOIN (
        SELECT members.zone_id, month, fsum(recorded_m3_per_day) AS recorded_m3_per_day
        FROM totals JOIN calc.zone_members AS members ON member_zone_id = totals.zone_id
        GROUP BY members.zone_id, month
    ) USING (zone_id, month)
    LEFT JOIN (FROM absent WHERE cause = 'unread') USING (zone_id, month)
    WHERE system_input_m3 IS NOT NULL
),

witnessed AS (
    SELECT
        windows.zone_id, windows.cause, since,
        favg(unbilled_m3_per_day) FILTER (is_absent) - favg(unbilled_m3_per_day) FILTER (NOT is_absent) AS moved_m3,
        favg(coalesce(absent_m3_per_day, 0)) FILTER (is_absent) - favg(coalesce(absent_m3_per_day, 0)) FILTER (NOT is_absent) AS size_m3,
        (moved_m3 - size_m3 / 2) * size_m3 / nullif(pow(unbilled_noise_frac() * favg(input_m3_per_day), 2), 0) AS shown_log_odds
    FROM windows
    JOIN calc.zone_members AS members ON member_zone_id = windows.zone_id
    JOIN unbilled ON unbilled.zone_id = members.zone_id AND unbilled.month = windows.month
    LEFT JOIN absent ON absent.zone_id = members.zone_id AND absent.month = windows.month AND absent.cause = windows.cause
    GROUP BY windows.zone_id, windows.cause, since, depth
    HAVING shown_log_odds IS NOT NULL
    QUALIFY depth = min(depth) OVER (PARTITION BY windows.zone_id, windows.cause, since)
),

judged AS (
    SELECT
        *,
        -- Towns grow, and homes seldom all stop at once.
        CASE cause WHEN 'gap' THEN 3.5 WHEN 'left' THEN 1 ELSE -4.5 END + coalesce(shown_log_odds, 0) AS log_odds,
        (
            SELECT arg_max(decision, turn) FROM calc.decided
            WHERE asset = 'zone' AND id = zone_id AND decision IN ('bills_missing', 'no_use') AND NOT (decision = 'no_use' AND first_day = long_ago())
                AND first_day <= last_day(since) AND decided.last_day >= if(cause = 'joined', since - 1, since)
        ) AS answer
    FROM sizes LEFT JOIN witnessed USING (zone_id, cause, since)
)

SELECT
    zone_id, cause, since, net_frac, succeeded_on,
    coalesce(answer = 'bills_missing', if(is_mass, log_odds > 0, cause = 'gap'))::INT AS missing_frac,
    CASE
        WHEN answer IS NOT NULL THEN 0
        WHEN NOT is_mass THEN missing_frac
        WHEN abs(log_odds) < clear_log_odds() THEN 1
        ELSE missing_frac * setting('uncertainty.unconfirmed_pct') / 100
    END AS doubt_frac,
    is_mass AND doubt_frac > 0 AS is_asked
FROM judged
UNION ALL BY NAME
SELECT zone_id, cause, since, 1 AS net_frac, 1 AS missing_frac, 0 AS doubt_frac, false AS is_asked FROM events WHERE cause IN ('unread', 'late')
