"""The days that a bill covers, where it gives only its month, its two read dates, or one."""

import pytest

from support.cases import on
from support.one_model import bill


@pytest.fixture
def cycles(one_model):
    def run(months, others=()):
        """The first month of each bill of one account that covers several."""
        found = one_model("calc.bill_cycles", {"core.billing": [*map(bill, months), *others]}).where(account_id="a")
        return {row["month"].month: row["cycle_start"].month for row in found}

    return run


@pytest.mark.parametrize(
    ("months", "first_months"),
    [
        ([1, 2, 3, 4], {}),
        ([2, 4, 6, 8], {2: 1, 4: 3, 6: 5, 8: 7}),
        ([3, 6, 9, 12], {3: 1, 6: 4, 9: 7, 12: 10}),
        ([1, 2, 3, 5, 6, 7], {}),  # April's is missing
        ([2, 4, 6, 10, 12], {2: 1, 4: 3, 6: 5, 10: 9, 12: 11}),  # August's is
        ([2, 6, 8, 10], {2: 1, 6: 5, 8: 7, 10: 9}),
        ([4, 5, 6, 8, 10, 12], {8: 7, 10: 9, 12: 11}),
        ([2, 4, 6, 7, 8], {2: 1, 4: 3, 6: 5}),
        ([2, 4, 7], {2: 1, 4: 3, 7: 6}),
        ([2, 4], {}),
        ([3, 6, 8], {3: 2, 6: 5, 8: 7}),
        ([1, 2, 4], {}),
        ([3, 6, 9, 11, 12], {3: 1, 6: 4, 9: 7}),
        ([3, 6, 10, 12], {3: 1, 6: 4, 10: 9, 12: 11}),
    ],
)
def test_each_account_has_its_own_cycle(cycles, months, first_months):
    assert cycles(months) == first_months


