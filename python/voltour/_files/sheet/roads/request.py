"""One request to the user's OSRM server, bounded in time and size.

It goes to the given host alone: no redirect is followed and no proxy is used, since the request
holds the positions of the user's customers.
"""

import contextlib
import http.client
import json
import re
import socket
import ssl
import threading
from typing import Any
from urllib.parse import urlsplit

from voltour._files.sheet.roads.answers import said
from voltour._model.errors import InputError
from voltour._model.origin import Server

MAX_ANSWER_BYTES = 16 * 2**20
"""Many times a block of the table, or the shape of a leg across a continent."""


class RefusalError(InputError):
    """The server works, and has turned this request down with one of OSRM's codes."""

    def __init__(self, message: str, code: str = "", detail: str = "") -> None:
        super().__init__(message)
        self.code, self.detail = code, detail


def ask(server: Server, service: str, query: str) -> dict[str, Any]:
    """The answer to /`service`/v1/profile/`query`, whose code is Ok."""
    status, location, body = _get(server, f"/{service}/v1/{server.profile}/{query}")
    try:
        data = json.loads(body)
    except (ValueError, RecursionError):
        data = None
    code = data.get("code") if isinstance(data, dict) else None
    if status == 200 and code == "Ok":
        return dict(data)
    who = f"the OSRM server at {server.address}"
    if isinstance(code, str) and code != "Ok":
        detail = said(data.get("message") or "")
        message = f"{who} answered with the error {said(code)}" + (detail and f": {detail}")
        raise RefusalError(message, code, detail)
    if status == 200:
        start = said(re.sub(r"\s+", " ", body[:60].decode(errors="replace")))
        what = f"starts with '{start}'" if body else "is empty"
        form = "is not valid JSON" if data is None else "is not OSRM's JSON"
        raise InputError(f"the answer of {who} {form}; it {what}")
    message = f"{who} answered HTTP {status} {http.client.responses.get(status, '')}".rstrip()
    if status in (413, 414, 431):  # a proxy in front of it finds the request too long
        raise RefusalError(message, "TooBig")
    if 300 <= status < 400:
        target = said(re.split(r"/(?:table|route)/v1/", location)[0])
        message += f"; redirects are not followed, so give the new address yourself: {target}"
    elif status == 404:
        message += "; give the address that comes before /table/v1"
    raise InputError(message)


def _get(server: Server, path: str) -> tuple[int, str, bytes]:
    """The status, the Location header and the body."""
    url, who = urlsplit(server.address), f"the OSRM server at {server.address}"
    kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
    late = threading.Event()
    try:
        with contextlib.closing(kind(url.netloc, timeout=server.timeout)) as connection:
            connection.connect()
            # A socket's own time-out starts again with every byte that trickles in.
            timer = threading.Timer(server.timeout, _cut, (connection.sock, late))
            timer.start()
            try:
                connection.request("GET", url.path + path, headers={"User-Agent": "voltour"})
                with connection.getresponse() as response:
                    body = response.read(MAX_ANSWER_BYTES + 1)
            finally:
                timer.cancel()
    except (OSError, http.client.HTTPException, ValueError) as error:
        if not late.is_set() and not isinstance(error, TimeoutError):
            raise InputError(f"{who} {_failure(error)}") from None
        late.set()
    if late.is_set():
        raise InputError(f"{who} timed out after {server.timeout:g} s; --osrm-timeout allows more")
    if len(body) > MAX_ANSWER_BYTES:
        raise InputError(f"the answer of {who} is larger than {MAX_ANSWER_BYTES >> 20} MB")
    return response.status, response.getheader("Location", ""), body


def _cut(connection: socket.socket, late: threading.Event) -> None:
    late.set()
    with contextlib.suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)


def _failure(error: Exception) -> str:
    if isinstance(error, ConnectionRefusedError):
        return "refused the connection; is it running, and on that port?"
    if isinstance(error, socket.gaierror | UnicodeError):
        return "cannot be reached: its host name is not known"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"has a certificate that is not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return "does not speak https; try http://"
    if isinstance(error, ConnectionError | http.client.IncompleteRead):
        return "closed the connection before its answer was complete"
    if isinstance(error, OSError):
        return f"cannot be reached: {error.strerror or error}"
    return "does not answer in HTTP; is that its port?"
