"""Whether accounts with no bills used water.

The zone takes in 100 m³ a day and bills 60 to 100 accounts. Inflow less bills moves by 4 m³ a day by chance, so the log odds
that absent accounts of size s, after a move m, still use water are (m − s / 2) × s / 4², plus 3.5 for a gap, 1 for
accounts that left, or −4.5 for those that joined.
"""

import datetime as dt

import pytest
from pytest import approx

from support.cases import YEAR, days, on
from support.one_model import april, halves, members

VERDICT = "missing_frac, doubt_frac, is_asked"
MISSING, LIKELY_MISSING, LIKELY_GONE, GONE = (1, 0.2, True), (1, 1, True), (0, 1, True), (0, 0, False)
ABSENT_IN = {"left": range(7, 13), "gap": [7], "joined": range(1, 7), "unread": [7], "late": [7]}


def event(cause, daily_m3, since=7, months=None, accounts=1):
    return [
        april(month=on(month), cause=cause, since=on(since), accounts=accounts, usual_m3=daily_m3 * days(month))
        for month in months or ABSENT_IN[cause]
    ]


@pytest.fixture
def verdicts(one_model):
    def run(absences, moved_m3=None, given=None):
        """`moved_m3` is how far inflow less bills stands above 40 m³ a day, by month. None is no inflow."""
        bills = [
            april(month=on(m), billed=True, accounts=100, volume_m3=(60 - (moved_m3 or {}).get(m, 0)) * days(m))
            for m in YEAR
        ]
        inputs = [april(month=on(m), system_input_m3=None if moved_m3 is None else 100 * days(m)) for m in YEAR]
        bills.append(april(month=on(7), billed=False, accounts=900, volume_m3=9000))
        usual = {"calc.absences": halves(absences, "accounts", "usual_m3"), "calc.zone_inputs": inputs}
        usual["marts.consumption"] = halves(bills, "accounts", "volume_m3")
        return one_model("calc.absence_verdicts", usual | {"calc.zone_members": members(Z="town")} | (given or {}))

    return run


@pytest.mark.parametrize(
    ("cause", "moved_m3", "verdict"),
    [
        # For 8 m³ a day, the inflow adds (m − 4) / 2.
        ("left", 8.1, MISSING),  # 1 + 2.05
        ("left", 7.9, LIKELY_MISSING),
        ("left", 2.1, LIKELY_MISSING),  # 1 − 0.95
        ("left", 1.9, LIKELY_GONE),
        ("left", -3.9, LIKELY_GONE),  # 1 − 3.95
        ("left", -4.1, GONE),
        ("gap", 3.1, MISSING),  # 3.5 − 0.45
        ("gap", 2.9, LIKELY_MISSING),
        ("joined", 6.9, GONE),  # −4.5 + 1.45
        ("joined", 7.1, LIKELY_GONE),
        ("joined", 13.1, LIKELY_MISSING),
    ],
)
def test_the_inflow_tells_missing_bills_from_homes_that_come_and_go(verdicts, cause, moved_m3, verdict):
    assert verdicts(event(cause, 8), dict.fromkeys(ABSENT_IN[cause], moved_m3)).one(VERDICT) == verdict


@pytest.mark.parametrize(("cause", "verdict"), [("gap", MISSING), ("left", LIKELY_MISSING), ("joined", GONE)])
def test_with_no_inflow_the_cause_decides(verdicts, cause, verdict):
    assert verdicts(event(cause, 8)).one(VERDICT) == verdict


@pytest.mark.parametrize(
    ("moved_m3", "verdict"),
    [
        ({10: 36}, MISSING),
        ({11: 36}, LIKELY_GONE),
        ({4: -27}, MISSING),
        ({5: -27}, MISSING),
        ({6: -27}, MISSING),
        ({3: -27}, LIKELY_GONE),
    ],
)
def test_july_to_october_are_set_against_april_to_june(verdicts, moved_m3, verdict):
    assert verdicts(event("left", 8), moved_m3).one(VERDICT) == verdict  # a mean move of 9, or of none


def test_routes_not_yet_read_are_no_move_of_the_inflow(verdicts):
    absences = event("left", 8) + event("unread", 9, months=range(7, 13))
    assert verdicts(absences, dict.fromkeys(range(7, 13), 9)).where(cause="left").one(VERDICT) == LIKELY_GONE


