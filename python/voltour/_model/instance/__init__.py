"""The problem to solve: immutable, and validated once so that later stages can trust it.

Each field is declared here alone, in the order of the JSON form. `record` derives the constructor
from that, and the other modules here hold the checks.
"""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, TypeAlias, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.field import Flag, choice, switch
from voltour._model.instance import charging, day, nodes, roads, vehicles as kinds
from voltour._model.instance.day import Break
from voltour._model.instance.record import Converted, Record, field
from voltour._model.instance.vehicles import Vehicle
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.metrics import METRICS, ROUNDINGS
from voltour._model.origin import Notes, Origin, checked as checked_origin
from voltour._model.result import RECHARGES
from voltour._model.settings import Settings
from voltour._model.validate import Floats, Ints, number, number_in, one_of, positive, truth

LOAD_MODES = ("pickup", "delivery")
PLANNER_UNITS = "km-min-kwh"

# In quotes, since `help` would spell `ArrayLike` out.
Array: TypeAlias = Converted["ArrayLike | None", Floats]
OptionalArray: TypeAlias = Converted["ArrayLike | None", Floats | None]


class Instance(Record):
    """A depot, customers with time windows, charging stations and the roads between them.

    Nodes are numbered by row, from 0. Give `distance`, `coordinates` or both; everything else is
    optional. Arrays are copied, and each argument is kept as a read-only attribute.

    Args:
        distance: n x n matrix; `inf` means no road. Diagonals are ignored.
        coordinates: n x 2 positions, from which distances are computed without a matrix.
        metric: euclidean, manhattan, maximum, att, geo or great_circle.
        detour: Multiplies the metric, before rounding.
        rounding: none, nearest, dimacs, up or down. Applies to coordinates only.
        time: n x n travel times. By default `distance / speed`.
        energy: n x n energy use, negative downhill. By default `consumption * distance`.
        energy_per_load: n x n extra energy for each unit of load carried.
        load_mode: With "pickup" the load is the demand of the customers visited; with
            "delivery", that of the others.
        windows: n x 2 opening and closing times. Service starts between them.
        several_windows: Maps a customer or a station to its (open, close) pairs. Service starts
            inside one of them. Its row of `windows` becomes their span.
        breaks: The driver's, each a `Break` or its (open, close, duration).
        max_duration: The longest time from leaving the depot to reaching the last stop. With it,
            the vehicle may leave later than the depot opens.
        prize: What it costs to leave a customer out under the objective "missed": one number for
            all, a mapping from nodes, or an array with NaN for those that must be served.
        precedences: (first, second) pairs of customers. The second is served only after the
            first, and by the same vehicle.
        no_return: Whether a route ends at its last customer.
        service: Service time at each node, or one number for every customer.
        demand: Load of each node, or one number for every customer.
        vehicles: The most that may be used, or "unlimited". By default one, or unlimited when
            there is a capacity.
        capacity: The most demand that one route may serve.
        max_route_length: The longest distance of one route.
        fleet: Vehicles that differ, each a `Vehicle` or a mapping of its fields.
        depots: Further nodes at which routes may start or end. Those of the fleet are added.
        depot: The first stop, and the last unless `end` is given.
        end: The last stop, which is neither a customer nor a station.
        stations: Nodes that may be visited any number of times to charge.
        battery: Capacity. Without one, energy is ignored and stations are never visited.
        initial_charge: Level on leaving the depot. By default full.
        reserve: Least level allowed on any arrival.
        charge_time: Time per unit of energy: one number for every station, a mapping from nodes,
            or an array with NaN where there is no charger. By default stations take no time.
        charge_curves: Maps a node to (level, time to reach it from empty) points, from (0, 0) up
            to the capacity. A curve takes the place of that node's `charge_time`.
        stop_time: Fixed time for each charging stop.
        max_charge_power: The most energy that the vehicle takes in a unit of time.
        charge_limit: No charging goes above this level.
        charge_while_serving: Whether a customer's charger runs from arrival to departure.
        charging_ends_by_close: Whether a station's window holds the whole charge, and not just its
            start.
        name: The instance's name.
        names: A name for each node.
        units: "km-min-kwh" declares kilometres, minutes since midnight and kWh, so that output
            shows clock times and units. By default the numbers have no units.
        recharge: full or partial, for a `solve` that names neither. By default full.
        origin: What reading a file has left beside the numbers. The readers set it.

    Raises:
        InputError: A value is invalid. The message names it.
    """

    name: str = field(validate.text, default="")
    units: str | None = field(one_of([PLANNER_UNITS]), default=None)
    recharge: str | None = field(one_of(RECHARGES), default=None)
    vehicles: int | str | None = field(
        validate.vehicles,
        Flag("N", "The most to use, or unlimited. By default, what the file says.", "Fleet"),
        default=None,
    )
    capacity: float | None = field(
        positive, Flag("LOAD", "The most demand that one vehicle serves.", "Fleet"), default=None
    )
    max_route_length: float | None = field(
        positive,
        Flag("DISTANCE", "The longest route; in km for a spreadsheet.", "Fleet"),
        default=None,
    )
    max_duration: float | None = field(
        positive,
        Flag("TIME", "The longest time on the road; in minutes for a spreadsheet.", "Working day"),
        default=None,
        rule="a limit on duration",
    )
    no_return: bool = field(
        day.no_return,
        switch("End at the last customer.", "Working day"),
        default=False,
        rule="a day with no return",
    )
    breaks: Converted[Sequence[Break | Sequence[float]], tuple[Break, ...]] = field(
        day.breaks, default=(), rule="breaks"
    )
    fleet: Converted[Sequence[Vehicle | Mapping[str, Any]], tuple[Vehicle, ...]] = field(
        kinds.fleet, default=(), rule="a list of vehicles"
    )
    depots: Converted["ArrayLike | None", tuple[int, ...]] = field(
        kinds.depots, default=None, fills=True, rule="several depots"
    )
    depot: int = field(nodes.node, default=0)
    end: int | None = field(nodes.end, default=None)
    stations: Converted["ArrayLike", Ints] = field(nodes.stations, default=(), fills=True)
    battery: float | None = field(positive, Flag("ENERGY", "Battery capacity."), default=None)
    initial_charge: float | None = field(
        charging.level, Flag("ENERGY", "Level on leaving the depot. By default full."), default=None
    )
    reserve: float = field(
        charging.reserve, Flag("ENERGY", "Least level on any arrival."), default=0.0
    )
    stop_time: float = field(
        number, Flag("TIME", "Fixed time for each charging stop."), default=0.0
    )
    max_charge_power: float | None = field(
        number_in(positive=True, low=1 / MAX_MAGNITUDE),
        Flag("POWER", "The most energy that the vehicle takes in a unit of time."),
        default=None,
        rule="a limit on charging power",
    )
    charge_limit: float | None = field(
        charging.limit,
        Flag("ENERGY", "No charging goes above this level."),
        default=None,
        rule="a charge limit",
    )
    charge_while_serving: bool = field(
        truth,
        switch("Let a customer's charger run from arrival to departure.", "Working day"),
        default=False,
        rule="charging during service",
    )
    charging_ends_by_close: bool = field(truth, default=False, rule="charger hours")
    speed: float = field(number_in(positive=True, low=1 / MAX_MAGNITUDE), default=1.0)
    consumption: float = field(number, default=1.0)
    load_mode: str = field(
        one_of(LOAD_MODES), choice(LOAD_MODES, "How load changes"), default="pickup"
    )
    metric: str = field(one_of(METRICS), default="euclidean")
    detour: float = field(positive, default=1.0)
    rounding: str = field(one_of(ROUNDINGS), default="none")
    names: Converted[Sequence[str] | None, tuple[str, ...] | None] = field(
        nodes.names, default=None, per="node"
    )
    coordinates: OptionalArray = field(roads.coordinates, default=None, per="node")
    windows: Array = field(nodes.windows, default=None, fills=True, per="node", null=(0.0, np.inf))
    several_windows: Converted["Mapping[int, ArrayLike] | None", Mapping[int, Floats]] = field(
        day.several_windows,
        default=None,
        fills=True,
        per="node",
        null=(0.0, np.inf),
        rule="several windows",
    )
    prize: Converted["ArrayLike | Mapping[int, float] | None", Floats | None] = field(
        day.prize, default=None, per="node", rule="prizes"
    )
    precedences: Converted["ArrayLike | None", Ints | None] = field(
        day.precedences, default=None, per="link", rule="precedences"
    )
    service: Array = field(nodes.amounts, default=None, fills=True, per="node")
    demand: Array = field(nodes.amounts, default=None, fills=True, per="node")
    charge_time: Converted["ArrayLike | Mapping[int, float] | None", Floats] = field(
        charging.rates, default=None, fills=True, per="node"
    )
    charge_curves: Converted["Mapping[int, ArrayLike] | None", Mapping[int, Floats]] = field(
        charging.curves, default=None, fills=True, per="node"
    )
    distance: OptionalArray = field(roads.distance, default=None, per="pair", null=np.inf)
    time: OptionalArray = field(roads.time, default=None, per="pair", null=np.inf)
    energy: OptionalArray = field(roads.energy, default=None, per="pair")
    energy_per_load: OptionalArray = field(roads.energy, default=None, per="pair")
    origin: Converted[Origin | None, Origin] = field(
        checked_origin, default=None, fills=True, stored=False, per="node"
    )

    size: int = field(roads.size, init=False)
    customers: Ints = field(nodes.customers, init=False)

    @staticmethod
    def from_table(
        rows: Any,
        *,
        name: str = "",
        columns: Mapping[str, str | Sequence[str]] | None = None,
        **settings: Unpack[Settings],
    ) -> "Instance":
        """An instance from a DataFrame or a list of dicts with the columns of a spreadsheet.

        The columns are name, type, lat and lon (or x and y in km), open, close, open2,
        close2, service_min, demand, power_kw, prize and after, under these or other common
        titles. `origin` says how they were read. Errors count rows from 0, and so do nodes, but
        a row of the type break is no node.

        Args:
            rows: A stop in each row.
            name: The instance's name.
            columns: The title of a field's column, where it is not recognised, as in
                `{"open": "T1"}`. A field may end in a unit, as `service_h` does.
            **settings: `battery_kwh`, `kwh_per_km` and `speed_kmh` describe the vehicle;
                `start_kwh` is its charge on leaving and `reserve_kwh` the least on any arrival.
                `detour` multiplies straight-line distances. `matrix` is a file of road distances,
                OSRM's table JSON or a table in km, and `time_matrix` one in minutes. `end` is
                the name of the last stop, or its position. `vehicles`, `capacity` (in the unit of
                the demand column) and `max_route_length` (km) describe a fleet. `speed_mph`,
                `kwh_per_mile`, `miles_per_kwh` and `max_route_miles` say the same in miles, and
                `miles` chooses them for the output. `chargers` is a file that lists more
                chargers, and `charger_kw` the power of those that state none. `max_duration` is
                in minutes, or text such as "8:30". `no_return` and `charge_while_serving` are the
                instance's. `max_charge_kw` is the most power that the vehicle takes, `charge_to`
                its charge limit in kWh or as "80%", and `charge_curve` its (kWh, minutes) points,
                which a slower charger stretches. `fleet` lists vans that differ: a file, a
                DataFrame or dicts with the columns name, count, start, end, open, close,
                capacity, battery_kwh, start_kwh, kwh_per_km, max_charge_kw, max_duration,
                fixed_cost and cost_per_km, or else `Vehicle`s. A blank takes the setting's value.

        Raises:
            InputError: A cell or a setting is invalid. The message names the row and the column.
        """
        # A call upwards, and so by name: the model imports nothing that reads tables.
        sheet = import_module("voltour._files.sheet.vehicle")
        return cast("Instance", sheet.from_table(rows, name, columns, settings))

    def distance_between(self, origin: "ArrayLike", destination: "ArrayLike") -> Floats:
        """Distances between nodes, or between arrays of nodes, which broadcast."""
        i, j = np.asarray(origin), np.asarray(destination)
        if self.distance is not None:
            return cast("Floats", self.distance[i, j])
        assert self.coordinates is not None
        direct = METRICS[self.metric](self.coordinates[i], self.coordinates[j])
        result: Floats = ROUNDINGS[self.rounding](direct * self.detour) * (i != j)
        return result

    def time_between(self, origin: "ArrayLike", destination: "ArrayLike") -> Floats:
        """Travel times, without service, between nodes or arrays of nodes."""
        if self.time is not None:
            return cast("Floats", self.time[np.asarray(origin), np.asarray(destination)])
        return self.distance_between(origin, destination) / self.speed

    def energy_between(
        self, origin: "ArrayLike", destination: "ArrayLike", *, load: "ArrayLike" = 0.0
    ) -> Floats:
        """Energy used between nodes or arrays of nodes while carrying `load`."""
        i, j = np.asarray(origin), np.asarray(destination)
        if self.energy is not None:
            used = self.energy[i, j]
        elif self.consumption:
            used = self.consumption * self.distance_between(i, j)
        else:  # not 0 * distance, which is NaN where there is no road
            used = np.zeros(np.broadcast_shapes(i.shape, j.shape))[()]
        if self.energy_per_load is not None:
            used = used + self.energy_per_load[i, j] * np.asarray(load)
        return cast("Floats", used)

    def replace(self, **changes: Any) -> "Instance":
        """A validated copy with some of the constructor's arguments changed."""
        return Instance(**({name: getattr(self, name) for name in FIELDS} | changes))

    def __hash__(self) -> int:
        return hash((self.name, self.size, self.battery))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.customers)} customers, "
            f"{len(self.stations)} stations, battery {self.battery}>"
        )


