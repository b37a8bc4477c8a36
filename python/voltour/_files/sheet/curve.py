"""The vehicle's charging curve, and what each charger makes of it."""

import reprlib
from typing import Any

import numpy as np

from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.instance import Instance, chargers, charging
from voltour._model.validate import Floats

_SETTING = "charge_curve"


def curves(instance: Instance, given: object, battery: float | None) -> dict[int, Floats]:
    """By charger. Only the planner's units make a rate a power, which no vehicle can exceed."""
    points = _points(given)
    if not (nodes := chargers(instance)):
        raise FieldError(f"{_SETTING} needs a charger, and this instance has none", _SETTING)
    if battery is None:
        raise FieldError(f"{_SETTING} needs the battery's capacity too", _SETTING)
    try:
        vehicle = charging.curves(_SETTING, {0: points}, 1, battery)[0]
    except FieldError as error:
        raise FieldError(str(error).replace("[0]", "", 1), _SETTING) from None
    if instance.units is None:
        return dict.fromkeys(nodes, vehicle)

    def own(node: int) -> Floats:
        linear = np.array([(0.0, 0.0), (battery, battery * instance.charge_time[node])])
        return instance.charge_curves.get(node, linear)

    return {node: _slower(vehicle, own(node)) for node in nodes}


def without_earlier_curve(instance: Instance) -> Instance:
    """A stored charger that has a power too owes its curve to the vehicle that it was read with."""
    kept = {n: own for n, own in instance.charge_curves.items() if not instance.charge_time[n] > 0}
    return instance.replace(charge_curves=kept) if instance.charge_curves else instance


def _points(given: Any) -> Floats:
    """From text or pairs, with the (0, 0) that may be left out."""
    try:
        pairs = [p.split(":") for p in given.split(",")] if isinstance(given, str) else given
        points = validate.floats(_SETTING, [(level, time) for level, time in pairs])
        return np.vstack([(0.0, 0.0), points]) if points[0].any() else points
    except (TypeError, ValueError, IndexError):
        cause = f"takes level:time points, such as 80:20,100:40, not {reprlib.repr(given)}"
        raise FieldError(f"{_SETTING} {cause}", _SETTING) from None


def _slower(first: Floats, second: Floats) -> Floats:
    """The curve that takes the longer of the two on each piece."""
    levels = np.array(sorted({*first[:, 0], *second[:, 0]}))
    times = np.maximum(*(np.diff(np.interp(levels, *curve.T)) for curve in (first, second)))
    return np.column_stack((levels, np.r_[0.0, times.cumsum()]))
