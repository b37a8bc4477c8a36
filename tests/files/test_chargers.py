"""Lists of chargers: their forms, which are dropped, and how they join a matrix."""

import json
import random

import pytest
from hypothesis import given, settings, strategies as st

from osrm_stand_in import StandIn
from samples import saved, workbook
from voltour import InputError, check, read, solve

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")

DAY = "name,type,lat,lon,address\nDepot,depot,48,11,\nQuarry,customer,49,11,Pit 1\n"
VAN = {"battery_kwh": 30, "kwh_per_km": 0.2, "speed_kmh": 60}
TABLE = "name,lat,lon,kW\nPlaza,48.9,11,150\n"
POI = {
    "ID": 7,
    "StatusTypeID": 50,
    "AddressInfo": {"Title": "Plaza", "Town": "Northby", "Latitude": 48.9, "Longitude": 11},
    "Connections": [{"PowerKW": 22}, {"PowerKW": 150}, {"PowerKW": 350, "StatusTypeID": 100}],
}


def geojson(coordinates, **properties):
    feature = {"geometry": {"type": "Point", "coordinates": coordinates}, "properties": properties}
    return json.dumps({"type": "FeatureCollection", "features": [feature]})


@pytest.fixture
def parse(tmp_path):
    def parse(chargers, day=DAY, **settings):
        files = saved(tmp_path, day, "day.csv"), saved(tmp_path, chargers, "chargers")
        return read(files[0], chargers=files[1], **VAN | settings)

    return parse


def said(instance):
    return "\n".join(instance.origin.understood + instance.origin.warnings)


