"""What a table of stops does not say: the vehicle, the roads and where the day ends."""

import os
from typing import TypedDict


class Settings(TypedDict, total=False):
    battery_kwh: float | None
    kwh_per_km: float | None
    speed_kmh: float | None
    start_kwh: float | None
    reserve_kwh: float | None
    vehicles: int | str | None
    capacity: float | None
    max_route_length: float | None
    end: str | tuple[float, float] | None
    detour: float | None
    matrix: str | os.PathLike[str] | None
    time_matrix: str | os.PathLike[str] | None