FIELDS = Instance._arguments
_RULES = {name: each for name, each in FIELDS.items() if each.rule}


def sharing(instance: Instance, **changes: Any) -> Instance:
    """Unlike `replace`, this checks nothing and shares the arrays, which may be gigabytes."""
    changed = object.__new__(type(instance))
    changed.__setstate__(instance.__getstate__() | changes)
    return changed


def with_origin(instance: Instance, origin: Origin) -> Instance:
    return sharing(instance, origin=origin)


def with_notes(instance: Instance, notes: Notes) -> Instance:
    """With what was said while it was read, each line once."""
    understood, warnings = (tuple(dict.fromkeys(lines)) for lines in notes)
    return with_origin(instance, instance.origin._replace(understood=understood, warnings=warnings))


def rules_used(instance: Instance) -> dict[str, str]:
    """The fields of a working day that it sets, each with its name in a message."""
    values = ((name, each.rule, getattr(instance, name)) for name, each in _RULES.items())
    return {name: rule for name, rule, value in values if type(value) is np.ndarray or value}


def windows_of(instance: Instance, node: int) -> list[list[float]]:
    """A node's (open, close) pairs, by rising time."""
    pairs = instance.several_windows.get(node, instance.windows[node : node + 1])
    return cast("list[list[float]]", pairs.tolist())


