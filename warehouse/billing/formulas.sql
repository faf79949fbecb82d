-- A billing cycle is at most this long; a longer wait is a gap.
CREATE OR REPLACE TEMP MACRO longest_cycle_months() AS 6;
-- A reading route may slip by this much.
CREATE OR REPLACE TEMP MACRO route_slip_days() AS 7;
-- Nobody is taken to be using water, unbilled, further than this from a bill of theirs.
CREATE OR REPLACE TEMP MACRO longest_absence_months() AS 12;
-- More homes than this share are never empty, so accounts that are always billed zero must be using water.
CREATE OR REPLACE TEMP MACRO most_vacant_frac() AS 0.2;
-- Up to this share, zero bills are taken for empty homes with no question.
CREATE OR REPLACE TEMP MACRO usual_vacant_frac() AS 0.1;
-- An account this many times its class's median is no neighbour to compare a home with.
CREATE OR REPLACE TEMP MACRO large_user_ratio() AS 10;
CREATE OR REPLACE TEMP MACRO least_neighbours() AS 5;

-- A wait between reads of over this many usual ones hides a bill that is missing.
CREATE OR REPLACE TEMP MACRO missed_read_ratio() AS 1.5;
-- A register this far behind the newest reading of any meter is no longer being read.
CREATE OR REPLACE TEMP MACRO silent_days() AS 7;
