-- One row per zone, month and item that the utility recorded: its own only, not its children's.
-- key: zone_id, month, item
-- columns:
--   zone_id, month
--   item: A use, a cause of loss, repaired_leaks or regularised.
--   volume_m3: Its volume, m³.
WITH periods AS (
    SELECT use || coalesce(zone_id, '') AS owner, zone_id, replace(use, 'other', 'other_use') AS item, period_start, period_end, volume_m3
    FROM core.unmetered_uses
    UNION ALL
    SELECT cause || coalesce(zone_id, ''), zone_id, cause, period_start, period_end, volume_m3 FROM core.known_losses
),

zone_means AS (
    SELECT members.zone_id, ratio(fsum(volume_m3), fsum(accounts - accounts_without_volume)) AS account_m3
    FROM marts.consumption JOIN calc.zone_members AS members ON member_zone_id = consumption.zone_id
    WHERE billed
    GROUP BY members.zone_id
),

items AS (
    SELECT zone_id, month, item, volume_m3 * days_within(month, period_start, period_stop) / (period_stop - period_start) AS volume_m3
    FROM (
        SELECT *, unnest(months_from(period_start, period_stop - 1)) AS month
        FROM periods JOIN with_period_stop('periods') USING (owner, period_start, period_end)
    )
    UNION ALL
    SELECT zone_id, month_of(date), 'repaired_leaks', volume_m3 FROM calc.repaired_leaks
    UNION ALL
    SELECT
        found.zone_id,
        unnest(months_from((month_of(date) - to_months(months::INT))::DATE, month_of(date) - 1)),
        'regularised',
        coalesce(count, 1) * greatest(coalesce(true_use_m3, own.account_m3, everyone.account_m3) - recorded_m3, 0)
    FROM core.regularisations AS found
    LEFT JOIN zone_means AS own ON own.zone_id = found.zone_id
    LEFT JOIN zone_means AS everyone ON everyone.zone_id = '(system)'
)

SELECT coalesce(known.zone_id, '(unassigned)') AS zone_id, month, item, exact_sum(volume_m3) AS volume_m3
FROM items LEFT JOIN calc.named_zones AS known ON known.zone_id = items.zone_id
WHERE items.volume_m3 IS NOT NULL
GROUP BY ALL
