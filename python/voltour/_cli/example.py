"""`voltour example`."""

import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

from voltour._files.writers import require_writable, write_text
from voltour._model.errors import InputError
from voltour._model.field import Flag
from voltour._model.text import printable


def example(
    *, out: Annotated[Path, Flag("FILE", "The .csv file to write.")] = Path("stops.csv")
) -> None:
    """Write a spreadsheet of made-up stops, whose tour needs charging."""
    require_writable(out, (".csv",))
    text = (resources.files("voltour._files.sheet") / "example.csv").read_text(encoding="utf-8")
    text = "\ufeff" + text  # without the mark, Excel garbles the accents
    if out.exists() and out.read_bytes() != text.encode():
        raise InputError(f"{out} exists; choose another name with --out")
    write_text(out, text)
    name = printable(shlex.quote(str(out)))
    print(f"Wrote {name}. Plan its day with:\n")
    print(f"voltour solve {name} --battery-kwh 60 --kwh-per-km 0.22 --speed-kmh 55", end=" ")
    print("--reserve-kwh 6 --detour 1.3 --report plan.html")
