"""How common each habit and slip is. They are guesses at what is plausible: no survey lies behind them."""

RATES = {
    # Of utilities
    "project states its date order and decimal mark": 0.5,
    "wells are numbered": 0.35,
    "two loggers export registro.csv": 0.12,
    "those two share a folder": 0.5,
    "bills come by zone": 0.2,
    "two crews": 0.25,
    # Of feeds
    "US dates": 0.35,
    "ISO dates": 0.2,
    "decimal commas": 0.3,
    "no unit": 0.2,
    "quality flags": 0.3,
    "downloads overlap": 0.3,
    "leading zeros": 0.6,
    "an optional column": 0.6,
    "periods as two dates": 0.4,
    "order numbers": 0.5,
    # Of a logger's months
    "short download": 0.04,
    "mostly bad samples": 0.04,
    "log saved again by Excel": 0.015,
    "older download after a newer": 0.015,
    # Of any feed's months
    "month comes late": 0.025,
    "same file twice": 0.025,
    # Of months of bills, which have at most one of these
    "mistaken bill deleted": 0.04,
    "correction in the same run": 0.04,
    "correction months later": 0.04,
    "partial correction": 0.03,
    "meter number changed": 0.02,
    "supplementary file": 0.04,
    "export passed through Excel": 0.03,
    "extract of one zone": 0.015,
    "extract of one class": 0.015,
    "second meter's bills": 0.015,
    "original after its correction": 0.01,
    # Of months of production or repairs
    "total corrected": 0.05,
    "repair entered late": 0.1,
    "mistaken repair deleted": 0.04,
    # Of smaller things
    "correction made in Excel": 0.35,
    "correction drops a bill": 0.3,
    "new account": 0.3,
    "bad sample": 0.04,
    "like breaks on a day": 0.15,
}
