-- Accounts open and close all the time. Above this share of a zone's use within three months, it may be the export.
CREATE OR REPLACE TEMP MACRO mass_absence_frac() AS 0.03;
-- No town gains or loses more of its accounts than this, month after month.
CREATE OR REPLACE TEMP MACRO most_turnover_frac() AS 0.02;
-- How far one account's use strays from its usual use, or from its neighbours', at 95 %.
CREATE OR REPLACE TEMP MACRO account_spread_pct() AS 100;
-- What a burst, a repair or the season moves inflow less bills by, as a share of the inflow.
CREATE OR REPLACE TEMP MACRO unbilled_noise_frac() AS 0.04;
-- Up to this share of accounts, flat rates that nothing estimates only widen the margin.
CREATE OR REPLACE TEMP MACRO most_unknown_frac() AS 0.25;
CREATE OR REPLACE TEMP MACRO term_of(billed, metered) AS if(billed, 'billed', 'unbilled') || if(metered, '_metered', '_unmetered');

-- Two readings of the same records, by the natural logarithm of their odds. Beyond this, the less likely is under 5 %.
CREATE OR REPLACE TEMP MACRO clear_log_odds() AS 3;

-- A sample with fewer old meters than this says too little of them.
CREATE OR REPLACE TEMP MACRO least_old_frac() AS 0.3;
-- A small file that was mostly set aside, among many bills, moves the balance less than its margin.
CREATE OR REPLACE TEMP MACRO most_lost_bills_frac() AS 0.02;
