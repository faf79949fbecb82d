-- The quote matches no measure: check its pump or account, and that the measure has its data and saves something.
-- severity: warning
-- at most: 0
SELECT
    subject || ': ' || measure AS subject,
    (NOT EXISTS (FROM marts.energy_measures AS found WHERE id_key(found.subject) = id_key(quotes.subject)
        AND found.measure = quotes.measure))::INT AS value
FROM core.quotes
