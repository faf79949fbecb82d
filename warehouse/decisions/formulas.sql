-- Answers to the same question, of which only the latest stands.
CREATE OR REPLACE TEMP MACRO rival_answers(decision) AS CASE decision
    WHEN 'running' THEN 'stopped'
    WHEN 'same_meter' THEN 'replaced'
    WHEN 'bad' THEN 'good'
    WHEN 'not_zone_mean' THEN 'zone_mean'
    WHEN 'bills_missing' THEN 'no_use'
    WHEN 'flat_rate' THEN 'no_use'
    WHEN 'not_outlet' THEN 'outlet'
    WHEN 'no_roof_tanks' THEN 'roof_tanks'
    WHEN 'false_alarm' THEN 'confirmed'
    WHEN 'known_use' THEN 'confirmed'
    ELSE decision
END;

CREATE OR REPLACE TEMP MACRO decisions_about(asset) AS CASE asset
    WHEN 'meter' THEN ['stopped', 'running', 'volume', 'replaced', 'same_meter', 'good', 'bad', 'note']
    WHEN 'logger' THEN ['zone_mean', 'not_zone_mean', 'good', 'bad', 'note']
    WHEN 'tank' THEN ['good', 'bad', 'note']
    WHEN 'zone' THEN [
        'bills_missing', 'no_use', 'flat_rate', 'roof_tanks', 'no_roof_tanks', 'leaks_repaired', 'confirmed', 'false_alarm', 'known_use', 'note'
    ]
    WHEN 'account' THEN ['outlet', 'not_outlet', 'no_use', 'bad', 'note']
END;
