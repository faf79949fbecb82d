-- The first month whose 15th is not before this day.
CREATE OR REPLACE TEMP MACRO month_holding(first_day) AS months_after(month_of(first_day), (day(first_day) > 15)::INT);
