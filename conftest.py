"""Settings shared by the tests and the docstring examples."""

import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings
from matplotlib import pyplot

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=3000
)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
matplotlib.use("agg")
# Waiting for the disk takes seven eighths of the time of writing a small GeoPackage.
os.environ.setdefault("OGR_SQLITE_SYNCHRONOUS", "OFF")


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    """Files that a test or an example writes land in a folder of its own."""
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")
