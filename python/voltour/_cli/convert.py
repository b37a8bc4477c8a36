"""`voltour convert`."""

from pathlib import Path
from typing import Annotated

from voltour._cli.flags import InstanceFile, ModelFlags
from voltour._files.formats import instance_json
from voltour._files.writers import INSTANCE_EXTENSIONS, require_distinct, require_writable, write
from voltour._model.errors import InputError
from voltour._model.field import Flag, argument


def convert(
    file: InstanceFile,
    target: Annotated[
        Path | None, argument("OUT", "The .json file to write. By default, standard output.")
    ] = None,
    *,
    out: Annotated[Path | None, Flag("FILE", "The same as OUT.")] = None,
    model: ModelFlags,
) -> None:
    """Write any readable instance as JSON, with the vehicle and roads that the flags give it."""
    if target is not None and out is not None:
        raise InputError("give OUT or --out, not both")
    if (path := target or out) is None:
        print(instance_json.dumps(model.load(file)), end="", flush=True)
        return
    require_writable(path, INSTANCE_EXTENSIONS)
    require_distinct(path, file, *model.files())
    write(model.load(file), path)
