-- One row per field survey and subject, pooled over the whole system.
-- key: survey, subject
-- filled by: field samples
-- reads: calc.field_observations
-- columns:
--   survey: flat_rate_use, leak_survey or register_check.
--   subject: The class of use, the place, or the finding.
--   sites: Sites visited, count.
--   found: Sites with a leak or that finding, count.
--   surveyed_on: The latest visit.
--   share_pct: Found over visited, %.
--   share_margin_points: 95 % margin of that share, percentage points.
--   mean_found: Mean size of what was found and measured, in `unit`.
--   mean_per_site: Mean over all sites, in `unit`. NULL if something was found and none of it measured.
--   mean_margin: 95 % margin of that mean, in `unit`.
--   unit: m³/day, L/s or m³/month.
survey VARCHAR, subject VARCHAR, sites BIGINT, found BIGINT, surveyed_on DATE, share_pct DOUBLE, share_margin_points DOUBLE,
mean_found DOUBLE, mean_per_site DOUBLE, mean_margin DOUBLE, unit VARCHAR
