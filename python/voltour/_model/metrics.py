"""Distances between coordinates. The native solver has the same formulas."""

from collections.abc import Callable

import numpy as np

from voltour._model.validate import Floats

EARTH_RADIUS_KM = 6371.0088


def _squared(a: Floats, b: Floats) -> Floats:
    dx, dy = a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]
    return dx * dx + dy * dy


def _geo(a: Floats, b: Floats) -> Floats:
    """TSPLIB's GEO: positions are DDD.MM, and its short pi and radius are part of the format."""

    def radians(position: Floats) -> Floats:
        degrees = np.trunc(position)
        return 3.141592 * (degrees + 5.0 * (position - degrees) / 3.0) / 180.0

    a, b = radians(a), radians(b)
    q1 = np.cos(a[..., 1] - b[..., 1])
    q2 = np.cos(a[..., 0] - b[..., 0])
    q3 = np.cos(a[..., 0] + b[..., 0])
    cosine = np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0)
    return np.asarray(np.floor(6378.388 * np.arccos(cosine) + 1.0))


def _great_circle(a: Floats, b: Floats) -> Floats:
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "euclidean": lambda a, b: np.sqrt(_squared(a, b)),
    "manhattan": lambda a, b: np.abs(a - b).sum(axis=-1),
    "maximum": lambda a, b: np.abs(a - b).max(axis=-1),
    "att": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10.0)),
    "geo": _geo,
    "great_circle": _great_circle,
}

ROUNDINGS: dict[str, Callable[[Floats], Floats]] = {
    "none": lambda d: d,
    "nearest": lambda d: np.floor(d + 0.5),
    "dimacs": lambda d: np.floor(10.0 * d) / 10.0,
    "up": np.ceil,
    "down": np.floor,
}
