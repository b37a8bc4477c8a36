"""The literature's mixed-integer models, solved by HiGHS."""

import importlib.util
import time

import numpy as np

from voltour._errors import InputError, VoltourError
from voltour._fleet import fleet_feature
from voltour._instance import Instance
from voltour._options import Options
from voltour._result import Result

__all__ = ["solve_milp"]

MAX_CUSTOMERS = 200


def solve_milp(instance: Instance, options: Options) -> Result:
    """Solve with the flow model, the deadline model or both, as the instance requires."""
    started = time.perf_counter()
    _require_covered(instance, options)
    if importlib.util.find_spec("highspy") is None:
        raise VoltourError(
            "the milp method needs the milp extra (HiGHS); install it with: pip install highspy"
        )
    from voltour._milp.search import Search

    return Search(instance, options, started).run()


def _require_covered(instance: Instance, options: Options) -> None:
    has_charger = bool(instance.charge_curves) or not np.isnan(instance.charge_time).all()
    fleet = fleet_feature(instance, options.vehicle_limit)
    uncovered = {
        str(fleet): fleet is not None,
        "the vehicles objective": options.objective == "vehicles",
        "charging on the way": instance.battery is not None and has_charger,
        f"more than {MAX_CUSTOMERS} customers": len(instance.customers) > MAX_CUSTOMERS,
        "a work limit": options.work_limit is not None,
        "a memory limit": options.memory_limit is not None,
    }
    for feature, present in uncovered.items():
        if present:
            raise InputError(f"the milp method does not cover {feature}; use the auto method")