@pytest.mark.parametrize(("wait", "long_bills"), [(6, 3), (7, 0)])
def test_a_wait_of_over_six_months_is_a_gap(one_model, wait, long_bills):
    months = [on(1).replace(year=2023 + n // 12, month=1 + n % 12) for n in (0, wait, 2 * wait)]
    billing = [bill(1) | {"month": month, "period_start": month} for month in months]
    assert len(one_model("calc.bill_cycles", {"core.billing": billing})) == long_bills


def test_credits_and_bills_with_dates_are_no_part_of_a_rhythm(cycles):
    assert cycles([2, 4, 6], [bill(3, -5), bill(5, period_start=on(5, 9))]) == {2: 1, 4: 3, 6: 5}


@pytest.mark.parametrize(
    ("months", "neighbour", "monthly_bills", "first_months"),
    [
        ([6], {}, 3, {6: 5}),
        ([6], {}, 4, {}),  # only four of the eight bills skip months
        ([6], {"zone_id": "Y"}, 0, {}),
        ([6], {"use_class": "shop"}, 0, {}),
        ([4, 8], {}, 0, {4: 3, 8: 7}),
    ],
)
def test_an_account_with_few_bills_goes_with_most_of_its_zone_and_class(
    cycles, months, neighbour, monthly_bills, first_months
):
    others = [bill(month, account_id="b", **neighbour) for month in (2, 4, 6)]
    others += [bill(month + 1, account_id="c") for month in range(monthly_bills)]
    assert cycles(months, others) == first_months


def dated(start, end, account_id="a", **columns):
    return bill(end.month, account_id=account_id) | {"month": None, "period_start": start, "period_end": end} | columns


@pytest.mark.parametrize(
    ("periods", "stops"),
    [
        ([(on(1, 8), on(2, 10)), (on(2, 10), on(3, 9))], [on(2, 10), on(3, 9)]),  # they share the day of the read
        ([(on(1, 8), on(2, 8)), (on(2, 9), on(3, 9))], [on(2, 9), on(3, 10)]),
        ([(on(1, 8), on(2, 7)), (on(2, 7), on(3, 6))], [on(2, 7), on(3, 6)]),
        ([(on(1, 8), on(2, 7))], [on(2, 8)]),
        ([(on(1, 8), on(2, 8))], [on(2, 8)]),
        ([(on(1, 8), on(1, 8))], [on(1, 9)]),
        ([(on(1, 8), on(1, 20))], [on(1, 20)]),
        ([(on(1), on(1, 31)), (on(3, 8), on(3, 20))], [on(2), on(3, 21)]),  # it goes with the other
        ([(on(1), on(1, 31)), (on(3, 8), on(3, 20)), (on(5), on(6))], [on(2), on(3, 20), on(6)]),
    ],
)
def test_a_periods_neighbours_show_whether_it_includes_its_end(one_model, periods, stops):
    billing = [*(dated(*period) for period in periods), bill(12, account_id="by month")]
    assert one_model("calc.bill_periods", {"core.billing": billing}).of("period_stop") == stops


def read(day, account_id="a", **columns):
    return dated(day.replace(day=1), day, account_id, start_is_assumed=True, **columns)


@pytest.mark.parametrize(("last_read", "last_start"), [(on(5, 26), on(4, 11)), (on(5, 27), on(4, 27))])
def test_a_bill_with_one_date_starts_at_the_previous_read_unless_one_was_missed(one_model, last_read, last_start):
    # The usual wait is 30 days, so one of over 45 hides a bill.
    billing = [*map(read, [on(2, 10), on(3, 12), on(4, 11), last_read]), read(on(4, 2), is_credit=True)]
    found = one_model("calc.bill_periods", {"core.billing": billing}).by("period_stop", "read_start")
    del found[on(4, 2)]
    assert found == {on(2, 10): on(1, 11), on(3, 12): on(2, 10), on(4, 11): on(3, 12), last_read: last_start}


def test_an_account_needs_three_reads_for_a_rhythm_of_its_own(one_model):
    reads = {
        "a": [on(6, 5), on(6, 15), on(6, 25)],
        "b": [on(6, 25), on(6, 30)],
        "c": [on(6, 2), on(6, 22), on(7, 12), on(8), on(8, 21)],
    }
    billing = [read(day, name) for name, days in reads.items() for day in days]
    found = one_model("calc.bill_periods", {"core.billing": billing}).by("account_id, period_end", "read_start")
    assert (found["a", on(6, 5)], found["b", on(6, 25)]) == (on(5, 26), on(6, 5))  # its own 10 days, and everyone's 20


def test_monthly_bills_of_other_zones_and_classes_do_not_outvote_a_cycle(cycles):
    others = [bill(month, account_id="b") for month in (2, 4, 6)]
    others += [bill(month, account_id="c", zone_id="Y") for month in range(1, 13)]
    others += [bill(month, account_id="d", use_class="shop") for month in range(1, 13)]
    assert cycles([6], others) == {6: 5}


def test_a_skipped_month_shows_across_the_new_year(one_model):
    months = [on(11).replace(year=2022), on(1), on(3)]
    billing = [bill(1) | {"month": month, "period_start": month} for month in months]
    assert one_model("calc.bill_cycles", {"core.billing": billing}).where(month=on(1)).one("cycle_start") == on(
        12
    ).replace(year=2022)


def test_a_period_that_one_file_states_is_not_guessed_for_another(one_model):
    billing = [
        dated(on(4), on(4, 20)),
        read(on(4, 20)),
        read(on(4, 20), "b"),
        read(on(4, 25)),
        dated(on(4, 9), on(4, 25)),
    ]
    found = one_model("calc.bill_periods", {"core.billing": billing})
    assert sorted(found.of("account_id, period_start, period_end")) == [
        ("a", on(4), on(4, 20)),
        ("a", on(4), on(4, 25)),
        ("a", on(4, 9), on(4, 25)),
        ("b", on(4), on(4, 20)),
    ]


def test_three_bills_show_a_rhythm_of_their_own_among_monthly_neighbours(cycles):
    assert cycles([2, 4, 7], [bill(month, account_id="b") for month in range(1, 13)]) == {2: 1, 4: 3, 7: 6}
