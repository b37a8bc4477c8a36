"""A small set of customers that no tour can serve together.

Dropping customers is no relaxation by itself: a dropped one may lie on a short cut, or have the
only charger near. So the smaller instance has the best paths through all nodes as its roads, keeps
every charger, and may charge any amount. Any tour of the whole then gives a tour of the part.
"""

import contextlib
from collections.abc import Callable

import numpy as np

from voltour._explain.findings import Finding
from voltour._explain.inquiry import Inquiry, OutOfTime
from voltour._explain.reach import road_energy, road_time
from voltour._model.instance import Instance, chargers
from voltour._model.instance.subset import node_fields
from voltour._model.limits import MAX_MAGNITUDE
from voltour._model.tolerance import Tolerances
from voltour._model.validate import Floats, Ints

MAX_NODES = 2000
"""Beyond this, the matrices of best paths take too long."""


def find_conflict(inquiry: Inquiry) -> None:
    instance = inquiry.instance
    if inquiry.causes or instance.size > MAX_NODES:
        return
    time = best_paths(inquiry, road_time)
    assert time is not None
    if pair := _conflicting_pair(inquiry, time):
        inquiry.causes.append(_windows_conflict(inquiry, pair))
        return
    if np.isfinite(instance.windows[:, 1]).any():
        found = _small_set(inquiry, lambda some: relaxation(inquiry, some, time, None))
        if found is not None:
            inquiry.causes.append(_windows_conflict(inquiry, found))
            return
    if instance.battery is None or (energy := best_paths(inquiry, road_energy)) is None:
        return
    found = _small_set(inquiry, lambda some: relaxation(inquiry, some, time, energy))
    if found is not None:
        inquiry.causes.append(
            _battery_conflict(inquiry, found, relaxation(inquiry, found, time, energy))
        )


def best_paths(inquiry: Inquiry, road: Callable[[Instance, Ints, Ints], Floats]) -> Floats | None:
    """By Floyd and Warshall. None with negative roads, whose gain the capacity may cut short."""
    instance, nodes = inquiry.instance, np.arange(inquiry.instance.size)
    paths = np.array(road(instance, nodes[:, None], nodes))
    if paths.min() < 0:
        return None
    matrices = (instance.distance, instance.time, instance.energy, instance.energy_per_load)
    exact = instance.rounding == "none" and instance.metric not in ("att", "geo")
    if not exact or any(matrix is not None for matrix in matrices):  # else no path beats the road
        for via in nodes:
            inquiry.remaining()
            np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return paths


def _conflicting_pair(inquiry: Inquiry, time: Floats) -> list[int]:
    """The two customers that miss each other by most, in whichever order they are served."""
    instance, nodes = inquiry.instance, inquiry.instance.customers
    opens, latest = (times[nodes] for times in inquiry.tolerances.windows)
    start = np.maximum(opens, time[instance.depot, nodes])
    arrival = (start + instance.service[nodes])[:, None] + time[np.ix_(nodes, nodes)]
    late = np.where(np.isfinite(latest), np.minimum(arrival, 1e300) - latest, -np.inf)
    late = np.minimum(late, late.T)
    np.fill_diagonal(late, -np.inf)
    if not late.size or late.max() <= 0:
        return []
    return sorted(int(nodes[index]) for index in np.unravel_index(late.argmax(), late.shape))


def relaxation(inquiry: Inquiry, some: list[int], time: Floats, energy: Floats | None) -> Instance:
    """The relaxation for `some` customers. Without `energy`, it has no battery."""
    instance = inquiry.instance
    kept = list(dict.fromkeys([instance.depot, inquiry.last, *some]))
    plugs = [] if energy is None else sorted(chargers(instance).difference(kept))
    nodes = np.array([*kept, *plugs])
    fields, pairs = node_fields(instance, nodes), np.ix_(nodes, nodes)
    end = None if instance.end is None else 1
    times = _within_limit(time[pairs])
    if energy is None:  # with no distance to improve, the first tour ends the search
        return Instance(
            distance=np.zeros((len(nodes), len(nodes))),
            time=times,
            windows=fields["windows"],
            service=fields["service"],
            end=end,
        )
    dropped = np.isin(nodes, instance.customers) & np.isin(nodes, plugs)
    fields["windows"][dropped] = (0, np.inf)
    fields["service"][dropped] = 0
    fields |= {"distance": times, "time": times, "energy": _within_limit(energy[pairs])}
    fields |= {"energy_per_load": None, "stations": np.arange(len(kept), len(nodes))}
    return instance.replace(**fields, depot=0, end=end, capacity=None, max_route_length=None)


