-- One row per month with bills, survey and subject: the nearest round, with a margin that grows with its distance.
-- key: month, survey, subject
-- columns:
--   month, survey
--   subject: The class of use, the place, or the finding.
--   mean_per_site, mean_margin
--   visited_on: The middle of that round.
WITH months AS (SELECT month FROM marts.consumption UNION SELECT month FROM calc.absences),

-- A stray visit is no round, where there is a true one.
rounds AS (FROM marts.field_rounds WHERE reason IS NULL QUALIFY sites >= least(least_sample(), max(sites) OVER (PARTITION BY survey, subject))),

distances AS (
    SELECT
        *, abs(month + 14 - visited_on) AS away_days, visited_on > month + 14 AS is_later,
        lead({'days': away_days, 'mean': mean_per_site, 'is_later': is_later}) OVER nearest_first AS second
    FROM months, rounds
    WINDOW nearest_first AS (PARTITION BY month, survey, subject ORDER BY away_days, round_from)
    QUALIFY row_number() OVER nearest_first = 1
)

SELECT
    month, survey, subject, visited_on, mean_per_site,
    quadrature([
        mean_margin,
        margin_of(mean_per_site, setting('uncertainty.sample_drift_pct') * greatest(away_days / years_in_days(1) - 0.5, 0)),
        -- Between two rounds, the month may be as the other found it.
        CASE WHEN second.is_later != is_later THEN 2 * (second.mean - mean_per_site) * away_days / (away_days + second.days) END
    ]) AS mean_margin
FROM distances
