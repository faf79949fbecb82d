"""Finds leak events in a zone's hourly inflow, each from the data up to its own moment.

Arrays have a row a day and a column an hour, with NaN where nothing was measured. A day runs from 05:00 to 05:00, so
that it ends with its night. Hours are counted from the start of the first day.

`usual` says what to expect. `surges`, `steps` and `rises` find the signs of a leak, and `witnesses` weighs them. `watch`
opens a zone's events in its `ledger`; `following` and `ends` see them out. A later watch takes up from a
`restart`. Start with `town`.
"""