def _within_limit(paths: Floats) -> Floats:
    """A path may be longer than any road is allowed to be. Shortening it only relaxes more."""
    return np.where(np.isinf(paths), np.inf, np.minimum(paths, MAX_MAGNITUDE))


def _has_no_tour(inquiry: Inquiry, part: Instance, share: float) -> bool:
    lenient = _as_lenient(part, inquiry.tolerances)
    return inquiry.solve(lenient, share, recharge="partial").status == "infeasible"


def _as_lenient(part: Instance, whole: Tolerances) -> Instance:
    """A part has scales of its own. Where they make it stricter, its data takes up the tolerance.

    Otherwise the part could fail by a miss that the search forgives in the whole.
    """
    own = Tolerances(part, floor=False)
    if part.battery is not None and part.energy is not None and own.energy < whole.energy:
        # No stretch between charges has less to spend than the first, so each gains enough.
        initial = part.battery if part.initial_charge is None else part.initial_charge
        spare = max(initial - part.reserve, 0.0)
        part = part.replace(energy=part.energy * (spare / (spare + whole.energy)))
        own = Tolerances(part, floor=False)
    opens, closes = part.windows.T
    allowed = whole.deadline(closes)
    if (stricter := np.isfinite(closes) & (own.deadline(closes) < allowed)).any():
        later = np.where(stricter, np.nextafter(closes + allowed, np.inf), closes)
        later[later > MAX_MAGNITUDE] = np.inf
        part = part.replace(windows=np.column_stack((opens, later)))
    return part


def _small_set(inquiry: Inquiry, part: Callable[[list[int]], Instance]) -> list[int] | None:
    """Drops ever smaller runs of customers, as long as the rest provably has no tour."""
    instance = inquiry.instance
    opens, closes = instance.windows.T
    some = sorted(instance.customers.tolist(), key=lambda node: (closes[node], opens[node]))
    if not _has_no_tour(inquiry, part(some), 0.4):
        return None
    with contextlib.suppress(OutOfTime):
        size = len(some)
        while size > 1:
            size = (size + 1) // 2
            for first in reversed(range(0, len(some), size)):
                rest = some[:first] + some[first + size :]
                if rest and _has_no_tour(inquiry, part(rest), 0.15):
                    some = rest
    return some


def _hours(inquiry: Inquiry) -> str:
    windows = inquiry.instance.windows
    day = inquiry.units.window(windows[inquiry.instance.depot, 0], windows[inquiry.last, 1])
    return f" The tour's hours are {day}." if np.isfinite(windows[inquiry.last, 1]) else ""


def _windows_conflict(inquiry: Inquiry, some: list[int]) -> Finding:
    names = inquiry.with_windows(some)
    hours = _hours(inquiry) if len(some) > 2 else ""
    subject = "two stops cannot both" if len(some) == 2 else f"{len(some)} stops cannot all"
    message = f"These {subject} be served in time, in any order: {names}.{hours}"
    return Finding("windows", message, tuple(some))


def _battery_conflict(inquiry: Inquiry, some: list[int], part: Instance) -> Finding:
    with contextlib.suppress(OutOfTime):
        if _has_no_tour(inquiry, part.replace(windows=None), 0.8):
            names = inquiry.names(some)
            message = f"The battery runs out on any tour, at any hour, that serves {names}."
            return Finding("range", message, tuple(some))
    message = (
        f"No tour both keeps the battery charged and is in time for "
        f"{inquiry.with_windows(some)}.{_hours(inquiry)}"
    )
    return Finding("windows_and_charging", message, tuple(some))
