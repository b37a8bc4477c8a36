"""A stand-in for osrm-routed on loopback, written from OSRM's documents.

Its roads are 1.3 times the straight line, and a little longer northwards, so that a transposed or
misplaced block shows.
"""

import contextlib
import json
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs


def metres(a, b):
    """Between two (longitude, latitude) points."""
    east = (b[0] - a[0]) * math.cos(math.radians(a[1]))
    return round(111_195 * math.hypot(east, b[1] - a[1]) * (1.3 + 0.05 * (b[1] > a[1])), 1)


class StandIn(HTTPServer):
    max_table_size = 100
    max_url = 8192
    west = -180
    """The edge of the map, to which a point beyond it snaps."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.faults = {}  # by service, the bytes of a whole reply, or a function that writes one
        self.done = threading.Event()
        self.thread = threading.Thread(target=self.serve_forever, args=(0.005,))
        self.thread.start()

    def stop(self):
        self.done.set()
        self.shutdown()
        self.thread.join()
        self.server_close()

    def answer(self, path):
        found = re.fullmatch(r"/(\w+)/v1/\w+/([-\d.,;]+)(?:\?(.*))?", path)
        if found is None:
            return {"code": "InvalidUrl", "message": "URL string malformed"}
        asked = [tuple(map(float, each.split(","))) for each in found[2].split(";")]
        if len(asked) < 2 or any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in asked):
            return {"code": "InvalidOptions", "message": "Coordinates are invalid"}
        points = [(max(lon, self.west), lat) for lon, lat in asked]
        options = {key: values[0] for key, values in parse_qs(found[3] or "").items()}
        return {"table": self.table, "route": self.route}[found[1]](points, **options)

    def table(self, points, annotations="duration", sources=None, destinations=None):
        rows, columns = (
            [points[int(index)] for index in chosen.split(";")] if chosen else points
            for chosen in (sources, destinations)
        )
        if len(rows) * len(columns) > self.max_table_size**2:
            return {"code": "TooBig", "message": "Too many table coordinates"}
        distances = [[metres(a, b) for b in columns] for a in rows]
        tables = {"distance": distances, "duration": [[d / 10 for d in row] for row in distances]}
        return {
            "code": "Ok",
            "sources": [{"location": point} for point in rows],
            "destinations": [{"location": point} for point in columns],
            **{f"{name}s": tables[name] for name in annotations.split(",")},
        }

    def route(self, points, overview, geometries):
        a, b = points
        line = {"type": "LineString", "coordinates": [a, (a[0] + 0.0123, b[1]), b]}
        is_geojson = (overview, geometries) == ("full", "geojson")
        return {"code": "Ok", "routes": [{"geometry": line if is_geojson else "a polyline"}]}


def reply(status, body, *headers):
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    head = [f"HTTP/1.0 {status} X", f"Content-Length: {len(body)}", *headers]
    return "\r\n".join(head).encode() + b"\r\n\r\n" + body


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.faults.get(self.path.split("/")[1])
        with contextlib.suppress(ConnectionError):
            if callable(fault):
                fault(self)
            elif fault is not None:
                self.wfile.write(fault)
            elif len(self.path) > self.server.max_url:
                self.wfile.write(reply(414, b"<html>Too long</html>"))
            else:
                answer = self.server.answer(self.path)
                self.wfile.write(reply(200 if answer["code"] == "Ok" else 400, answer))
