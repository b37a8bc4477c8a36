"""Made-up working days of one van, in kilometres, minutes and kWh."""

import numpy as np

import voltour

POWERS_KW = (22, 50, 150)


def working_day(seed, customers=30, chargers=8):
    """Stops in a few villages, with a lunch break, split hours and a charge limit of 80%.

    A fifth of the stops close at midday, and a tenth have a window of three hours. The van starts
    full, and its battery lasts about three quarters of the way.
    """
    random = np.random.default_rng(seed)
    villages = random.uniform(0, 36, (2 + customers // 8, 2))
    stops = random.choice(villages, customers) + random.normal(0, 2, (customers, 2))
    points = np.vstack([(18, 18), stops, random.uniform(0, 36, (chargers, 2))])
    roads = {"coordinates": points[: 1 + customers], "detour": 1.3}
    length = voltour.solve(voltour.Instance(**roads), threads=1, work_limit=20_000).objective

    windows = np.tile([0.0, np.inf], (len(points), 1))
    windows[0] = 480, 1080
    chosen = 1 + random.permutation(customers)
    split, timed = chosen[: customers // 5], chosen[customers // 5 :][: customers // 10]
    opens = 30 * random.integers(16, 27, len(timed))
    windows[timed] = np.c_[opens, opens + 180]
    hours = {
        node: [(480, 30 * random.integers(22, 25)), (30 * random.integers(27, 30), 1020)]
        for node in split.tolist()
    }
    stations = range(1 + customers, len(points))
    battery = round(0.75 * 0.25 * length)
    return voltour.Instance(
        **roads | {"coordinates": points},
        name=f"day-{seed}",
        units="km-min-kwh",
        speed=50 / 60,
        service=8,
        windows=windows,
        several_windows=hours,
        breaks=[voltour.Break(690, 780, 45, "Lunch")],
        stations=stations,
        charge_time={node: 60 / random.choice(POWERS_KW) for node in stations},
        consumption=0.25,
        battery=battery,
        charge_limit=0.8 * battery,
    )
