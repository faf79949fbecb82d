"""The 95 % interval against synthetic utilities whose true losses are known."""

import numpy as np

UTILITIES = 1000


def test_the_interval_holds_the_true_real_losses_about_95_times_in_100(utility):
    """Each utility is a zone with its own two sources, export, customers and sample of tested meters."""
    random = np.random.default_rng(95)
    meters, production, bills, tests, uses, truth = [], [], [], [], [], {}

    def erring(volume_m3, margin_pct):
        return volume_m3 * (1 + random.normal(0, margin_pct / 196))

    for zone in (f"U{number}" for number in range(UTILITIES)):
        used_m3, parks_m3, export_m3 = random.uniform(2e4, 2e5), random.uniform(0, 4000), random.uniform(0, 3e4)
        truth[zone] = used_m3 * random.uniform(0.1, 0.9)
        supplied_m3, share = used_m3 + parks_m3 + truth[zone] + export_m3, random.uniform(0.2, 0.8)
        for name, ends, volume_m3 in (
            ("a", (None, zone), share * supplied_m3),
            ("b", (None, zone), (1 - share) * supplied_m3),
            ("x", (zone, None), export_m3),
        ):
            accuracy_pct = random.choice([1, 2, 5])
            meters.append((zone + name, *ends, accuracy_pct))
            production.append((zone + name, "2025-01", erring(volume_m3, accuracy_pct)))
        error_pct = random.uniform(-12, 0)
        bills.append((zone, zone, "2025-01", erring(used_m3 * (1 + error_pct / 100), 2), zone))
        sample = random.normal(error_pct, random.uniform(2, 10), random.integers(10, 60))
        tests += [(f"{zone}-{i}", "2025-01-15", 100 + error, 100, zone) for i, error in enumerate(sample)]
        uses.append(("parks", zone, "2025-01", max(erring(parks_m3, 50), 0)))
    utility.configure("[uncertainty]\nnot_assessed_pct = 0\n")  # these utilities have no other term
    utility.drop("meters/m.csv", "meter_id,from_zone,to_zone,accuracy_pct", meters)
    utility.drop("production/p.csv", "meter_id,month,volume_m3", production)
    utility.drop("billing/b.csv", "account_id,zone_id,month,volume_m3,use_class", bills)
    utility.drop("meter_tests/t.csv", "meter_id,date,indicated,reference,use_class", tests)
    utility.drop("unmetered_uses/u.csv", "use,zone_id,month,volume_m3", uses)
    utility.run()
    rows = utility.rows(
        "SELECT zone_id, real_losses_m3, real_losses_margin_m3 FROM marts.water_balance WHERE zone_id LIKE 'U%'"
    )
    held = sum(abs(real_m3 - truth[zone]) <= margin_m3 for zone, real_m3, margin_m3 in rows)
    assert len(rows) == UTILITIES
    assert held == 948  # of a true 95 %, chance would give 936 to 964
