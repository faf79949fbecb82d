"""The charts' figures, and a span that is marked as bad."""

from support import Utility, hours
from support.web import served


def test_exactly_the_span_marked_as_bad_is_left_out(tmp_path):
    utility = Utility(tmp_path, 'language = "en"\n')
    utility.drop("meters/m.csv", "meter_id,from_zone,to_zone\nW,,Sur\n")
    rows = [("W", at, 10 + step % 7) for step, at in enumerate(hours("2025-01-01", 24 * 10))]
    utility.drop("flow/all.csv", "meter_id,timestamp,flow_lps", rows)
    utility.run()
    with served(utility.project.root) as client:

        def points():
            span = {"id": "Sur", "from": "2025-01-04", "to": "2025-01-05"}
            return client.get("/zone/charts", params=span).json()["panels"][0]["points"]

        before = points()
        assert len(before) == 48
        client.submit("/meter/mark", id="W", decision="bad", **{"from": "2025-01-04T20:00", "to": "2025-01-05T03:00"})
        client.wait()
        after = points()
        assert [point["at"] for point in after] == [point["at"] for point in before[:20] + before[27:]]
        assert [point["run"] for point in after] == [0] * 20 + [1] * 21
        assert "Marked as bad" in client.get("/meter?id=W").text
        assert client.get("/meter?id=W&from=soon").status_code == 400
        assert client.get("/meter?id=nobody").status_code == 404
