"""`voltour convert`."""

from pathlib import Path
from typing import Annotated

from voltour._cli.flags import InstanceFile, ModelFlags
from voltour._cli.parser import argument, option
from voltour._errors import InputError
from voltour._io import instance_json
from voltour._io.writers import INSTANCE_EXTENSIONS, require_distinct, require_writable, write


def convert(
    file: InstanceFile,
    target: Annotated[
        Path | None, argument("OUT", "The .json file to write. By default, standard output.")
    ] = None,
    *,
    out: Annotated[Path | None, option("FILE", "The same as OUT.")] = None,
    model: ModelFlags,
) -> None:
    """Write any readable instance as JSON, with the vehicle and roads that the flags give it."""
    if target is not None and out is not None:
        raise InputError("give OUT or --out, not both")
    if (path := target or out) is None:
        print(instance_json.dumps(model.load(file)), end="", flush=True)
        return
    require_writable(path, INSTANCE_EXTENSIONS)
    require_distinct(path, file, model.matrix, model.time_matrix)
    write(model.load(file), path)
