"""A small file of each format, and results made without the solver."""

import dataclasses
import io
import json

import voltour

ETSPTW = """\
2
2
20
1.0

0	0	0	0	100	0	0.00
1	3	4	0	50	1	1.50
2	9	12	20	60	0	0.00
3	6	8	0	100	1	0.25
4	0	0	0	100	1	0.25

99999	5	15	10	99999
5	99999	10	5	5
15	10	99999	5	15
10	5	5	99999	10
99999	5	15	10	99999
"""

ETSPTW_ONE_RATE = """\
2
1
20
1.0
0.5
0 0 0 0 100
1 3 4 0 50
2 9 12 20 60
3 6 8 0 100
0 5 15 10
5 0 10 5
15 10 0 5
10 5 5 0
"""

TSPTW = """\
3
9 4.5 7
5 9 3
8 2 9
0 100
2 10
5 20  # a comment
# Sum of service times: 0
"""

DEADLINE = """\
4
 0 0
 3 4 2 4
 3 0 1 30
"""

TSPLIB = """\
NAME : Café
COMMENT : EOF and _SECTION mean nothing here
TYPE : TSPTW
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4.4
3 -6 8
TIME_WINDOW_SECTION
1 0 100
2 0 50
3 10 60
SERVICE_TIME_SECTION
1 0
2 2
3 3
DEPOT_SECTION
1
-1
EOF
"""

TSPLIB_MATRIX = """\
NAME: lkh
TYPE: TSPTW
DIMENSION: 3
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
0 1 2
3 0 4
5 6 0
TIME_WINDOW_SECTION
1 0 100
2 0 50
3 10 60
EOF
"""

SOLOMON = """\
Tiny

VEHICLE
NUMBER     CAPACITY
  3         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0       0          0          0          0        100          0
    1       3          4          4          0         50          2
    2       6          8          5         20         60          2
    3      -3          4          6          0         90          1
"""

EVRPTW = """\
StringID   Type       x          y          demand     ReadyTime  DueDate    ServiceTime
D0         d          0.0        0.0        0.0        0.0        200.0      0.0
S1         f          6.0        8.0        0.0        0.0        200.0      0.0
C7         c          9.0        12.0       6.0        10.0       90.0       5.0
C9         c          -3.0       4.0        7.0        0.0        50.0       5.0

Q Vehicle fuel tank capacity /25.0/
C Vehicle load capacity /10.0/
r fuel consumption rate /1.25/
g inverse refueling rate /0.5/
v average Velocity /2.0/
"""

CVRP = """\
NAME : four
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
DISTANCE : 24
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 -3 4
DEMAND_SECTION
1 0
2 4
3 5
4 6
EOF
"""

JSON = """\
{
  "format": 1,
  "name": "Café",
  "distance": [[0, 1, null], [1, 0, 2], [3, 2, 0]],
  "windows": [[0, null], [1, 5], [null, 9]],
  "stations": [2],
  "battery": 10,
  "charge_time": {"1": 2},
  "charge_curves": {"2": [[0, 0], [8, 4], [10, 8]]}
}
"""

CSV = """\
name,type,x,y,open,close,service_min,demand,power_kw
Dépôt,depot,0,0,08:00,18:00,,,
<b>Café & Co</b>,customer,30,0,08:00,09:30,7.5,12,
[red]x,customer,30,30,10:00,14:15,10,,
=1+1,customer,0,30,,,5,3,
Plug,charger,15.5,30,,,,,48
"""
VAN = {"battery_kwh": 20, "kwh_per_km": 0.2, "speed_kmh": 60}
VAN_FLAGS = ["--battery-kwh", 20, "--kwh-per-km", 0.2, "--speed-kmh", 60]

# Tea is on the road, Lunch at the charger, and Early before the late departure.
WORKING_DAY = """\
name,type,x,y,window,service_min,power_kw,prize,after
Depot,depot,0,0,6:00-18:00,,,,
Shop,customer,90,0,6:00-6:30; 11:00-11:00,30,,,
Yard,charger,100,0,,,20,,
Farm,customer,200,0,,20,,,
Port,customer,-200,0,6:00-7:00,,,5,
Kiosk,customer,10,0,,,,2,Port
Early,break,,,6:00-6:20,10,,,
=<b>Tea</b>,break,,,10:00-10:00,15,,,
Lunch,break,,,11:40-12:00,45,,,
"""
WORKING_VAN = VAN | {"battery_kwh": 30, "no_return": True, "max_duration": 330}

CSV_DEGREES = """\
name,type,lat,lon,power_kw
Depot,depot,48.1,11.5,11
Bakery,customer,48.2,11.5,
School,customer,48.2,11.7,
"""

