"""The settings that name the user's OSRM server, checked."""

import os
import re
from urllib.parse import urlsplit

from voltour._files.text import FilePath
from voltour._model import validate
from voltour._model.errors import FieldError
from voltour._model.origin import Server

_EXAMPLE = "such as http://localhost:5000"
_SERVICE = re.compile(r"/(?:table|route)/v1(?:/([\w.-]+))?(?:/.*)?$")


def checked_server(osrm: object, file: FilePath | None, timeout: float | None) -> Server:
    """The address is never repeated in these errors, since it may hold a password."""
    text = osrm.strip() if isinstance(osrm, str) else ""
    try:
        url = urlsplit(text)
        usable = url.scheme in ("http", "https") and url.hostname and url.port != 0
    except ValueError:
        usable = False
    if not usable or not re.fullmatch(r"[!-~]{1,1000}", text):
        raise FieldError(f"osrm must be an http:// or https:// address, {_EXAMPLE}", "osrm")
    if "@" in url.netloc or url.query or url.fragment:
        cause = f"osrm must be an address without a password or a query, {_EXAMPLE}"
        raise FieldError(cause, "osrm")
    if file is not None and not isinstance(file, str | os.PathLike):
        raise FieldError("osrm_file must be the path of a file or a folder", "osrm_file")
    service = _SERVICE.search(url.path)
    prefix = url.path[: service.start()] if service else url.path.rstrip("/")
    seconds = 60 if timeout is None else timeout
    return Server(
        address=f"{url.scheme}://{url.netloc.lower()}{prefix}",
        profile=(service and service[1]) or "driving",
        file=None if file is None else os.fspath(file),
        timeout=validate.number("osrm_timeout", seconds, positive=True, high=86_400),
    )
