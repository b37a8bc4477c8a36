"""`voltour convert`."""

from pathlib import Path
from typing import Annotated

from voltour._cli.flags import InstanceFile, ModelFlags
from voltour._files.formats import instance_json
from voltour._files.writers import INSTANCE_EXTENSIONS, require_distinct, require_writable, write
from voltour._model.errors import InputError
from voltour._model.field import Flag, argument
from voltour._model.instance import Instance
from voltour._model.origin import warn
from voltour._model.text import listed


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
        print(instance_json.dumps(_load(file, model)), end="", flush=True)
        return
    require_writable(path, INSTANCE_EXTENSIONS)
    require_distinct(path, file, *model.files())
    write(_load(file, model), path)


def _load(file: Path, model: ModelFlags) -> Instance:
    instance = model.load(file)
    if titles := [repr(title) for title in instance.origin.details]:
        warn(f"JSON does not store the carried columns {listed(titles)}; only the sheet has them")
    if instance.origin.miles:
        warn("JSON stores kilometres; give --miles again to see a plan in miles")
    if model["chargers"] is not None:
        warn("JSON stores only the listed chargers that can help this vehicle on this day")
    return instance
