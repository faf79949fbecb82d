"""Where each bulk meter is, for those who query it."""

import datetime as dt

from support import hours

FLOW = "meter_id,timestamp,flow_lps"


def test_each_meter_is_listed_at_its_latest_place_with_the_days_that_were_filled(utility):
    places = [
        ("Moved", "", "Norte", "", ""),
        ("Moved", "", "Sur", "2025-03-01", ""),
        ("Gone", "Sur", "", "", "2025-01-31"),
    ]
    utility.drop("meters/m.csv", "meter_id,from_zone,to_zone,active_from,active_to", places)
    stamps = [at for at in hours("2025-03-01", 24 * 31) if at.day not in (10, 11, 20)]
    utility.drop("flow/f.csv", FLOW, [(name, at, 10 + at.hour / 10) for name in ("Moved", "Stray") for at in stamps])
    utility.run()
    assert utility.rows("FROM marts.meters") == [
        ("Gone", "Sur", None, "register", dt.date(2025, 1, 31)),
        ("Moved", None, "Sur", "register", None),
        ("Stray", None, None, None, None),
    ]
    spans = utility.rows(
        "SELECT asset, id, day(first_day), day(last_day) FROM quality.filled_spans WHERE id != '(system)'"
    )
    assert spans == [
        (*owner, *days) for owner in (("meter", "Moved"), ("zone", "Sur")) for days in ((10, 11), (20, 20))
    ]
