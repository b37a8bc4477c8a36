import os
from collections import namedtuple
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import samples
import voltour
from voltour._cli import main

Run = namedtuple("Run", "status out err")

settings.register_profile(
    "default", deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow]
)
settings.register_profile("thorough", settings.default, derandomize=False, max_examples=5000)
settings.load_profile("default")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances. Tests that use it skip when it is absent."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("VOLTOUR_DATA", default))
    if not folder.is_dir():
        pytest.skip("no public instances; set VOLTOUR_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def etsptw_file(tmp_path_factory):
    """Two customers and two stations. The best tour is 30 long, and has to charge."""
    return samples.saved(tmp_path_factory.mktemp("sample"), samples.ETSPTW)


@pytest.fixture(scope="session")
def etsptw(etsptw_file):
    return voltour.read(etsptw_file)


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as exit:
            main([str(argument) for argument in arguments])
        return Run(exit.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def stops_file(tmp_path):
    """With `samples.VAN`, the best tour is 120 km long and takes 4 kWh on the way."""
    return samples.saved(tmp_path, samples.CSV, "stops.csv")


@pytest.fixture
def stops(stops_file):
    return voltour.read(stops_file, **samples.VAN)
