"""Whose a customer's register is, and what it lost while it never stopped."""

import datetime as dt

import pytest

from support.cases import on
from support.one_model import bill


def test_a_register_that_is_no_bulk_meter_is_a_customers(one_model):
    extents = [
        {"kind": "readings", "id": "home"},
        {"kind": "readings", "id": "well"},
        {"kind": "flows", "id": "logger"},
    ]
    assert one_model("calc.read_meters", {"store.extents": extents, "calc.meters": [{"meter_id": "well"}]}).of(
        "meter_id"
    ) == ["home"]


def test_a_meter_is_placed_by_the_register_or_else_its_latest_bill(one_model):
    given = {
        "calc.read_meters": [{"meter_id": name} for name in ("listed", "billed", "c", "unknown")],
        "core.customers": [{"account_id": "a", "meter_id": "listed", "zone_id": "Y"}],
        "core.billing": [
            bill(4, meter_id="listed"),
            bill(3, account_id="old", meter_id="billed", zone_id="X"),
            bill(4, account_id="b", meter_id="billed"),
            bill(4, account_id="c"),
        ],
        "core.night_users": [{"account_id": "b"}],
    }
    assert one_model("calc.customer_meters", given).by("meter_id", "account_id, zone_id, is_night_user") == {
        "listed": ("a", "Y", False),
        "billed": ("b", "Z", True),
        "c": ("c", "Z", False),
        "unknown": (None, None, False),
    }


@pytest.mark.parametrize(
    ("is_open", "last_day", "is_running"),
    [(True, on(4, 13), True), (True, on(4, 12), False), (False, on(4, 19), False)],
)
def test_a_leak_loses_its_least_flow_and_runs_while_it_is_still_read(one_model, is_open, last_day, is_running):
    newest_s = dt.datetime(2023, 4, 20, 18, tzinfo=dt.UTC).timestamp()
    given = {
        "calc.customer_spells": [
            {"meter_id": "M", "last_day": last_day, "days": 10, "is_open": is_open, "least_flow_lph": 25}
        ],
        "calc.customer_meters": [{"meter_id": "M"}],
        "store.extents": [
            {"kind": "readings", "last_s": newest_s},
            {"kind": "readings", "last_s": 0},
            {"kind": "flows", "last_s": 2 * newest_s},
        ],
    }
    assert one_model("marts.customer_leaks", given).one("lost_m3, is_running") == (6, is_running)  # 600 L a day
