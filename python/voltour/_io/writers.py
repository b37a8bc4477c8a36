"""Writing files so that a reader sees the old content or the new, and never part of either."""

import contextlib
import os
import stat

from voltour._errors import InputError
from voltour._instance import Instance, require_instance
from voltour._io import instance_json, route_file, tour_file
from voltour._io.text import FilePath, located
from voltour._result import Result

INSTANCE_EXTENSIONS = (".json",)
RESULT_EXTENSIONS = (".json", ".tour", ".route")


def write(instance: Instance, path: FilePath) -> None:
    """Write an instance to a `.json` file, from which `read` returns an equal one."""
    require_instance(instance)
    require_writable(path, INSTANCE_EXTENSIONS)
    write_text(path, instance_json.dumps(instance))


def write_result(result: Result, path: FilePath, *, instance: Instance | None = None) -> None:
    """Write a result as `.json`, `.tour` or `.route`, by the extension of `path`.

    `.tour` and `.route` need the `instance` that was solved, and a result with a tour.
    """
    extension = require_writable(path, RESULT_EXTENSIONS)
    if extension == ".json":
        write_text(path, result.to_json() + "\n")
        return
    with located(path):
        if instance is None:
            raise InputError(f"writing a {extension} file needs the instance")
        if not result.routes:
            raise InputError("the result has no tour to write")
    dumps = tour_file.dumps if extension == ".tour" else route_file.dumps
    write_text(path, dumps(result, instance))


def require_writable(path: FilePath, extensions: tuple[str, ...]) -> str:
    """The extension of `path`. Called before a long search too, so that its result is not lost."""
    with located(path):
        extension = os.path.splitext(path)[1].lower()
        if extension not in extensions:
            raise InputError(f"the name must end in {' or '.join(extensions)}")
        folder = os.path.dirname(os.path.realpath(path))
        if not os.path.isdir(folder):
            raise InputError("cannot write it: its folder does not exist")
        if os.path.isdir(path):
            raise InputError("cannot write it: it is a folder")
        if not os.access(folder, os.W_OK):
            raise InputError("cannot write it: its folder is read-only")
    return extension


def write_text(path: FilePath, text: str) -> None:
    content = text.encode("utf-8", errors="replace")
    with located(path):
        try:
            _replace(os.path.realpath(path), content)
        except OSError as error:
            raise InputError(f"cannot write it: {error.strerror or error}") from None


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
