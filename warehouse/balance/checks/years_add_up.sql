-- Each volume of a year must be the sum of its months that have a whole balance.
-- severity: error
-- at most: 1e-6
WITH whole_months AS (SELECT zone_id, month, 1 AS months, COLUMNS(balance_volumes()) FROM marts.water_balance WHERE real_losses_m3 IS NOT NULL),

published AS (
    UNPIVOT (SELECT zone_id, month, months, COLUMNS(balance_volumes()) FROM marts.rolling_year)
    ON COLUMNS(* EXCLUDE (zone_id, month)) INTO NAME subject VALUE year_total
),

endings AS (SELECT zone_id, month FROM marts.water_balance UNION SELECT zone_id, month FROM marts.rolling_year),

summed AS (
    SELECT endings.zone_id, endings.month, subject, fsum(part) AS months_total, fsum(abs(part)) AS size
    FROM endings JOIN (UNPIVOT whole_months ON COLUMNS(* EXCLUDE (zone_id, month)) INTO NAME subject VALUE part) AS parts
        ON parts.zone_id = endings.zone_id AND parts.month <= endings.month AND parts.month > months_after(endings.month, -12)
    GROUP BY endings.zone_id, endings.month, subject
)

-- A figure on one side alone is as wrong as can be.
SELECT zone_id, month, max(coalesce(abs(year_total - months_total) / (1 + size), 1)) AS value
FROM published FULL JOIN summed USING (zone_id, month, subject)
GROUP BY zone_id, month
