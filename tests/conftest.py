import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Idle BLAS threads spin, on the cores that the other test processes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """Gives the path of a public data set's file, or skips the test where that is absent."""

    def path_of(name):
        if not (DATA / name).is_file():
            pytest.skip(f"{name} is not in ../shared/data")
        return DATA / name

    return path_of
