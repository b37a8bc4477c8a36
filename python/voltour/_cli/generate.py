"""`voltour generate`."""

from pathlib import Path
from typing import Annotated

from voltour import _generate
from voltour._cli.flags import named_as_flags
from voltour._cli.parser import choice, option, switch
from voltour._instance import LOAD_MODES
from voltour._io import instance_json
from voltour._io.writers import INSTANCE_EXTENSIONS, require_writable, write


def generate(
    *,
    customers: Annotated[int, option("N", "How many customers.")] = 20,
    family: Annotated[str, choice(_generate.FAMILIES, "The kind of instance")] = "etsptw",
    seed: Annotated[int, option("N", "Selects the instance.")] = 0,
    window_width: Annotated[float | None, option("TIME", "By default 120.")] = None,
    stations: Annotated[int | None, option("N", "By default 5, one of them at the depot.")] = None,
    battery: Annotated[
        float | None, option("ENERGY", "By default, one too small for a short tour.")
    ] = None,
    customer_chargers: Annotated[
        float | None, option("SHARE", "Share of the customers with a charger, 0 to 1.")
    ] = None,
    load_mode: Annotated[str | None, choice(LOAD_MODES, "For the load family")] = None,
    downhill: Annotated[bool | None, switch("For the load family: slopes give energy.")] = None,
    window_share: Annotated[
        float | None, option("SHARE", "For fleets: of the customers with a window. By default 1.")
    ] = None,
    width_share: Annotated[
        float | None, option("SHARE", "For fleets: a window over the horizon. By default 0.15.")
    ] = None,
    out: Annotated[
        Path | None, option("FILE", "A .json file to write, in place of standard output.")
    ] = None,
) -> None:
    """Make a seeded random instance that has a tour."""
    if out is not None:
        require_writable(out, INSTANCE_EXTENSIONS)
    with named_as_flags():
        instance = _generate.generate(
            customers,
            family=family,
            seed=seed,
            window_width=window_width,
            stations=stations,
            battery=battery,
            customer_chargers=customer_chargers,
            load_mode=load_mode,
            downhill=downhill,
            window_share=window_share,
            width_share=width_share,
        )
    if out is None:
        print(instance_json.dumps(instance), end="", flush=True)
    else:
        write(instance, out)
