"""Seeded working days that are small enough for exhaustive search, and awkward on purpose."""

import numpy as np

from cases import random_instance
from day_cases_tight import tight_day
from voltour import Instance

TIME_RULES = ("several_windows", "breaks", "max_duration", "precedences", "no_return")
CHARGING_RULES = (
    "max_charge_power",
    "charge_limit",
    "charging_ends_by_close",
    "charge_while_serving",
)
RULES = (*TIME_RULES, *CHARGING_RULES)


def random_day(seed, rules=(), *, others=0.3, battery=None, fleet=False):
    """A day with `rules`, and with each other rule by the chance `others`.

    Half of the days are tight. A quarter are made of small whole numbers, so that ties and exactly
    met limits are common, and the rest come from `random_instance`. Prizes are drawn too.
    """
    random = np.random.RandomState([seed, 2])
    rules = {*rules, *(rule for rule in RULES if random.rand() < others)}
    if battery is None:
        battery = bool(rules & {*CHARGING_RULES}) or random.rand() < 0.3
    stations = [0, 1, 1, 1, 2][random.randint(5)] if battery else 0
    if battery and "charging_ends_by_close" in rules:
        stations = max(stations, 1)
    customers = random.randint(1 + fleet, [5, 4, 3][stations] + (not battery))
    chargers = battery and (not stations or "charge_while_serving" in rules or random.rand() < 0.3)
    if seed % 2:
        instance = tight_day(random, rules, customers, stations, battery=battery, chargers=chargers)
        rules = set()
    elif seed % 4:
        instance = small_numbers(random, customers, stations, battery, chargers)
    else:
        models = {"chargers": chargers, "curves": battery and random.rand() < 0.4}
        models["load"] = battery and not fleet and random.rand() < 0.1
        instance = random_instance(seed, customers=customers, stations=stations, **models)
    draws = Draws(random, instance)
    fields = {"name": f"day-{seed}", "prize": draws.prizes()}
    for rule in RULES if battery else TIME_RULES:
        if rule in rules:
            fields |= getattr(draws, rule)()
    return instance.replace(**fields, **(draws.fleet() if fleet else {}))


