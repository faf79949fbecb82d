-- One row per decision and thing that it names, with whether it is in force.
-- key: path, part, line, asset
-- columns:
--   asset: [one of meter, logger, tank, zone, account] What it is about. NULL if nothing of that name can take this decision.
--   id: The thing, as the warehouse spells it.
--   decision: What was decided.
--   first_day, last_day: The days that it is about. An open start is 1900-01-01, and an open end 2200-12-31.
--   started_at, ended_at: The same span as instants, with its hours.
--   volume_m3: The volume that it declares, m³.
--   state: [one of applied, overruled, unknown_subject, incomplete; never null] Whether it is in force, or why not.
--   decided_on, decided_by, note: As given.
--   path
--   part: Sheet, or file in an archive.
--   line
WITH things AS (
    SELECT 'meter' AS asset, meter_id AS id FROM calc.meters
    UNION SELECT 'logger', logger_id FROM calc.loggers
    UNION SELECT 'tank', tank_id FROM core.tanks
    UNION SELECT 'zone', zone_id FROM calc.zone_members
    UNION SELECT 'account', account_id FROM core.billing SEMI JOIN core.decisions ON subject = account_id
),

named AS (
    SELECT
        asset, coalesce(id, subject) AS id, decision, volume_m3, date AS decided_on, decided_by, note,
        coalesce(valid_from, long_ago()) AS first_day, coalesce(valid_to, far_ahead()) AS last_day, from_hour, to_hour,
        source_file AS path, source_part AS part, source_line AS line,
        CASE decision
            WHEN 'volume' THEN volume_m3 IS NULL OR valid_from IS NULL OR valid_to IS NULL
            WHEN 'replaced' THEN valid_from IS NULL
            ELSE false
        END AS is_incomplete
    FROM core.decisions LEFT JOIN things ON id_key(id) = id_key(subject) AND list_contains(decisions_about(asset), decision)
)

SELECT
    *,
    instant(first_day + to_seconds(hour_s() * coalesce(from_hour, 0))) AS started_at,
    instant(last_day + to_seconds(hour_s() * coalesce(to_hour, 24))) AS ended_at,
    CASE
        WHEN asset IS NULL THEN 'unknown_subject'
        WHEN is_incomplete THEN 'incomplete'
        WHEN decision != 'note' AND row_number() OVER (
            PARTITION BY asset, id, rival_answers(decision), first_day, from_hour
            ORDER BY is_incomplete, decided_on DESC NULLS LAST, path DESC, line DESC
        ) > 1 THEN 'overruled'
        ELSE 'applied'
    END AS state
FROM named
