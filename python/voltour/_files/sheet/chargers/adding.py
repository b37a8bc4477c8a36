"""Making listed chargers the last nodes of an instance, so that the stops keep their numbers."""

from collections import Counter
from typing import Any

import numpy as np

from voltour._files.sheet.cells import key_of
from voltour._files.sheet.chargers.charger import Charger
from voltour._files.sheet.chargers.useless import OUT_OF_HOURS, find_useless
from voltour._model.errors import InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MATRIX_NODES
from voltour._model.metrics import METRICS
from voltour._model.origin import tell, warn
from voltour._model.text import counted
from voltour._model.validate import Floats

_LEAST_KW = {0: 3.7, 1: 2.0, 2: 3.7, 3: 40.0}
"""By level. They are low, so that the plan holds at whatever charger the driver finds."""
_USUAL_DETOUR = 1.3
_SAMPLE = 300
_MANY = 500


def usable(chargers: list[Charger], kw: float | None) -> list[Charger]:
    """Those in service, each with a power."""
    working = [charger for charger in chargers if charger.works]
    if broken := len(chargers) - len(working):
        warn(f"left out, since the list has them out of service: {counted(broken, 'charger')}")
    if unknown := [charger for charger in working if charger.kw < 1e-6]:
        assumed = " or ".join(f"{each:g}" for each in sorted({_LEAST_KW[c.level] for c in unknown}))
        cause = f"the list gives no power for {counted(len(unknown), 'charger')}"
        if kw is None:
            warn(f"{cause}, so {assumed} kW is assumed; --charger-kw sets it")
        else:
            tell(f"{cause}, so it is {kw:g} kW")
    if private := sum(charger.is_private for charger in working):
        warn(f"the plan may use chargers that the list calls private; there are {private:,}")
    return [c._replace(kw=kw or _LEAST_KW[c.level]) if c.kw < 1e-6 else c for c in working]


def helpful(instance: Instance, chargers: list[Charger], by_road: bool) -> list[Charger]:
    if not chargers:
        return []
    reasons = find_useless(instance, chargers, by_road)
    counts = Counter(filter(None, reasons))
    if counts:
        causes = ", ".join(f"{count:,} {reason}" for reason, count in counts.items())
        tell(
            f"dropped {counts.total():,} of {len(chargers):,} listed chargers, which "
            f"cannot help: {causes}"
        )
    if late := counts[OUT_OF_HOURS]:
        tell(f"a plan that may be late (--objective tardiness) does not see those {late:,} either")
    if (kept := len(chargers) - counts.total()) > _MANY:
        warn(
            f"{kept:,} listed chargers may help, which makes the search slow; if it finds no good "
            "tour, list only the near or the fast ones"
        )
    return [charger for charger, reason in zip(chargers, reasons, strict=True) if not reason]


def with_chargers(instance: Instance, chargers: list[Charger]) -> Instance:
    if not chargers:
        return instance
    assert instance.coordinates is not None
    if instance.energy is not None or instance.energy_per_load is not None:
        raise InputError("chargers cannot be added to an instance that has a matrix of energy")
    size = instance.size + len(chargers)
    points = np.vstack([instance.coordinates, [charger.point for charger in chargers]])
    windows = {node: charger.windows for node, charger in enumerate(chargers, instance.size)}
    several = {node: own for node, own in windows.items() if len(own) > 1}
    no_prizes = np.full(len(chargers), np.nan)
    return instance.replace(
        names=instance.names and (*instance.names, *(charger.name for charger in chargers)),
        coordinates=points,
        windows=np.vstack([instance.windows, [own[0] for own in windows.values()]]),
        several_windows={**instance.several_windows, **several},
        prize=None if instance.prize is None else np.r_[instance.prize, no_prizes],
        service=np.r_[instance.service, [charger.service for charger in chargers]],
        demand=np.r_[instance.demand, np.zeros(len(chargers))],
        charge_time=np.r_[instance.charge_time, [60 / charger.kw for charger in chargers]],
        stations=np.r_[instance.stations, instance.size : size],
        origin=instance.origin._replace(details=_details(instance, chargers)),
        **_estimated_roads(instance, points),
    )


def _details(instance: Instance, chargers: list[Charger]) -> dict[str, tuple[str, ...]]:
    """A title that the stops have too stays one column, whatever its case."""
    details = {k: [*texts, *[""] * len(chargers)] for k, texts in instance.origin.details.items()}
    spellings = {key_of(title): title for title in details}
    columns: dict[str, list[str]] = {}
    for node, charger in enumerate(chargers, instance.size):
        for title, text in charger.details.items():
            if text and title not in columns:
                blank = [""] * (instance.size + len(chargers))
                columns[title] = details.setdefault(spellings.get(key_of(title), title), blank)
            if text:
                columns[title][node] = text
    return {title: tuple(texts) for title, texts in details.items()}


def _estimated_roads(instance: Instance, points: Floats) -> dict[str, Any]:
    """A matrix of the stops says how much longer and how fast roads are around here."""
    if instance.distance is None and instance.time is None:
        return {}
    size, old = len(points), instance.size
    if size > MAX_MATRIX_NODES:
        raise InputError(
            f"a matrix may have {MAX_MATRIX_NODES:,} places, and with the chargers there are "
            f"{size:,}; list fewer chargers"
        )
    straight = np.array([METRICS[instance.metric](points, point) for point in points])
    some = np.unique(np.linspace(0, old - 1, _SAMPLE).astype(int))
    lines, km = straight[np.ix_(some, some)], instance.distance_between(some[:, None], some)
    roads, facts = {}, []
    detour = instance.detour
    if instance.distance is not None:
        detour = max(_ratio(km, lines, _USUAL_DETOUR), 1.0)
        roads["distance"] = straight * detour
        roads["distance"][:old, :old] = instance.distance
        facts.append(f"{detour:.2f} times the straight line")
    if instance.time is not None:
        pace = _ratio(instance.time[np.ix_(some, some)], km, 1 / instance.speed)
        roads["time"] = straight * detour * pace
        roads["time"][:old, :old] = instance.time
        facts.append(f"{60 / pace:.0f} km/h")
    warn(
        f"the matrix has no roads to the listed chargers, so those are estimated at "
        f"{' and '.join(facts)}, like the others; for real ones, add their rows or use --osrm"
    )
    return roads


def _ratio(these: Floats, those: Floats, otherwise: float) -> float:
    known = np.isfinite(these) & np.isfinite(those) & (these > 0) & (those > 0)
    return float(these[known].sum() / those[known].sum()) if known.any() else otherwise