def prizes(instance: Instance) -> Floats:
    """By node: what leaving it out costs under the objective missed, or NaN if it must stay."""
    if instance.prize is not None:
        return instance.prize
    ones = np.full(instance.size, np.nan)
    ones[instance.customers] = 1.0
    return ones


def last_node(instance: Instance) -> int:
    """Where every route ends. With no return, it only gives the hour by which they do."""
    return instance.depot if instance.end is None else instance.end


def all_depots(instance: Instance) -> list[int]:
    """Every node at which a route may start or end."""
    return sorted({instance.depot, last_node(instance), *instance.depots})


def chargers(instance: Instance) -> set[int]:
    """The nodes that have a rate or a curve."""
    return {*np.flatnonzero(~np.isnan(instance.charge_time)).tolist(), *instance.charge_curves}


def charging_time(instance: Instance, node: int, level: float, amount: float) -> float:
    """The time to add `amount` to `level` at a charger, without the fixed time of a stop."""
    quickest = 1 / (instance.max_charge_power or np.inf)
    if node not in instance.charge_curves:
        return amount * max(float(instance.charge_time[node]), quickest)
    levels, times = instance.charge_curves[node].T
    if quickest:
        times = np.r_[0.0, np.maximum(np.diff(times), quickest * np.diff(levels)).cumsum()]
    before, after = np.interp([level, level + amount], levels, times)
    return float(after - before)


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, not {type(value).__name__}; see voltour.read")
