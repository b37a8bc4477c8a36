"""Ways to state the same problem differently. Each takes an instance and returns a new one."""

import numpy as np

MATRICES = ("distance", "time", "energy", "energy_per_load")
PER_NODE = ("coordinates", "windows", "service", "demand", "charge_time", "prize")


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
        several_windows={new[node]: pairs for node, pairs in instance.several_windows.items()},
        precedences=None if instance.precedences is None else new[instance.precedences],
        names=instance.names and [instance.names[node] for node in order],
    )


def in_units(instance, *, distance=1.0, time=1.0, energy=1.0, load=1.0, prize=1.0):
    """With every quantity of each kind multiplied by its factor."""
    factors = {
        **dict.fromkeys(("distance", "max_route_length"), distance),
        **dict.fromkeys(("time", "windows", "service", "stop_time", "max_duration"), time),
        **dict.fromkeys(("energy", "battery", "initial_charge", "reserve", "charge_limit"), energy),
        **dict.fromkeys(("demand", "capacity"), load),
        "prize": prize,
        "max_charge_power": energy / time,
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
        several_windows={node: pairs * time for node, pairs in instance.several_windows.items()},
        breaks=[(it.open * time, it.close * time, it.duration * time) for it in instance.breaks],
        units=None,
    )


def with_matrix(instance):
    """With the distances written out."""
    nodes = np.arange(instance.size)
    return instance.replace(distance=instance.distance_between(nodes[:, None], nodes))


def shifted(instance, clock):
    """With every window later by `clock`."""
    return retimed(instance, lambda pairs: pairs + clock)


def retimed(instance, change):
    """With `change` applied to the (open, close) pairs of the nodes and of the breaks."""
    return instance.replace(
        windows=change(instance.windows),
        several_windows={node: change(pairs) for node, pairs in instance.several_windows.items()},
        breaks=[(*change(np.array(it[:2])), *it[2:]) for it in instance.breaks],
    )


def with_hours(instance, nodes, *, opens=None, closes=None):
    """With other hours at `nodes`. It is for the caller to know that they cannot matter."""
    windows = instance.windows.copy()
    for column, value in enumerate((opens, closes)):
        if value is not None:
            windows[nodes, column] = value
    several = {node: pairs.copy() for node, pairs in instance.several_windows.items()}
    for node, pairs in several.items():
        pairs[0, 0], pairs[-1, 1] = windows[node]
    return instance.replace(windows=windows, several_windows=several)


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
    rows |= {"charge_time": 0, "prize": np.nan}
    for field, values in _given(instance, rows):
        fields[field] = np.concatenate((values, [rows[field]] * count))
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
