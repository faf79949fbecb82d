"""The formulas that every subject's margins and sums rest on."""

import pytest
from pytest import approx

from support.cases import on


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("margin_of(-200, 5)", 10),
        ("quadrature([3, -4, NULL, 12])", 13),
        ("error_pct(76, 80)", -5),
        ("true_volume(76, -5)", 80),
        ("true_volume(76, -100)", None),
        ("ratio(1, 0.5)", 2),
        ("ratio(1, 0)", None),
        ("ratio(1, -2)", None),
        ("whole_sum(x) FROM (VALUES (1), (2)) AS given (x)", 3),
        ("whole_sum(x) FROM (VALUES (1), (NULL)) AS given (x)", None),
        ("weighted_mean(x, w) FROM (VALUES (10, 3), (50, 1), (NULL, 9)) AS given (x, w)", 20),
        ("weighted_mean(x, w) FROM (VALUES (10, 3), (50, NULL)) AS given (x, w)", 30),
        ("in_months(1461)", 48),
        ("years_in_days(4)", 1461),
        ("days_within(DATE '2024-02-01', DATE '2024-01-20', DATE '2024-03-09')", 29),
        ("days_within(DATE '2024-02-01', DATE '2024-02-10', DATE '2024-02-12')", 2),
    ],
)
def test_numbers(one_model, formula, value):
    (row,) = one_model.query(f"SELECT {formula}")
    assert list(row.values()) == [approx(value)]


def test_a_span_lists_its_first_and_last_month_and_day(one_model):
    span = "DATE '2023-03-31', DATE '2023-04-01'"
    found = one_model.query(f"SELECT months_from({span}) AS months, days_from({span}) AS days")
    assert found.one("months, days") == ([on(3), on(4)], [on(3, 31), on(4)])
