-- It is named like a source, but its readings are taken as a customer's and are in no balance: add it to the list of meters.
-- severity: warning
-- at most: 0
SELECT meter_id AS subject, 1 AS value
FROM calc.read_meters
WHERE regexp_matches(lower(strip_accents(meter_id)), '(^|[^a-z])(pozo|poco|well|noria|manantial|captacion|fuente|macro[a-z]*)([^a-z]|$)')
    AND meter_id NOT IN (SELECT coalesce(meter_id, account_id) FROM core.billing)
