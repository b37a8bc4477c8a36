"""Small working days that are laid around one tour, so that it only just works or only just fails.

In days drawn at random, most rules are idle and few tours charge.
"""

from itertools import pairwise

import numpy as np

from voltour import Instance


def tight_day(random, rules, customers, stations, *, battery, chargers):
    """The depot is node 0, and the stations come last."""
    is_whole = random.rand() < 0.7

    def draw(low, high, shape=None):
        values = random.uniform(low, high + is_whole, shape)
        return np.floor(values) if is_whole else values

    size = 1 + customers + stations
    order = (1 + random.permutation(customers)).tolist()
    may_split = {"several_windows", "charging_ends_by_close"} <= rules
    route = [0]
    for node in order if "no_return" in rules else [*order, 0]:
        for _ in range(random.choice([0, 1, 1, 2]) if stations else 0):
            station = 1 + customers + random.randint(stations)
            if station != route[-1]:
                route += [station] * (2 if may_split and random.rand() < 0.5 else 1)
        route.append(node)

    distance = draw(random.randint(2), 6, (size, size)) * (1 - np.eye(size))
    service = draw(0, 4, size) * (random.rand(size) < [0] + [0.7] * customers + [0.2] * stations)
    fields = {"distance": distance, "service": service, "stations": range(1 + customers, size)}
    fields["time"] = draw(0, 5, (size, size)) * (1 - np.eye(size)) if random.rand() < 0.3 else None
    pauses = [0] * len(route)
    if battery:
        plugs = [*fields["stations"], *(c for c in order if chargers and random.rand() < 0.7)]
        plugs += [0] * (stations < 2 and random.rand() < 0.1)
        pauses = _add_battery(random, draw, rules, fields, route, plugs)
    _add_hours(random, draw, rules, fields, route, pauses)
    if "precedences" in rules and customers > 1:
        fields["precedences"] = [[order[i] for i in sorted(random.permutation(customers)[:2])]]
    switches = rules & {"no_return", "charge_while_serving", "charging_ends_by_close"}
    return Instance(**fields, **dict.fromkeys(switches, True))


def _add_battery(random, draw, rules, fields, route, plugs):
    """One that barely lasts from charger to charger. Gives roughly the time spent at each."""
    energy = fields["distance"] + 1 - np.eye(len(fields["distance"]))
    if random.rand() < 0.3:
        heights = draw(0, 5, len(energy))
        energy = energy + heights - heights[:, None]
    fields["energy"] = energy
    # What is needed on leaving each stop, to reach the next charger.
    needs = [0.0]
    for here, there in reversed(list(pairwise(route))):
        needs.insert(0, max(0, energy[here, there] + (0 if there in plugs else needs[0])))
    limit = full = max(*needs, 2) + draw(0, 3)
    if "charge_limit" in rules:
        full, fields["charge_limit"] = limit + draw(0, 4), limit
    level = full if random.rand() < 0.3 else min(full, needs[0] + draw(0, 2))
    fields |= {"battery": full, "initial_charge": level, "stop_time": random.choice([0, 0, 1, 2])}
    rates = fields["charge_time"] = {node: random.choice([0, 0.5, 1, 1, 2]) for node in plugs}
    if random.rand() < 0.35:
        knee = np.ceil(full / 3)
        fields["charge_curves"] = {
            node: [(0, 0), (knee, knee * rate / 2), (full, rate * (knee / 2 + 1.5 * (full - knee)))]
            for node, rate in rates.items()
            if rate
        }
    if "max_charge_power" in rules:
        fields["max_charge_power"] = random.choice([0.5, 1, 2])

    pauses, generosity = [0], random.choice([0, 0, 0.5, 1])
    for position, (here, there) in enumerate(pairwise(route), 1):
        level, pause = min(full, level - energy[here, there]), 0
        if there in plugs:
            amount = max(0, needs[position] + generosity * (limit - needs[position]) - level)
            amount /= 2 if route[position + 1 : position + 2] == [there] else 1
            rate = max(rates[there], 1 / fields.get("max_charge_power", np.inf))
            level, pause = level + amount, np.ceil(fields["stop_time"] + amount * rate)
        pauses.append(pause)
    return pauses


def _add_hours(random, draw, rules, fields, route, pauses):
    """Windows, breaks and a limit on duration, around a schedule that sometimes waits."""
    time = fields["distance"] if fields["time"] is None else fields["time"]
    room = random.choice([0, 1, 1, 3, 8])
    count = random.choice([1, 1, 2, 2, 3]) if "breaks" in rules else 0
    rests = random.randint(1, len(route), count).tolist()
    hurry = random.choice([0, 0, 1, 2])
    clock = leaves = draw(0, 8)
    hours, breaks = {}, []
    for position, (here, node) in enumerate(pairwise(route), 1):
        drive, pause, service = time[here, node], pauses[position], fields["service"][node]
        is_station = node in fields["stations"]
        rested = clock + draw(0, np.ceil(drive + pause))
        clock += drive + draw(0, 6) * (random.rand() < 0.25)
        for _ in range(rests.count(position)):
            length = draw(1, 5)
            breaks.append((max(0, rested - draw(0, room)), rested + draw(0, room), length))
            rested += length
            clock += length * (not pause or random.rand() < 0.5)
        if not is_station and "charge_while_serving" in rules:
            pause = max(0, pause - service)
        elif not is_station:
            clock, pause = clock + pause, 0
        held = pause * (is_station and "charging_ends_by_close" in rules)
        opens = max(0, clock - draw(0, room) * (random.rand() < 0.7))
        hours.setdefault(node, []).append((opens, max(opens, clock + held + draw(0, room) - hurry)))
        clock += pause + service + (2 * room + 1) * (route[position + 1 : position + 2] == [node])

    windows = np.tile((0, np.inf), (len(time), 1))
    windows[0, 1] = max(0, clock - hurry) + draw(0, room) + random.choice([0, 0, 20, np.inf])
    several = {}
    for node, pairs in hours.items():
        if node and random.rand() < 0.85:
            if "several_windows" in rules:
                for opens in draw(0, clock + 10, random.randint(max(1, 4 - len(pairs)))):
                    pairs.append((opens, opens + draw(0, 4)))
                several[node] = pairs
            windows[node] = np.min(pairs), np.max(pairs)
    fields |= {"windows": windows, "several_windows": several, "breaks": breaks}
    if "max_duration" in rules:
        fields["max_duration"] = max(1, clock - leaves + draw(-4, 3))
