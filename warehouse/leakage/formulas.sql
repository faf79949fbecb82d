-- Recoverable water rests on the last six months, of which so many must have a figure.
CREATE OR REPLACE TEMP MACRO least_recoverable_months() AS 2;

-- A zone whose connections change by this share at once was redrawn.
CREATE OR REPLACE TEMP MACRO redrawn_frac() AS 0.05;

-- A zone and one inside it show the same burst if they date it this near.
CREATE OR REPLACE TEMP MACRO same_event_days() AS 3;
CREATE OR REPLACE TEMP MACRO decision_slip_days() AS 1;
-- A work order is often dated a little off the day on which the flow fell.
CREATE OR REPLACE TEMP MACRO repair_slip_days() AS 3;
-- Days of data after a repair by which its fall would have shown.
CREATE OR REPLACE TEMP MACRO repair_proof_days() AS 4;
-- An event's confidence, by its size in standard errors. A fall in pressure is worth a step.
CREATE OR REPLACE TEMP MACRO high_strength() AS 8;
CREATE OR REPLACE TEMP MACRO medium_strength() AS 5;
CREATE OR REPLACE TEMP MACRO pressure_fall_strength() AS 3;
