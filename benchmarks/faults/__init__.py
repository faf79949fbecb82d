"""Plants faults one at a time, and sees that the tests catch each: `python -m benchmarks.faults [name…]`.

A name is a fault's, or that of a .toml file here without its ending. Each table in such a file is a fault:

    [even-spread-exponent]
    description = "The margin of long bills grows only in step with their length"
    file = "warehouse/estimates/calc/billing_errors.sql"
    old = "longest_cycle_months()), 1.5)"
    new = "longest_cycle_months()), 1)"
    tests = ["tests/warehouse/estimates/test_billing_errors.py"]

`old` must be in the file exactly once, and `tests` are arguments for pytest. The working tree is never changed.
"""
