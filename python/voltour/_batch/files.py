"""Finding the files of a batch, and telling them and their contents apart."""

import functools
import glob
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator

from voltour._model.errors import InputError
from voltour._model.limits import MAX_FILE_BYTES

NOT_INSTANCES = (
    *(".route", ".sol", ".tour", ".jsonl", ".replaced", ".roads", ".geojson", ".gpx"),
    *(".md", ".html", ".pdf", ".png", ".svg", ".log"),
)
"""What a folder of instances often holds besides them."""


def identifier() -> Callable[[str], str]:
    """A function that gives one key for all the ways to spell a file's path."""
    real_folder = functools.cache(os.path.realpath)

    def identify(file: str) -> str:
        folder, name = os.path.split(file)
        return os.path.normcase(os.path.join(real_folder(folder), name))

    return identify


def find_files(paths: Iterable[str], excluded: Iterable[str]) -> dict[str, str]:
    """Each file once, by its key. A missing one is listed too, to get its line of error."""
    identify = identifier()
    files: dict[str, str] = {}
    for path in paths:
        found = list(_expand(path))
        if not found:
            cause = "the folder holds no instances" if os.path.isdir(path) else "no file matches"
            raise InputError(f"{path}: {cause}")
        for file in found:
            files.setdefault(identify(file), file)
    for path in excluded:
        files.pop(identify(path), None)
    if not files:
        raise InputError("there is no instance among the paths, other than the files of options")
    return files


def digest(file: str) -> str | None:
    """The SHA-256 of a file, or None for one that no reader will accept."""
    try:
        if not os.path.isfile(file) or os.path.getsize(file) > MAX_FILE_BYTES:
            return None
        with open(file, "rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except OSError:
        return None


def _expand(path: str) -> Iterator[str]:
    if os.path.isdir(path):
        yield from _walk(path)
    elif os.path.lexists(path) or glob.escape(path) == path:
        yield path
    else:
        for match in sorted(glob.glob(os.path.expanduser(path), recursive=True)):
            yield from _walk(match) if os.path.isdir(match) else [match]


def _walk(top: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot read it: {error.strerror}")

    for folder, folders, names in os.walk(top, onerror=refuse):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            # Excel keeps a ~$ file beside an open workbook.
            if not name.startswith((".", "~$")) and not name.lower().endswith(NOT_INSTANCES):
                yield os.path.join(folder, name)
