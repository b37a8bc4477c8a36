"""Validation of charging rates and charging curves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from voltour import _validate as validate
from voltour._errors import FieldError
from voltour._limits import TOLERANCE
from voltour._text import told_apart
from voltour._tolerance import tolerance
from voltour._validate import Floats, Ints


def checked_curves(curves: Any, size: int, battery: float | None) -> dict[int, Floats]:
    if curves is None:
        return {}
    if not isinstance(curves, Mapping):
        raise FieldError("charge_curves must map nodes to lists of (level, time) points")
    checked = {}
    for key, points in curves.items():
        node = validate.integer("a node in charge_curves", key, high=size - 1)
        if battery is None:
            raise FieldError("charge_curves need a battery")
        checked[node] = _checked_curve(f"charge_curves[{node}]", points, battery)
    return dict(sorted(checked.items()))


def _checked_curve(field: str, points: object, battery: float) -> Floats:
    curve = validate.floats(field, points)
    if curve.ndim != 2 or curve.shape[1] != 2 or len(curve) < 2:
        raise FieldError(f"{field} must be two or more (level, time) points")
    validate.require_range(field, curve)
    if curve[0].any():
        raise FieldError(f"{field} must start at (0, 0)")
    last = float(curve[-1, 0])
    exact = last.is_integer() and battery.is_integer()
    if abs(last - battery) > (0.0 if exact else max(TOLERANCE, tolerance(battery))):
        level, capacity = told_apart(last, battery)
        raise FieldError(f"{field} ends at level {level}; it must end at the capacity, {capacity}")
    curve[-1, 0] = battery
    energy, time = np.diff(curve, axis=0).T
    if (energy <= 0).any():
        raise FieldError(f"{field}: levels must increase from point to point")
    # Cross-multiplied slopes, with slack so that collinear points pass despite rounding.
    faster = time[1:] * energy[:-1] < time[:-1] * energy[1:] * (1 - 1e-9)
    if faster.any():
        raise FieldError(
            f"{field} charges faster after level {curve[faster.argmax() + 1, 0]:g} than before; "
            "the time per unit of energy must never decrease"
        )
    curve.flags.writeable = False
    return curve


def checked_rates(rates: Any, size: int, stations: Ints, curves: Mapping[int, Floats]) -> Floats:
    """The time per unit of energy at each node, NaN where there is no linear charger."""
    field = "charge_time"
    if isinstance(rates, Mapping):
        array = np.full(size, np.nan)
        for key, rate in rates.items():
            node = validate.integer(f"a node in {field}", key, high=size - 1)
            array[node] = validate.number(f"{field}[{node}]", rate)
    elif rates is None or np.isscalar(rates):
        array = np.full(size, np.nan)
        array[stations] = 0.0 if rates is None else validate.number(field, rates)
    else:
        array = validate.floats(field, rates, (size,))
        validate.require_range(field, np.where(np.isnan(array), 0.0, array))
    for node in stations[np.isnan(array[stations])].tolist():
        if node not in curves:
            raise FieldError(
                f"station {node} has no charger: it needs a charge_time or a curve", field, (node,)
            )
    return array