FORMS = {
    "table": TABLE + "Lost,,,50\n",
    "german": "Standort;Breitengrad;Längengrad;Leistung (W)\nPlaza;48,9;11;150000\n",
    "export": "ID,LocationTitle,Latitude,Longitude,PowerKW,StatusType\n"
    "7,Plaza,48.9,11,22; 150,Operational\n8,Old,48.5,11,50,Not Operational\n",
    "workbook": workbook(List=[["name", "lat", "lon", "kW"], ["Plaza", 48.9, 11, 150]]),
    "pois": json.dumps([POI, POI | {"StatusTypeID": 150}, {"AddressInfo": {}}]),
    "objects": json.dumps([{"name": "Plaza", "lat": 48.9, "lng": 11, "power_kw": 150}]),
    "geojson": geojson([11, 48.9], name="Plaza", power="150 kW"),
    "geojson with lat first": geojson([48.9, 11], name="Plaza", power=150),
    "geojson with pois": geojson([0, 0], poi=POI),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(parse, tmp_path, form):
    whole = DAY.replace("address", "kW").replace("Pit 1", "") + "Plaza,charger,48.9,11,150\n"
    assert parse(FORMS[form]) == read(saved(tmp_path, whole, "day.csv"), **VAN)


def test_the_driver_gets_the_address(parse):
    assert parse(FORMS["pois"]).origin.details == {"address": ("", "Pit 1", "Northby")}


def test_a_missing_power_is_assumed_low(parse):
    export = (
        'LocationTitle,Latitude,Longitude,ChargerType\nA,48.9,11,"Level 3:  High (Over 40kW); "\n'
    )
    assert "40 kW is assumed" in said(parse(export))
    assert parse(geojson([11, 48.9], name="A", level="2")).charge_time[2] == 60 / 3.7
    assert parse(export, charger_kw=100).charge_time[2] == 0.6


def test_only_the_useless_are_dropped(parse):
    more = "Slow,48.9,11,22\nStep,50.2,11,50\nNext,51.4,11,50\nMadrid,40.4,-3.7,350\n"
    day = parse(TABLE + more)
    assert day.names[2:] == ("Plaza", "Step", "Next")
    assert "dropped 2 of 5 listed chargers" in said(day)
    assert parse(TABLE + more, max_route_length=300).names[2:] == ("Plaza",)


@pytest.mark.parametrize("seed", range(12))
def test_dropping_keeps_the_optimum(parse, tmp_path, monkeypatch, seed):
    monkeypatch.setattr("voltour._files.sheet.chargers.useless._FEW", 0)
    draw = random.Random(seed).randint
    day = f"name,type,x,y,close,kW\nD,depot,0,0,{draw(6, 12)}:00,\n"
    day += "".join(f"c{i},customer,{draw(-60, 60)},{draw(-60, 60)},,\n" for i in range(3))
    sizes = [60] * 5 + [150] * 4 + [900] * 3
    rows = "".join(f"s,charger,{draw(-n, n)},{draw(-n, n)},,{draw(20, 150)}\n" for n in sizes)
    van = VAN | {"battery_kwh": 24, "max_route_length": 500 if seed % 2 else None}
    few = parse("name,type,x,y,close,kW\n" + rows, day, **van)
    every = read(saved(tmp_path, day + rows, "all.csv"), **van)
    ours, theirs = solve(few, threads=1), solve(every, threads=1)
    assert few.size < every.size
    assert (ours.status, ours.objective) == (theirs.status, pytest.approx(theirs.objective))


def test_with_a_matrix_of_the_stops(parse, tmp_path):
    km, minutes = saved(tmp_path, "0,139\n139,0\n", "km"), saved(tmp_path, "0,70\n70,0\n", "min")
    day = parse(TABLE, matrix=km, time_matrix=minutes, speed_kmh=None)
    assert [*day.distance[0], day.time[1, 2]] == pytest.approx([0, 139, 125.1, 7])
    assert "estimated at 1.25 times the straight line and 119 km/h" in said(day)
    assert check(day, solve(day))


def test_with_a_matrix_of_everything(parse, tmp_path):
    day = parse(TABLE, matrix=saved(tmp_path, "0,139,120\n139,0,20\n120,20,0\n", "km"))
    assert (day.distance[2].tolist(), day.origin.warnings) == ([120, 20, 0], ())


def test_a_server_is_asked_about_the_chargers_that_are_kept(parse):
    server = StandIn()
    try:
        day = parse(TABLE + "Madrid,40.4,-3.7,350\n", osrm=server.url, speed_kmh=None)
    finally:
        server.stop()
    assert (day.names[2:], day.distance.shape) == (("Plaza",), (3, 3))
    assert parse(TABLE, osrm=server.url, speed_kmh=None).distance.tolist() == day.distance.tolist()


def test_the_end_keeps_its_number_and_may_be_a_listed_charger(parse):
    assert parse(TABLE, end="48.5,11").names[2:] == ("End", "Plaza")
    assert parse(TABLE, end="plaza").coordinates[3].tolist() == [48.9, 11]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("name,x,y,kW\nA,1,2,50\n", "the chargers have x and y, and the stops lat and lon"),
        ('{"a": 1}', "expected Open Charge Map's list"),
        ("[{", "invalid JSON"),
        (TABLE.replace("150", "-1"), "row 2, column kW: must not be negative"),
    ],
)
def test_faults_name_the_list(parse, content, cause):
    with pytest.raises(InputError, match=f"chargers.*{cause}"):
        parse(content)


KEYS = ["AddressInfo", "Latitude", "Longitude", "Connections", "PowerKW", "features", "geometry"]
JSON = st.recursive(
    st.none()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=5,
)


@settings(max_examples=25)
@given(value=JSON, key=st.sampled_from(KEYS))
def test_any_value_in_an_export(tmp_path_factory, value, key):
    folder = tmp_path_factory.getbasetemp()
    poi = POI | {"Connections": [{"PowerKW": value}], key: value}
    for content in (json.dumps([poi]), geojson(value, power=value), geojson([11, 48], power=value)):
        path = saved(folder, content, "any.json")
        try:
            assert read(saved(folder, DAY, "day.csv"), chargers=path, **VAN).size in (2, 3)
        except InputError as error:
            assert str(error).startswith(str(path))
