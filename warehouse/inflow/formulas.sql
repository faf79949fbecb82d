-- The margin of a month's volume where true readings are this far apart: the season moves it by about 4 % a month.
CREATE OR REPLACE TEMP MACRO bridged_pct(days) AS least(4 * in_months(days), setting('uncertainty.filled_pct'));

-- An id without its punctuation, accents, leading zeros or word for "number".
CREATE OR REPLACE TEMP MACRO loose_key(id) AS regexp_replace(
    regexp_replace(lower(strip_accents(id)), '\b(no|num|numero|n|macro|macromedidor|medidor|del?)\b|[^a-z0-9]', '', 'g'), '(^|[a-z])0+', '\1', 'g'
);
-- Whether two ids have the same number, and names that differ by a slip of one letter or are cut short, as Poso 2 or P-2 for Pozo 2.
CREATE OR REPLACE TEMP MACRO id_letters(id) AS regexp_replace(loose_key(id), '[0-9]', '', 'g');
CREATE OR REPLACE TEMP MACRO id_digits(id) AS regexp_replace(loose_key(id), '[a-z]', '', 'g');
CREATE OR REPLACE TEMP MACRO is_slip_for(written, id) AS id_digits(written) = id_digits(id) AND (
    (id_letters(written) != '' AND starts_with(id_letters(id), id_letters(written)))
    OR (len(id_letters(id)) >= 4 AND damerau_levenshtein(id_letters(written), id_letters(id)) <= 1)
    OR loose_key(written) = loose_key(id)
);
