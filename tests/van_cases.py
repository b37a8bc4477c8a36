"""Seeded fleets of vehicles that differ, small enough for exhaustive search and awkward."""

import numpy as np

from cases import random_instance
from day_cases import RULES, TIME_RULES, Draws, small_numbers
from voltour import Vehicle


def random_vans(seed, *, battery):
    """Up to three kinds of vehicles at up to three depots. One fleet in three has a day rule."""
    random = np.random.RandomState([seed, 3])
    stations = int(battery and random.rand() < 0.6)
    customers, depots = random.randint(2, 4 if battery else 6), random.choice([0, 1, 1, 2])
    chargers = battery and random.rand() < 0.3
    if seed % 3:
        instance = small_numbers(random, customers + depots, stations, battery, chargers)
    else:
        models = {"chargers": chargers, "curves": battery and random.rand() < 0.5}
        models |= {"battery": battery, "load": battery and random.rand() < 0.25}
        instance = random_instance(seed, customers=customers + depots, stations=stations, **models)
    instance = _with_depots(random, instance, instance.customers[customers:].tolist())

    draws = Draws(random, instance)
    prizes = draws.prizes()
    fields = {"name": f"vans-{seed}"} | draws.fleet()
    # Prizes without a common step may leave too few digits for a proof.
    fields["prize"] = prizes and {node: round(prize, 2) for node, prize in prizes.items()}
    fields["vehicles"] = [None, None, None, 1, 2, 2, 3][random.randint(7)]
    if random.rand() < 0.6:
        fields["max_route_length"] = None
    if random.rand() < 1 / 3:
        fields |= getattr(draws, random.choice(RULES if battery else TIME_RULES))()
    instance = instance.replace(**fields)
    fleet = [_van(random, instance, draws) for _ in range(random.choice([1, 2, 2, 2, 3, 3]))]
    if random.rand() < 0.3:
        # The solver shares the routes of kinds that differ in capacity and costs alone.
        fleet.append(fleet[0]._replace(**_terms(random)))
    return instance.replace(fleet=fleet)


def _with_depots(random, instance, depots):
    """Customers become depots. Some keep their window and their service time."""
    windows, rates = instance.windows.copy(), instance.charge_time.copy()
    curves = dict(instance.charge_curves)
    for depot in depots:
        if random.rand() < 0.75:
            windows[depot] = windows[instance.depot]
        # More than two places to charge between customers make too many chains for the oracle.
        others = [instance.depot, *instance.stations, *(it for it in depots if it < depot)]
        plugs = sum(node in curves or not np.isnan(rates[node]) for node in others)
        if instance.battery is not None and plugs < 2 and random.rand() < 0.5:
            rates[depot] = random.choice([0, 0.5, 1])
        else:
            rates[depot] = np.nan
            curves.pop(depot, None)
    return instance.replace(depots=depots, windows=windows, charge_time=rates, charge_curves=curves)


def _terms(random):
    return {
        "count": random.choice([1, 1, 2, 3]),
        "capacity": random.randint(3, 14) if random.rand() < 0.5 else None,
        "fixed_cost": random.choice([0, 0, 2, 7.5, 30]),
        "cost_per_distance": random.choice([0, 0.5, 1, 1, 1, 1.25, 3]),
    }


def _van(random, instance, draws):
    def sometimes(share=0.25):
        return random.rand() < share

    depots, van = [instance.depot, *instance.depots], _terms(random)
    if sometimes(0.7):
        van["start"] = random.choice(depots)
    if sometimes(0.3) and not instance.no_return:
        van["end"] = random.choice(depots)
    if sometimes():
        van["open"] = draws.number(0, draws.day / 3)
    if sometimes():
        van["close"] = van.get("open", 0) + draws.number(draws.day / 3, 1.5 * draws.day)
    if sometimes(0.2):
        van["max_duration"] = 1 + draws.number(0.3 * draws.work, draws.work)
    if (full := instance.battery) is None:
        return Vehicle(**van)
    if sometimes(0.12):
        return Vehicle(**van, battery="unlimited")
    if sometimes(0.6):
        full = van["battery"] = draws.number(0.6 * full, 1.5 * full)
    for name in ("initial_charge", "charge_limit"):
        if sometimes():
            van[name] = min(full, draws.number(0.5 * full, full))
    if sometimes(0.4) and instance.energy is None:
        van["consumption"] = random.choice([0, 0.5, 0.75, 1.5])
    if sometimes():
        van["max_charge_power"] = random.choice([0.5, 1, 2])
    return Vehicle(**van)


def loaded_fleet(seed, load_mode):
    """Identical vehicles whose energy use grows with their load."""
    random = np.random.RandomState([seed, 4])
    stations = random.randint(2)
    customers = random.randint(2, 5 - stations)
    instance = random_instance(seed, customers=customers, stations=stations, load=True)
    return instance.replace(
        load_mode=load_mode,
        energy_per_load=instance.energy_per_load * random.choice([1, 2, 4]),
        capacity=random.randint(3, 8) if random.rand() < 0.5 else None,
        vehicles=[2, 2, 3, "unlimited"][random.randint(4)],
    )
