"""The problem to solve: immutable, and validated once so that later stages can trust it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn, Unpack, cast

import numpy as np

from voltour import _validate as validate
from voltour._chargers import checked_curves, checked_rates
from voltour._errors import FieldError, InputError
from voltour._fleet import checked_vehicles
from voltour._limits import MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_NODES
from voltour._metrics import METRICS, ROUNDINGS
from voltour._result import RECHARGES
from voltour._validate import Floats, Ints

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from voltour._settings import Settings

LOAD_MODES = ("pickup", "delivery")
PLANNER_UNITS = "km-min-kwh"

FIELDS = (
    *("name", "units", "recharge", "vehicles", "capacity", "max_route_length"),
    *("depot", "end", "stations", "battery", "initial_charge", "reserve", "stop_time"),
    *("speed", "consumption", "load_mode", "metric", "detour", "rounding", "names", "coordinates"),
    *("windows", "service", "demand", "charge_time", "charge_curves"),
    *("distance", "time", "energy", "energy_per_load"),
)
"""The constructor's arguments, in the order in which they are stored."""


class Instance:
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
        service: Service time at each node, or one number for every customer.
        demand: Load of each node, or one number for every customer.
        vehicles: The most that may be used, or "unlimited". By default one, or unlimited when
            there is a capacity.
        capacity: The most demand that one route may serve.
        max_route_length: The longest distance of one route.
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
        name: The instance's name.
        names: A name for each node.
        units: "km-min-kwh" declares kilometres, minutes since midnight and kWh, so that output
            shows clock times and units. By default the numbers have no units.
        recharge: full or partial, for a `solve` that names neither. By default full.

    Raises:
        InputError: A value is invalid. The message names it.
    """

    size: int
    customers: Ints
    distance: Floats | None
    coordinates: Floats | None
    metric: str
    detour: float
    rounding: str
    time: Floats | None
    speed: float
    energy: Floats | None
    consumption: float
    energy_per_load: Floats | None
    load_mode: str
    windows: Floats
    service: Floats
    demand: Floats
    vehicles: int | str | None
    capacity: float | None
    max_route_length: float | None
    depot: int
    end: int | None
    stations: Ints
    battery: float | None
    initial_charge: float | None
    reserve: float
    charge_time: Floats
    charge_curves: Mapping[int, Floats]
    stop_time: float
    name: str
    names: tuple[str, ...] | None
    units: str | None
    recharge: str | None

    def __init__(
        self,
        *,
        distance: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        metric: str = "euclidean",
        detour: float = 1.0,
        rounding: str = "none",
        time: ArrayLike | None = None,
        speed: float = 1.0,
        energy: ArrayLike | None = None,
        consumption: float = 1.0,
        energy_per_load: ArrayLike | None = None,
        load_mode: str = "pickup",
        windows: ArrayLike | None = None,
        service: ArrayLike | None = None,
        demand: ArrayLike | None = None,
        vehicles: int | str | None = None,
        capacity: float | None = None,
        max_route_length: float | None = None,
        depot: int = 0,
        end: int | None = None,
        stations: ArrayLike = (),
        battery: float | None = None,
        initial_charge: float | None = None,
        reserve: float = 0.0,
        charge_time: ArrayLike | Mapping[int, float] | None = None,
        charge_curves: Mapping[int, ArrayLike] | None = None,
        stop_time: float = 0.0,
        name: str = "",
        names: Sequence[str] | None = None,
        units: str | None = None,
        recharge: str | None = None,
    ) -> None:
        self._store(
            metric=validate.choice("metric", metric, METRICS),
            detour=validate.number("detour", detour, positive=True),
            rounding=validate.choice("rounding", rounding, ROUNDINGS),
            speed=validate.number("speed", speed, positive=True, low=1 / MAX_MAGNITUDE),
            consumption=validate.number("consumption", consumption),
            load_mode=validate.choice("load_mode", load_mode, LOAD_MODES),
            stop_time=validate.number("stop_time", stop_time),
            vehicles=checked_vehicles(vehicles),
            capacity=_limit("capacity", capacity),
            max_route_length=_limit("max_route_length", max_route_length),
            units=None if units is None else validate.choice("units", units, [PLANNER_UNITS]),
            recharge=None if recharge is None else validate.choice("recharge", recharge, RECHARGES),
        )
        self._store_roads(distance, coordinates, time)
        self._store_roles(depot, end, stations)
        self._store_battery(battery, initial_charge, reserve)
        self._store_names(name, names)
        curves = checked_curves(charge_curves, self.size, self.battery)
        self._store(
            energy=self._energy_matrix("energy", energy),
            energy_per_load=self._energy_matrix("energy_per_load", energy_per_load),
            windows=_windows(windows, self.size),
            service=self._per_node("service", service),
            demand=self._per_node("demand", demand),
            charge_curves=curves,
            charge_time=checked_rates(charge_time, self.size, self.stations, curves),
        )

    @staticmethod
    def from_table(rows: Any, *, name: str = "", **settings: Unpack[Settings]) -> Instance:
        """An instance from a DataFrame or a list of dicts with the columns of a spreadsheet.

        The columns are name, type, lat and lon (or x and y in km), open, close, service_min,
        demand and power_kw. Errors count rows from 0, as nodes are.

        Args:
            rows: A stop in each row.
            name: The instance's name.
            **settings: `battery_kwh`, `kwh_per_km` and `speed_kmh` describe the vehicle;
                `start_kwh` is its charge on leaving and `reserve_kwh` the least on any arrival.
                `detour` multiplies straight-line distances. `matrix` is a file of road distances,
                OSRM's table JSON or a table in km, and `time_matrix` one in minutes. `end` is
                the name of the last stop, or its position. `vehicles`, `capacity` (in the unit of
                the demand column) and `max_route_length` (km) describe a fleet.

        Raises:
            InputError: A cell or a setting is invalid. The message names the row and the column.
        """
        from voltour._sheet.stops import from_records
        from voltour._sheet.vehicle import equip

        return equip(from_records(rows, name), settings, assume=True)

    def distance_between(self, origin: ArrayLike, destination: ArrayLike) -> Floats:
        """Distances between nodes, or between arrays of nodes, which broadcast."""
        i, j = np.asarray(origin), np.asarray(destination)
        if self.distance is not None:
            return cast("Floats", self.distance[i, j])
        assert self.coordinates is not None
        direct = METRICS[self.metric](self.coordinates[i], self.coordinates[j])
        result: Floats = ROUNDINGS[self.rounding](direct * self.detour) * (i != j)
        return result

    def time_between(self, origin: ArrayLike, destination: ArrayLike) -> Floats:
        """Travel times, without service, between nodes or arrays of nodes."""
        if self.time is not None:
            return cast("Floats", self.time[np.asarray(origin), np.asarray(destination)])
        return self.distance_between(origin, destination) / self.speed

    def energy_between(
        self, origin: ArrayLike, destination: ArrayLike, *, load: ArrayLike = 0.0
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

    def replace(self, **changes: Any) -> Instance:
        """A validated copy with some of the constructor's arguments changed."""
        return Instance(**({field: getattr(self, field) for field in FIELDS} | changes))

    def _store(self, **values: Any) -> None:
        for field, value in values.items():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
            self.__dict__[field] = MappingProxyType(value) if isinstance(value, dict) else value

    def _store_roads(self, distance: object, coordinates: object, time: object) -> None:
        matrix = None if distance is None else _travel_matrix("distance", distance, None)
        points = None if coordinates is None else _coordinates(coordinates, self.metric)
        if matrix is not None:
            size = len(matrix)
        elif points is not None:
            size = len(points)
        else:
            raise FieldError("an instance needs a distance matrix or coordinates")
        if points is not None and len(points) != size:
            raise FieldError(f"coordinates has {len(points)} rows, but distance has {size}")
        times = None if time is None else _travel_matrix("time", time, size)
        self._store(size=size, distance=matrix, coordinates=points, time=times)

    def _store_roles(self, depot: int, end: int | None, stations: object) -> None:
        last = self.size - 1
        depot = validate.integer("depot", depot, high=last)
        end = depot if end is None else validate.integer("end", end, high=last)
        listed = np.sort(validate.integers("stations", stations, high=last))
        is_customer = np.ones(self.size, dtype=bool)
        is_customer[listed] = False
        if len(listed) + is_customer.sum() != self.size:
            repeated = listed[(np.diff(listed) == 0).argmax()]
            raise FieldError(f"stations lists node {repeated} twice")
        if not is_customer[depot]:
            raise FieldError(
                f"stations lists the depot, node {depot}; to charge there, give it a charge_time"
            )
        if not is_customer[end]:
            raise FieldError(f"stations lists the end, node {end}")
        is_customer[[depot, end]] = False
        self._store(
            depot=depot,
            end=None if end == depot else end,
            stations=listed,
            customers=np.flatnonzero(is_customer).astype(np.int64),
        )

    def _store_battery(self, battery: float | None, initial: float | None, reserve: float) -> None:
        reserve = validate.number("reserve", reserve)
        if initial is not None:
            initial = validate.number("initial_charge", initial)
        if battery is not None:
            battery = validate.number("battery", battery, positive=True)
        for field, level in (("initial_charge", initial), ("reserve", reserve or None)):
            if level is None:
                continue
            if battery is None:
                raise FieldError(f"{field} needs a battery, and this instance has none", field)
            if level > battery:
                raise FieldError(f"{field} is {level:g}, above the capacity of {battery:g}", field)
        self._store(battery=battery, initial_charge=initial, reserve=reserve)

    def _store_names(self, name: object, names: Any) -> None:
        if not isinstance(name, str):
            raise FieldError("name must be text")
        if names is not None:
            listed = hasattr(names, "__iter__") and not isinstance(names, str | Mapping)
            names = tuple(names) if listed else ()
            if len(names) != self.size or not all(isinstance(each, str) for each in names):
                raise FieldError(f"names must be a list of {self.size} texts, one for each node")
        self._store(name=name, names=names)

    def _energy_matrix(self, field: str, value: object) -> Floats | None:
        if value is None:
            return None
        matrix = _matrix(field, value, self.size)
        for roads in (self.distance, self.time):
            if roads is not None:
                matrix[np.isinf(roads)] = 0.0  # never driven, so any value is accepted
        validate.require_range(field, matrix, signed=True)
        return matrix

    def _per_node(self, field: str, value: object) -> Floats:
        if value is None or np.isscalar(value):
            array = np.zeros(self.size)
            array[self.customers] = 0.0 if value is None else validate.number(field, value)
            return array
        array = validate.floats(field, value, (self.size,))
        validate.require_range(field, array)
        return array

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an Instance is immutable; use replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("an Instance is immutable")

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"charge_curves": dict(self.charge_curves)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for curve in state["charge_curves"].values():
            curve.flags.writeable = False
        self._store(**state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return all(_same(getattr(self, field), getattr(other, field)) for field in FIELDS)

    def __hash__(self) -> int:
        return hash((self.name, self.size, self.battery))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.customers)} customers, "
            f"{len(self.stations)} stations, battery {self.battery}>"
        )


