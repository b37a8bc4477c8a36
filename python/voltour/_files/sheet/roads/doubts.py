"""Warnings about roads that can be read but can hardly be true.

A fault of the whole matrix is named first and alone, since it would make every leg look wrong.
"""

import numpy as np

from voltour._files.sheet.roads.legs import Mask, some_legs, stop_names
from voltour._model.instance import Instance, last_node
from voltour._model.metrics import METRICS
from voltour._model.origin import tell, warn
from voltour._model.validate import Floats

_NO_ROAD = "where there is no road, leave the cell blank or write null"


def without_negatives(matrix: Floats, instance: Instance, unit: str) -> Floats:
    """Routers return small negative values between points on one stretch of road."""
    np.fill_diagonal(matrix, 0.0)
    if (noticeable := matrix < -0.001).any():
        legs = some_legs(instance, noticeable, matrix, unit)
        warn(f"the matrix is negative for {legs}; 0 is used instead")
    return np.maximum(matrix, 0.0)


def doubt(instance: Instance, km: Floats | None, minutes: Floats | None) -> None:
    """`km` and `minutes` are what has just been read, and the instance already has them."""
    straight = None
    if (points := instance.coordinates) is not None:
        straight = np.array([METRICS[instance.metric](points, point) for point in points])
    roads = ~np.eye(instance.size, dtype=bool)
    for matrix in (km, minutes):
        if matrix is not None:
            roads &= np.isfinite(matrix)
    _doubt_gaps(instance, roads)
    if not roads.any() or (km is not None and _doubt_distances(instance, km, straight, roads)):
        return
    lengths = straight if instance.distance is None else instance.distance
    if minutes is not None and lengths is not None:
        _doubt_times(instance, minutes, lengths, roads & np.isfinite(lengths))


def _doubt_gaps(instance: Instance, roads: Mask) -> None:
    pairs = instance.size * (instance.size - 1)
    if not (missing := pairs - int(roads.sum())):
        return
    no_way_in, no_way_out = roads.sum(axis=0) == 0, roads.sum(axis=1) == 0
    if instance.end is not None:
        no_way_in[instance.depot] = no_way_out[last_node(instance)] = False
    share = f"{missing:,} of the {pairs:,} legs"
    if (cut_off := no_way_in | no_way_out).any():
        warn(f"the matrix has no road to, or none from, {stop_names(instance, cut_off)}")
    elif missing >= 0.4 * pairs and instance.size > 3:
        warn(f"the matrix has no road for {share}; is it only partly filled in?")
    tell(f"no road for {share}")


def _doubt_distances(instance: Instance, km: Floats, straight: Floats | None, roads: Mask) -> bool:
    """Whether there was cause for doubt."""
    if straight is None:
        usual = float(np.median(km[roads]))
        if usual > 2000:
            warn(f"half the legs of the matrix are {usual:,.0f} km or more; is it in metres?")
            return True
        # Two stops at one address are no distance apart, but then in both directions.
        zero, short, huge = (km == 0) & (km.T > 1), np.zeros_like(roads), km > 50 * usual + 500
    else:
        if _doubt_scale(km, straight, roads):
            return True
        # Rounding to whole kilometres, and moving a stop to its road, explain about 1 km.
        zero = (km == 0) & (straight > 1)
        short, huge = ~zero & (km < 0.7 * straight - 1), km > 10 * straight + 300
    faults = (
        (zero, "is zero for {}, though the stops lie apart; " + _NO_ROAD),
        (short, "is far below the straight line for {}; are the stops in the sheet's order?"),
        (huge, "is huge for {}; " + _NO_ROAD),
    )
    return _name_faults(instance, "the distance", km, "km", roads, faults)


def _doubt_scale(km: Floats, straight: Floats, roads: Mask) -> bool:
    apart = roads & (straight > 0.2) & (km > 0)
    if not apart.any():
        return False
    given, direct = km[apart], straight[apart]
    slack = 0.5 if (given == np.round(given)).all() else 0.05
    ratio = float(np.median(given / direct))
    if ratio <= 8 and np.median((given + slack) / direct) >= 0.93:
        return False
    guess = " (is it in metres?)" if ratio > 500 else " (is it in miles?)" * (0.55 < ratio < 1)
    times = f"{ratio:,.0f}" if ratio > 100 else f"{ratio:.2g}"
    warn(
        f"the matrix is {times} times the straight lines{guess}; it must be in km or name its "
        "unit, and follow the order of the rows"
    )
    return True


def _doubt_times(instance: Instance, minutes: Floats, km: Floats, roads: Mask) -> None:
    timed = roads & (km > 0.2) & (minutes > 1e-9)
    speed = float(np.median(60 * km[timed] / minutes[timed])) if timed.any() else 50.0
    if not 2.5 <= speed <= 140:
        guess = "seconds" if speed < 2.5 else "hours"
        warn(
            f"the driving times mean {speed:,.{int(speed < 2.5)}f} km/h; are they in {guess}? "
            "A table is read in minutes unless it names its unit"
        )
        return
    zero = (minutes == 0) & (km > 1.5)
    faults = (
        (zero, "is zero for {}, though the stops lie apart; " + _NO_ROAD),
        (~zero & (km > (minutes + 1) * 200 / 60), "means more than 200 km/h for {}"),
        (minutes > km * 240 / speed + 600, "is huge for {}; " + _NO_ROAD),
    )
    _name_faults(instance, "the driving time", minutes, "min", roads, faults)


def _name_faults(
    instance: Instance,
    subject: str,
    values: Floats,
    unit: str,
    roads: Mask,
    faults: tuple[tuple[Mask, str], ...],
) -> bool:
    found = [(legs & roads, message) for legs, message in faults if (legs & roads).any()]
    for legs, message in found:
        warn(f"{subject} {message.format(some_legs(instance, legs, values, unit))}")
    return bool(found)
