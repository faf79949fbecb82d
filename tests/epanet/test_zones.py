"""A model's zones come from its tags, or from the meters' links."""

import pytest

from aforo._epanet_model.inp import Inp
from aforo._epanet_model.model import Model
from aforo._epanet_model.zones import UnplacedError, find_places
from aforo._store.database import open_published
from support import Utility, hours

# A reservoir feeds Alta and Baja, and Baja feeds Cola through a pipe that is drawn backwards.
MODEL = """[JUNCTIONS]
 a1 0 1\n a2 0 1\n b1 0 1\n b2 0 1\n c1 0 1
[RESERVOIRS]
 r 50
[PIPES]
 alta r a1 100 100 100\n in-b r b1 100 100 100\n in-c c1 b2 100 100 100
 a a1 a2 100 100 100\n b b1 b2 100 100 100\n border a2 b1 100 100 100 0 Closed
[OPTIONS]
 Units LPS
"""


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    utility = Utility(tmp_path_factory.mktemp("zones"))
    utility.drop("meters/m.csv", "Medidor,Origen,Destino,Tramo\nALTA,,Alta,\nM2,,Baja,in-b\nM3,Baja,Cola,in-c\n")
    utility.drop("zones/z.csv", "zone_id,name,parent_zone_id\nAlta,Zona Álta,\nBaja,,Sur\nCola,,Sur\nSur,,\n")
    utility.drop("flow/M2.csv", "timestamp,flow_lps", [(at, 3 + at.hour) for at in hours("2025-03-03", 24)])
    utility.run()
    return utility


def places_in(town, text):
    with open_published(town.project) as con, Model(Inp.of(text.encode(), "m.inp")) as model:
        return find_places(con, model)


def test_zones_are_found_between_their_meters(town):
    places = places_in(town, MODEL)
    assert places.zone_of == ["Alta", "Alta", "Baja", "Baja", "Cola", None]
    assert [meter.sign for meter in places.meters] == [1, 1, -1]
    assert places.inside("Sur").tolist() == [False, False, True, True, True, False]
    assert places.notes == []


def test_an_open_border_is_named_and_not_guessed_across(town):
    places = places_in(town, MODEL.replace("Closed", "Open"))
    assert (places.zone_of[:5], places.joined) == ([None] * 4 + ["Cola"], [["Alta", "Baja"]])
    with pytest.raises(UnplacedError, match="join 'Alta' and 'Baja'"):
        places.inside("Alta")


def test_tags_decide_where_the_meters_cannot(town):
    tags = '[TAGS]\n NODE a1 zona_alta\n NODE a2 "Zona Álta"\n NODE b1 BAJA\n NODE b2 baja\n NODE c1 hydrant\n'
    places = places_in(town, MODEL.replace("Closed", "Open") + tags)
    assert (places.zone_of[:5], places.joined) == (["Alta", "Alta", "Baja", "Baja", "Cola"], [])
