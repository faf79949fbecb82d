CREATE OR REPLACE TEMP MACRO setting(name) AS getvariable(name);

-- Marks a code of messages.toml. Queries pass codes on, and a published [message] column words them.
CREATE OR REPLACE TEMP MACRO say(code) AS code;
CREATE OR REPLACE TEMP MACRO note(applies, sentence) AS CASE WHEN applies THEN sentence END;
CREATE OR REPLACE TEMP MACRO notes(sentences) AS nullif(list_aggregate(sentences, 'string_agg', '; '), '');
CREATE OR REPLACE TEMP MACRO in_english(codes) AS notes(list_transform(
    string_split(codes, '; '), lambda said: coalesce(setting('wordings')[said], error('messages.toml lacks ' || said))
));
CREATE OR REPLACE TEMP MACRO as_json(codes) AS '[{"code": "' || replace(codes, '; ', '"}, {"code": "') || '"}]';

CREATE OR REPLACE TEMP MACRO ratio(part, whole) AS CASE WHEN whole > 0 THEN part / whole END;
-- NULL unless every row has a value, where a plain sum would read the missing ones as zero.
CREATE OR REPLACE TEMP MACRO whole_sum(x) AS CASE WHEN count(x) = count(*) THEN fsum(x) END;
-- Exact, so that the order of the rows cannot move its last digit.
CREATE OR REPLACE TEMP MACRO exact_sum(x) AS sum(x::DECIMAL(38, 9))::DOUBLE;
-- The plain mean unless every row has a weight.
CREATE OR REPLACE TEMP MACRO weighted_mean(x, weight) AS CASE
    WHEN count(x * weight) = count(x) AND sum(weight) FILTER (x IS NOT NULL) > 0
        THEN fsum(x * weight) / sum(weight) FILTER (x IS NOT NULL)
    ELSE favg(x)
END;
CREATE OR REPLACE TEMP MACRO margin_of(volume, margin_pct) AS abs(volume) * margin_pct / 100;

CREATE OR REPLACE TEMP MACRO hour_s() AS setting('unit.hour_s');
CREATE OR REPLACE TEMP MACRO day_s() AS setting('unit.day_s');
CREATE OR REPLACE TEMP MACRO years_in_days(years) AS years * setting('unit.year_days');
CREATE OR REPLACE TEMP MACRO m3_per_hour(lps) AS lps * setting('unit.lps_m3_per_hour');
CREATE OR REPLACE TEMP MACRO m3_per_day(lps) AS lps * setting('unit.lps_m3_per_day');
CREATE OR REPLACE TEMP MACRO as_lps(daily_m3) AS daily_m3 / setting('unit.lps_m3_per_day');

-- Stand for a span's open ends.
CREATE OR REPLACE TEMP MACRO long_ago() AS DATE '1900-01-01';
CREATE OR REPLACE TEMP MACRO far_ahead() AS DATE '2200-12-31';

-- Models run in UTC. These go between an instant and the project's wall clock.
CREATE OR REPLACE TEMP MACRO utc_offset(moment, changes_s) AS to_seconds(
    setting('clock.offsets_s')[1 + len(list_filter(changes_s, lambda change_s: change_s <= epoch(moment)))]
);
CREATE OR REPLACE TEMP MACRO local_time(moment) AS moment::TIMESTAMP + utc_offset(moment, setting('clock.changes_s'));
CREATE OR REPLACE TEMP MACRO instant(wall) AS (wall - utc_offset(wall, setting('clock.wall_changes_s')))::TIMESTAMPTZ;

CREATE OR REPLACE TEMP MACRO month_of(day) AS date_trunc('month', day)::DATE;
CREATE OR REPLACE TEMP MACRO days_in(month) AS day(last_day(month));
CREATE OR REPLACE TEMP MACRO months_after(day, months) AS (day + to_months(months::INT))::DATE;
CREATE OR REPLACE TEMP MACRO in_months(days) AS 12 * days / setting('unit.year_days');
CREATE OR REPLACE TEMP MACRO days_from(first_day, last_day) AS
    list_transform(range(last_day - first_day + 1), lambda n: first_day + n::INT);
CREATE OR REPLACE TEMP MACRO months_from(first_day, last_day) AS list_transform(
    range(datediff('month', first_day, last_day) + 1), lambda n: (month_of(first_day) + to_months(n::INT))::DATE
);
CREATE OR REPLACE TEMP MACRO days_within(month, start, stop) AS least(stop, last_day(month) + 1) - greatest(start, month);

CREATE OR REPLACE TEMP MACRO numbered(first, last) AS range(first, last + 1)::VARCHAR[];
CREATE OR REPLACE TEMP MACRO id_key(id) AS lower(regexp_replace(id, '[\s\x{a0}]', '', 'g'));
CREATE OR REPLACE TEMP MACRO class_key(use_class) AS coalesce(id_key(strip_accents(use_class)), '');
-- Bills with no class are taken as domestic.
CREATE OR REPLACE TEMP MACRO is_domestic(class_key) AS regexp_matches(class_key, '^(domest|resid|habit|$)');
