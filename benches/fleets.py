"""Generated look-alikes of the public fleet suites, and a planner's sheet of any size."""

import csv

import numpy as np

from voltour import Instance, Vehicle

SHEET_SETTINGS = {"speed_kmh": 35, "capacity": 300}


def deliveries(customers, seed):
    """Like ORTEC's: whole seconds that differ by direction, and windows of a few hours."""
    random = np.random.default_rng(seed)
    towns = random.uniform(-2500, 2500, (1 + customers // 25, 2))
    stops = random.choice(towns, customers) + random.normal(0, 250, (customers, 2))
    points = np.vstack([(0, 0), stops])
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    opens = 3600 * random.integers(2, 8, customers)
    windows = np.column_stack((opens, opens + 3600 * random.integers(1, 5, customers)))
    return Instance(
        name=f"deliveries-{seed}",
        distance=np.rint(straight * random.uniform(1, 1.2, straight.shape)),
        windows=[(0, 50_000), *windows],
        service=[0, *60 * random.integers(5, 15, customers)],
        demand=[0, *random.integers(3, 20, customers)],
        capacity=200,
    )


def mixed_fleet(customers, seed):
    """Like those of Pessoa et al.: three sizes, of which a larger costs less for each unit."""
    random = np.random.default_rng(seed)
    sizes = [(150, 14_000, 60), (300, 24_000, 80), (600, 42_000, 110)]
    return Instance(
        name=f"mixed-fleet-{seed}",
        coordinates=random.integers(0, 1000, (1 + customers, 2)),
        demand=[0, *random.integers(1, 100, customers)],
        fleet=[
            Vehicle(
                count=2 + customers // 15, capacity=room, fixed_cost=fixed, cost_per_distance=rate
            )
            for room, fixed, rate in sizes
        ],
    )


def multi_depot(customers, seed):
    """Like those of Vidal et al.: four depots, windows and a limit on duration."""
    random = np.random.default_rng(seed)
    opens = random.integers(100, 480, customers)
    windows = np.column_stack((opens, opens + random.integers(90, 180, customers)))
    return Instance(
        name=f"multi-depot-{seed}",
        coordinates=[*random.uniform(-30, 30, (4, 2)), *random.uniform(-70, 70, (customers, 2))],
        windows=[*[(0, 1000)] * 4, *windows],
        service=[0] * 4 + [*random.integers(1, 26, customers)],
        demand=[0] * 4 + [*random.integers(1, 26, customers)],
        capacity=200,
        max_duration=450,
        fleet=[Vehicle(count=1 + customers // 30, start=depot) for depot in range(4)],
    )


def curves(customers, seed):
    """Like those of Montoya et al.: hours, km and Wh, and chargers of three speeds."""
    random = np.random.default_rng(seed)
    grid = [(x, y) for x in (20, 60, 100) for y in (20, 60, 100) if (x, y) != (60, 60)]
    stations = range(1 + customers, 1 + customers + len(grid))
    fast = np.array([(0, 0), (13_600, 0.31), (15_200, 0.39), (16_000, 0.51)])
    return Instance(
        name=f"curves-{seed}",
        coordinates=[(60, 60), *random.uniform(0, 120, (customers, 2)), *grid],
        windows=[(0, 10)] + [(0, np.inf)] * (customers + len(grid)),
        service=0.5,
        speed=40,
        battery=16_000,
        consumption=125,
        stations=stations,
        charge_curves={node: fast * (1, random.choice([1, 2, 4])) for node in stations},
        vehicles="unlimited",
    )


FAMILIES = {
    "deliveries": deliveries,
    "mixed-fleet": mixed_fleet,
    "multi-depot": multi_depot,
    "curves": curves,
}


def write_sheet(path, stops, *, windows):
    """Stops in and between the districts of a city 45 km across. A van serves about 45 of them."""
    random = np.random.default_rng(0)
    centre, reach = np.array([48.1, 11.6]), np.array([0.2, 0.3])
    districts = random.uniform(-1, 1, (20, 2))
    offsets = random.choice(districts, stops) + random.normal(0, 0.08, (stops, 2))
    offsets[::3] = random.uniform(-1, 1, offsets[::3].shape)
    opens = random.integers(8, 15, stops)
    closes = opens + random.integers(2, 5, stops)
    service, demand = random.integers(3, 9, stops), random.integers(1, 12, stops)
    with open(path, "w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["name", "type", "lat", "lon", "open", "close", "service_min", "demand"])
        rows.writerow(["Depot", "depot", *centre, "07:00", "20:00", "", ""])
        for stop, place in enumerate(np.round(centre + reach * offsets, 6)):
            window = [f"{hour:02}:00" if windows else "" for hour in (opens[stop], closes[stop])]
            rows.writerow(
                [f"Stop {stop}", "customer", *place, *window, service[stop], demand[stop]]
            )
    return path
