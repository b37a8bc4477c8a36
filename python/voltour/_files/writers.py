"""Writing files so that a reader sees the old content or the new, and never part of either."""

import contextlib
import json
import os
import stat
from importlib import import_module
from typing import TYPE_CHECKING

from voltour._files.text import FilePath, located
from voltour._model.errors import InputError
from voltour._model.instance import Instance, require_instance
from voltour._model.result import Result

if TYPE_CHECKING:
    from voltour._explain import Explanation

# The module that writes each kind of tour, imported when it is needed.
_TOUR_WRITERS = {
    ".csv": "schedule_csv",
    ".xlsx": "schedule_xlsx",
    ".geojson": "geojson",
    ".gpx": "gpx",
    ".sol": "sol_file",
    ".tour": "tour_file",
    ".route": "route_file",
}
_WITH_LEFT_OUT = (".csv", ".xlsx", ".geojson")
INSTANCE_EXTENSIONS = (".json",)
RESULT_EXTENSIONS = (".json", *_TOUR_WRITERS)
REPORT_EXTENSIONS = (".html", ".htm")


def write(instance: Instance, path: FilePath) -> None:
    """Write an instance to a `.json` file, from which `read` returns an equal one."""
    from voltour._files.formats import instance_json

    require_instance(instance)
    require_writable(path, INSTANCE_EXTENSIONS)
    write_text(path, instance_json.dumps(instance))


def write_result(
    result: Result,
    path: FilePath,
    *,
    instance: Instance | None = None,
    explanation: "Explanation | None" = None,
) -> None:
    """Write a result as `.json`, `.csv`, `.xlsx`, `.geojson`, `.gpx`, `.sol`, `.tour` or `.route`.

    All but `.json` need the `instance` that was solved, and a result with a tour. To `.json`, the
    instance adds its names, clock times and margins and how it was read, and `explanation` says
    why there is no tour. Its reasons for leaving customers out go into `.json`, `.csv`, `.xlsx` and
    `.geojson`.
    """
    from voltour._files.results.result_json import result_dict

    extension = require_writable(path, RESULT_EXTENSIONS)
    if extension == ".json":
        data = result_dict(result, instance, explanation)
        write_text(path, json.dumps(data, allow_nan=False) + "\n")
        return
    with located(path):
        if instance is None:
            raise InputError(f"writing a {extension} file needs the instance")
        if not any(route.stops for route in result.routes):
            raise InputError("the result has no tour to write")
    require_fit(path, instance, several=result.vehicles > 1)
    writer = import_module(f"voltour._files.results.{_TOUR_WRITERS[extension]}")
    if extension in _WITH_LEFT_OUT:
        write_text(path, writer.dumps(result, instance, explanation.reasons if explanation else {}))
    else:
        write_text(path, writer.dumps(result, instance))


def require_fit(path: FilePath, instance: Instance, *, several: bool) -> None:
    """Refuse a kind of result that this instance, or `several` routes, cannot give."""
    if several and os.fspath(path).lower().endswith((".tour", ".route")):
        cause = "this format holds one route; for several vehicles, write .sol or .json"
        raise InputError(f"{os.fspath(path)}: {cause}")
    has_depots = instance.depots and os.fspath(path).lower().endswith(".route")
    if has_depots or (instance.fleet and os.fspath(path).lower().endswith((".tour", ".route"))):
        cause = "this format tells no vehicles or depots apart; write .sol or .json"
        raise InputError(f"{os.fspath(path)}: {cause}")
    if os.fspath(path).lower().endswith(".geojson") and instance.coordinates is None:
        raise InputError(f"{os.fspath(path)}: GeoJSON needs positions, and the instance has none")
    if os.fspath(path).lower().endswith(".gpx"):
        from voltour._model.map import longitudes_and_latitudes

        if longitudes_and_latitudes(instance) is None:
            cause = "GPX needs latitudes and longitudes, and the instance has none"
            raise InputError(f"{os.fspath(path)}: {cause}")


def require_distinct(path: FilePath, *inputs: FilePath | None) -> None:
    for source in inputs if os.path.exists(path) else ():
        if source is not None and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"{os.fspath(path)}: writing it would overwrite the input")


def require_writable(path: FilePath, extensions: tuple[str, ...]) -> str:
    """The extension of `path`. Called before a long search too, so that its result is not lost."""
    with located(path):
        extension = os.path.splitext(path)[1].lower()
        if extension not in extensions:
            choices = " or ".join(filter(None, [", ".join(extensions[:-1]), extensions[-1]]))
            raise InputError(f"the name must end in {choices}")
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.isdir(folder):
            raise InputError("cannot write it: its folder does not exist")
        if os.path.isdir(path):
            raise InputError("cannot write it: it is a folder")
        if not os.access(folder, os.W_OK):
            raise InputError("cannot write it: its folder is read-only")
    return extension


def write_text(path: FilePath, text: str | bytes) -> None:
    content = text if isinstance(text, bytes) else text.encode("utf-8", errors="replace")
    with located(path, "write"):
        _replace(os.path.realpath(path), content)


def _replace(target: str, content: bytes) -> None:
    temporary = os.path.join(os.path.dirname(target), f".voltour-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