OSRM = """\
{"code": "Ok",
 "durations": [[0, 900, 1800], [960, 0, 1200], [1500, null, 0]],
 "distances": [[0, 13000, 22000], [13500, 0, 17000.5], [21000, null, 0]],
 "sources": [{"location": [11.5, 48.1]}, {"location": [11.501, 48.2]}, {"location": [11.7, 48.2]}],
 "destinations": [{"location": [11.5, 48.1]}, {"location": [11.501, 48.2]},
                  {"location": [11.7, 48.2]}]}
"""

MATRIX = """\
,Depot,Bakery,School
Depot,0,13,22
Bakery,13.5,0,17.0005
School,21,,0
"""

INSTANCES = {
    "csv": CSV,
    "csv-degrees": CSV_DEGREES,
    "etsptw": ETSPTW,
    "etsptw-one-rate": ETSPTW_ONE_RATE,
    "tsptw": TSPTW,
    "deadline": DEADLINE,
    "tsplib": TSPLIB,
    "tsplib-matrix": TSPLIB_MATRIX,
    "solomon": SOLOMON,
    "evrptw": EVRPTW,
    "cvrp": CVRP,
    "json": JSON,
}

# Tours of ETSPTW, each of length 30.
TOURS = {
    "route": "Total Distance\n30\nRoute\nD\tCS1\tC2\tS1\tD\n",
    "tour": "NAME : a\nCOMMENT : Length = 30\nTYPE : TOUR\nTOUR_SECTION\n1\n2\n3\n4\n-1\nEOF\n",
    "sol": "Route #1: 1 2 3\nCost 30\n",
    "sol-partial": "Route #1: 1 2 3\nCost 30\nRecharge partial\nCharge-1-3 10\n",
    "json": '{"format": 1, "objective": 30, "routes": [{"stops": [{"node": 0}, {"node": 1},\n'
    '{"node": 2}, {"node": 3, "charged": 20, "battery": 0}, {"node": 0}]}]}\n',
}


def two_depots(**changes):
    """Three kinds of vans, whose names are awkward. Only East has a charger."""
    van = voltour.Vehicle
    fields = {
        "name": "vans",
        "units": "km-min-kwh",
        "names": ["West", "East", "Mill", "Farm", "Port", "Shop", "Plug"],
        "coordinates": [(0, 0), (100, 0), (0, 20), (100, 30), (140, 0), (20, 0), (100, 15)],
        "windows": [(480, 1080)] * 2 + [(0, 900)] * 4 + [(0, 1440)],
        "demand": [0, 0, 3, 4, 9, 2, 0],
        "stations": [6],
        "charge_time": {1: 2, 6: 1},
        "consumption": 0.2,
        "fleet": [
            van("<b>Small</b>", count=2, capacity=5, battery=20, fixed_cost=50),
            van("=Long/Ö", start=1, capacity=8, battery=40, initial_charge=10, open=540),
            van("Diesel", start=1, end=0, capacity=12, fixed_cost=80, cost_per_distance=1.5),
        ],
    }
    return voltour.Instance(**fields | changes)


def saved(folder, content, name="sample.txt"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(**sheets):
    """The bytes of an .xlsx file with these lists of rows."""
    import openpyxl

    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def tour(*stops):
    """A result's dict from nodes and (node, charged) pairs."""
    pairs = (stop if isinstance(stop, tuple) else (stop, None) for stop in stops)
    return {"routes": [{"stops": [{"node": node, "charged": amount} for node, amount in pairs]}]}


def plan(*routes):
    """The same for a fleet, from (vehicle, stops) pairs."""
    return {"routes": [tour(*stops)["routes"][0] | {"vehicle": it} for it, stops in routes]}


# For `two_depots`. They are 40, 60 and 180 km long, and cost 90, 60 and 350.
THREE_VANS = plan((1, [0, 2, 0]), (2, [1, 6, 3, 1]), (3, [1, 4, 5, 0]))


def result_of(instance, *stops, recharge="full", objective="distance"):
    return replayed(instance, tour(*stops), recharge=recharge, objective=objective)


def replayed(instance, given, recharge="full", objective="distance"):
    verdict = voltour.check(instance, given, recharge=recharge, objective=objective)
    assert verdict, verdict.message
    routes = [json.loads(json.dumps(dataclasses.asdict(route))) for route in verdict.routes]
    stated = {"objective": verdict.objective, "recharge": recharge, "minimised": objective}
    stated["left_out"] = list(verdict.left_out)
    if instance.fleet:
        stated["vehicle_limit"] = sum(kind.count for kind in instance.fleet)
    return voltour.Result.from_dict(
        {"format": 1, "status": "feasible", "instance": instance.name, "routes": routes, **stated}
    )
