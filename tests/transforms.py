"""Ways to state the same problem differently. Each takes an instance and returns a new one."""

import numpy as np

MATRICES = ("distance", "time", "energy", "energy_per_load")
PER_NODE = ("coordinates", "windows", "service", "demand", "charge_time")


def renumbered(instance, order):
    """Node i of the result is node `order[i]` of `instance`."""
    new = np.argsort(order)
    rows, cells = np.asarray(order), np.ix_(order, order)
    return instance.replace(
        **{field: values[rows] for field, values in _given(instance, PER_NODE)},
        **{field: values[cells] for field, values in _given(instance, MATRICES)},
        depot=new[instance.depot],
        end=None if instance.end is None else new[instance.end],
        stations=new[instance.stations],
        charge_curves={new[node]: curve for node, curve in instance.charge_curves.items()},
        names=instance.names and [instance.names[node] for node in order],
    )


def in_units(instance, *, distance=1.0, time=1.0, energy=1.0, load=1.0):
    """With every quantity of each kind multiplied by its factor."""
    factors = {
        **dict.fromkeys(("distance", "max_route_length"), distance),
        **dict.fromkeys(("time", "windows", "service", "stop_time"), time),
        **dict.fromkeys(("energy", "battery", "initial_charge", "reserve"), energy),
        **dict.fromkeys(("demand", "capacity"), load),
        "speed": distance / time,
        "consumption": energy / distance,
        "charge_time": time / energy,
        "energy_per_load": energy / load,
    }
    is_rounded = instance.rounding != "none" or instance.metric in ("att", "geo")
    if is_rounded and distance != 1:
        instance = with_matrix(instance)
    # Degrees have no other unit, so there the detour takes the factor.
    factors["detour" if instance.metric in ("great_circle", "geo") else "coordinates"] = distance
    return instance.replace(
        **{field: values * factors[field] for field, values in _given(instance, factors)},
        charge_curves={
            node: curve * (energy, time) for node, curve in instance.charge_curves.items()
        },
        units=None,
    )


def with_matrix(instance):
    """With the distances written out."""
    nodes = np.arange(instance.size)
    return instance.replace(distance=instance.distance_between(nodes[:, None], nodes))


def shifted(instance, clock):
    """With every window later by `clock`."""
    return instance.replace(windows=instance.windows + clock)


def with_hours(instance, nodes, *, opens=None, closes=None):
    """With other hours at `nodes`. It is for the caller to know that they cannot matter."""
    windows = instance.windows.copy()
    for column, value in enumerate((opens, closes)):
        if value is not None:
            windows[nodes, column] = value
    return instance.replace(windows=windows)


def with_useless_stations(instance, count, *, roads=True):
    """With `count` more stations, as the last nodes: out of the battery's range, or without roads.

    They keep the depot's hours. Coordinates must be in the plane.
    """
    if not roads:
        instance = with_matrix(instance)
    size, battery = instance.size, instance.battery or 0.0
    extent = instance.distance_between(instance.depot, np.arange(size))
    far = np.ceil(20 * max(extent[np.isfinite(extent)].max(), battery / instance.consumption))
    beyond = {
        "distance": far if roads else np.inf,
        "time": np.ceil(far / instance.speed),
        "energy": np.ceil(20 * battery),
        "energy_per_load": 0.0,
    }
    fields = {
        field: np.pad(matrix, (0, count), constant_values=beyond[field])
        for field, matrix in _given(instance, MATRICES)
    }
    rows = {"windows": instance.windows[instance.depot], "service": 0, "demand": 0}
    for field, row in (rows | {"charge_time": 0}).items():
        fields[field] = np.concatenate((getattr(instance, field), [row] * count))
    if instance.coordinates is not None:
        # They lie along a line, each within easy reach of the next.
        steps = np.ceil(far * (1 + np.arange(count) / 1000))
        places = instance.coordinates[instance.depot] + steps[:, None]
        fields["coordinates"] = np.vstack((instance.coordinates, places))
    stations = np.append(instance.stations, size + np.arange(count))
    return instance.replace(**fields, stations=stations, names=None)


def _given(instance, fields):
    values = ((field, getattr(instance, field)) for field in fields)
    return [(field, value) for field, value in values if value is not None]