def chargers(instance: Instance) -> set[int]:
    """The nodes that have a rate or a curve."""
    return {*np.flatnonzero(~np.isnan(instance.charge_time)).tolist(), *instance.charge_curves}


def charging_time(instance: Instance, node: int, level: float, amount: float) -> float:
    """The time to add `amount` to `level` at a charger, without the fixed time of a stop."""
    if node in instance.charge_curves:
        before, after = np.interp([level, level + amount], *instance.charge_curves[node].T)
        return float(after - before)
    return amount * float(instance.charge_time[node])


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, not {type(value).__name__}; see voltour.read")


def _same(a: Any, b: Any) -> bool:
    if a is None or b is None:
        return a is b
    if isinstance(a, np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    if isinstance(a, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    return bool(a == b)


def _limit(field: str, value: object) -> float | None:
    return None if value is None else validate.number(field, value, positive=True)


def _matrix(field: str, value: object, size: int | None) -> Floats:
    matrix = validate.floats(field, value, None if size is None else (size, size))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        raise FieldError(f"{field} must be a square matrix, not of shape {matrix.shape}")
    if len(matrix) > MAX_MATRIX_NODES:
        raise FieldError(
            f"{field} has {len(matrix):,} rows; the limit is {MAX_MATRIX_NODES:,}. Use coordinates"
        )
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _travel_matrix(field: str, value: object, size: int | None) -> Floats:
    matrix = _matrix(field, value, size)
    validate.require_range(field, matrix, infinite=True)
    return matrix


def _coordinates(value: object, metric: str) -> Floats:
    field = "coordinates"
    points = validate.floats(field, value)
    if points.ndim != 2 or points.shape[1] != 2 or points.size == 0:
        raise FieldError(f"{field} must have shape (n, 2), not {points.shape}")
    if len(points) > MAX_NODES:
        raise FieldError(f"{field} has {len(points):,} rows; the limit is {MAX_NODES:,}")
    validate.require_range(field, points, signed=True)
    if metric == "great_circle":
        rule = "must be a latitude within ±90 followed by a longitude within ±360"
        validate.require(field, points, np.abs(points) <= (90, 360), rule)
    return points


def _windows(value: object, size: int) -> Floats:
    if value is None:
        return np.tile((0.0, np.inf), (size, 1))
    windows = validate.floats("windows", value, (size, 2))
    validate.require_range("windows", windows, infinite=True)
    validate.require("windows", windows[:, :1], windows[:, :1] < np.inf, "must be finite")
    reversed_ = windows[:, 0] > windows[:, 1]
    if reversed_.any():
        node = int(reversed_.argmax())
        opens, closes = windows[node]
        raise FieldError(
            f"the window of node {node} closes at {closes:g}, before it opens at {opens:g}",
            "windows",
            (node, 1),
        )
    return windows