def test_the_nearest_zone_with_inflow_is_the_witness(verdicts):
    town = [april("town", month=on(m), system_input_m3=(100 if m < 7 else 110) * days(m)) for m in YEAR]
    own = [april(month=on(m), system_input_m3=100 * days(m)) for m in YEAR]
    assert verdicts(event("left", 8), given={"calc.zone_inputs": town}).one(VERDICT) == MISSING
    assert verdicts(event("left", 8), given={"calc.zone_inputs": town + own}).one(VERDICT) == LIKELY_GONE


@pytest.mark.parametrize(
    ("absences", "verdict"),
    [
        (event("left", 1.79), GONE),  # 3 % of 60 is 1.8
        (event("left", 1.81), LIKELY_MISSING),
        (event("left", 0, accounts=2.9), GONE),
        (event("left", 0, accounts=3.1), LIKELY_MISSING),
        (event("gap", 1), (1, 1, False)),
        (event("left", 1) + event("left", 1, since=8, months=[8]), LIKELY_MISSING),  # two routes of one event
        (event("left", 1) + event("left", 1, since=6, months=[8]), LIKELY_MISSING),
        (event("left", 1) + event("left", 1, since=9, months=[9]), GONE),
        (event("left", 1) + event("gap", 1, since=8, months=[8]), GONE),
    ],
)
def test_under_three_percent_of_a_zone_is_ordinary_coming_and_going(verdicts, absences, verdict):
    assert verdicts(absences).where(since=on(7)).one(VERDICT) == verdict


@pytest.mark.parametrize(
    ("each_month", "in_july", "verdict"),
    [(1, 3.9, GONE), (1, 4.1, LIKELY_MISSING), (2.9, 3.1, GONE), (2.9, 3.3, LIKELY_MISSING)],
)
def test_the_usual_turnover_is_allowed_for_up_to_two_percent_a_month(verdicts, each_month, in_july, verdict):
    # June to August lose 2 × each_month + in_july, against 3 × the turnover + 3: that is 6, or at most 9.
    absences = [row for m in YEAR for row in event("left", 0, m, [m], in_july if m == 7 else each_month)]
    assert verdicts(absences).where(since=on(7)).one(VERDICT) == verdict


@pytest.mark.parametrize(
    ("joined_m3", "joined_in", "net_frac", "succeeded_on", "verdict"),
    [
        (12, 7, 0, on(7), GONE),
        (15, 6, 0, on(6), GONE),
        (9, 7, 0.25, on(7), LIKELY_MISSING),
        (12, 10, 0, on(10), LIKELY_MISSING),  # their bills are missing until then
        (12, 5, 1, None, LIKELY_MISSING),
        (1.2, 8, 0.9, on(8), LIKELY_MISSING),
        (1.2, 9, 1, None, LIKELY_MISSING),  # a few, and later, are other homes
    ],
)
def test_accounts_that_come_as_others_go_are_the_same_homes(
    verdicts, joined_m3, joined_in, net_frac, succeeded_on, verdict
):
    found = verdicts(event("left", 12) + event("joined", joined_m3, joined_in, [1])).where(cause="left")
    assert found.one("net_frac, succeeded_on") == (approx(net_frac), succeeded_on)
    assert found.one(VERDICT) == verdict


def test_new_numbers_for_old_homes_were_not_missing_before(verdicts):
    found = verdicts(event("left", 12) + event("joined", 16, 10, [1])).where(cause="joined")
    assert found.one("net_frac, succeeded_on") == (approx(1 - 12 / 16), None)
    assert verdicts(event("left", 12) + event("joined", 16, 4, [1])).where(cause="joined").one("net_frac") == 1


def test_the_inflow_is_heard_only_until_the_new_accounts_begin(verdicts):
    absences = event("left", 8) + event("joined", 8, 8, [1])
    assert verdicts(absences, {7: 9}).where(cause="left").one(VERDICT) == MISSING


@pytest.mark.parametrize("cause", ["unread", "late"])
def test_unread_and_late_bills_are_missing_beyond_doubt(verdicts, cause):
    assert verdicts(event(cause, 8)).one(f"net_frac, {VERDICT}") == (1, 1, 0, False)


