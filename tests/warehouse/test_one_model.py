"""A slip in a test's rows must not pass for a result."""

import pytest

from support.cases import on
from support.one_model import members

SEASON = {"zone_id": "town", "month": on(7), "season_index": 1.4}


def test_one_call_leaves_no_rows_for_the_next(one_model):
    zones = {"calc.zone_members": members("town")}
    assert one_model("calc.zone_seasons", zones | {"calc.seasons": [SEASON]}).one("season_index") == 1.4
    assert one_model("calc.zone_seasons", zones) == []


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"calc.bills": []}, "does not read calc.bills"),
        ({"calc.seasons": [dict(SEASON, index=1)]}, "has no column index"),
        ({"calc.zone_members": [{"depth": 0.5}]}, "holds whole numbers"),
    ],
)
def test_rows_that_the_model_would_not_see_as_given_are_refused(one_model, given, complaint):
    with pytest.raises((LookupError, ValueError), match=complaint):
        one_model("calc.zone_seasons", given)
