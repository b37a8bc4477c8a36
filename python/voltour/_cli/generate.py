"""`voltour generate`."""

from pathlib import Path
from typing import Annotated, ClassVar

from voltour import _generate
from voltour._cli.flags import named_as_flags
from voltour._cli.parser import Group
from voltour._files.formats import instance_json
from voltour._files.writers import INSTANCE_EXTENSIONS, require_writable, write
from voltour._model.field import Flag, choice


class FamilyFlags(Group):
    panels: ClassVar = {None: _generate.FAMILY_OPTIONS}


def generate(
    *,
    customers: Annotated[int, Flag("N", "How many customers.")] = 20,
    family: Annotated[str, choice(_generate.FAMILIES, "The kind of instance")] = "etsptw",
    seed: Annotated[int, Flag("N", "Selects the instance.")] = 0,
    options: FamilyFlags,
    out: Annotated[
        Path | None, Flag("FILE", "A .json file to write, in place of standard output.")
    ] = None,
) -> None:
    """Make a seeded random instance that has a tour."""
    if out is not None:
        require_writable(out, INSTANCE_EXTENSIONS)
    with named_as_flags():
        instance = _generate.generate(customers, family=family, seed=seed, **options)
    if out is None:
        print(instance_json.dumps(instance), end="", flush=True)
    else:
        write(instance, out)