@pytest.mark.parametrize(
    ("cause", "decision", "verdict"),
    [
        ("left", {}, (1, 0, False)),
        ("left", {"decision": "no_use"}, GONE),
        ("left", {"decision": "flat_rate"}, LIKELY_MISSING),
        ("left", {"decision": "no_use", "first_day": dt.date(1900, 1, 1)}, LIKELY_MISSING),  # that is about zero bills
        ("left", {"first_day": dt.date(1900, 1, 1)}, (1, 0, False)),
        ("left", {"id": "Y"}, LIKELY_MISSING),
        ("left", {"asset": "account"}, LIKELY_MISSING),
        ("left", {"first_day": on(7, 31)}, (1, 0, False)),
        ("left", {"first_day": on(8)}, LIKELY_MISSING),
        ("left", {"last_day": on(7)}, (1, 0, False)),
        ("left", {"last_day": on(6, 30)}, LIKELY_MISSING),
        ("joined", {"last_day": on(6, 30)}, (1, 0, False)),
        ("joined", {"last_day": on(6, 29)}, GONE),
    ],
)
def test_a_decision_on_those_days_settles_it(verdicts, cause, decision, verdict):
    usual = {"turn": 1, "asset": "zone", "id": "Z", "decision": "bills_missing", "first_day": on(1), "last_day": on(12)}
    assert verdicts(event(cause, 8), given={"calc.decided": [usual | decision]}).one(VERDICT) == verdict


def test_the_later_decision_stands(verdicts):
    usual = {"asset": "zone", "id": "Z", "first_day": on(1), "last_day": on(12)}
    decided = [usual | {"turn": 1, "decision": "bills_missing"}, usual | {"turn": 2, "decision": "no_use"}]
    assert verdicts(event("left", 8), given={"calc.decided": decided}).one(VERDICT) == GONE


def test_an_event_is_as_large_as_its_fullest_month_against_the_zones_median(verdicts):
    december = [
        april(month=on(m), billed=True, accounts=900 if m == 12 else 100, volume_m3=(900 if m == 12 else 60) * days(m))
        for m in YEAR
    ]
    for fullest in (event("left", 1.81, months=[8]), event("left", 0, months=[8], accounts=3.1)):
        found = verdicts(event("left", 0.1, months=[7]) + fullest, given={"marts.consumption": december})
        assert found.one(VERDICT) == LIKELY_MISSING


@pytest.mark.parametrize(
    ("moved_m3", "verdict"),
    [({4: 39.3}, LIKELY_MISSING), ({3: 39.3}, GONE), ({8: -39.3}, LIKELY_MISSING), ({10: -39.3}, LIKELY_MISSING)],
)
def test_for_accounts_that_joined_in_july_april_to_june_are_set_against_august_to_october(verdicts, moved_m3, verdict):
    assert verdicts(event("joined", 8), moved_m3).one(VERDICT) == verdict  # a mean move of 13.1, or of none


def test_only_the_growth_of_what_is_absent_is_looked_for_in_the_inflow(verdicts):
    absences = (
        event("left", 8) + event("left", 20, since=2, months=range(2, 13)) + event("gap", 30, months=range(7, 13))
    )
    absences += [row | {"zone_id": "Y"} for row in event("left", 30)]
    given = {"calc.zone_members": members("Z", "Y")}
    for moved_m3, verdict in {8.1: MISSING, 7.9: LIKELY_MISSING}.items():
        found = verdicts(absences, dict.fromkeys(range(7, 13), moved_m3), given)
        assert found.where(zone_id="Z", cause="left", since=on(7)).one(VERDICT) == verdict


def test_a_towns_inflow_is_set_against_the_bills_of_all_its_zones(verdicts):
    def billed(zone, before_m3, after_m3):
        return [
            april(zone, month=on(m), billed=True, accounts=100, volume_m3=(before_m3 if m < 7 else after_m3) * days(m))
            for m in YEAR
        ]

    given = {
        "marts.consumption": billed("Z", 20, 11) + billed("Y", 40, 40) + billed("elsewhere", 0, 9),
        "calc.zone_inputs": [april("town", month=on(m), system_input_m3=100 * days(m)) for m in YEAR],
        "calc.zone_members": members("elsewhere", Z="town", Y="town"),
    }
    assert verdicts(event("left", 8), given=given).one(VERDICT) == MISSING


def test_waves_of_new_accounts_add_up_and_the_largest_gives_the_date(verdicts):
    found = verdicts(event("left", 12) + event("joined", 3, 8, [1]) + event("joined", 6, 10, [1])).where(cause="left")
    assert found.one("net_frac, succeeded_on") == (approx(1 - (3 + 6) / 12), on(10))


def test_a_few_homes_that_wait_for_new_numbers_are_no_event(verdicts):
    assert verdicts(event("left", 1.5) + event("joined", 1.5, 8, [1])).where(cause="left").one(VERDICT) == GONE


def test_an_event_is_replaced_against_its_fullest_month(verdicts):
    found = verdicts(event("left", 1, months=[7]) + event("left", 12, months=[8]) + event("joined", 6, 8, [1]))
    assert found.where(cause="left").one("net_frac") == 1 - 6 / 12