def small_numbers(random, customers, stations, battery, chargers):
    size = 1 + customers + stations
    fields = {"distance": random.randint(random.randint(2), 6, (size, size))}
    if random.rand() < 0.3:
        fields["time"] = random.randint(0, 5, (size, size))
    horizon = 6 * (customers + 1) + 8 * battery
    windows = np.tile((0.0, np.inf), (size, 1))
    windows[0] = random.randint(3), random.choice([horizon, 2 * horizon, np.inf])
    for node in range(1, size):
        if random.rand() < (0.6 if node <= customers else 0.3):
            windows[node] = random.randint(horizon // 2) + np.array([0, random.randint(horizon)])
    fields["service"] = random.randint(0, 4, size) * (np.arange(size) <= customers)
    if random.rand() < 0.25:
        fields["service"] = random.randint(0, 3, size)
    fields["service"][0] = 0
    if battery:
        full = fields["battery"] = random.randint(5, 11)
        plugs = list(range(1 + customers, size))
        plugs += [node for node in range(1, 1 + customers) if chargers and random.rand() < 0.7]
        plugs += [0] * (stations < 2 and random.rand() < 0.15)
        fields["charge_time"] = {node: random.choice([0, 0.5, 1, 1, 2]) for node in plugs}
        fields["stop_time"] = random.choice([0, 0, 1, 2])
        fields["reserve"] = random.choice([0, 0, 0, 1])
        if random.rand() < 0.4:
            fields["initial_charge"] = random.randint(3, full + 1)
        if random.rand() < 0.25:
            heights = random.randint(0, 5, size)
            fields["energy"] = fields["distance"] + heights - heights[:, None]
        if random.rand() < 0.3:
            knee = random.randint(2, full)
            curve = [(0, 0), (knee, knee / 2), (full, knee / 2 + 2 * (full - knee))]
            fields["charge_curves"] = {node: curve for node in plugs if random.rand() < 0.7}
    return Instance(windows=windows, stations=range(1 + customers, size), **fields)


class Draws:
    """The fields for each rule, on the scale of one instance, and whole where its roads are."""

    def __init__(self, random, instance):
        self.random, self.instance = random, instance
        nodes = np.arange(instance.size)
        times = instance.time_between(nodes[:, None], nodes)
        times = times[np.isfinite(times)]
        self.is_whole = bool((times % 0.25 == 0).all())
        self.leg = max(2.0, 1.3 * times.mean() + instance.service.mean())
        opens = instance.windows[instance.customers, 0]
        self.work = self.leg * (len(opens) + 1 + 2 * (instance.battery is not None))
        self.day = max(self.work, opens.max() + self.leg)

    def number(self, low, high, shape=None):
        values = self.random.uniform(low, high, shape)
        return np.round(values) if self.is_whole else values

    def _sometimes(self, share):
        return self.random.rand() < share

    def _windows(self, count):
        gaps = 1 + self.number(0, 1.2 * self.day / count, count)
        widths = self.number(0, self.leg * self.random.choice([0.5, 1, 2]), count)
        hours = np.column_stack((gaps, widths)).cumsum().reshape(-1, 2) - 1
        if self._sometimes(0.6):
            hours[-1, 1] += self.number(0, self.day) if self._sometimes(0.7) else np.inf
        return hours

    def several_windows(self):
        nodes = [*self.instance.customers, *self.instance.stations]
        chosen = [node for node in nodes if self._sometimes(0.6)] or nodes[:1]
        return self._with({node: self._windows(self.random.choice([2, 2, 3])) for node in chosen})

    def _with(self, several):
        windows = self.instance.windows.copy()
        for node, hours in several.items():
            windows[node] = hours[0, 0], hours[-1, 1]
        several = {node: hours for node, hours in several.items() if len(hours) > 1}
        fields = {"windows": windows, "several_windows": dict(self.instance.several_windows)}
        fields["several_windows"] |= several
        self.instance = self.instance.replace(**fields)
        return fields

    def breaks(self):
        breaks, opens = [], self.number(0, self.day)
        for _ in range(self.random.choice([1, 1, 1, 2, 2, 3])):
            width = self.number(0, self.leg * self.random.choice([0, 1, 1, 3]))
            breaks.append((opens, opens + width, 1 + self.number(0, self.leg)))
            opens = self.number(0, self.day) if self._sometimes(0.6) else opens + self.number(0, 3)
        return {"breaks": breaks}

    def max_duration(self):
        return {"max_duration": 1 + self.number(0.5 * self.work, 1.5 * self.work)}

    def precedences(self):
        order = self.random.permutation(self.instance.customers).tolist()
        pairs = [(a, b) for index, a in enumerate(order) for b in order[index + 1 :]]
        return {"precedences": [pair for pair in pairs if self._sometimes(0.35)] or pairs[:1]}

    def no_return(self):
        # The end, if there is one, becomes a customer.
        return {"no_return": True, "end": None}

    def max_charge_power(self):
        return {"max_charge_power": self.random.choice([0.5, 1, 2, 3])}

    def charge_limit(self):
        full = self.instance.battery
        return {
            "charge_limit": min(full, max(self.number(0.55 * full, full), self.instance.reserve))
        }

    def charging_ends_by_close(self):
        single = [s for s in self.instance.stations if s not in self.instance.several_windows]
        hours = self._with({node: self._windows(1) for node in single if self._sometimes(0.6)})
        return hours | {"charging_ends_by_close": True}

    def charge_while_serving(self):
        service, customers = self.instance.service.copy(), self.instance.customers
        service[customers] += self.number(0, self.leg / 2, len(customers))
        return {"charge_while_serving": True, "service": service}

    def prizes(self):
        """None at all, or whole or real ones, of which some are zero and some absent."""
        if self._sometimes(0.25):
            return None
        prizes = self.random.uniform(0, 4, len(self.instance.customers))
        prizes = np.floor(prizes) if self._sometimes(0.6) else prizes * (prizes > 0.5)
        given = zip(self.instance.customers.tolist(), prizes, strict=True)
        return {node: prize for node, prize in given if self._sometimes(0.8)}

    def fleet(self):
        instance, random = self.instance, self.random
        demand = np.zeros(instance.size)
        demand[instance.customers] = random.randint(0, 7, len(instance.customers))
        roads = instance.distance[np.isfinite(instance.distance)]
        longest = 1 + self.number(2, 5) * np.ceil(roads.mean())
        return {
            "demand": demand,
            "capacity": random.randint(5, 13) if self._sometimes(0.6) else None,
            "max_route_length": longest if self._sometimes(0.3) else None,
            "vehicles": [1, 2, 2, 2, 3, 3][random.randint(6)],
        }
