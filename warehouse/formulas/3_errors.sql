-- One sign for every meter error: (indicated - true) / true.
CREATE OR REPLACE TEMP MACRO error_pct(indicated, reference) AS 100 * (indicated - reference) / reference;
CREATE OR REPLACE TEMP MACRO true_volume(indicated, error_pct) AS ratio(indicated, 1 + error_pct / 100);
-- Variances add over sums and differences; relative margins add in quadrature over ratios.
CREATE OR REPLACE TEMP MACRO quadrature(margins) AS sqrt(list_sum(list_transform(margins, lambda m: m * m)));
