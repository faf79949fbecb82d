"""A zone's hourly pressure, from its loggers."""

from pytest import approx

from support import hours


def test_an_hour_that_one_logger_misses_keeps_the_zones_level(utility):
    """The loggers read about 20 and 40 m. At noon only the first does, which lowers the whole day a little."""
    utility.drop("loggers/l.csv", "logger_id,zone_id\nLow,Centro\nHigh,Centro\n")
    rows = [
        (name, at, level + at.hour % 2 / 10)
        for name, level in (("Low", 20), ("High", 40))
        for at in hours("2025-03-01", 24)
    ]
    utility.drop(
        "pressure/p.csv",
        "logger_id,timestamp,pressure_m",
        [row for row in rows if (row[0], row[1].hour) != ("High", 12)],
    )
    utility.run()
    found = dict(utility.rows("SELECT hour, pressure_m FROM marts.zone_pressure_hourly WHERE zone_id = 'Centro'"))
    assert found == approx({hour: (23 * 30 + 20) / 24 + hour % 2 / 10 for hour in range(24)}, abs=0.01)
