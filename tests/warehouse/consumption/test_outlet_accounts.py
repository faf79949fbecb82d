"""An account that is billed for the water of an outlet, which passes 10 m³ a day."""

import datetime as dt

import pytest

from support.cases import on
from support.one_model import decision

SALE = {"meter_id": "sale", "from_zone": "Z"}


def bills(*volumes_m3, account="770412", zone_id="Z", first=2):
    """Each is of ten days, from that day of April."""
    starts = [on(4, first) + dt.timedelta(10 * n) for n in range(len(volumes_m3))]
    return [
        {"lone_account": account, "zone_id": zone_id, "start": start, "stop": start + dt.timedelta(10), "volume_m3": m3}
        for start, m3 in zip(starts, volumes_m3, strict=True)
    ]


@pytest.fixture
def outlets(one_model):
    def run(groups, is_spread=False, days=45, given=None):
        sold = [
            {"meter_id": "sale", "day": on(4) + dt.timedelta(n), "volume_m3": 10, "is_spread": is_spread}
            for n in range(days)
        ]
        usual = {"calc.bill_groups": groups, "calc.meters": [SALE], "calc.meter_days": sold}
        return one_model("calc.outlet_accounts", usual | (given or {})).by("account_id", "is_in_question")

    return run


@pytest.mark.parametrize(
    ("groups", "is_spread", "is_alike"),
    [
        (bills(109, 109), False, True),
        (bills(111, 111), False, False),
        (bills(89, 89), False, False),
        (bills(100), False, False),
        (bills(98.1, 101.9), False, True),
        (bills(97.9, 102.1), False, False),
        (bills(100, 100, zone_id="(unassigned)"), False, True),
        (bills(100, 100, zone_id="Y"), False, False),
        (bills(100, 100, account=None), False, False),
        # Totals that were read on other days agree only in the long run.
        (bills(96, 114, 96, 114), True, True),
        (bills(96, 114, 96, 114), False, False),
        (bills(96, 114, 96, 114, first=1), True, False),
        (bills(96, 114, 105), True, False),
        (bills(98, 116, 98, 116), True, False),
        (bills(84, 102, 84, 102), True, False),
        (bills(89, 111, 89, 111), True, False),
    ],
)
def test_bills_that_match_an_outlet_time_after_time_are_its_water(outlets, groups, is_spread, is_alike):
    assert outlets(groups, is_spread) == ({"770412": True} if is_alike else {})


def test_a_bill_is_compared_only_if_the_meter_covers_all_its_days(outlets):
    assert outlets(bills(100, 90), days=20) == {}


def test_an_outlet_has_one_buyer_the_one_that_follows_it_best(outlets):
    groups = bills(99, 101, account="unsteady") + bills(103, 103, account="steady") + bills(96, 96, account="lower")
    assert outlets(groups) == {"steady": True}


def test_a_meter_into_another_zone_is_no_sale(outlets):
    assert outlets(bills(100, 100), given={"calc.meters": [SALE | {"to_zone": "Y"}]}) == {}


def test_its_name_or_a_decision_settles_the_question(outlets):
    assert outlets(bills(100, 100), given={"calc.outlet_names": [{"account_id": "770412"}]}) == {"770412": False}
    assert outlets(bills(100, 100), given={"calc.decided": [decision("account", "770412", "not_outlet")]}) == {}
    assert outlets(bills(100, 100), given={"calc.decided": [decision("account", "770412", "bad")]}) == {"770412": True}


def test_one_odd_bill_does_not_hide_the_likeness(outlets):
    assert outlets(bills(100, 100, 190)) == {"770412": True}
