"""Small made-up files of fleets: the benchmark formats, and a planner's stops and vans."""

import json

EVRP = """\
Name: Made up Test: 1
TYPE: EVRP
VEHICLES: 1
DIMENSION: 3
STATIONS: 2
CAPACITY: 10
ENERGY_CAPACITY: 30
ENERGY_CONSUMPTION: 1.20
EDGE_WEIGHT_FORMAT: EUC_2D
NODE_COORD_SECTION
1 0 0
2 1 1
3 20 0
4 10 0
5 0 10
DEMAND_SECTION
1 0
2 6
3 7
STATIONS_COORD_SECTION
4
5
DEPOT_SECTION
1
-1
EOF
"""

MIXED = """\
TYPE: MDVRP
DIMENSION: 4
VEHICLES: 4
VEHICLES_MAX_DURATION: 90
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 50 0
3 10 0
4 40 0
DEMAND_SECTION
1 0
2 0
3 4
4 5
CAPACITY_SECTION
1 5
2 5
3 9
4 5
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
4 1
VEHICLES_FIXED_COST_SECTION
1 7
2 7
3 0
4 7
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 1
2 1
3 2.5
4 1
DEPOT_SECTION
1
2
EOF
"""

XML = """\
<?xml version="1.0" encoding="UTF-8"?>
<instance>
<info><dataset>Made up, for a test</dataset><name>tiny</name></info>
<network><nodes>
<node id="0" type="0"><cx>0</cx><cy>0</cy></node>
<node id="1" type="1"><cx>-1</cx><cy>1</cy></node>
<node id="2" type="2"><cx>3</cx><cy>4</cy><custom><cs_type>slow</cs_type></custom></node>
</nodes><euclidean/><decimals>14</decimals></network>
<fleet><vehicle_profile type="0">
<departure_node>0</departure_node><arrival_node>0</arrival_node>
<max_travel_time>10</max_travel_time><speed_factor>40</speed_factor>
<custom><consumption_rate>2</consumption_rate><battery_capacity>100</battery_capacity>
<charging_functions><function cs_type="slow">
<breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>
<breakpoint><battery_level>80</battery_level><charging_time>1</charging_time></breakpoint>
<breakpoint><battery_level>100</battery_level><charging_time>2</charging_time></breakpoint>
</function></charging_functions></custom>
</vehicle_profile></fleet>
<requests><request id="1" node="1"><service_time>0.5</service_time></request></requests>
</instance>
"""

FRVCPY = json.dumps(
    {
        "max_q": 100,
        "t_max": 10,
        "css": [{"node_id": 2, "cs_type": 0}],
        "process_times": [0, 0.5, 0],
        "breakpoints_by_type": [{"cs_type": 0, "time": [0, 1, 2], "charge": [0, 80, 100]}],
        "energy_matrix": [[0, 30, 40], [30, 0, 50], [40, 50, 0]],
        "time_matrix": [[0, 3, 4], [3, 0, 5], [4, 5, 0]],
    }
)
BENCHMARKS = {"evrp": EVRP, "tsplib": MIXED, "vrprep": XML, "frvcpy": FRVCPY}

ONE_DEPOT = """\
name,type,x,y,open,close,service_min,demand (kg),power_kw
West,depot,0,0,6:00,20:00,,,
Mill,customer,10,0,,15:00,10,300,
Gate,customer,50,5,,,,,
"""
STOPS = ONE_DEPOT + "East,depot,100,0,7:00,21:00,30,,\n"
PLUG = "Plug,charger,40,0,,,,,60\n"
VANS = """\
name,count,start,end,open,close,capacity,battery_kwh,start_kwh,kwh_per_km,max_charge_kw,\
max_duration,fixed_cost,cost_per_km
Blue,2,West,East,8:00,16:00,500,40,20,0.2,30,450,50,0.25
Red,,East,,,,900,80,,0.25,,,,
"""
