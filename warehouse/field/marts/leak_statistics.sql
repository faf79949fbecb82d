-- One row per zone, calendar year, attribute and value: the leaks repaired, and the valve boxes inspected.
-- key: zone_id, year, attribute, value
-- columns:
--   zone_id: [VARCHAR; never null] Zone, with those inside it. (unassigned) holds the repairs and valve boxes of no known zone.
--   year: Calendar year.
--   attribute: place, material, diameter, failure, pressure or valve box condition.
--   value: The attribute's value; NULL where the record gives none.
--   count: [from 1] Leaks, or valve boxes, count.
--   share_pct: [0 to 100] Their share of the zone's in that year, %.
--   volume_m3: What those leaks lost, where it is known, m³.
--   reason
WITH attributes AS (
    SELECT
        zone_id, date, leaks, volume_m3, load_id, 'repairs' AS kind,
        unnest(['place', 'material', 'diameter', 'failure', 'pressure']) AS attribute,
        unnest([
            place, upper(material), round(diameter_mm)::BIGINT || ' mm', lower(failure),
            (10 * floor(pressure_m / 10))::BIGINT || '-' || (10 * floor(pressure_m / 10) + 10)::BIGINT || ' m'
        ]) AS value
    FROM calc.repaired_leaks
    UNION ALL
    SELECT coalesce(known.zone_id, '(unassigned)'), date, 1, NULL, load_id, 'leak_survey', 'valve box condition', lower(condition)
    FROM core.leak_survey AS survey LEFT JOIN calc.named_zones AS known ON known.zone_id = survey.zone_id
    WHERE place = 'valve_box'
),

-- The rows that were set aside may be of any zone.
thin_years AS (SELECT DISTINCT year(date) AS thin_year, kind FROM attributes SEMI JOIN calc.thin_loads USING (load_id))

SELECT
    members.zone_id, year(date) AS year, attribute, value, sum(leaks)::BIGINT AS count, fsum(volume_m3) AS volume_m3,
    CASE WHEN thin_year IS NULL THEN 100 * sum(leaks) / sum(sum(leaks)) OVER (PARTITION BY members.zone_id, year(date), attribute) END AS share_pct,
    CASE WHEN thin_year IS NOT NULL THEN say('file_mostly_rejected') END AS reason
FROM attributes JOIN calc.zone_members AS members ON member_zone_id = attributes.zone_id
LEFT JOIN thin_years ON thin_year = year(date) AND thin_years.kind = attributes.kind
GROUP BY members.zone_id, year(date), attribute, value, thin_year
