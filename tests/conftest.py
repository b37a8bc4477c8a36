import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import samples
import voltour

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
