"""A planner's sheet of thousands of stops gets a usable plan soon, on two threads."""

import math

import pytest

import voltour
from fleets import SHEET_SETTINGS, write_sheet
from measure import peak_megabytes_of_file, values
from suites import Case

STOPS = 3000


@pytest.fixture
def scaled(tiny):
    """The options for so many seconds of a full run."""
    return lambda seconds: {"time_limit": 0.1 if tiny else seconds, "threads": 1 if tiny else 2}


def distance(path, result):
    """Of a plan that `check` confirms, and infinite without a plan."""
    return values([Case(voltour.read(path, **SHEET_SETTINGS))], [result])[0] or math.inf


def test_sheet_after_three_seconds(tmp_path, scaled, timed, report, target, tiny):
    path = write_sheet(tmp_path / "stops.csv", 30 if tiny else STOPS, windows=True)
    instance = voltour.read(path, **SHEET_SETTINGS)
    soon = timed(lambda: voltour.solve(instance, **scaled(3)))
    late = voltour.solve(instance, **scaled(60))
    soon_km, late_km = distance(path, soon), distance(path, late)
    report(
        soon_km=soon_km,
        soon_vans=soon.vehicles,
        late_km=late_km,
        late_vans=late.vehicles,
        ratio=soon_km / late_km,
    )
    target(soon_km <= 1.1 * late_km < math.inf, "after 3 s, within 10% of the distance after 60 s")


@pytest.mark.parametrize("windows", [True, False], ids=["timed", "open"])
def test_ten_times_the_stops(tmp_path, scaled, timed, report, target, tiny, windows):
    """The small sheet gets 3 s. The memory is that of a whole process, with reading and writing."""
    stops, answer = 30 if tiny else STOPS, tmp_path / "plan.json"
    small = write_sheet(tmp_path / "small.csv", stops, windows=windows)
    large = write_sheet(tmp_path / "large.csv", 10 * stops, windows=windows)
    vans = voltour.solve(voltour.read(small, **SHEET_SETTINGS), **scaled(3)).vehicles
    peak = timed(lambda: peak_megabytes_of_file(large, SHEET_SETTINGS, answer, **scaled(30)))
    result = voltour.read_result(answer)
    km = distance(large, result)
    report(small_vans=vans, vans=result.vehicles, km=km, seconds=result.runtime, peak_mb=peak)
    target(km < math.inf, "a valid plan")
    target(result.vehicles <= 1.5 * 10 * vans, "at most 1.5 times the small one's vans per stop")
    target(result.runtime <= 1.05 * 30, "in 30 s")
    target(peak < 2000, "under 2 GB")
