"""Warnings about positions that look swapped or absurd."""

from collections.abc import Sequence

import numpy as np

from voltour._files.sheet.cells import quoted, rows_named
from voltour._model.instance import Instance
from voltour._model.metrics import METRICS
from voltour._model.origin import warn

# (south, north, west, east) of ice and open sea. Exchanging latitude and longitude moves most of
# Europe, the Americas and India into one of these.
_NO_ROADS = (
    (-90, -56, -360, 360),
    (72, 90, -360, 360),
    (-3, 4, 48.2, 72),
    (-11, 0, 43.5, 55),
    (4, 12, 51.5, 71),
    (12.8, 15, 52, 71),
    (15, 20, 58.5, 71),
    (11.4, 13, 46.5, 49.5),
    (12.1, 13, 49.5, 52),
    (-56, -27, -47, 14),
    (-56, -36, 14, 110),
)
_FAR_KM = 300
_HUGE_KM = 1000
_TINY_KM = 0.1
_MOST_WARNINGS = 5
_METRES = "x and y must be km, not metres, unless their titles say so, as in x (m)"


def warn_of_odd_positions(instance: Instance, row_numbers: Sequence[int]) -> None:
    assert instance.coordinates is not None
    assert instance.names is not None
    points, distance = instance.coordinates, METRICS[instance.metric]
    geographic = instance.metric == "great_circle"
    # Not np.median, whose import is slow, and whose mean of two can lie far from every stop.
    centre = np.sort(points, axis=0)[len(points) // 2]
    away = distance(points, centre)
    typical = float(np.sort(away)[(len(away) - 1) // 2])
    far = max(_FAR_KM, 10 * typical)

    outliers = np.flatnonzero(away > far).tolist()
    for node in outliers[:_MOST_WARNINGS]:
        hint = "check its position"
        if distance(points[node, ::-1], centre) <= far:
            hint = f"its {'lat and lon' if geographic else 'x and y'} look swapped"
        elif not points[node].any():
            hint = "0, 0 often stands for an address that was not found"
        place = f"row {row_numbers[node]}: {quoted(instance.names[node])}"
        warn(f"{place} is {away[node]:,.0f} km from the other stops; {hint}")
    if len(outliers) > _MOST_WARNINGS:
        warn(f"{len(outliers) - _MOST_WARNINGS} more stops are far from the others")

    first, second = centre.tolist()
    if geographic and _has_no_roads(first, second):
        can_swap = abs(second) <= 90 and not _has_no_roads(second, first)
        hint = "lat and lon look swapped" if can_swap else "check lat and lon"
        warn(f"the stops lie around lat {first:.2f}, lon {second:.2f}, in sea or ice; {hint}")
    elif typical > _HUGE_KM:
        hint = "for km, use the columns x and y" if geographic else _METRES
        warn(f"a typical stop is {typical:,.0f} km from the middle; {hint}")
    elif not geographic and 0 < away.max() < 1 and 5 < np.abs(centre).max() <= 180:
        warn("x and y look like degrees, but are read as km; for degrees, use lat and lon")
    elif not outliers and (longest := distance(points, points[instance.depot]).max()) > _HUGE_KM:
        hint = "check the positions" if geographic else _METRES
        warn(f"the farthest stop is {longest:,.0f} km from the depot; {hint}")
    elif len(points) > 2 and 0 < away.max() < _TINY_KM:
        warn(f"all the stops are within {2000 * away.max():.0f} m; check the unit of the positions")
    _warn_of_zero_legs(instance, row_numbers)


def _warn_of_zero_legs(instance: Instance, row_numbers: Sequence[int]) -> None:
    """A geocoder puts the addresses that it cannot find at the middle of their town."""
    assert instance.coordinates is not None
    assert instance.names is not None
    names, points = instance.names, instance.coordinates
    nodes = np.sort(np.r_[instance.depot, instance.customers])
    order = np.lexsort(points[nodes].T)
    is_repeat = (np.diff(points[nodes[order]], axis=0) == 0).all(axis=1)
    sharing: dict[tuple[float, ...], list[int]] = {}
    for node in sorted(nodes[order[np.r_[is_repeat, False] | np.r_[False, is_repeat]]].tolist()):
        sharing.setdefault(tuple(points[node]), []).append(node)
    groups = [group for group in sharing.values() if len({names[node] for node in group}) > 1]
    if groups:
        rows = rows_named([row_numbers[node] for node in max(groups, key=len)])
        more = f", as do the stops at {len(groups) - 1:,} more" if len(groups) > 1 else ""
        warn(f"{rows} have the same position{more}, so the legs between them are 0 km")


def _has_no_roads(lat: float, lon: float) -> bool:
    return any(s <= lat <= n and w <= lon <= e for s, n, w, e in _NO_ROADS)
