"""The literature's mixed-integer models, solved by HiGHS."""

import importlib.util
import time

from voltour._model.errors import InputError, VoltourError
from voltour._model.fleet import fleet_feature, vehicle_limit
from voltour._model.instance import Instance, chargers
from voltour._model.options import Options
from voltour._model.result import Result

MAX_CUSTOMERS = 200


def solve_milp(instance: Instance, options: Options) -> Result:
    """Solve with the flow model, the deadline model or both, as the instance requires."""
    started = time.perf_counter()
    _require_covered(instance, options)
    if importlib.util.find_spec("highspy") is None:
        raise VoltourError(
            "the milp method needs the milp extra (HiGHS); install it with: pip install highspy"
        )
    from voltour._solver.milp.search import Search

    return Search(instance, options, started).run()


def _require_covered(instance: Instance, options: Options) -> None:
    fleet = fleet_feature(instance, vehicle_limit(instance, options["vehicles"]))
    uncovered = {
        str(fleet): fleet is not None,
        "the vehicles objective": options["objective"] == "vehicles",
        "charging on the way": instance.battery is not None and bool(chargers(instance)),
        f"more than {MAX_CUSTOMERS} customers": len(instance.customers) > MAX_CUSTOMERS,
        "a work limit": options["work_limit"] is not None,
        "a memory limit": options["memory_limit"] is not None,
    }
    for feature, present in uncovered.items():
        if present:
            raise InputError(f"the milp method does not cover {feature}; use the auto method")
