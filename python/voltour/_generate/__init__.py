"""Seeded random instances, each built around a tour that shows it to be feasible."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Annotated, TypedDict, Unpack

import numpy as np

from voltour._generate import fleets, load, windows
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.field import Field, Flag, choice, fields_of, require_known, showing, switch
from voltour._model.instance import LOAD_MODES, Instance
from voltour._model.limits import MAX_NODES

# A family takes the generator, the number of customers, a name, and its own options by keyword.
_BUILDERS: dict[str, Callable[..., Instance]] = {
    "etsptw": windows.etsptw,
    "tsptw": windows.tsptw,
    "tsp": windows.tsp,
    "load": load.load_dependent,
    "clustered": partial(fleets.fleet, 1.0),
    "uniform": partial(fleets.fleet, 0.0),
    "mixed": partial(fleets.fleet, 0.5),
}
FAMILIES = tuple(_BUILDERS)


class FamilyOptions(TypedDict, total=False):
    """Each family checks those that it takes, and has its own defaults."""

    window_width: Annotated[float | None, Field(flag=Flag("TIME", "By default 120."))]
    stations: Annotated[
        int | None, Field(flag=Flag("N", "By default 5, one of them at the depot."))
    ]
    battery: Annotated[
        float | None, Field(flag=Flag("ENERGY", "By default, one too small for a short tour."))
    ]
    customer_chargers: Annotated[
        float | None, Field(flag=Flag("SHARE", "Share of the customers with a charger, 0 to 1."))
    ]
    load_mode: Annotated[str | None, Field(flag=choice(LOAD_MODES, "For the load family"))]
    downhill: Annotated[bool | None, Field(flag=switch("For the load family: slopes give energy."))]
    window_share: Annotated[
        float | None,
        Field(flag=Flag("SHARE", "For fleets: of the customers with a window. By default 1.")),
    ]
    width_share: Annotated[
        float | None,
        Field(flag=Flag("SHARE", "For fleets: a window over the horizon. By default 0.15.")),
    ]


FAMILY_OPTIONS = fields_of(FamilyOptions)


@showing(FAMILY_OPTIONS)
def generate(
    customers: int = 20, *, family: str = "etsptw", seed: int = 0, **options: Unpack[FamilyOptions]
) -> Instance:
    """A random instance that has a tour. The same arguments give the same instance.

    Args:
        customers: How many.
        family: "etsptw" has windows, a battery and stations; "tsptw" only windows; "tsp" only
            points. "load" has load-dependent energy and a battery, without stations or windows.
            "clustered", "uniform" and "mixed" are for a fleet with capacity and windows.
        seed: Selects the instance.
        window_width: Of every customer's window (etsptw, tsptw). By default 120.
        stations: How many, one of them at the depot (etsptw). By default 5.
        battery: Capacity (etsptw, load). By default, one too small for a short tour.
        customer_chargers: Share of the customers that have a charger, 0 to 1 (etsptw).
        load_mode: "pickup", the default, or "delivery" (load).
        downhill: Whether slopes give energy back (load). By default they do.
        window_share: Share of the customers that have a window (fleets). By default 1.
        width_share: A window's width, as a share of the horizon (fleets). By default 0.15.

    Raises:
        InputError: An argument is invalid or belongs to another family, or no tour was found for
            so small a battery.
    """
    require_known("generate", options, FAMILY_OPTIONS)
    build = _BUILDERS[validate.choice("family", family, FAMILIES)]
    customers = validate.integer("customers", customers, low=1, high=MAX_NODES - 1)
    seed = validate.integer("seed", seed, high=2**64 - 1)
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in inspect.signature(build).parameters:
            raise InputError(f"the {family} family has no {name}")
    # Unlike Generator, RandomState keeps its streams from one NumPy version to the next.
    random = np.random.RandomState(np.random.PCG64(seed))
    return build(random, customers, f"{family}-n{customers}-s{seed}", **given)
